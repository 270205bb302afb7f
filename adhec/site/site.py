"""A site file, and the inputs and ranges that it gives to its net."""

from __future__ import annotations

import unicodedata
from datetime import date, datetime, tzinfo
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

import nets
from adhec.simulation.inputs import Inputs
from adhec.site.sources import Source, converted, read_source, value_in
from adhec.site.surroundings import DataFile, Surroundings, WeatherFile
from adhec.site.toml_file import Section, TomlFile
from cpn.arithmetic import to_exact
from cpn.expr import Sort
from cpn.net import Input, Net
from energy import clock
from energy.errors import DataError, did_you_mean
from energy.series import Series
from energy.units import KW, parse_quantity, parse_unit

DEFAULT_YEAR = 2025
MAX_YEARS = 100


class _Top(Section):
    net: str
    step: str | None = None
    weather: Any = None
    timezone: str | None = None
    year: Annotated[int, Field(ge=clock.FIRST_YEAR, lt=clock.LAST_YEAR)] | None = None
    start: Any = None
    end: Any = None
    inputs: dict[str, Any] = Field(default_factory=dict)
    params: dict[str, Any] = Field(default_factory=dict)


def _flattened(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads `bank.capacity = …` as a table in a table."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        flat |= _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


class Site:
    def __init__(self, path: Path) -> None:
        self.file = file = TomlFile(path)
        self._top = top = file.section(_Top, file.data)
        self.step = top.step
        with file.at(("step",)):
            parse_quantity(top.step or "0", "h")
        with file.at(("timezone",)):
            self._zone = clock.parse_zone(top.timezone) if top.timezone else None
        self.params = {name: str(value).lower() if isinstance(value, bool) else str(value)
                       for name, value in _flattened(top.params).items()}  # fmt: skip
        sources = file.each([partial(read_source, file, data, ("inputs", name)) for name, data in top.inputs.items()])
        self.sources: dict[str, Source] = {unicodedata.normalize("NFC", name): source
                                           for name, source in zip(top.inputs, sources, strict=True)}  # fmt: skip
        weather = {"file": top.weather} if isinstance(top.weather, str) else top.weather
        weather_file = None if weather is None else file.section(WeatherFile, weather, ("weather",))
        self.surroundings = Surroundings(path.parent, top.timezone, weather_file)
        self._inputs: dict[Net, Inputs] = {}
        self._series: dict[tuple[str, str], Series] = {}

    @property
    def net_path(self) -> Path:
        """A file beside the site's, or else a shipped net."""
        name = self._top.net
        own = self.file.path.parent / (name if name.lower().endswith(".cpn") else f"{name}.cpn").replace("\\", "/")
        if name in nets.NETS and not own.is_file():
            return nets.NETS[name]
        try:
            if own.is_file():
                return own
        except OSError:
            pass
        fix = did_you_mean(name, nets.NETS) or f"name a `.cpn` file, or one of {', '.join(nets.NETS)}"
        raise self.file.error(("net",), f"there is no net `{name[:80]}`", fix)

    def check_against(self, net: Net) -> None:
        if not net.clocked:
            raise self.file.error(("net",), f"`{net.name}` is untimed", "a site needs a net with a `step`")
        names = [each.name for each in net.inputs]
        faults = [
            self.file.error(
                ("inputs", name), "the net has no such input", did_you_mean(name, names) or f"it has {', '.join(names)}"
            )
            for name in self.sources
            if name not in names
        ] or [
            self.file.error(
                ("inputs",), f"the net's input `{name}` is not bound", f'add `{name} = {{ file = "…" }}`, or a constant'
            )
            for name in names
            if name not in self.sources
        ]
        if faults:
            raise DataError.together(faults[:10])

    def ranges(self, net: Net) -> dict[str, tuple[Any, Any]]:
        """Where the file gives one, where equipment does, or, for an input that has none, that of its data."""
        ranges = {}
        for each in (each for each in net.inputs if each.name in self.sources):
            source, unit = self.sources[each.name], parse_unit(each.unit)
            with self.file.at(("inputs", each.name)):
                if source.range is not None:
                    ends = [value_in(end, unit) for end in source.range]
                    if ends[0] > ends[1] or (each.expr.sort is not Sort.REAL and np.ceil(ends[0]) > ends[1]):
                        raise DataError("its `range` is empty", "give the low end first")
                elif (peak := source.peak(self.surroundings)) is not None:
                    ends = sorted(converted(Series(np.arange(3), np.array([0, peak * source.scale])), KW, unit).values)
                elif each.low is None and each.high is None and each.expr.sort is not Sort.BOOL:
                    values = self.inputs(net).series[each.name].values
                    ends = [min(values.min(), 0), max(values.max(), 0)]
                else:
                    continue
            ranges[each.name] = to_exact(float(ends[0])), to_exact(float(ends[1]))
        return ranges

    def inputs(self, net: Net) -> Inputs:
        site = self.surroundings
        if site.end == site.start:
            self._settle_period(net)
        series = self.file.each([partial(self._series_of, each) for each in net.inputs])
        named = {each.name: one for each, one in zip(net.inputs, series, strict=True)}
        return self._inputs.setdefault(net, Inputs(site.start, site.end, site.zone, named, True, site.notes))

    def _series_of(self, each: Input) -> Series:
        if (each.name, each.unit) not in self._series:
            source = self.sources[each.name]
            with self.file.at(("inputs", each.name)), np.errstate(over="ignore", invalid="ignore"):
                series = source.series(self.surroundings, parse_unit(each.unit)).scaled(source.scale)
                if not np.isfinite(series.values).all():
                    raise DataError("some of its values are too large to compute with", "check its numbers")
                whole = np.round(np.clip(series.values, 0, 1) if each.expr.sort is Sort.BOOL else series.values)
                if each.expr.sort is not Sort.REAL and (whole != series.values).any():
                    wanted = "true or false" if each.expr.sort is Sort.BOOL else "whole numbers"
                    raise DataError(f"it has the value {series.values[whole != series.values][0]:g}", f"give {wanted}")
            self._series[each.name, each.unit] = series
        return self._series[each.name, each.unit]

    def _settle_period(self, net: Net) -> None:
        site, top = self.surroundings, self._top
        files: list[tuple[DataFile, Series | None]] = []
        for each in net.inputs:
            with self.file.at(("inputs", each.name)):
                files += self.sources[each.name].files(site, parse_unit(each.unit))
        site.zone = self._zone or self._zone_of([spec for spec, _ in files])
        spans = {}
        for spec, series in files:
            table = site.table(spec)
            if not (table.typical or spec.repeat):
                whole = series or Series(np.array(table.span), np.zeros(1))
                spans[table.path.name] = site.on_own_clock(whole, spec).known_span()
            self._note_other_clock(spec)
        if top.year is not None and (top.start is not None or top.end is not None):
            raise self.file.error(("year",), "the period is given twice", "keep `year`, or `start` and `end`")
        start, end = self._moment("start", top.start), self._moment("end", top.end)
        if top.year is not None or not (spans or top.start or top.end):
            year = top.year or DEFAULT_YEAR
            start, end = (clock.to_instant(date(each, 1, 1), site.zone) for each in (year, year + 1))
        if spans:
            start = max(first for first, _ in spans.values()) if start is None else start
            end = min(last for _, last in spans.values()) if end is None else end
        site.start = start if start is not None else (end or 0) - 365 * clock.DAY
        if (
            not 0
            < (length := (end if end is not None else site.start + 365 * clock.DAY) - site.start)
            <= MAX_YEARS * 366 * clock.DAY
        ):
            site.start = site.end = 0
            raise self._no_period(spans)
        site.end = site.start + length

    def _no_period(self, spans: dict[str, tuple[int, int]]) -> DataError:
        if self._top.start is not None or self._top.end is not None:
            key = "end" if self._top.end is not None else "start"
            return self.file.error(
                (key,), f"the period is empty, or past the limit of {MAX_YEARS} years", "check the dates"
            )
        zone = self.surroundings.zone
        listed = "; ".join(
            f"{name} runs from {' to '.join(clock.show_time(t, zone) for t in span)}" for name, span in spans.items()
        )
        fix = "add `repeat = true` to a file, to lay it on the dates of the others"
        return self.file.error(("inputs",), f"the files have no time in common: {listed}", fix)

    def _moment(self, key: str, value: Any) -> int | None:
        with self.file.at((key,)):
            if not isinstance(value, str | date | datetime | None):
                raise DataError(f"`{value}` is not a date", "write it like `2025-03-01`")
            return None if value is None else clock.to_instant(value, self.surroundings.zone)

    def _zone_of(self, specs: list[DataFile]) -> tzinfo | None:
        """A meter keeps the local clock, where a weather file seldom does."""
        site = self.surroundings
        for spec in sorted(specs, key=lambda spec: spec is site.weather_file):
            if (table := site.table(spec)).zone is not None:
                site.note(f"local time was taken as {table.zone}, from {table.path.name}; `timezone` settles it")
                return table.zone
        return None

    def _note_other_clock(self, spec: DataFile) -> None:
        site = self.surroundings
        table = site.table(spec)
        if spec is not site.weather_file and table.zone is not None and table.span and not spec.same_clock:
            own, local = (clock.offsets_at(np.array(table.span), zone) for zone in (table.zone, site.zone))
            if (own != local).all():
                site.note(
                    f"{table.path.name} keeps another clock ({table.zone}), and its times were converted; "
                    "with `same_clock = true` its 18:00 is the site's 18:00"
                )
