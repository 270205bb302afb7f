"""Dimensional analysis: brings numbers into one unit, and words the error where their dimensions differ.

Units of one dimension convert by an exact factor. Temperatures are never shifted: °C and K have the same size,
so the two are refused where both are surely temperatures, and mix freely where one may be a difference.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from cpn.model.exact_time import exactly
from cpn.model.expr import Expr
from dsl.checking.typed import Typed, as_number
from dsl.diagnostics import Mistake, Report, Span
from energy.errors import DataError
from energy.units import HOUR, KW, KWH, ONE, PERCENT, Unit


class Operation(Enum):
    """Why numbers must be in one unit. The value is the cause of the error if they are not."""

    ADD = "cannot add {second} to {first}"
    SUBTRACT = "cannot subtract {second} from {first}"
    COMPARE = "cannot compare {first} and {second}"
    CHOOSE = "cannot choose between {first} and {second}"
    REMAINDER = "cannot take the remainder of {first} by {second}"
    LIST = "cannot list {first} and {second}"


class Aligned(NamedTuple):
    """Operands in one unit."""

    exprs: list[Expr]
    leader: Typed  # the operand whose unit that is


def convert(typed: Typed, unit: Unit, role: str, report: Report) -> Expr:
    """The number in `unit`, as `role` (such as "the step") needs it."""
    as_number(typed)
    if typed.fits_any_unit:
        return typed.expr
    if not typed.unit.fits(unit):
        cause = f"{role} must be {unit.describe()}, but this is {typed.unit.describe()}"
        raise Mistake(typed.where, "unit-mismatch", cause, _advice(typed, unit), typed.described)
    if typed.temperature_scale_known and typed.unit.celsius != unit.celsius:
        raise _mixed_temperatures(typed.where)
    _warn_of_bare_percent(typed, unit, report)
    return rescale(typed.expr, typed.unit.scale / unit.scale)


def align(operands: Sequence[Typed], operation: Operation, at: Span, report: Report) -> Aligned:
    """Bring the operands into one unit. An error is told `at` their operator.

    The unit is that of the first operand that varies, so that it is left as it is and only constants are scaled.
    """
    with_unit = [operand for operand in map(as_number, operands) if not operand.fits_any_unit] or [operands[0]]
    first = with_unit[0]
    leader = next((operand for operand in with_unit if not operand.expr.static), first)
    for operand in with_unit:
        if not operand.unit.fits(first.unit):
            raise _mismatch(first, operand, operation, at)
        _warn_of_bare_percent(operand, leader.unit, report)
    if operation not in (Operation.ADD, Operation.SUBTRACT):  # there, kelvins are a difference
        in_celsius = {operand.unit.celsius for operand in with_unit if operand.temperature_scale_known}
        if len(in_celsius) > 1:
            raise _mixed_temperatures(at)
    exprs = []
    for operand in operands:
        if operand.fits_any_unit or operand.unit is leader.unit:
            exprs.append(operand.expr)
        else:
            exprs.append(rescale(operand.expr, operand.unit.scale / leader.unit.scale))
    return Aligned(exprs, leader)


def rescale(expr: Expr, factor: Fraction) -> Expr:
    """The expression times an exact factor, with as little rounding as floats allow."""
    if factor == 1:
        return expr
    # Dividing by 1000 rounds once, where multiplying by 0.001 would round twice.
    return exactly("div", expr, 1 / factor) if factor.numerator == 1 else exactly("mul", expr, factor)


def as_plain_ratio(typed: Typed) -> Typed:
    """A number in per cent, degrees or the like as a plain one, ready to be multiplied. Any other as it is."""
    if typed.unit.dimension or typed.unit == ONE:
        return typed
    return replace(typed, expr=rescale(typed.expr, typed.unit.scale), unit=ONE)


def resolution(unit: Unit) -> Fraction:
    """One kW or kWh in this unit, or else 1: what the absolute tolerance of a property is a share of."""
    for standard in (KW, KWH):
        if unit.fits(standard):
            return standard.scale / unit.scale
    return Fraction(1)


def _mismatch(first: Typed, second: Typed, operation: Operation, at: Span) -> Mistake:
    cause = operation.value.format(first=first.unit.describe(), second=second.unit.describe())
    fix = (
        _advice(first, second.unit)
        if _first_is_likelier_wrong(first.unit, second.unit)
        else _advice(second, first.unit)
    )
    return Mistake(at, "unit-mismatch", cause, fix, note=f"{first.described}, {second.described}")


def _first_is_likelier_wrong(first: Unit, second: Unit) -> bool:
    """Whether the first lacks its unit, or is a rate that lacks its `* dt`."""
    if not first.dimension:
        return True
    return bool(second.dimension) and _is_rate_of(first, second)


def _is_rate_of(rate: Unit, amount: Unit) -> bool:
    """Whether the first has the dimension of the second per time, as kW has of kWh."""
    try:
        return (rate * HOUR).fits(amount)
    except DataError:  # its power of time is at the limit already
        return False


def _advice(typed: Typed, wanted: Unit) -> str:
    """How to turn the number into one in the wanted unit."""
    text = typed.where.excerpt
    if not typed.unit.dimension:
        if typed.expr.op == "const":
            return f"give it a unit: `{text} {wanted}`"
        return f"multiply it by an amount in {wanted}"
    if not wanted.dimension:
        return f"divide it by an amount in {typed.unit}"
    bracketed = f"({text})" if " + " in text or " - " in text else text
    if _is_rate_of(typed.unit, wanted):
        return f"multiply by how long it flows, for example `{bracketed} * dt`"
    if _is_rate_of(wanted, typed.unit):
        return f"divide by the time that it takes, for example `{bracketed} / dt`"
    return f"use a value in {wanted} here"


def _mixed_temperatures(at: Span) -> Mistake:
    cause = "a temperature in °C meets one in K"
    return Mistake(at, "unit-mismatch", cause, "write temperatures in °C, and keep K for differences between them")


def _warn_of_bare_percent(typed: Typed, unit: Unit, report: Report) -> None:
    """Warn of a plain `20` where per cent are wanted, since it counts as 2000 %."""
    if unit == PERCENT and typed.unit == ONE and typed.expr.op == "const" and typed.expr.data > 1:
        cause = f"{typed.where.quoted} has no unit, so it counts as {float(typed.expr.data) * 100:g} %"
        report.warn(typed.where, "percent", cause, f"write `{typed.where.text} %` if per cent is meant")
