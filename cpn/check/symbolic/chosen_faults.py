"""Lets one proof cover every set of faults in a question's scope.

Each fault gets a truth in the state, which says whether it is in the run's set, and never changes. The fault occurs in
a step if it is in that set and its input is true.
"""

from __future__ import annotations

from cpn.check.question import Question
from cpn.model.expr import FALSE, ONE, ZERO, Expr, all_of, ite, le, total, var
from cpn.model.sort import Sort


class ChosenFaults:
    """The state variables that hold a run's set of faults, and what is true of them."""

    def __init__(self, question: Question) -> None:
        scope = question.faults
        faults = question.net.faults
        self.chosen = {
            fault.name: var("value", f"may_occur({fault.name})", Sort.BOOL)
            for fault in faults
            if scope.allows([fault.name])
        }
        self.variables = list(self.chosen.values())
        self.replacements = {fault.expr: fault.expr & self.chosen.get(fault.name, FALSE) for fault in faults}
        self.limits: list[Expr] = [le(total(ite(chosen, ONE, ZERO) for chosen in self.variables), scope.at_most)]
        for cut_set in scope.left_out:
            self.limits.append(~all_of(self.chosen.get(name, FALSE) for name in sorted(cut_set)))
