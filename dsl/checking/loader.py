"""Parses a net's file, and finds what it takes from outside: modules from other files, and physics modules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType

from dsl.checking.physics import find_physics_module
from dsl.diagnostics import AlreadyReported, Mistake, Report, Source, Span
from dsl.limits import MAX_FILE_BYTES, MAX_FILES, MAX_MODULE_DEPTH
from dsl.syntax.parser import parse_statements
from dsl.syntax.scanner import Word
from dsl.syntax.statements import (
    BrokenStatement,
    FlowPortStatement,
    FromStatement,
    ImportStatement,
    ModuleStatement,
    NodePortStatement,
    PortStatement,
    Statement,
)
from energy.data.text_file import read_text
from energy.errors import DataError, did_you_mean


@dataclass(eq=False)
class File:
    """A parsed `.cpn` file, with the modules and the physics that it can name. None stands for one that is faulty."""

    source: Source
    statements: list[Statement]
    modules: dict[str, Module | None] = field(default_factory=dict)
    physics: dict[str, ModuleType | None] = field(default_factory=dict)
    in_library: bool = False

    @property
    def own_modules(self) -> list[Module]:
        """The modules that it defines itself."""
        return [module for module in self.modules.values() if module is not None and module.file is self]

    def module(self, name: Word) -> Module:
        """The module that a name means in this file."""
        if name.text not in self.modules:
            fix = did_you_mean(name.text, self.modules) or f"define it, or add `from library use {name.text}`"
            raise Mistake(name.span, "unknown-name", f"there is no module `{name.text}` in {self.source.name}", fix)
        module = self.modules[name.text]
        if module is None:
            raise AlreadyReported
        return module

    def add_module(self, name: Word, module: Module) -> None:
        """Make a module known under a name. The same module may be added twice."""
        if self.modules.get(name.text) not in (None, module):
            raise Mistake(name.span, "duplicate-name", f"there is already a module `{name.text}`", "rename one of them")
        self.modules[name.text] = module


@dataclass(frozen=True, eq=False)
class Module:
    """A module's statements, and the file in which its own uses of modules and physics are looked up."""

    name: str
    body: list[Statement]
    file: File


class Loader:
    """Loads one net, and each file that it names, once.

    `library` is the folder that `from library` means. `physics` holds the caller's own physics modules.
    """

    def __init__(self, report: Report, library: Path | None, physics: Mapping[str, ModuleType]) -> None:
        self._report = report
        self._library = library
        self._physics = physics
        self._loaded: dict[Path, File] = {}  # by their resolved paths
        self._being_loaded: list[Path] = []  # each named by the one before it

    @property
    def included_paths(self) -> list[Path]:
        """The files that modules came from."""
        return list(self._loaded)

    def load(self, source: Source, folder: Path) -> File:
        """Parse a text, and load what it names. The paths in it count from `folder`."""
        file = File(source, parse_statements(source, self._report))
        for statement in file.statements:
            with self._report.attempt():
                self._register(statement, file, folder)
        return file

    def _register(self, statement: Statement, file: File, folder: Path) -> None:
        """Add to the file the modules or the physics that the statement brings in. Most statements bring none."""
        name = statement.name
        match statement:
            case ModuleStatement():
                file.add_module(name, Module(name.text, self._allowed_body(statement), file))
            case FromStatement():
                for wanted in statement.modules:
                    file.modules.setdefault(wanted.text, None)  # stays None if it cannot be loaded
                    with self._report.attempt():
                        origin = self._file_of(name, wanted, folder)
                        file.add_module(wanted, origin.module(wanted))
            case ImportStatement():
                file.physics[name.text] = None  # stays None if it is not found
                file.physics[name.text] = find_physics_module(name, self._physics)
            case BrokenStatement():
                for perhaps_a_module in (name, *statement.modules):
                    file.modules.setdefault(perhaps_a_module.text, None)
            case PortStatement() | NodePortStatement() | FlowPortStatement():
                raise Mistake(name.span, "misplaced", "only a module has ports", "indent it, or use an `input`")

    def _allowed_body(self, module: ModuleStatement) -> list[Statement]:
        """The statements of a module, without those that cannot stand in one."""
        allowed = []
        for statement in module.body:
            if statement.only_at_margin:
                cause = f"`{statement.keyword.text}` cannot stand inside a module"
                self._report.add(Mistake(statement.span, "misplaced", cause, "move it to the left margin"))
            else:
                allowed.append(statement)
        return allowed

    def _file_of(self, origin: Word, wanted: Word, folder: Path) -> File:
        """The file in which `from origin use wanted` looks for its module."""
        if origin.kind == "STRING":
            path = folder / origin.text.strip('"').replace("\\", "/")
            if path.suffix.lower() != ".cpn":
                raise Mistake(origin.span, "include", "modules come from `.cpn` files only", "name a `.cpn` file")
            return self._load_file(path, str(path), origin)
        if origin.text != "library":
            fix = f'write `from "{origin.text.removesuffix(".cpn")}.cpn" use …`, or `from library use …`'
            raise Mistake(origin.span, "include", "a file's name stands in quotation marks", fix)
        return self._load_file(self._path_in_library(wanted), f"library/{wanted.text}.cpn", origin)

    def _path_in_library(self, wanted: Word) -> Path:
        """Each module of the library stands in a file of its own name."""
        paths = sorted(self._library.glob("*.cpn")) if self._library else []
        shipped = {path.stem: path for path in paths}
        if wanted.text not in shipped:
            fix = did_you_mean(wanted.text, shipped) or f"it has {', '.join(shipped)}"
            raise Mistake(wanted.span, "unknown-name", f"the library has no module `{wanted.text}`", fix)
        return shipped[wanted.text]

    def _load_file(self, path: Path, shown_name: str, origin: Word) -> File:
        """The file at `path`, which messages call `shown_name`. Faults are told at `origin`, which names it."""
        try:
            resolved = path.resolve()
            if resolved in self._loaded:
                return self._loaded[resolved]
            if resolved.exists() and not resolved.is_file():
                raise DataError("it is not a plain file", "name a `.cpn` file")
            text = read_text(path, MAX_FILE_BYTES)
        except DataError as error:
            raise Mistake(origin.span, "include", f"{shown_name}: {error.cause}", error.fix) from None
        except (OSError, RuntimeError, ValueError) as error:
            raise Mistake(origin.span, "include", f"cannot read {origin.text}: {error}", "check its path") from None
        self._refuse_endless_loading(resolved, shown_name, origin.span)

        self._being_loaded.append(resolved)
        file = self.load(Source(shown_name, text), path.parent)
        self._being_loaded.pop()
        file.in_library = self._library is not None and resolved.parent == self._library.resolve()
        self._loaded[resolved] = file
        return file

    def _refuse_endless_loading(self, resolved: Path, shown_name: str, span: Span) -> None:
        if resolved in self._being_loaded:
            cause = f"{shown_name} takes modules from itself, directly or through other files"
            raise Mistake(span, "circle", cause, "move the shared modules into a file of their own")
        if len(self._being_loaded) >= MAX_MODULE_DEPTH or len(self._loaded) >= MAX_FILES:
            cause = f"past the limit of {MAX_FILES} files, {MAX_MODULE_DEPTH} deep"
            raise Mistake(span, "limit", cause, "put several modules in one file")
