"""Runs the searches for invariants of a given form, and keeps their unfinished work from one try to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cpn.check.budget import Budget
from cpn.check.symbolic.barriers import BarrierSearch, BarrierShape
from cpn.check.symbolic.linearization import CLOSE_ENOUGH
from cpn.check.symbolic.maximisation import maximise
from cpn.check.symbolic.mode_bounds import ModeBoundSearch
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.templates import Template
from cpn.model.expr import Expr, le

_TOLERANCES = (1e-2, 1e-5, CLOSE_ENOUGH)  # of products and curves, in each pass: a coarse one is far quicker
_OF_TEMPLATES = "per-marking invariants"

Form = Template | BarrierShape


@dataclass
class _Progress:
    """Of the search for one form in one part of the plant."""

    passes: int = 0
    last_round: int = 0
    invariants_after_last_pass: int = -1  # their number
    search: ModeBoundSearch | BarrierSearch | None = None
    candidate: list[Expr] | None = None  # found, and not yet checked


class InvariantSearches:
    """A form gets one try in each round, and a few passes in all: what is proved meanwhile can sharpen the next."""

    def __init__(self) -> None:
        self._progress: dict[tuple[ProvedInvariants, Form], _Progress] = {}

    def advance(
        self, invariants: ProvedInvariants, form: Form, this_round: int, seconds: float, budget: Budget
    ) -> bool:
        """Work on the form, unless that is needless now. True if it gave new invariants."""
        progress = self._progress.setdefault((invariants, form), _Progress())
        if progress.last_round == this_round or not _is_worth_a_pass(invariants, progress):
            return False
        progress.last_round = this_round
        if progress.candidate is None:
            progress.search = progress.search or _search_for(invariants, form, _TOLERANCES[progress.passes])
            progress.candidate = progress.search.find(budget.part(seconds)) or []
        known = invariants.count
        method = _OF_TEMPLATES if isinstance(form, Template) else "moving bounds"
        invariants.admit(progress.candidate, method, budget.part(seconds))
        if invariants.count > known:
            _carry_over_to_older_gaps(invariants, budget.part(seconds))
        progress.search = progress.candidate = None
        progress.passes += 1
        progress.invariants_after_last_pass = invariants.count
        return invariants.count > known


def _carry_over_to_older_gaps(invariants: ProvedInvariants, budget: Budget) -> None:
    """The least gap between the last two starts is also the least between any two before them."""
    for starts in invariants.system.recent_starts.values():
        gaps = starts.spans[1:]
        if starts.older_gaps and invariants.system.next[gaps[-1]].kind != "input":  # else it is another part's
            known = [*invariants.system.allowed, *invariants.conditions_about(gaps[:1])]
            shortest = maximise(invariants.state_query(gaps[:1], budget), -gaps[0], known)
            if shortest is not None:
                least = math.ceil(-shortest.bound.value)
                invariants.admit([le(least, gap) for gap in gaps], _OF_TEMPLATES, budget)


def _is_worth_a_pass(invariants: ProvedInvariants, progress: _Progress) -> bool:
    if progress.passes >= len(_TOLERANCES):
        return False
    is_nonlinear = bool(invariants.system.theory.abstraction.terms)
    return is_nonlinear or progress.invariants_after_last_pass < invariants.count


def _search_for(invariants: ProvedInvariants, form: Form, tolerance: float) -> ModeBoundSearch | BarrierSearch:
    if isinstance(form, Template):
        return ModeBoundSearch(invariants, form, tolerance)
    return BarrierSearch(invariants, form, tolerance)
