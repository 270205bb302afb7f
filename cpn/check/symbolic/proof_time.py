"""The time of day and the calendar, as state variables of a proof. A proof starts at any time of any day.

The clocks never change, and any February may have 29 days.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from datetime import date, timedelta

from cpn.check.witness import FIRST_DAY
from cpn.model.calendar import CLOCK_MOVED, DAY_OF_MONTH, MONTH, WEEKDAY, steady_clock
from cpn.model.expr import Expr, Level, Values, any_of, apply, const, eq, ite, le, lt, var, variables, walk
from cpn.model.net import MS_PER_DAY, TIME_OF_DAY
from cpn.model.operators import COMPARISONS
from cpn.model.sort import Sort

TICK = var("time", "tick", Sort.INT)
"""The time of day, counted in the longest unit that divides both the step and the day."""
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

    def __init__(self, step_ms: int, formulas: Iterable[Expr], fresh: Callable[[Sort], Expr]) -> None:
        self.tick_ms = math.gcd(step_ms, MS_PER_DAY)
        self.ticks_per_day = MS_PER_DAY // self.tick_ms
        self.replacements = {TIME_OF_DAY: TICK * self.tick_ms, **steady_clock(), CLOCK_MOVED: const(step_ms)}
        self.replacements |= {WEEKDAY: THE_WEEKDAY, MONTH: THE_MONTH, DAY_OF_MONTH: THE_DAY}
        self.facts: list[Expr] = []  # true of every state
        self.next: dict[Expr, Expr] = {}

        whole_days, rest_ms = divmod(step_ms, MS_PER_DAY)
        later = TICK + rest_ms // self.tick_ms
        self._add(TICK, 0, self.ticks_per_day - 1, _wrapped(later, self.ticks_per_day, first=0))
        passes_midnight = le(self.ticks_per_day, later)

        def days_later(day: Expr, days: int) -> Expr:
            return ite(passes_midnight, day + (days + 1), day + days)

        read = calendar_read_by(formulas)
        if WEEKDAY in read:
            weekday = days_later(THE_WEEKDAY, whole_days % _DAYS_PER_WEEK)
            self._add(THE_WEEKDAY, 1, _DAYS_PER_WEEK, _wrapped(weekday, _DAYS_PER_WEEK, first=1))
        if read - {WEEKDAY}:
            self._add_months(days_later(THE_DAY, whole_days), fresh, may_skip_one=whole_days >= _SHORTEST_MONTH)

    def _add(self, variable: Expr, low: int, high: int, next_value: Expr) -> None:
        self.facts += [le(low, variable), le(variable, high)]
        self.next[variable] = next_value

    def _add_months(self, day: Expr, fresh: Callable[[Sort], Expr], *, may_skip_one: bool) -> None:
        """`day` is that of the next step, counted from the start of the present month."""
        has_30_days = any_of(eq(THE_MONTH, month) for month in _MONTHS_OF_30_DAYS)
        longest = ite(eq(THE_MONTH, 2), const(29), ite(has_30_days, const(30), const(31)))
        is_short_february = eq(THE_MONTH, 2) & le(THE_DAY, _SHORTEST_MONTH) & fresh(Sort.BOOL)
        length = ite(is_short_february, const(_SHORTEST_MONTH), longest)
        is_new_month = lt(length, day)
        next_month = ite(is_new_month, _wrapped(THE_MONTH + 1, 12, first=1), THE_MONTH)
        next_day = ite(is_new_month, day - length, day)
        if may_skip_one:
            next_month = apply("min", apply("max", fresh(Sort.INT), 1), 12)
            next_day = apply("min", apply("max", fresh(Sort.INT), 1), 31)
        else:
            self.facts.append(le(THE_DAY, longest))
        self._add(THE_MONTH, 1, 12, next_month)
        self._add(THE_DAY, 1, 31, next_day)

    def at(self, instant: int) -> dict[Expr, int]:
        """The value of each variable, this many ms after the start of a witness's `FIRST_DAY`."""
        days, time_of_day = divmod(instant, MS_PER_DAY)
        day = _EPOCH + timedelta(FIRST_DAY + days % _DAYS_IN_400_YEARS)
        values = {THE_WEEKDAY: day.isoweekday(), THE_MONTH: day.month, THE_DAY: day.day}
        values[TICK] = time_of_day // self.tick_ms
        return {variable: values[variable] for variable in self.next}

    def first_instant_of(self, values: Values) -> int:
        """The other way round. If no day has these values, it gives that time of the first day."""
        time_of_day = int(values[TICK]) * self.tick_ms
        instants = (days * MS_PER_DAY + time_of_day for days in range(_DAYS_IN_28_YEARS))
        return next((instant for instant in instants if self.at(instant) == values), time_of_day)


def _wrapped(number: Expr, size: int, first: int) -> Expr:
    """A number that is at most one round past the end of its `size` values."""
    return ite(le(first + size, number), number - size, number)


def calendar_read_by(formulas: Iterable[Expr]) -> set[Expr]:
    """Those of `WEEKDAY`, `MONTH` and `DAY_OF_MONTH` that the formulas read."""
    return {WEEKDAY, MONTH, DAY_OF_MONTH}.intersection(walk(formulas))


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
