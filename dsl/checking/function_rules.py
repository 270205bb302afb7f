"""The rules for the units of built-in functions, from which the table in `functions.py` chooses.

A rule checks the arguments of a call, hands their expressions to the function's `build`, and gives the result
its unit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from cpn.model.exact_time import counted
from cpn.model.expr import Expr, apply, le
from cpn.model.net import MS_PER_DAY, MS_PER_HOUR
from cpn.model.sort import Sort
from dsl.checking.context import CheckContext, table_items
from dsl.checking.operators import HALF, as_factor, prepare_power
from dsl.checking.typed import Type, Typed
from dsl.checking.unit_rules import Operation, align, convert
from dsl.diagnostics import Span
from energy.units import HOUR, ONE


@dataclass(frozen=True)
class FunctionCall:
    """One call of a built-in function, with the right number of arguments, each checked by itself."""

    name: str
    arguments: list[Typed]
    span: Span
    context: CheckContext


Build = Callable[..., Expr]
"""Makes a function's expression in the graph, from those of its arguments."""

UnitRule = Callable[[FunctionCall, Build], Typed]


def same_unit(call: FunctionCall, build: Build, operation: Operation = Operation.COMPARE) -> Typed:
    """The arguments are brought into one unit, and the result is in that unit."""
    exprs, leader = align(call.arguments, operation, call.span, call.context.report)
    return replace(leader, expr=build(*exprs), counts_tokens=False)


def plain_numbers(call: FunctionCall, build: Build) -> Typed:
    """The arguments and the result have no unit."""
    role = f"the argument of `{call.name}`"
    exprs = [convert(argument, ONE, role, call.context.report) for argument in call.arguments]
    return Typed(build(*exprs))


def root_of_unit(call: FunctionCall, build: Build) -> Typed:
    """The result is in the square root of the argument's unit."""
    base = as_factor(call.arguments[0])
    if not base.unit.dimension:
        return Typed(apply("pow", base.expr, HALF))  # the same node as `x ** 0.5` gives
    expr, unit = prepare_power(base, HALF, call.span)
    return Typed(build(expr), unit)


def times_of_day(call: FunctionCall, build: Build) -> Typed:
    """The arguments are times of day, which `build` gets in milliseconds. The result is a condition, or in hours."""
    context = call.context
    context.refuse_if_untimed(call.span, call.name)
    in_hours = [convert(argument, HOUR, "a time of day", context.report) for argument in call.arguments]
    times = [counted(hours, MS_PER_HOUR) or hours * MS_PER_HOUR for hours in in_hours]
    for time in times:
        context.require(le(0, time) & le(time, MS_PER_DAY), call.span, "a time of day lies in 00:00 .. 24:00")
    result = build(*times)
    return Typed(result) if result.sort is Sort.BOOL else Typed(result, HOUR)


def part_of_the_date(call: FunctionCall, build: Build) -> Typed:
    """There is no argument, and the result is a whole number."""
    call.context.refuse_if_untimed(call.span, call.name)
    return Typed(build())


def table_lookup(call: FunctionCall, build: Build) -> Typed:
    """A number, a table of points in the same unit, and a table of values, in whose unit the result is."""
    from cpn.model.tracing import trace  # it loads NumPy

    context = call.context
    position, points, values = call.arguments
    point_exprs = context.coerce_table(points, Type(unit=points.unit), "the points")
    value_exprs = table_items(values, "the values")
    position_expr = convert(position, points.unit, "the place to read a table at", context.report)
    table_conditions: list[Expr] = []
    result = trace(lambda: build(position_expr, point_exprs, value_exprs), table_conditions)
    context.require_sound_tables(table_conditions, call.span)
    return replace(values, expr=result, table=None)
