"""The way in to the language: reads a `.cpn` file or text into a checked net, which can then read settings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from cpn.model.arithmetic import Number
from cpn.model.expr import Expr
from cpn.model.net import Binding
from dsl.checking.expansion import Setting
from dsl.checking.loader import File, Loader
from dsl.checking.net_checker import Analysis, check_net
from dsl.checking.plain_settings import PlainSettings
from dsl.checking.scopes import Entry
from dsl.checking.settings import check_settings, parse_settings, reshaping
from dsl.checking.user_physics import Ranges, UserPhysics
from dsl.diagnostics import Diagnostic, Report, Source, Span
from dsl.limits import MAX_FILE_BYTES
from dsl.syntax.scanner import scan
from dsl.syntax.statements import FromStatement, MeritStatement, ModuleStatement
from energy.data.text_file import normalise, read_text
from energy.errors import DataError

_MOST_CACHED_SETTINGS = 20_000
_MOST_CACHED_SHAPES = 64

_Shape = frozenset[tuple[str, str]]
"""The names and the texts of the settings for which a net has been checked anew."""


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
    name: (
        str  # with the prefix of its module's use, such as `bank.capacity`; of `step`, the keyword; of `merit`, `ac #1`
    )
    words: str  # all its words and signs, with one space between them
    in_library: bool  # whether it stands in a file of the shipped library


class CheckedSettings(NamedTuple):
    """New values for some params, and the net that they belong to."""

    checked: Checked
    values: dict[str, Expr]  # by param, each in its param's unit
    warnings: list[Diagnostic]


class Checked:
    """A net that has passed every check, with its warnings and the means to read settings in its names and units."""

    def __init__(
        self,
        file: File,
        included: list[Path],
        report: Report,
        replaced_defaults: Mapping[str, Setting],
        distrusted: Mapping[Span, str] | None = None,
    ) -> None:
        self._file = file
        self._replaced_defaults = replaced_defaults
        self.physics = UserPhysics(distrusted or {})
        self._analysis = check_net(file, report, replaced_defaults, self.physics)
        self._trusting = self  # the same net with every call traced that can be
        self._distrusting: dict[frozenset[Span], Checked] = {}
        # A sweep gives the same settings again and again. Each (name, text) leads to its params' values.
        self._cached_settings: dict[tuple[str, str], dict[str, Expr]] = {}
        self._other_shapes: dict[_Shape, Checked] = {}
        self._plain_settings = PlainSettings(self._analysis)

        self.net = self._analysis.net
        self.warnings = report.warnings
        self.included = included  # the files that its modules came from
        self.modules = [module.name for module in file.own_modules]  # those that its own file defines

    @property
    def source_name(self) -> str:
        """The path of the net's file, or the name that its text was given."""
        return self._file.source.name

    @property
    def analysis(self) -> Analysis:
        return self._analysis

    @property
    def replaced_defaults(self) -> Mapping[str, Setting]:
        """The settings for which the net was checked anew."""
        return self._replaced_defaults

    def written_statements(self) -> list[WrittenStatement]:
        """The net's statements in order, with every use of a module written out.

        These texts are stored in users' live state, and compared when a controller resumes:
        they must stay the same to the byte in every release.
        """
        ranks = self._ranks_of_orders()
        return [
            WrittenStatement(
                kind=entry.statement.keyword.text,
                name=f"{entry.name} #{ranks[entry]}" if entry in ranks else entry.name,
                words=" ".join(word.text for word in scan(entry.statement.span)),
                in_library=entry.scope.file.in_library,
            )
            for entry in self._analysis.expansion.entries
            if not isinstance(entry.statement, ModuleStatement | FromStatement)
        ]

    def _ranks_of_orders(self) -> dict[Entry, int]:
        """Each merit order's place among those of its bus, since the first that holds is in force."""
        entries = [entry for entry in self._analysis.expansion.entries if isinstance(entry.statement, MeritStatement)]
        so_far: Counter[str] = Counter()
        ranks = {}
        for entry, merit in zip(entries, self.net.merits, strict=True):
            so_far[merit.bus] += 1
            ranks[entry] = so_far[merit.bus]
        return ranks

    def text_of(self, name: str) -> str:
        """The statement that declares a name, on one line and without comments; "" if no statement is just that."""
        return next((entry.statement.span.text for entry in self._analysis.expansion.entries if entry.name == name), "")

    def settings(self, texts: Mapping[str, str]) -> CheckedSettings:
        """Read new values for params, such as {"capacity": "60 kWh"}. Raises `SourceError`.

        They belong to this net, unless one sizes an array, or sets a param whose default is a bare 0 and so gives it
        its unit. For those, the net is checked anew.
        """
        if self._trusting is not self:  # with other params, its traced forms may be right
            return self._trusting.settings(texts)
        cache = self._cached_settings
        if texts.items() <= cache.keys():
            return CheckedSettings(self, _merged(map(cache.__getitem__, texts.items())), [])

        report = Report()
        parsed = parse_settings(texts, report)
        checked = self._reshaped_for(parsed, report)
        values = check_settings(parsed, checked._analysis, report)

        one_text_for_each_name = len(values) == len(texts)  # two spellings of a name may mean one param
        if checked is self and not report.warnings and one_text_for_each_name and len(cache) < _MOST_CACHED_SETTINGS:
            cache.update(zip(texts.items(), values.values(), strict=True))
        return CheckedSettings(checked, _merged(values.values()), report.warnings)

    def plain_values(self, name: str, text: str) -> Mapping[str, Number | bool] | None:
        """The exact value that a setting gives each of its params in this very net.

        None if it is anything more: a formula of other params, another shape of the net, a warning or an error.
        """
        return self._plain_settings.values(name, text)

    def with_compared_physics(self, binding: Binding, ranges: Ranges) -> Checked:
        """This net; or, if traced forms differ from their functions within the ranges, one that calls those instead."""
        differences = self.physics.differences(binding, ranges)
        if not differences:
            return self
        distrusted = {**self.physics.distrusted, **differences}
        known = self._trusting._distrusting
        calls = frozenset(distrusted)
        if calls not in known:
            known[calls] = Checked(self._file, self.included, Report(), self._replaced_defaults, distrusted)
            known[calls].warnings = self.warnings
            known[calls]._trusting = self._trusting
        # A black box may give anything, also to another function.
        return known[calls].with_compared_physics(binding, ranges)

    def _reshaped_for(self, parsed: Mapping[str, Setting], report: Report) -> Checked:
        """The net that these settings belong to. One new shape may bring params that give it another."""
        checked = self
        while True:
            replaced = {**checked._replaced_defaults, **reshaping(parsed, checked._analysis, report)}
            shape = _shape_of(replaced)
            if shape == _shape_of(checked._replaced_defaults):
                return checked
            if shape not in self._other_shapes:
                if len(self._other_shapes) >= _MOST_CACHED_SHAPES:
                    self._other_shapes.clear()
                self._other_shapes[shape] = Checked(self._file, self.included, Report(), replaced)
            checked = self._other_shapes[shape]


def _shape_of(replaced_defaults: Mapping[str, Setting]) -> _Shape:
    return frozenset((name, setting.node.span.text) for name, setting in replaced_defaults.items())


def _merged(values: Iterable[dict[str, Expr]]) -> dict[str, Expr]:
    """The values of all settings. Where two are for one param, the later wins."""
    return {param: value for of_one in values for param, value in of_one.items()}
