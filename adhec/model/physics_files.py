"""Runs the Python files that a user names with `--physics`, so that a net can import their functions.

This is the only place where a user's Python file is run. A net or a site cannot name one: only the caller can.
"""

from __future__ import annotations

import importlib.util
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from adhec.model.physics_sources import recording_files
from cpn.model.code_watch import printing_to_stderr
from energy.errors import DataError

Physics = Iterable[str | Path | ModuleType]
"""The user's own physics: paths of Python files, or modules that are already imported."""


def load_physics(physics: Physics) -> dict[str, ModuleType]:
    """The modules, each by the name under which a net imports it. A single one needs no list around it."""
    if isinstance(physics, str | Path | ModuleType):
        physics = [physics]
    modules = {}
    for given in physics:
        module = given if isinstance(given, ModuleType) else _run_file(Path(given))
        short_name = module.__name__.rpartition(".")[2]
        modules[short_name] = module
    return modules


def _run_file(path: Path) -> ModuleType:
    """Imports a file by its path. Whatever it raises becomes an error that names the line."""
    spec = importlib.util.spec_from_file_location(f"adhec_physics.{path.stem}", path) if path.is_file() else None
    if spec is None or spec.loader is None or not path.stem.isidentifier():
        raise DataError("this is no Python file with a plain name", "name a file such as `heat_pump.py`", file=path)
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
    try:
        with recording_files(module, path), printing_to_stderr():
            # Not by the loader, whose cached bytecode misses an edit that keeps the size within the same second.
            exec(compile(path.read_bytes(), str(path.absolute()), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:  # it is the user's code
        cause = f"{type(error).__name__}: {error}"
        is_missing = isinstance(error, ModuleNotFoundError)
        fix = "install that module, or put its folder on PYTHONPATH" if is_missing else "mend the file"
        raise DataError(cause, fix, file=path, line=_line_of(error, path)) from None
    return module


def _line_of(error: BaseException, path: Path) -> int:
    """The line of a syntax error, or else the innermost line of this file in the traceback; 0 if there is none."""
    own_line = getattr(error, "lineno", None)
    if own_line:
        return own_line
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if Path(frame.filename).name == path.name:
            return frame.lineno or 0
    return 0
