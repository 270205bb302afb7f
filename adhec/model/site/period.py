"""Chooses the dates and the time zone that a site is simulated in.

What the site file states comes first. For the rest, the period is the time that all its dated files share, and the
zone is that of a meter file, or else the weather's. With nothing to go by, the period is the year 2025.
"""

from __future__ import annotations

from datetime import date, datetime, tzinfo
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from adhec.model.site.data_files import DataFile, UsedFile
from adhec.model.site.surroundings import Surroundings
from adhec.model.site.toml_file import Section, TomlFile
from energy.errors import DataError
from energy.time import clock
from energy.time.series import Series

DEFAULT_YEAR = 2025
MAX_YEARS = 100
_DEFAULT_LENGTH = 365 * clock.DAY  # of a period of which only one end is known
MAX_LENGTH = MAX_YEARS * 366 * clock.DAY


class Dates(Section):
    """The keys with which a site file or a design file states its clock and its period."""

    timezone: str | None = None
    year: Annotated[int, Field(ge=clock.FIRST_YEAR, lt=clock.LAST_YEAR)] | None = None
    start: Any = None  # a TOML date, or a text
    end: Any = None


class Span(NamedTuple):
    """The time between two instants."""

    start: int
    end: int


def spans_of(surroundings: Surroundings, files: list[UsedFile]) -> dict[str, Span]:
    """The time that each file covers, by its name. Files that are repeated fit any dates, and are left out."""
    spans = {}
    for spec, series in files:
        table = surroundings.table(spec)
        if table.typical or spec.repeat:
            continue
        used = series or Series(np.array(table.span), np.zeros(1))
        spans[table.path.name] = Span(*surroundings.on_own_clock(used, spec).known_span())
    return spans


class Period:
    """Sets the `zone`, `start` and `end` of a site's surroundings, once it is known which files are used."""

    def __init__(self, file: TomlFile, dates: Dates, surroundings: Surroundings) -> None:
        self._file = file
        self._dates = dates
        self._surroundings = surroundings
        with file.at(("timezone",)):
            self._stated_zone = clock.parse_zone(dates.timezone) if dates.timezone else None

    def settle(self, files: list[UsedFile]) -> None:
        """Chooses the zone, and then the period, from the site file and these data files."""
        surroundings = self._surroundings
        specs = [spec for spec, _ in files]
        surroundings.zone = self._stated_zone or self._zone_of_files(specs)
        spans = spans_of(surroundings, files)
        for spec in specs:
            self._warn_of_other_clock(spec)

        period = self._choose_period(spans)
        if not 0 < period.end - period.start <= MAX_LENGTH:
            raise self._no_period_error(spans)
        surroundings.start = period.start
        surroundings.end = period.end

    def _choose_period(self, spans: dict[str, Span]) -> Span:
        dates = self._dates
        if dates.year is not None and (dates.start is not None or dates.end is not None):
            raise self._file.error(("year",), "the period is given twice", "keep `year`, or `start` and `end`")
        if dates.year is not None:
            return self._calendar_year(dates.year)

        start = self._stated_instant("start", dates.start)
        end = self._stated_instant("end", dates.end)
        if spans and start is None:
            start = max(span.start for span in spans.values())
        if spans and end is None:
            end = min(span.end for span in spans.values())

        if start is not None and end is not None:
            return Span(start, end)
        if start is not None:
            return Span(start, start + _DEFAULT_LENGTH)
        if end is not None:
            return Span(end - _DEFAULT_LENGTH, end)
        return self._calendar_year(DEFAULT_YEAR)

    def _calendar_year(self, year: int) -> Span:
        zone = self._surroundings.zone
        return Span(clock.to_instant(date(year, 1, 1), zone), clock.to_instant(date(year + 1, 1, 1), zone))

    def _stated_instant(self, key: str, value: object) -> int | None:
        if value is None:
            return None
        with self._file.at((key,)):
            if not isinstance(value, str | date | datetime):
                raise DataError(f"`{value}` is not a date", "write it like `2025-03-01`")
            return clock.to_instant(value, self._surroundings.zone)

    def _no_period_error(self, spans: dict[str, Span]) -> DataError:
        """Blames the stated dates if there are any, or else the files."""
        if self._dates.start is not None or self._dates.end is not None:
            key = "end" if self._dates.end is not None else "start"
            cause = f"the period is empty, or past the limit of {MAX_YEARS} years"
            return self._file.error((key,), cause, "check the dates")

        zone = self._surroundings.zone
        listed = "; ".join(
            f"{name} runs from {clock.show_time(span.start, zone)} to {clock.show_time(span.end, zone)}"
            for name, span in spans.items()
        )
        fix = "add `repeat = true` to a file, to lay it on the dates of the others"
        return self._file.error(("inputs",), f"the files have no time in common: {listed}", fix)

    def _zone_of_files(self, specs: list[DataFile]) -> tzinfo | None:
        """The zone of the first file that has one. The weather comes last, as it seldom keeps local time."""
        surroundings = self._surroundings
        for spec in sorted(specs, key=lambda spec: spec is surroundings.weather_file):
            table = surroundings.table(spec)
            if table.zone is not None:
                surroundings.note(
                    f"local time was taken as {table.zone}, from {table.path.name}; `timezone` settles it"
                )
                return table.zone
        return None

    def _warn_of_other_clock(self, spec: DataFile) -> None:
        """A load from another zone may have been meant by the clock, and not by the instant."""
        surroundings = self._surroundings
        table = surroundings.table(spec)
        if spec is surroundings.weather_file or spec.same_clock or table.zone is None or table.span is None:
            return
        ends = np.array(table.span)
        if (clock.offsets_at(ends, table.zone) != clock.offsets_at(ends, surroundings.zone)).all():
            surroundings.note(
                f"{table.path.name} keeps another clock ({table.zone}), and its times were converted; "
                "with `same_clock = true` its 18:00 is the site's 18:00"
            )
