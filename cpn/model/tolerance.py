"""How a property reads a comparison: numbers within one part in a billion count as equal.

So rounding raises no alarm. Guards, by contrast, compare exactly.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from cpn.model.expr import Expr, apply, le, lt, rebuild, walk
from cpn.model.operators import COMPARISONS, UnknownOperator
from cpn.model.sort import Sort

TOLERANCE = Fraction(1, 10**9)
"""Relative; for small numbers, a share of the comparison's resolution, such as 1 kW."""


def tolerant(condition: Expr, tolerance: Fraction = TOLERANCE, only: Callable[[Expr], bool] | None = None) -> Expr:
    """The condition with numbers within the tolerance taken as equal: in all comparisons, or `only` in some.

    Comparisons inside a number, such as a flow's `while`, stay exact: they are the net's own decisions.
    """
    done: dict[Expr, Expr] = {}
    for node in walk([condition], _stays_exact):
        if _stays_exact(node):
            done[node] = node
        elif node.op in COMPARISONS and any(arg.sort is Sort.REAL for arg in node.args):
            done[node] = _nearly(node, tolerance) if only is None or only(node) else node
        else:
            done[node] = rebuild(node, (done[arg] for arg in node.args))
    return done[condition]


def _stays_exact(node: Expr) -> bool:
    return node.sort is not Sort.BOOL or node.op == "call"


def _nearly(comparison: Expr, tolerance: Fraction) -> Expr:
    left, right = comparison.args
    resolution = comparison.data or Fraction(1)
    # The slack goes on the side that changes least often, so that it is seldom recomputed.
    steady = left if left.level < right.level else right
    slack = apply("max", apply("abs", steady), resolution) * tolerance
    if comparison.op == "eq":
        return le(apply("abs", left - right), slack)
    if comparison.op == "le":
        return le(left - slack, right) if steady is left else le(left, right + slack)
    if comparison.op == "lt":
        return lt(left + slack, right) if steady is left else lt(left, right - slack)
    raise UnknownOperator(comparison.op, "the tolerance of properties")
