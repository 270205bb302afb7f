"""Spells `starts(P, window)` for a proof: by the age of the latest start, and the gaps between a few before it.

The engines keep a bit for each step of the window, of which no linear invariant can speak. Here "starts are at least
10 min apart" is a bound on each gap. As many starts are kept as the net's comparisons tell apart. While all of those
are in the window, the count may be any that is no smaller, so the formulas allow more than the net does, never less.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate, pairwise

from cpn.model.expr import FALSE, ONE, ZERO, Expr, apply, const, evaluate, ite, le, var, variables, walk
from cpn.model.operators import COMPARISONS
from cpn.model.past import Starts
from cpn.model.remembering import Spelling
from cpn.model.sort import Sort

_MOST_KEPT = 50
_FEW_SPANS = 4
_KEPT_IF_NOT_COMPARED = 8


class RecentStarts:
    """The variables of one `starts`. The `formulas` are the net's own, with the values of the params in them."""

    def __init__(self, memory: Starts, formulas: list[Expr], fresh: Callable[[Sort], Expr]) -> None:
        assert memory.size is not None, "the net is that of a binding"
        self.memory = memory
        self._too_old = memory.size + 1
        most_in_window = (memory.size + 1) // 2  # between two starts, the subject is false for a step
        kept = max(1, min(most_in_window, _counts_told_apart(memory.var, formulas)))
        self.spans = [var("past", f"{memory.name}: age of the latest", Sort.INT)]
        self.spans += [var("past", f"{memory.name}: gap {number}", Sort.INT) for number in range(1, kept)]

        self.facts = [le(ONE, span) for span in self.spans]
        self.count = ZERO
        for number, age in enumerate(accumulate(self.spans), start=1):
            in_window = const(number)
            if number == kept < most_in_window:
                in_window = apply("min", apply("max", fresh(Sort.INT), kept), most_in_window)
            self.count = ite(le(age, memory.size), in_window, self.count)

    @property
    def spelling(self) -> Spelling:
        """A run begins as if its earlier starts were all too old to count."""
        memory = self.memory
        latest = self.spans[0]
        advance = {latest: ite(memory.begins, ONE, latest + 1), memory.was_true: memory.subject}
        advance |= {older: ite(memory.begins, younger, older) for younger, older in pairwise(self.spans)}
        initial = dict.fromkeys(self.spans, const(self._too_old)) | {memory.was_true: FALSE}
        return Spelling(initial, advance)

    @property
    def older_gaps(self) -> list[Expr]:
        """If the gaps are many, all but the first. Each was once the first, so a bound on that one carries over."""
        return self.spans[2:] if len(self.spans) > _FEW_SPANS else []

    def with_ages(self, ages: list[int]) -> dict[Expr, int]:
        """The value of each variable, if the window holds starts of these ages, youngest first."""
        spans = [older - younger for younger, older in pairwise([0, *ages])]
        spans += [self._too_old] * len(self.spans)
        return dict(zip(self.spans, spans, strict=False))


def _counts_told_apart(count: Expr, formulas: list[Expr]) -> int:
    """The least count from which on no comparison with a constant changes its truth."""
    comparisons = [node for node in walk(formulas) if node.op in COMPARISONS and variables([node]) == [count]]
    truths = [evaluate(comparisons, {count: Fraction(number)}) for number in range(_MOST_KEPT + 1)]
    changes = [number for number in range(1, _MOST_KEPT + 1) if truths[number] != truths[number - 1]]
    return max(changes, default=_KEPT_IF_NOT_COMPARED)
