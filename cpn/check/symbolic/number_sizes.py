"""Estimates how large the numbers are that go into a result, since its rounding error is a share of the largest."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from cpn.model.arithmetic import Number, finite
from cpn.model.expr import Expr, walk
from cpn.model.interval import EVERYTHING, Interval
from cpn.model.operators import operator_named
from cpn.model.sort import Sort

_LARGEST = Fraction(10) ** 100


class NumberSizes:
    """For expressions without params. A variable that is not in `ranges` is taken to be of an ordinary size."""

    def __init__(self, ranges: Mapping[Expr, Interval]) -> None:
        self._bounds = dict(ranges)
        self._sizes: dict[Expr, Number] = {}

    def __call__(self, number: Expr) -> Fraction:
        """It is at least 1."""
        for node in walk([number], lambda node: node in self._sizes or node.sort is Sort.BOOL):
            if node not in self._sizes and node.sort is not Sort.BOOL:
                self._bounds.setdefault(node, self._bounds_of(node))
                self._sizes[node] = min(self._size_of(node), _LARGEST)
        return Fraction(max(1, self._sizes[number]))

    def _bounds_of(self, node: Expr) -> Interval:
        if node.op == "const" and finite(node.data):
            return Interval(node.data, node.data)
        if not node.args or node.op == "call":
            return EVERYTHING
        try:
            bounds = operator_named(node.op).bounds(*(self._bounds.get(arg, EVERYTHING) for arg in node.args))
        except OverflowError:  # a huge fraction met an infinite end
            return EVERYTHING
        low = bounds.low if -_LARGEST < bounds.low < _LARGEST else EVERYTHING.low
        high = bounds.high if -_LARGEST < bounds.high < _LARGEST else EVERYTHING.high
        return Interval(low, high)

    def _size_of(self, node: Expr) -> Number:
        ends: list[Number] = [max(end, -end) for end in self._bounds[node] if finite(end)]
        own = max(ends, default=0)
        operands = [self._sizes[arg] for arg in node.args if arg.sort is not Sort.BOOL]
        if node.op in ("min", "max") and len(ends) == 2:
            return own  # the operand that is not chosen leaves no error
        if node.op in ("add", "sub", "neg", "abs", "min", "max", "ite", "mod"):
            return max(own, *operands)
        if node.op == "mul":
            return max(own, operands[0] * operands[1])
        if node.op == "div" and node.args[1].op == "const" and operands[1]:
            return max(own, operands[0] / operands[1])
        return own
