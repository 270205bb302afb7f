"""Bounds how far stores and totals drift apart, as each adds up its own rounding errors from step to step.

One store that is steered by its own level corrects its drift. But where two are compared, as a meter is with the sum
of its parts, nothing does. A total drifts for its period. A store drifts for ever, so a year is taken.
"""

from __future__ import annotations

from fractions import Fraction

from cpn.check.question import Question
from cpn.check.symbolic.number_sizes import NumberSizes
from cpn.check.symbolic.params import ParamSubstitution
from cpn.model.expr import ZERO, Expr, eq, substitute, walk
from cpn.model.net import MS_PER_DAY, MS_PER_HOUR, Store
from cpn.model.past import Total
from cpn.model.sort import Sort

_ERROR_OF_A_SUM = Fraction(1, 2**53)  # as a share of its size
_YEAR_MS = 366 * MS_PER_DAY
_MONTH_MS = 31 * MS_PER_DAY


class Drift:
    """For expressions without params."""

    def __init__(self, question: Question, with_params: ParamSubstitution, size_of: NumberSizes) -> None:
        self._question = question
        self._with_params = with_params
        self._size_of = size_of
        net = question.net
        totals = [memory for memory in net.memories if isinstance(memory, Total) and not memory.in_ms]
        levels = with_params([*(store.expr for store in net.stores), *(total.var for total in totals)])
        self._accumulators: dict[Expr, Store | Total] = dict(zip(levels, (*net.stores, *totals), strict=True))

    def compared_in(self, comparison: Expr) -> list[Expr]:
        """The stores and totals in its sums, if there are several."""
        found = [node for node in walk(comparison.args, _ends_a_sum) if node in self._accumulators]
        return found if len(found) > 1 else []

    def gap_is_kept(self, comparison: Expr) -> Expr:
        """That its sides stay as far apart as they start. A proof that leaves room for drift mostly needs this."""
        gap = comparison.args[0] - comparison.args[1]
        first_levels = {}
        for level in self.compared_in(comparison):
            accumulator = self._accumulators[level]
            [first_levels[level]] = self._with_params([accumulator.initial if isinstance(accumulator, Store) else ZERO])
        return eq(gap, *substitute([gap], first_levels))

    def bound(self, variable: Expr) -> Fraction:
        accumulator = self._accumulators[variable]
        if isinstance(accumulator, Total):
            period = accumulator.period_ms
            span_ms = Fraction(_MONTH_MS if period is None else self._question.binding.value(period))
            size = self._size(accumulator.subject) * span_ms / MS_PER_HOUR
        else:
            span_ms = Fraction(_YEAR_MS)
            size = self._size_within_a_year(accumulator)
        return Fraction(size * span_ms / self._question.binding.step_ms * _ERROR_OF_A_SUM)

    def _size_within_a_year(self, store: Store) -> Fraction:
        if store.low is not None and store.high is not None:
            return self._size(store.expr)
        flows = [flow for flow in self._question.net.flows if store.name in (flow.source, flow.target)]
        fastest = max((self._size(flow.expr) * flow.scale / store.scale for flow in flows), default=Fraction(0))
        return self._size(store.expr) + fastest * _YEAR_MS / MS_PER_HOUR

    def _size(self, number: Expr) -> Fraction:
        return self._size_of(*self._with_params([number]))


def _ends_a_sum(node: Expr) -> bool:
    if node.op in ("mul", "div"):
        return all(arg.op != "const" for arg in node.args)
    return node.sort is Sort.BOOL or node.op not in ("add", "sub", "neg", "abs", "ite")
