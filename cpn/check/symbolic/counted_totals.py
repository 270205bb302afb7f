"""Spells a `total` that grows by whole portions, such as the hours for which a pump has run, as a count of them.

As a real number, "less than 6 h" could be 5.99 h, and one more step would pass the limit. As a count it cannot.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from cpn.check.question import Question
from cpn.check.symbolic.params import ParamSubstitution
from cpn.model.expr import ZERO, Expr, const, ite, var
from cpn.model.net import MS_PER_HOUR
from cpn.model.past import Total
from cpn.model.sort import Sort

_MOST_NESTING = 8


@dataclass(frozen=True)
class CountedTotal:
    """The engines' variable is `portion` × `count`."""

    memory: Total
    count: Expr
    portion: Fraction
    next_count: Expr


def counted_totals(question: Question) -> list[CountedTotal]:
    """Those of the net's totals that are known to be of this kind."""
    with_values = ParamSubstitution(question, {})
    step_ms = question.binding.step_ms
    counted = []
    for memory in question.net.memories:
        if isinstance(memory, Total):
            [subject] = with_values([memory.subject])
            if unit := _unit_of(subject):
                count = var("past", memory.name, Sort.INT)
                portion = unit * (step_ms if memory.in_ms else Fraction(step_ms, MS_PER_HOUR))
                next_count = ite(memory.is_new_period, ZERO, count) + _in_units(subject, unit)
                counted.append(CountedTotal(memory, count, portion, next_count))
    return counted


def _unit_of(number: Expr, depth: int = _MOST_NESTING) -> Fraction | None:
    """The largest amount of which the number is always a whole multiple: 0 if it is 0, and None if none is known."""
    if number.op == "const":
        return abs(number.data) if isinstance(number.data, Fraction) else None
    if number.op == "ite" and depth:
        first, second = (_unit_of(branch, depth - 1) for branch in number.args[1:])
        if first is None or second is None:
            return None
        return Fraction(math.gcd(first.numerator, second.numerator), math.lcm(first.denominator, second.denominator))
    return Fraction(1) if number.kind == "place" else None


def _in_units(number: Expr, unit: Fraction) -> Expr:
    if number.op == "const":
        return const(number.data / unit)
    if number.op == "ite":
        condition, *branches = number.args
        return ite(condition, *(_in_units(branch, unit) for branch in branches))
    return number * (1 / unit)
