"""The one table of the language's built-in functions, such as `min`, `sqrt` and `during`.

The checker, its hints and the highlighter all take the functions from here, so one row adds a function.
Its name is not thereby reserved: it means the function only before `(`, and a net may still declare it.
Those that read earlier steps, such as `previous`, are in `past_words.py`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial, reduce

from cpn.model import calendar
from cpn.model.exact_time import exactly, no_later
from cpn.model.expr import Expr, apply, ite
from cpn.model.net import TIME_OF_DAY
from dsl.checking.function_rules import (
    Build,
    UnitRule,
    part_of_the_date,
    plain_numbers,
    root_of_unit,
    same_unit,
    table_lookup,
    times_of_day,
)
from dsl.checking.unit_rules import Operation


@dataclass(frozen=True)
class BuiltIn:
    """A built-in function: how it is called, and what it means."""

    name: str
    argument_count: int
    units: UnitRule  # checks the arguments, and gives the result its unit
    build: Build  # makes its expression in the graph
    takes_more: bool = False  # whether `argument_count` is only the least

    def accepts(self, count: int) -> bool:
        """Whether it can be called with this many arguments."""
        return count >= self.argument_count if self.takes_more else count == self.argument_count

    @property
    def arguments_in_words(self) -> str:
        """For messages: "1 argument, unnamed", "no arguments"."""
        if self.takes_more:
            return f"{self.argument_count} or more arguments, unnamed"
        if self.argument_count == 0:
            return "no arguments"
        return "1 argument, unnamed" if self.argument_count == 1 else f"{self.argument_count} arguments, unnamed"


def _least(*numbers: Expr) -> Expr:
    return reduce(partial(exactly, "min"), numbers)


def _greatest(*numbers: Expr) -> Expr:
    return reduce(partial(exactly, "max"), numbers)


def _clamp(number: Expr, low: Expr, high: Expr) -> Expr:
    return exactly("min", exactly("max", number, low), high)


def _during(start_ms: Expr, end_ms: Expr) -> Expr:
    """Whether the time of day lies from the start up to, but not at, the end. The stretch may wrap midnight."""
    has_begun = no_later(start_ms, TIME_OF_DAY)
    has_ended = no_later(end_ms, TIME_OF_DAY)
    return ite(no_later(start_ms, end_ms), has_begun & ~has_ended, has_begun | ~has_ended)


def _interpolate(position: Expr, points: list[Expr], values: list[Expr]) -> Expr:
    """Linear between the points, and level beyond them."""
    from cpn.model.tracing import interpolate  # it loads NumPy

    return interpolate(position, points, values)


_TABLE = (
    BuiltIn("min", 2, same_unit, _least, takes_more=True),
    BuiltIn("max", 2, same_unit, _greatest, takes_more=True),
    BuiltIn("abs", 1, same_unit, partial(exactly, "abs")),
    BuiltIn("clamp", 3, same_unit, _clamp),
    BuiltIn("sqrt", 1, root_of_unit, partial(apply, "sqrt")),
    BuiltIn("exp", 1, plain_numbers, partial(apply, "exp")),
    BuiltIn("log", 1, plain_numbers, partial(apply, "log")),
    BuiltIn("floor", 1, plain_numbers, partial(apply, "floor")),
    BuiltIn("ceil", 1, plain_numbers, partial(apply, "ceil")),
    BuiltIn("round", 1, plain_numbers, partial(apply, "round")),
    BuiltIn("mod", 2, partial(same_unit, operation=Operation.REMAINDER), partial(exactly, "mod")),
    BuiltIn("during", 2, times_of_day, _during),
    BuiltIn("until", 1, times_of_day, calendar.until),
    BuiltIn("weekday", 0, part_of_the_date, lambda: calendar.WEEKDAY),
    BuiltIn("month", 0, part_of_the_date, lambda: calendar.MONTH),
    BuiltIn("interpolate", 3, table_lookup, _interpolate),
)

FUNCTIONS = {function.name: function for function in _TABLE}
"""The built-in functions by their names."""
