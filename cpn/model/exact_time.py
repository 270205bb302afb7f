"""Arithmetic that keeps durations exact on floats, so that `lasted(P) + dt >= 20 min` is true at the twentieth minute.

An hour has no exact sixtieth in binary, but whole milliseconds add up exactly. So a duration that changes during a run
is a `quotient`: a count of milliseconds, divided by the size of its unit. `exactly` moves each further operation inside
that one division. The result is correctly rounded, as every param is, so two times that are equal compare as equal.

Every rule is an identity on real numbers, and an expression with no quotient in it is left as it is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from cpn.model.expr import Expr, Operand, apply, const, node, rebuild, walk
from cpn.model.net import MS_PER_HOUR
from cpn.model.operators import COMPARISONS
from cpn.model.sort import Sort

_OF_WHOLE_TIME = "whole time"  # the `data` of a division that is a quotient
_LARGEST_FACTOR = 10**10  # past this, a product with a count would no longer be exact
_KEEPS_THE_UNIT = ("add", "sub", "neg", "abs", "min", "max", "mod", "ite")


def quotient(count: Expr, divisor: Operand) -> Expr:
    """`count / divisor`, where the count is of whole milliseconds."""
    if count.static and const(divisor).static:
        return count / divisor
    return node("div", (count, const(divisor)), _OF_WHOLE_TIME, Sort.REAL)


def is_quotient(number: Expr) -> bool:
    return number.op == "div" and number.data == _OF_WHOLE_TIME


def exactly(op: str, *operands: Operand, data: Fraction | None = None) -> Expr:
    """As `apply`, but with no more rounding where an operand is a quotient."""
    args = [const(operand) for operand in operands]
    result = None
    if any(map(is_quotient, args)):
        if op in COMPARISONS:
            args = _each_rounded_once(args)
        elif op in _KEEPS_THE_UNIT:
            result = _within_one_division(op, args)
        elif op == "mul":
            result = _product(*args) or _product(*reversed(args))
        elif op == "div":
            result = _ratio(*args)
    return result or apply(op, *args, data=data)


def no_later(first_ms: Expr, second_ms: Expr) -> Expr:
    """Compares two times. One that was given in hours is compared in hours, as 1.1 × 3,600,000 is no whole float."""
    if not (_is_scaled_hours(first_ms) or _is_scaled_hours(second_ms)):
        return apply("le", first_ms, second_ms)
    in_hours = [ms.args[0] if _is_scaled_hours(ms) else quotient(ms, MS_PER_HOUR) for ms in (first_ms, second_ms)]
    return apply("le", *in_hours)


def _is_scaled_hours(ms: Expr) -> bool:
    return ms.op == "mul" and ms.sort is Sort.REAL and not ms.static and ms.args[1] is const(MS_PER_HOUR)


def counted(root: Expr, divisor: int) -> Expr | None:
    """`root * divisor` with no rounding on the way, or None if it rests on a number that need not be whole."""
    counts: dict[Expr, Expr] = {}
    for part in walk([root], _is_counted_as_a_whole):
        if _is_counted_as_a_whole(part):
            count = _count_of(part, divisor)
            if count is None:
                return None
            counts[part] = count
        else:
            counts[part] = rebuild(part, (counts[arg] for arg in part.args))
    return counts[root]


def _is_counted_as_a_whole(part: Expr) -> bool:
    return part.static or part.sort is not Sort.REAL or part.op not in _KEEPS_THE_UNIT


def _count_of(part: Expr, divisor: int) -> Expr | None:
    if part.sort is Sort.BOOL:
        return part  # the condition of an `if`
    if _is_exact(part):
        return part * divisor
    if part.op not in ("mul", "div"):
        return None
    first, second = part.args
    if part.op == "mul" and first.static:
        first, second = second, first
    if not second.static or not (is_quotient(part) or first.sort is Sort.INT):
        return None
    return first * apply(part.op, divisor, second)


def _is_exact(number: Expr) -> bool:
    """A whole number has no rounding, and what is fixed for a run is worked out in fractions."""
    return number.static or number.sort is Sort.INT


def _common_counts(args: Sequence[Expr]) -> tuple[list[Expr], int] | None:
    """The operands as counts over one positive divisor, if they can be."""
    divisors = [arg.args[1] for arg in args if is_quotient(arg)]
    if any(divisor.op != "const" or divisor.sort is not Sort.INT for divisor in divisors):
        return None
    common = math.lcm(*(int(divisor.data) for divisor in divisors))
    if not 0 < common <= _LARGEST_FACTOR:
        return None
    counts = [count for arg in args if (count := counted(arg, common))]
    return (counts, common) if len(counts) == len(args) else None


def _within_one_division(op: str, args: list[Expr]) -> Expr | None:
    found = _common_counts(args)
    if found is None:
        return None
    counts, divisor = found
    return quotient(apply(op, *counts), divisor)


def _each_rounded_once(args: list[Expr]) -> list[Expr]:
    found = _common_counts(args)
    if found is None:
        return args
    counts, divisor = found
    pairs = zip(args, counts, strict=True)
    return [arg if _is_exact(arg) or is_quotient(arg) else quotient(count, divisor) for arg, count in pairs]


def _product(duration: Expr, factor: Expr) -> Expr | None:
    if not is_quotient(duration) or not _is_exact(factor):
        return None
    count, divisor = duration.args
    if factor.op != "const":
        return quotient(count * factor, divisor)
    ratio = factor.data
    if divisor.op == "const":
        ratio = apply("div", factor, divisor).data
        divisor = const(1)
    if not isinstance(ratio, Fraction) or max(abs(ratio.numerator), ratio.denominator) > _LARGEST_FACTOR:
        return None
    return quotient(count * ratio.numerator, divisor * ratio.denominator)


def _ratio(dividend: Expr, divisor: Expr) -> Expr | None:
    if divisor.op == "const":
        return _product(dividend, const(1) / divisor)
    found = _common_counts([dividend, divisor])
    if found is None:
        return None
    counts, _ = found
    return quotient(*counts)
