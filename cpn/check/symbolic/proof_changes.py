"""The changes of a zone's clocks, as state variables of a proof.

The state says which kind of change comes next, and in how many days. Kinds follow each other as they do in the zone,
so the clocks go forward and back in turn, and no sooner after each other than they ever do. A change may be put off
for any length of time. That allows every real run, in any year, and needs no date.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from cpn.model.calendar import CLOCK_MOVED, COMING_SHIFT, SET_BACK_BY, TIME_TO_CHANGE
from cpn.model.expr import TRUE, ZERO, Expr, all_of, any_of, apply, const, eq, ite, le, var
from cpn.model.net import MS_PER_DAY
from cpn.model.sort import Sort
from cpn.model.zone import ClockChange, Zone

NEXT_KIND = var("time", "next_clock_change", Sort.INT)
"""The position of the next change's kind among the zone's `kinds`."""
DAYS_TO_CHANGE = var("time", "days_to_clock_change", Sort.INT)
"""It is 0 from the last midnight before the change."""
LAST_SHIFT = var("time", "clocks_just_moved_by", Sort.INT)
"""The ms by which the clocks were changed since the step before. Only periods read it."""

CHANGE_VARIABLES = (NEXT_KIND, DAYS_TO_CHANGE, LAST_SHIFT)

_DAYS_DATED = 2  # so many days ahead, a change is tied to the calendar; `until` looks no further
_NOON = MS_PER_DAY // 2
_FAR_FUTURE = 3_000_000 * MS_PER_DAY

OnOneOf = Callable[[Iterable[int]], Expr]
"""Gives a condition on a proof's calendar that is true on each of these days since 1970, and on few others."""


class ChangeKind(NamedTuple):
    """What a change has in common with those of other years, in ms."""

    time_of_day: int  # as shown before the change, from just after 00:00 to 24:00
    shift: int
    offset_before: int

    @staticmethod
    def of(change: ClockChange) -> ChangeKind:
        return ChangeKind(change.local_time - day_of(change) * MS_PER_DAY, change.shift, change.offset_before)


def day_of(change: ClockChange) -> int:
    """In local days since 1970. A change at midnight belongs to the day that ends with it."""
    return (change.local_time - 1) // MS_PER_DAY


class ProofChanges:
    """The formulas for one zone and step. `tick` is the time of day, in units of `tick_ms` that divide each shift."""

    def __init__(self, zone: Zone, step_ms: int, tick: Expr, tick_ms: int, fresh: Callable[[Sort], Expr]) -> None:
        self._zone = zone
        self._step_ms = step_ms
        self._tick = tick
        self._tick_ms = tick_ms
        self._changes = [*zone.changes, _change_that_never_comes(zone)]
        self.kinds = list(dict.fromkeys(map(ChangeKind.of, self._changes)))
        self._days: dict[ChangeKind, list[int]] = defaultdict(list)  # on which each kind comes
        for change in zone.changes:
            self._days[ChangeKind.of(change)].append(day_of(change))

        # From the step after one change, the fewest days to the next.
        gaps = [later.local_time - (change.local_time + change.shift) for change, later in pairwise(self._changes)]
        self._least_days = (min(gaps) - step_ms) // MS_PER_DAY if len(gaps) > 1 else _DAYS_DATED
        self._one_at_a_time = self._least_days >= _DAYS_DATED  # else a step is so long that it may hold several

        self._comes = self._by_kind(self._comes_in_this_step)
        self._drawn_days = fresh(Sort.INT)
        self.next_kind = ite(self._comes, self._kind_after_change(fresh(Sort.INT)), NEXT_KIND)
        self.shift_ticks = ite(self._comes, self._shift_ticks_of_change(), ZERO)
        offsets = {kind.offset_before for kind in self.kinds}
        self.largest_shift = max(offsets) - min(offsets)

    @property
    def may_turn_the_date_back(self) -> bool:
        return any(kind.time_of_day + kind.shift < 0 for kind in self.kinds)

    @property
    def replacements(self) -> dict[Expr, Expr]:
        """For all that a net reads of the zone."""
        # The first days are told apart, or a search that relaxes whole numbers would put the change at any hour.
        days_ms = DAYS_TO_CHANGE * MS_PER_DAY
        for days in reversed(range(_DAYS_DATED)):
            days_ms = ite(le(DAYS_TO_CHANGE, days), days * MS_PER_DAY, days_ms)
        time_of_change = self._by_kind(lambda kind: const(kind.time_of_day))
        return {
            TIME_TO_CHANGE: days_ms + time_of_change - self._tick * self._tick_ms,
            COMING_SHIFT: self._by_kind(lambda kind: const(kind.shift)),
            CLOCK_MOVED: LAST_SHIFT + self._step_ms,
            SET_BACK_BY: -LAST_SHIFT,
        }

    @property
    def even_tick(self) -> Expr:
        """The tick, as if a change in the small hours had been made at midnight. From then on it moves evenly."""
        shift = self._by_kind(lambda kind: const(kind.shift // self._tick_ms if kind.time_of_day < _NOON else 0))
        return self._tick + ite(le(DAYS_TO_CHANGE, 0), shift, 0)

    def facts(self, on_one_of: OnOneOf) -> list[Expr]:
        """What is true of `NEXT_KIND` and `DAYS_TO_CHANGE` in every state."""
        is_still_to_come = le(1, DAYS_TO_CHANGE) | self._by_kind(
            lambda kind: ~self._shows(kind.time_of_day, self._tick)
        )
        facts = [le(0, NEXT_KIND), le(NEXT_KIND, len(self.kinds) - 1), le(0, DAYS_TO_CHANGE), is_still_to_come]
        return [*facts, self._fits_the_calendar(NEXT_KIND, DAYS_TO_CHANGE, on_one_of)]

    def next_days(self, days_passed: Expr, next_tick: Expr, next_on_one_of: OnOneOf) -> Expr:
        """The next value of `DAYS_TO_CHANGE`. A change is put off for as long as the calendar has no place for it."""
        least_days = const(self._least_days)
        if not self._one_at_a_time:
            is_past = self._by_kind(lambda kind: self._shows(kind.time_of_day, next_tick), self.next_kind)
            least_days = ite(is_past, 1, 0)
        days = ite(self._comes, apply("max", self._drawn_days, least_days), DAYS_TO_CHANGE - days_passed)
        return ite(self._fits_the_calendar(self.next_kind, days, next_on_one_of), days, _DAYS_DATED)

    def facts_of_last_shift(self) -> list[Expr]:
        """That `LAST_SHIFT` is 0, but in the first step after a change."""
        facts = [le(-self.largest_shift, LAST_SHIFT), le(LAST_SHIFT, self.largest_shift)]
        if self._one_at_a_time:
            just_came = [self._has_just_come(kind) for kind in self.kinds if kind.shift]
            facts.append(any_of([eq(LAST_SHIFT, 0), *just_came]))
        return facts

    def grid_facts(self, grid_ms: int) -> list[Expr]:
        """A run starts on the grid of the step, and then leaves it only by the shifts that it meets."""
        offsets = sorted({kind.offset_before for kind in self.kinds})

        def is_reachable(kind: ChangeKind) -> Expr:
            rests = {(kind.offset_before - offset) % grid_ms // self._tick_ms for offset in offsets}
            if len(rests) == grid_ms // self._tick_ms:
                return TRUE
            return any_of(eq(apply("mod", self._tick, grid_ms // self._tick_ms), rest) for rest in sorted(rests))

        return [self._by_kind(is_reachable)]

    def at(self, instant: int) -> dict[Expr, int]:
        """The value of each of the `CHANGE_VARIABLES`."""
        offset = self._zone.offset_at(instant)
        coming = self._changes[self._zone.changes_passed(instant)]
        return {
            NEXT_KIND: self.kinds.index(ChangeKind.of(coming)),
            DAYS_TO_CHANGE: day_of(coming) - (instant + offset) // MS_PER_DAY,
            LAST_SHIFT: offset - self._zone.offset_at(instant - self._step_ms),
        }

    def changes_like(self, values: Mapping[Expr, object]) -> list[ClockChange]:
        """The real changes of the kind that comes next in this state."""
        kinds = [kind for position, kind in enumerate(self.kinds) if position == values[NEXT_KIND]]
        return [change for change in self._zone.changes if ChangeKind.of(change) in kinds]

    def _by_kind(self, value_of: Callable[[ChangeKind], Expr], position: Expr = NEXT_KIND) -> Expr:
        """The value for the kind at this position."""
        *others, chosen = map(value_of, self.kinds)
        for index, value in reversed(list(enumerate(others))):
            chosen = ite(le(position, index), value, chosen)
        return chosen

    def _shows(self, time_of_day: int, tick: Expr) -> Expr:
        """Whether the clock shows this time or a later one."""
        return le(-(-time_of_day // self._tick_ms), tick)

    def _comes_in_this_step(self, kind: ChangeKind) -> Expr:
        """Whether the change comes by the start of the next step."""
        days, rest_ms = divmod(self._step_ms - kind.time_of_day, MS_PER_DAY)
        comes_if_late = le(DAYS_TO_CHANGE, days + 1) & self._shows(MS_PER_DAY - rest_ms, self._tick)
        return comes_if_late if days < 0 else comes_if_late | le(DAYS_TO_CHANGE, days)

    def _kind_after_change(self, drawn: Expr) -> Expr:
        """The position of any kind that has followed the present one; `drawn` chooses among several."""
        if not self._one_at_a_time:
            return apply("min", apply("max", drawn, 0), len(self.kinds) - 1)
        followers: dict[ChangeKind, set[int]] = defaultdict(set)
        for kind, later in pairwise(map(ChangeKind.of, self._changes)):
            followers[kind].add(self.kinds.index(later))

        def follower(kind: ChangeKind) -> Expr:
            first, *others = sorted(followers[kind]) or [self.kinds.index(kind)]
            chosen = const(first)
            for position in others:
                chosen = ite(le(position, drawn), position, chosen)
            return chosen

        return self._by_kind(follower)

    def _shift_ticks_of_change(self) -> Expr:
        if self._one_at_a_time:
            return self._by_kind(lambda kind: const(kind.shift // self._tick_ms))

        def offset_ticks(kind: ChangeKind) -> Expr:
            return const((kind.offset_before - self.kinds[0].offset_before) // self._tick_ms)

        return self._by_kind(offset_ticks, self.next_kind) - self._by_kind(offset_ticks)

    def _fits_the_calendar(self, position: Expr, days_left: Expr, on_one_of: OnOneOf) -> Expr:
        """That a change which comes today or tomorrow does so on a day of the year and the week that it can."""

        def fits(days: int) -> Expr:
            return self._by_kind(lambda kind: on_one_of(day - days for day in self._days[kind]), position)

        return all_of(~eq(days_left, days) | fits(days) for days in range(_DAYS_DATED))

    def _has_just_come(self, kind: ChangeKind) -> Expr:
        """That this is the first step after a change of this kind."""
        offset_now = kind.offset_before + kind.shift
        follows = eq(LAST_SHIFT, kind.shift) & self._by_kind(lambda coming: const(coming.offset_before == offset_now))
        follows &= le(self._least_days, DAYS_TO_CHANGE)
        earliest = (kind.time_of_day + kind.shift) % MS_PER_DAY
        end = earliest + self._step_ms
        is_in_time = self._shows(earliest, self._tick) & ~self._shows(end, self._tick)
        if end > MS_PER_DAY:
            is_in_time |= ~self._shows(end - MS_PER_DAY, self._tick)
        return follows & is_in_time


def _change_that_never_comes(zone: Zone) -> ClockChange:
    """One to wait for after the last: of a kind that the zone has from that offset, or else with no shift."""
    last = zone.changes[-1]
    for change in reversed(zone.changes):
        if change.offset_before == last.offset_after:
            return change._replace(instant=change.instant + _FAR_FUTURE)
    return ClockChange(last.instant + _FAR_FUTURE, last.offset_after, 0)
