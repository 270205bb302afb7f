"""The way in to the language: reads a `.cpn` file or text into a checked net, which can then read settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from cpn.model.expr import Expr
from dsl.checking.loader import File, Loader
from dsl.checking.net_checker import check_net
from dsl.checking.settings import check_settings, parse_settings
from dsl.diagnostics import Diagnostic, Report, Source
from dsl.limits import MAX_FILE_BYTES
from dsl.syntax.nodes import Node
from dsl.syntax.scanner import scan
from dsl.syntax.statements import FromStatement, ModuleStatement
from energy.data.text_file import normalise, read_text
from energy.errors import DataError

_MOST_CACHED_SETTINGS = 20_000


def read_net(path: Path, library: Path | None = None, physics: Mapping[str, ModuleType] | None = None) -> Checked:
    """Read and check the net in a file, as `parse_net` does for a text."""
    return parse_net(read_text(path, MAX_FILE_BYTES), str(path), path.parent, library, physics)


def parse_net(
    text: str,
    name: str = "net.cpn",
    folder: Path = Path(),
    library: Path | None = None,
    physics: Mapping[str, ModuleType] | None = None,
) -> Checked:
    """Parse and check a net's text, which messages call `name`. Raises `SourceError` with all that is wrong.

    Files that the text names are looked for in `folder`, and the modules of `from library use` in `library`.
    `physics` holds the caller's own Python modules, by the names under which the text may import them.
    """
    if len(text) > MAX_FILE_BYTES:
        raise DataError(f"the text is longer than the limit of {MAX_FILE_BYTES // 10**6} MB", "split it", file=name)
    report = Report()
    loader = Loader(report, library, physics or {})
    file = loader.load(Source(name, normalise(text)), folder)
    if not file.statements:
        report.raise_errors()
        raise DataError("the file holds no net", "start with a line such as `net island`", file=name, line=1)
    return Checked(file, loader.included_paths, report, replaced_defaults={})


@dataclass(frozen=True)
class WrittenStatement:
    """One statement of a net as text, without its comments and layout."""

    kind: str  # its keyword, such as `param`
    name: str  # with the prefix of its module's use, such as `bank.capacity`; of `step` and `assume`, the keyword
    words: str  # all its words and signs, with one space between them
    in_library: bool  # whether it stands in a file of the shipped library


class CheckedSettings(NamedTuple):
    """New values for some params, and the net that they belong to."""

    checked: Checked
    values: dict[str, Expr]  # by param, each in its param's unit
    warnings: list[Diagnostic]


class Checked:
    """A net that has passed every check, with its warnings and the means to read settings in its names and units."""

    def __init__(self, file: File, included: list[Path], report: Report, replaced_defaults: Mapping[str, Node]) -> None:
        self._file = file
        self._analysis = check_net(file, report, replaced_defaults)
        # A sweep gives the same settings again and again. Each (name, text) leads to its param's name and value.
        self._cached_settings: dict[tuple[str, str], tuple[str, Expr]] = {}

        self.net = self._analysis.net
        self.warnings = report.warnings
        self.included = included  # the files that its modules came from
        self.modules = [module.name for module in file.own_modules]  # those that its own file defines

    def written_statements(self) -> list[WrittenStatement]:
        """The net's statements in order, with every use of a module written out.

        These texts are stored in users' live state, and compared when a controller resumes:
        they must stay the same to the byte in every release.
        """
        return [
            WrittenStatement(
                kind=entry.statement.keyword.text,
                name=entry.name,
                words=" ".join(word.text for word in scan(entry.statement.span)),
                in_library=entry.scope.file.in_library,
            )
            for entry in self._analysis.entries
            if not isinstance(entry.statement, ModuleStatement | FromStatement)
        ]

    def text_of(self, name: str) -> str:
        """The statement that declares a name, on one line and without comments; "" if no statement is just that."""
        return next((entry.statement.span.text for entry in self._analysis.entries if entry.name == name), "")

    def settings(self, texts: Mapping[str, str]) -> CheckedSettings:
        """Read new values for params, such as {"capacity": "60 kWh"}. Raises `SourceError`.

        They belong to this net, unless a param whose default is a bare 0 is set. That param only now gets its unit,
        so the net is checked anew.
        """
        cache = self._cached_settings
        if texts.items() <= cache.keys():
            return CheckedSettings(self, dict(map(cache.__getitem__, texts.items())), [])

        report = Report()
        parsed = parse_settings(texts, self._analysis, report)
        gain_a_unit = {name: node for name, node in parsed.items() if self._defaults_to_bare_zero(name)}
        checked = Checked(self._file, self.included, Report(), gain_a_unit) if gain_a_unit else self
        values = check_settings(parsed, checked._analysis, report)

        one_text_for_each_param = len(values) == len(texts)  # two spellings of a name may mean one param
        if checked is self and not report.warnings and one_text_for_each_param and len(cache) < _MOST_CACHED_SETTINGS:
            cache.update(zip(texts.items(), values.items(), strict=True))
        return CheckedSettings(checked, values, report.warnings)

    def _defaults_to_bare_zero(self, param: str) -> bool:
        return self._analysis.known[self._analysis.params[param]].fits_any_unit
