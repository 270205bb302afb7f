"""The time of day and the calendar, as state variables of a proof. A proof starts at any time of any day.

Any February may have 29 days. The clocks change only if there is a zone: see `proof_changes`.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, timedelta

from cpn.check.symbolic.proof_changes import (
    CHANGE_VARIABLES,
    DAYS_TO_CHANGE,
    LAST_SHIFT,
    NEXT_KIND,
    ProofChanges,
    day_of,
)
from cpn.check.symbolic.run_clock import RunClock
from cpn.model.calendar import (
    CLOCK_MOVED,
    DAY_OF_MONTH,
    IS_IN_ANOTHER_MONTH,
    MONTH,
    WEEKDAY,
    calendar_read_by,
    steady_clock,
    times_left_in,
)
from cpn.model.expr import (
    FALSE,
    TRUE,
    Expr,
    Level,
    Values,
    any_of,
    apply,
    const,
    eq,
    ite,
    le,
    lt,
    substitute,
    var,
    variables,
    walk,
)
from cpn.model.net import MS_PER_DAY, TIME_OF_DAY
from cpn.model.operators import COMPARISONS
from cpn.model.sort import Sort
from cpn.model.zone import Zone

TICK = var("time", "tick", Sort.INT)
"""The time of day, counted in the longest unit that divides the step, the day and each shift of the clocks."""
THE_WEEKDAY = var("time", "weekday()", Sort.INT)
THE_MONTH = var("time", "month()", Sort.INT)
THE_DAY = var("time", "day_of_month", Sort.INT)

_DAYS_PER_WEEK = 7
_SHORTEST_MONTH = 28
_MONTHS_OF_30_DAYS = (4, 6, 9, 11)
_EPOCH = date(1970, 1, 1)
_DAYS_IN_28_YEARS = 28 * 366  # in which each date falls on each weekday
_DAYS_IN_400_YEARS = 146_097  # after which it repeats exactly


class ProofTime:
    """The variables for what some formulas read of the time. `fresh` makes a variable that may take any value."""

    def __init__(
        self, step_ms: int, formulas: list[Expr], fresh: Callable[[Sort], Expr], zone: Zone | None = None
    ) -> None:
        self._clock = RunClock(step_ms, formulas, zone)
        zone = self._clock.zone
        self.tick_ms = math.gcd(self._clock.grid_ms, *(change.shift for change in (zone.changes if zone else ())))
        self.ticks_per_day = MS_PER_DAY // self.tick_ms
        self.changes = ProofChanges(zone, step_ms, TICK, self.tick_ms, fresh) if zone else None
        self.times_left = times_left_in(formulas) if zone else []
        self.replacements = {TIME_OF_DAY: TICK * self.tick_ms, WEEKDAY: THE_WEEKDAY, MONTH: THE_MONTH}
        self.replacements[DAY_OF_MONTH] = THE_DAY
        self.facts: list[Expr] = []  # true of every state
        self.at_start: list[Expr] = []  # true of a first state besides
        self.next: dict[Expr, Expr] = {}

        whole_days, rest_ms = divmod(step_ms, MS_PER_DAY)
        later = TICK + rest_ms // self.tick_ms
        midnights = range(2)  # how many more than `whole_days` a step can pass
        if self.changes:
            later += self.changes.shift_ticks
            midnights = self._midnights_with(self.changes, whole_days, rest_ms)

        def by_midnights(value_after: Callable[[int], Expr]) -> Expr:
            chosen = value_after(midnights[0])
            for count in midnights[1:]:
                chosen = ite(le(count * self.ticks_per_day, later), value_after(count), chosen)
            return chosen

        self._add(TICK, 0, self.ticks_per_day - 1, by_midnights(lambda count: later - count * self.ticks_per_day))
        read = calendar_read_by(formulas)
        if WEEKDAY in read:
            weekday = by_midnights(lambda count: THE_WEEKDAY + (whole_days + count) % _DAYS_PER_WEEK)
            self._add(THE_WEEKDAY, 1, _DAYS_PER_WEEK, _wrapped(weekday, _DAYS_PER_WEEK, first=1))
        if read - {WEEKDAY}:
            day = by_midnights(lambda count: THE_DAY + (whole_days + count))
            is_irregular = whole_days + midnights[-1] > _SHORTEST_MONTH or whole_days + midnights[0] < 0
            self._add_months(day, fresh, may_be_any=is_irregular)

        if self.changes is None:
            self.replacements |= {**steady_clock(), CLOCK_MOVED: const(step_ms)}
            return
        self._add_changes(self.changes, by_midnights(lambda count: const(whole_days + count)))
        if CLOCK_MOVED in walk(formulas):
            self.facts += self.changes.facts_of_last_shift()
            self.next[LAST_SHIFT] = self.changes.shift_ticks * self.tick_ms
            # A step forward into a new month is told by the time that has passed in it.
            self.replacements[IS_IN_ANOTHER_MONTH] = fresh(Sort.BOOL) if self.changes.may_turn_the_date_back else FALSE
        self.facts = [fact for fact in self.facts if fact is not TRUE]

    @staticmethod
    def _midnights_with(changes: ProofChanges, whole_days: int, rest_ms: int) -> range:
        """How many midnights a step can pass beyond its whole days, if the clocks may change in it."""
        fewest = (rest_ms - changes.largest_shift) // MS_PER_DAY
        if not changes.may_turn_the_date_back:
            fewest = max(fewest, -whole_days)
        most = (MS_PER_DAY - 1 + rest_ms + changes.largest_shift) // MS_PER_DAY
        return range(min(fewest, 0), most + 1)

    def _add_changes(self, changes: ProofChanges, days_passed: Expr) -> None:
        def next_on_one_of(days: Iterable[int]) -> Expr:
            return substitute([self._on_one_of(days)], self.next)[0]

        self.replacements |= changes.replacements
        self.facts += changes.facts(self._on_one_of)
        self.next[NEXT_KIND] = changes.next_kind
        self.next[DAYS_TO_CHANGE] = changes.next_days(days_passed, self.next[TICK], next_on_one_of)
        grid_ms = self._clock.grid_ms
        if grid_ms != self.tick_ms:
            self.facts += changes.grid_facts(grid_ms)
            self.at_start.append(eq(apply("mod", TICK, grid_ms // self.tick_ms), 0))

    def _on_one_of(self, days: Iterable[int]) -> Expr:
        """True on each of these days since 1970, and on few others, as far as the proof keeps the calendar."""
        dates = [_EPOCH + timedelta(day) for day in days]
        condition = TRUE
        if THE_WEEKDAY in self.next:
            condition &= any_of(eq(THE_WEEKDAY, weekday) for weekday in sorted({day.isoweekday() for day in dates}))
        if THE_MONTH in self.next:
            by_month: dict[int, list[int]] = defaultdict(list)
            for day in dates:
                by_month[day.month].append(day.day)
            condition &= any_of(
                eq(THE_MONTH, month) & le(min(numbers), THE_DAY) & le(THE_DAY, max(numbers))
                for month, numbers in by_month.items()
            )
        return condition

    def _add(self, variable: Expr, low: int, high: int, next_value: Expr) -> None:
        self.facts += [le(low, variable), le(variable, high)]
        self.next[variable] = next_value

    def _add_months(self, day: Expr, fresh: Callable[[Sort], Expr], *, may_be_any: bool) -> None:
        """`day` is that of the next step, counted from the start of the present month."""
        has_30_days = any_of(eq(THE_MONTH, month) for month in _MONTHS_OF_30_DAYS)
        longest = ite(eq(THE_MONTH, 2), const(29), ite(has_30_days, const(30), const(31)))
        is_short_february = eq(THE_MONTH, 2) & le(THE_DAY, _SHORTEST_MONTH) & fresh(Sort.BOOL)
        length = ite(is_short_february, const(_SHORTEST_MONTH), longest)
        is_new_month = lt(length, day)
        next_month = ite(is_new_month, _wrapped(THE_MONTH + 1, 12, first=1), THE_MONTH)
        next_day = ite(is_new_month, day - length, day)
        if may_be_any:
            next_month = apply("min", apply("max", fresh(Sort.INT), 1), 12)
            next_day = apply("min", apply("max", fresh(Sort.INT), 1), 31)
        else:
            self.facts.append(le(THE_DAY, longest))
        self._add(THE_MONTH, 1, 12, next_month)
        self._add(THE_DAY, 1, 31, next_day)

    def at(self, time: int) -> dict[Expr, int]:
        """The value of each variable at a run time of `run_clock`."""
        days, time_of_day = divmod(self._clock.local_time(time), MS_PER_DAY)
        day = _EPOCH + timedelta(days % _DAYS_IN_400_YEARS)
        values = {THE_WEEKDAY: day.isoweekday(), THE_MONTH: day.month, THE_DAY: day.day}
        values[TICK] = time_of_day // self.tick_ms
        if self.changes:
            values |= self.changes.at(self._clock.instant(time))
        return {variable: values[variable] for variable in self.next}

    def first_instant_of(self, values: Values) -> int:
        """The other way round, for a first state. Where no day has all these values, it gives one that is like it."""
        time_of_day = int(values[TICK]) * self.tick_ms

        def has_values(time: int, left_out: Iterable[Expr]) -> bool:
            found = self.at(time)
            return all(found[variable] == values[variable] for variable in found.keys() - left_out)

        for change in self.changes.changes_like(values) if self.changes else ():
            day = day_of(change) - min(int(values[DAYS_TO_CHANGE]), _DAYS_IN_28_YEARS)
            time = self._clock.time_before(change, day * MS_PER_DAY + time_of_day)
            # A first state remembers nothing, so a change just before it is of no matter.
            if time == self._clock.start_by(time) and has_values(time, left_out=[LAST_SHIFT]):
                return time
        noons = (days * MS_PER_DAY + MS_PER_DAY // 2 for days in range(_DAYS_IN_28_YEARS))
        times = (self._clock.last_midnight(noon) + time_of_day for noon in noons)
        return next((time for time in times if has_values(time, left_out=CHANGE_VARIABLES)), time_of_day)


def _wrapped(number: Expr, size: int, first: int) -> Expr:
    """A number that is at most one round past the end of its `size` values."""
    return ite(le(first + size, number), number - size, number)


# These only guide the searches.


def reads_only_time(node: Expr) -> bool:
    return node.level is Level.STEP and all(variable.kind == "time" for variable in variables([node]))


def time_comparisons(roots: Iterable[Expr]) -> list[Expr]:
    """The comparisons that read nothing but the time, as `during` makes."""
    return [node for node in walk(roots) if node.op in COMPARISONS and reads_only_time(node)]


def phases(roots: Iterable[Expr]) -> list[Expr]:
    """For each period that the linear formulas count, the share of it that has gone by."""
    rounded = [node for node in walk(roots) if node.op in ("floor", "ceil") and reads_only_time(node)]
    return [node.args[0] - node for node in rounded]
