"""Finds the files that a user's physics module rests on, so that no result outlives a change to one of them.

Those are its own source, the user's other modules that it imports, and the files that it reads while it is loaded
or first called.
"""

from __future__ import annotations

import ast
import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from cpn.engines import code_cache
from cpn.model.code_watch import is_users_file

Digests = dict[Path, bytes]
"""A hash of each file's content. That of a file that cannot be read is empty."""

_opened: ContextVar[list[Path] | None] = ContextVar("opened", default=None)
_as_loaded: WeakKeyDictionary[ModuleType, Digests] = WeakKeyDictionary()
_latest: dict[Path, Digests] = {}  # by the path of each physics file that was loaded


def files_behind(module: ModuleType) -> Digests:
    """The files as they were when the module was loaded; or, if the caller has imported it, as they are now."""
    if module in _as_loaded:
        return _as_loaded[module]
    file = getattr(module, "__file__", None)
    return _digests(_with_imports([Path(file).resolve()])) if file else {}


def files_of_latest_load(path: Path) -> list[Path]:
    """The files behind a physics file when it was last run, even if that failed."""
    return list(_latest.get(path.resolve(), ()))


@contextmanager
def recording_files(module: ModuleType, path: Path) -> Iterator[None]:
    """Notes the files behind a module, whose source at `path` is run in the `with` block."""
    path = path.resolve()
    _forget_changed_modules(_latest.get(path, {}))
    try:
        with _noting_reads() as read:
            yield
    finally:
        # A module that was imported before is not run again, and so opens nothing this time.
        earlier = [file for file in _latest.get(path, {}) if file.is_file()]
        _as_loaded[module] = _latest[path] = _digests(_with_imports([path, *sorted({*read, *earlier})]))


@contextmanager
def recording_calls(modules: Iterable[ModuleType]) -> Iterator[None]:
    """Notes the tables that functions of these modules read, while a net that calls them is checked in the block."""
    loaded = [module for module in modules if module in _as_loaded]
    if not loaded:
        yield
        return
    with _noting_reads() as read:
        yield
    tables = _digests(sorted({file for file in read if file.suffix != ".cpn"}))
    for module in loaded:
        _as_loaded[module] = _as_loaded[module] | tables


@contextmanager
def _noting_reads() -> Iterator[list[Path]]:
    """Gives a list that has, after the block, the user's files that were read in it."""
    _listen_for_opened_files()
    opened: list[Path] = []
    token = _opened.set(opened)
    try:
        yield opened
    finally:
        _opened.reset(token)
        opened[:] = [file.resolve() for file in opened if _is_a_users_file(file)]


def _is_a_users_file(file: Path) -> bool:
    is_of_the_kernel = file.is_relative_to("/proc") or file.is_relative_to("/sys")
    if is_of_the_kernel or code_cache.is_entry(file):
        return False
    return is_users_file(str(file)) and file.is_file()


def _forget_changed_modules(earlier: Digests) -> None:
    """Python imports a module only once, so a program that runs on would keep the user's old helpers."""
    if _digests(list(earlier)) == earlier:
        return
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and name != "__main__" and is_users_file(file) and Path(file).resolve() in earlier:
            del sys.modules[name]


@cache
def _listen_for_opened_files() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := _opened.get()) is not None:
            file, _, flags = arguments
            is_only_read = not flags & (os.O_WRONLY | os.O_RDWR)
            if is_only_read and isinstance(file, str | os.PathLike) and not str(file).endswith(".pyc"):
                opened.append(Path(file).absolute())

    sys.addaudithook(note)


def _digests(paths: list[Path]) -> Digests:
    digests = dict.fromkeys(paths, b"")
    for path in paths:
        with suppress(OSError), path.open("rb") as stream:
            digests[path] = hashlib.file_digest(stream, "sha256").digest()
    return digests


def _with_imports(paths: list[Path]) -> list[Path]:
    """The first path, and then in order the others and the user's modules that any of them imports."""
    found = dict.fromkeys(paths)
    pending = list(found)
    while pending:
        for imported in _imported_by(pending.pop()):
            if imported not in found:
                found[imported] = None
                pending.append(imported)
    first, *others = found
    return [first, *sorted(others)]


def _imported_by(path: Path) -> Iterator[Path]:
    """The user's own files that the `import` statements of a source name, also those within its functions."""
    if path.suffix != ".py":
        return
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _files_of(alias.name.split("."), None)
        elif isinstance(node, ast.ImportFrom):
            package = node.module.split(".") if node.module else []
            folder = path.parents[min(node.level, len(path.parents)) - 1] if node.level else None
            for alias in node.names:
                yield from _files_of([*package, alias.name], folder)


def _files_of(parts: list[str], folder: Path | None) -> Iterator[Path]:
    """The source of each module along a dotted name, which starts in `folder` or else on Python's path."""
    if folder is None:
        try:
            spec = importlib.util.find_spec(parts[0])
        except (ImportError, ValueError):
            return
        places = [*(spec.submodule_search_locations or ()), spec.origin] if spec else []
        if not places or not places[0] or not os.path.isabs(places[0]):
            return
        folder = Path(places[0]).parent
    for part in parts:
        for file in (folder / f"{part}.py", folder / part / "__init__.py"):
            if file.is_file() and is_users_file(str(file)):
                yield file.resolve()
        folder /= part
