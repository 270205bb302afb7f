"""Linear forms and inequalities over a net's variables, in exact fractions."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from cpn.model.expr import Expr, const, total
from cpn.model.sort import Sort

Form = dict[Any, Fraction]
"""Coefficients by variable, none of them 0. None keys the constant; the simplex adds keys of its own."""


class Row(NamedTuple):
    """The inequality `form` ≤ 0, or `form` < 0 if it is strict."""

    form: Form
    strict: bool = False


def combined(first: Form, second: Form, times: Fraction | int = 1) -> Form:
    """`first` + `times` × `second`."""
    result = dict(first)
    for key, coefficient in second.items():
        term = coefficient if times == 1 else -coefficient if times == -1 else coefficient * times
        summed = result[key] + term if key in result else term
        if summed:
            result[key] = summed
        else:
            result.pop(key, None)
    return result


def scaled(form: Form, times: Fraction | int) -> Form:
    return combined({}, form, times)


def constant_form(value: Fraction | int) -> Form:
    return {None: Fraction(value)} if value else {}


def as_expr(form: Form) -> Expr:
    return total(const(number) if key is None else key * number for key, number in form.items())


def whole(form: Form) -> bool:
    """Whether the form, but for its constant, takes only whole values."""
    return all(key is None or (key.sort is Sort.INT and number.denominator == 1) for key, number in form.items())


def value_at(form: Form, point: Mapping[Any, Fraction]) -> Fraction:
    return sum((number if key is None else number * point[key] for key, number in form.items()), Fraction(0))
