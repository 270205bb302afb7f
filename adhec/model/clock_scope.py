"""Which changes of the clocks the proofs of a case cover: those of the caller's zone, or else of the site's."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from adhec.model.case import Case
from cpn.model.calendar import reads_the_clock
from cpn.model.net import Net
from cpn.model.semantics import Machine
from cpn.model.zone import ClockChange, Zone
from energy.errors import DataError
from energy.time import clock

_FIRST_YEAR = 2025  # in which the verifier's runs begin; what a zone did earlier is no threat to a plant
_LAST_YEAR = 2100  # the database foretells nothing but yearly rules after 2087


@dataclass(frozen=True)
class ClockScope:
    """`timezone` is None if no zone is known. `zone` is None if the net can notice no change."""

    reads_clock: bool
    timezone: str | None = None
    first_year: int = _FIRST_YEAR
    zone: Zone | None = None

    @property
    def covers_changes(self) -> bool:
        """Whether a proof is true of the nights in which the clocks change."""
        return self.timezone is not None or not self.reads_clock


def clock_scope(case: Case) -> ClockScope:
    """Raises `DataError` if there is no such zone, even for a net that does not read the clock."""
    reads_clock = _reads_the_clock(case.net)
    written = case.timezone
    if written is None and case.site is not None:
        written = case.site.surroundings.timezone or None
    if written is None:
        return ClockScope(reads_clock)
    name = str(clock.parse_zone(written))
    if not reads_clock:
        return ClockScope(reads_clock, name)
    first_year = min(_FIRST_YEAR, _first_year_of_site(case))
    return ClockScope(reads_clock, name, first_year, zone_of(name, first_year))


def other_zone_warnings(case: Case) -> list[str]:
    """One if the caller's zone has taken the place of the site's, and the net may notice."""
    own = case.site.surroundings.timezone if case.site else None
    if not own or case.timezone is None or not _reads_the_clock(case.net):
        return []
    asked, stated = clock.parse_zone(case.timezone), clock.parse_zone(own)
    return [] if asked == stated else [f"the proofs cover the clocks of {asked}, and not the site's own, of {stated}"]


@lru_cache(maxsize=8)
def zone_of(name: str, first_year: int = _FIRST_YEAR) -> Zone | None:
    """The changes of a zone's clocks from this year on. None if there are none."""
    zone = clock.parse_zone(name)
    first = clock.to_instant(date(first_year, 1, 1), zone)
    found = clock.changes(zone, first, clock.to_instant(date(_LAST_YEAR, 1, 1), zone))
    offsets = found.offsets.tolist()
    changes = [
        ClockChange(instant, before, after - before)
        for instant, before, after in zip(found.instants.tolist(), offsets[:-1], offsets[1:], strict=True)
    ]
    return Zone(name, first, tuple(changes)) if changes else None


@lru_cache(maxsize=16)
def _reads_the_clock(net: Net) -> bool:
    return net.clocked and reads_the_clock(Machine(net).formulas)


def _first_year_of_site(case: Case) -> int:
    """A site's own year is covered too, though the zone may have had other rules then."""
    if case.site is not None:
        with suppress(DataError):  # a proof needs no data, and a live site may have none
            case.site.settle_period(case.net)
            return clock.to_datetime(case.site.surroundings.start, case.site.surroundings.zone).year
    return _FIRST_YEAR
