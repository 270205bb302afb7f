"""Warns of a comparison that the range of `weekday()` or `month()` decides, such as `weekday() == 0`.

Other languages count days and months from 0, and such a slip would else switch a rule off without a word.
"""

from __future__ import annotations

from dataclasses import replace

from cpn.model.calendar import MONTH, WEEKDAY
from cpn.model.expr import FALSE, TRUE, const
from dsl.checking import operators
from dsl.checking.typed import Typed
from dsl.diagnostics import Report
from dsl.syntax.scanner import Word

_RANGES = {
    WEEKDAY: (range(1, 8), "`weekday()` counts from 1: Monday is 1 and Sunday 7"),
    MONTH: (range(1, 13), "`month()` counts from 1: January is 1 and December 12"),
}


def warn_if_decided(left: Typed, sign: Word, right: Typed, report: Report, *, in_a_chain: bool) -> None:
    """Of a comparison that has been checked already."""
    date, number = (left, right) if left.expr in _RANGES else (right, left)
    if date.expr not in _RANGES or number.expr.op != "const":
        return
    values, fix = _RANGES[date.expr]
    outcomes = set()
    for value in values:
        fixed = replace(date, expr=const(value))
        first, second = (fixed, right) if date is left else (left, fixed)
        outcomes.add(operators.compare(first, sign, second, report).expr)
    if outcomes == {TRUE} and in_a_chain and number.expr.data in values:
        return  # `1 <= weekday() <= 5` only spells out both ends
    if outcomes in ({TRUE}, {FALSE}):
        span = left.where.to(right.where)
        report.warn(span, "calendar", f"{span.quoted} is {'always' if TRUE in outcomes else 'never'} true", fix)
