"""The local clock and the calendar as expressions: the date, the time left until a time of day, and periods.

An engine supplies the `TIME_VARIABLES`, and all else is arithmetic on whole numbers. A *local time* counts
milliseconds since 1970 on the local clock.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cpn.model.exact_time import no_later, quotient
from cpn.model.expr import FALSE, ZERO, Expr, apply, const, eq, ite, le, lt, var, walk
from cpn.model.net import DT, MS_PER_DAY, MS_PER_HOUR, TIME_OF_DAY
from cpn.model.sort import Sort

DATE = var("time", "date", Sort.INT)
"""Local days since 1970, at the start of the step."""
UTC_OFFSET = var("time", "offset from UTC", Sort.INT)
"""How far the local clock is ahead of UTC, in ms."""
NEXT_CHANGE = var("time", "next change of the clocks", Sort.INT)
"""The local time at which the clocks will next be changed, as they show it before that."""
COMING_SHIFT = var("time", "coming shift of the clocks", Sort.INT)
"""The ms by which they will then go forward. It is negative if they go back, and 0 if no change is known."""

ZONE_VARIABLES = (UTC_OFFSET, NEXT_CHANGE, COMING_SHIFT)
"""All are 0 on a clock that never changes."""
TIME_VARIABLES = (TIME_OF_DAY, DATE, *ZONE_VARIABLES)

STEP_MS = DT * MS_PER_HOUR
LOCAL_TIME = DATE * MS_PER_DAY + TIME_OF_DAY
TIME_TO_CHANGE = NEXT_CHANGE - LOCAL_TIME
_NO_CHANGE_IS_KNOWN = eq(COMING_SHIFT, 0)


# The date

_DAYS_PER_WEEK = 7
_DAYS_IN_400_YEARS = 146_097
_DAYS_IN_4_YEARS = 1461
_DAYS_IN_5_MONTHS = 153  # from March to July, and again from August to December
_DAYS_FROM_MARCH_OF_YEAR_0 = 719_468  # to 1970
_DAYS_FROM_MONDAY = 3  # 1970 began on a Thursday


class _MonthAndDay(NamedTuple):
    month: Expr
    day: Expr


def _whole_part(dividend: Expr, divisor: int) -> Expr:
    return apply("floor", dividend / divisor)


def _rest(dividend: Expr, divisor: int) -> Expr:
    """As `mod`, which takes an engine far longer on large numbers."""
    return dividend - _whole_part(dividend, divisor) * divisor


def _month_and_day(date: Expr) -> _MonthAndDay:
    """Of the Gregorian calendar. Years are counted from March here, so that a leap day is the last of its year."""
    days = date + _DAYS_FROM_MARCH_OF_YEAR_0
    day_of_century = _whole_part(_rest(days * 4 + 3, _DAYS_IN_400_YEARS), 4)
    day_of_year = _whole_part(_rest(day_of_century * 4 + 3, _DAYS_IN_4_YEARS), 4)
    fifths = day_of_year * 5 + 2
    months_since_march = _whole_part(fifths, _DAYS_IN_5_MONTHS)
    return _MonthAndDay(
        month=ite(lt(months_since_march, 10), months_since_march + 3, months_since_march - 9),
        day=_whole_part(_rest(fifths, _DAYS_IN_5_MONTHS), 5) + 1,
    )


WEEKDAY = _rest(DATE + _DAYS_FROM_MONDAY, _DAYS_PER_WEEK) + 1
"""Monday is 1."""
MONTH, DAY_OF_MONTH = _month_and_day(DATE)


# The time that is left


def until(time_ms: Expr) -> Expr:
    """The real hours until the clock next shows this time of day, or jumps over it. At that very time, it is a day."""
    on_the_clock = ite(no_later(time_ms, TIME_OF_DAY), time_ms + MS_PER_DAY, time_ms) - TIME_OF_DAY
    after_the_change = apply("max", on_the_clock - COMING_SHIFT, TIME_TO_CHANGE)
    # A time that has just been shown comes again if the clocks go back over it.
    to_its_repeat = on_the_clock - MS_PER_DAY - COMING_SHIFT
    after_the_change = ite(le(TIME_TO_CHANGE, to_its_repeat), to_its_repeat, after_the_change)
    is_unchanged = _NO_CHANGE_IS_KNOWN | lt(on_the_clock, TIME_TO_CHANGE)
    return quotient(ite(is_unchanged, on_the_clock, after_the_change), MS_PER_HOUR)


def times_left_in(formulas: Iterable[Expr]) -> list[Expr]:
    """The milliseconds that each `until` in the formulas counts."""
    return [node for node in walk(formulas) if node.op == "ite" and _NO_CHANGE_IS_KNOWN in node.args[0].args]


# Periods

_TIME_BEFORE = var("past", "local time of the step before", Sort.INT)
_OFFSET_BEFORE = var("past", "offset from UTC of the step before", Sort.INT)

CLOCK_READINGS = {_TIME_BEFORE: LOCAL_TIME, _OFFSET_BEFORE: UTC_OFFSET}
"""The state variables that a net with periods has, with their next values. On a `steady_clock`, nothing reads them."""

CLOCK_MOVED = LOCAL_TIME - _TIME_BEFORE
"""How far the local clock has moved since the step before, in ms: a step, unless it was changed or the run paused."""
SET_BACK_BY = _OFFSET_BEFORE - UTC_OFFSET
_WENT_BACK = lt(CLOCK_MOVED, 0) | lt(0, SET_BACK_BY)
IS_IN_ANOTHER_MONTH = ~eq(MONTH, _month_and_day(_whole_part(_TIME_BEFORE, MS_PER_DAY)).month)
"""Than the step before. It is read only after the clocks went back."""


@dataclass(frozen=True)
class Period:
    """Stretches of local time that follow each other: parts of a day from midnight, weeks from Monday, or months."""

    kind: Literal["part of a day", "week", "month"]
    elapsed_ms: Expr  # on the clock, since the present one began
    length_ms: Expr | None  # None for a month

    @staticmethod
    def part_of_a_day(hours: Expr) -> Period:
        length_ms = hours * MS_PER_HOUR
        return Period("part of a day", apply("mod", TIME_OF_DAY, length_ms), length_ms)

    @property
    def is_new(self) -> Expr:
        """Whether the step before lay in another period."""
        return lt(self.elapsed_ms, CLOCK_MOVED) | (_WENT_BACK & self._is_new_after_going_back())

    def _is_new_after_going_back(self) -> Expr:
        if self.length_ms is None:
            return IS_IN_ANOTHER_MONTH
        was_in_a_later_one = le(self.length_ms, self.elapsed_ms - CLOCK_MOVED)
        comes_again = le(self.length_ms, SET_BACK_BY)  # as each quarter of the repeated hour does
        return was_in_a_later_one | comes_again


DAYS = Period("part of a day", TIME_OF_DAY, const(MS_PER_DAY))
WEEKS = Period("week", (WEEKDAY - 1) * MS_PER_DAY + TIME_OF_DAY, const(_DAYS_PER_WEEK * MS_PER_DAY))
MONTHS = Period("month", (DAY_OF_MONTH - 1) * MS_PER_DAY + TIME_OF_DAY, None)


def steady_clock() -> dict[Expr, Expr]:
    """What to put in place of some nodes if the clocks never change and the run never pauses.

    A net then reads the time only through `TIME_OF_DAY`, `WEEKDAY`, `MONTH`, `DAY_OF_MONTH` and `DT`.
    """
    return {CLOCK_MOVED: STEP_MS, _WENT_BACK: FALSE, COMING_SHIFT: ZERO}


def reads_the_clock(formulas: Iterable[Expr]) -> bool:
    """Whether the formulas could notice a change of the clocks."""
    return not {TIME_OF_DAY, DATE}.isdisjoint(walk(formulas))


def calendar_read_by(formulas: Iterable[Expr]) -> set[Expr]:
    """Those of `WEEKDAY`, `MONTH` and `DAY_OF_MONTH` that the formulas read."""
    return {WEEKDAY, MONTH, DAY_OF_MONTH}.intersection(walk(formulas))
