"""The clock of the refuter's runs: when a run may start, and what the local clock shows as it goes on.

A *run time* counts the real milliseconds since the local midnight with which a witness's `FIRST_DAY` begins.
"""

from __future__ import annotations

import math
import random
from collections.abc import Hashable
from dataclasses import replace

from cpn.check.witness import FIRST_DAY, Witness
from cpn.engines.program import Schedule
from cpn.engines.zoned_schedule import zoned_schedule
from cpn.model.calendar import calendar_read_by, reads_the_clock, times_left_in
from cpn.model.expr import Expr
from cpn.model.net import MS_PER_DAY
from cpn.model.zone import ClockChange, Zone

_FIRST_MIDNIGHT = FIRST_DAY * MS_PER_DAY
_DAYS_OF_RUN_UP = (2, 10)  # a run that starts so long before a change has time to get into a bad state
_CHANGES_DRAWN = 14  # in seven years, a change on a fixed weekday falls on most of its dates
_DAYS_NEAR = 2  # on each side of a change


class RunClock:
    """For the formulas of one net. If they do not read the clock, it has no `zone`."""

    def __init__(self, step_ms: int, formulas: list[Expr], zone: Zone | None) -> None:
        self.step_ms = step_ms
        self.grid_ms = math.gcd(step_ms, MS_PER_DAY)
        self.reads_clock = reads_the_clock(formulas)
        self.reads_calendar = bool(calendar_read_by(formulas))
        self.zone = zone if self.reads_clock else None
        self._looks_ahead = bool(times_left_in(formulas))
        self._first_instant = _FIRST_MIDNIGHT - (self.zone.offset_at(_FIRST_MIDNIGHT) if self.zone else 0)

    def instant(self, time: int) -> int:
        return self._first_instant + time

    def local_time(self, time: int) -> int:
        """In ms since 1970."""
        instant = self.instant(time)
        return instant + self.zone.offset_at(instant) if self.zone else instant

    def time_before(self, change: ClockChange, local_time: int) -> int:
        """The run time of a local time that lies between this change and the one before."""
        return local_time - change.offset_before - self._first_instant

    def start_by(self, time: int) -> int:
        """The last run time up to this one at which the local clock is on the grid of the step.

        No run starts before the zone's changes are known.
        """
        if self.zone:
            time = max(time, self.zone.since - self._first_instant)
        while off_grid := self.local_time(time) % self.grid_ms:  # twice, if that goes back over a change
            time -= off_grid
        return time if self.reads_calendar or self.zone else time % MS_PER_DAY

    def last_midnight(self, time: int) -> int:
        return time - self.local_time(time) % MS_PER_DAY

    def schedule(self, steady: Schedule, start: int, first_step: int) -> Schedule:
        """The schedule of a run that starts at this run time, given the one that it has without a zone."""
        if self.zone is None:
            return steady
        return zoned_schedule(steady, self.zone, self.instant(start), self.step_ms, first_step)

    def dated(self, witness: Witness, start: int) -> Witness:
        """The witness with the time at which it starts. It has the zone only if a change is near enough to matter."""
        day, time_of_day = divmod(self.local_time(start), MS_PER_DAY)
        witness = replace(witness, day=day, time_of_day=time_of_day, is_dated=self.reads_calendar)
        if self.zone is None:
            return witness
        first = self.instant(start)
        last_seen = first + (witness.steps - 1) * self.step_ms + (MS_PER_DAY if self._looks_ahead else 0)
        # Without the zone, a start in the hour that comes twice could not be told from the first of the two.
        changes = self.zone.changes_between(first - MS_PER_DAY, last_seen)
        changes = tuple(change for change in changes if first < change.instant + max(0, -change.shift))
        if not changes:
            return witness
        return replace(
            witness, is_dated=True, zone=replace(self.zone, changes=changes), utc_offset=self.zone.offset_at(first)
        )

    # These only guide the searches.

    def start_of(self, witness: Witness) -> int:
        """A run time at which the local clock shows what it does at the start of the witness."""
        local_time = witness.day * MS_PER_DAY + witness.time_of_day
        without_changes = local_time - _FIRST_MIDNIGHT
        return without_changes + local_time - self.local_time(without_changes)

    def times_before_changes(self) -> list[int]:
        """Some midnights before the first change of each kind."""
        first_of_kind: dict[Hashable, ClockChange] = {}
        for change in self.zone.changes if self.zone else ():
            first_of_kind.setdefault((change.local_time % MS_PER_DAY, change.shift), change)
        return [
            self.time_before(change, (change.local_time // MS_PER_DAY - days) * MS_PER_DAY)
            for days in _DAYS_OF_RUN_UP
            for change in first_of_kind.values()
        ]

    def draw_time_before_a_change(self, draw: random.Random) -> int:
        """Mostly in the hours before it, and at times days earlier."""
        assert self.zone is not None
        change = draw.choice(self.zone.changes[:_CHANGES_DRAWN])
        ahead = int(max(_DAYS_OF_RUN_UP) * MS_PER_DAY * draw.random() ** 3) + draw.randint(1, 3) * self.step_ms
        return self.time_before(change, change.local_time - ahead)

    def nearby_change(self, time: int) -> tuple[int, int] | None:
        """The shift of a change in the days around this time, and the whole days since it: negative before it."""
        if self.zone is None:
            return None
        instant = self.instant(time)
        near = self.zone.changes_between(instant - _DAYS_NEAR * MS_PER_DAY, instant + _DAYS_NEAR * MS_PER_DAY)
        return (near[0].shift, (instant - near[0].instant) // MS_PER_DAY) if near else None
