"""Puts a mutant to the verifier, with the properties that hold in the net itself."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from adhec.studies.mutants.results import Judgement, Outcome
from adhec.studies.verify import Verification, question_of
from cpn.check import portfolio
from cpn.check.advice import CRASHED
from cpn.check.budget import Budget
from cpn.check.question import Question
from cpn.model.net import Binding
from cpn.model.verdict import Verdict


class Trial:
    """What the mutants of one verified case are asked."""

    def __init__(self, verification: Verification, only: Iterable[str]) -> None:
        self.original = question_of(
            verification.case, only, advice=False, polish=False, faults=verification.most_faults
        )
        self.proved = verification.answer.names_with(Verdict.HOLDS)
        self.watching = [name for name in self.proved if name not in verification.lemma_names]
        self.warnings: list[str] = []  # of adhec's own faults; a mutant's would be taken for the net's
        self._lemmas = verification.lemma_names.intersection(self.proved)
        self._answer = verification.answer

    def question(self, mutant: Binding, lemmas: Iterable[str] = ()) -> Question:
        """Every question on a mutant is made here. It has the original's ranges and faults."""
        return replace(self.original, binding=mutant, only=self._watched.union(lemmas), rounding=False)

    def judge(self, mutant: Binding, budget: Budget) -> Judgement:
        """Raises `KeyboardInterrupt` at a Ctrl-C."""
        lemmas = self._lemmas
        while True:
            answer = portfolio.verify(self.question(mutant, lemmas), budget.left, stop_at_failure=True)
            if answer.interrupted:
                raise KeyboardInterrupt
            self.warnings += [warning for warning in answer.warnings if warning.startswith(CRASHED)]
            failing = answer.names_with(Verdict.FAILS)
            if noticing := [name for name in failing if name not in lemmas]:
                return Judgement(Outcome.NOTICED, tuple(noticing))
            unknown = [name for name in answer.names_with(Verdict.UNKNOWN) if name not in lemmas]
            if not unknown and not failing:
                return Judgement(Outcome.UNNOTICED)
            if not failing or budget.spent:
                return Judgement(Outcome.UNDECIDED, tuple(unknown))
            lemmas = lemmas.difference(failing)  # a lemma claims nothing, so the proofs must do without it

    @cached_property
    def _watched(self) -> frozenset[str]:
        """That a number is finite is not listed if it holds, nor if it is one of several that are unknown."""
        if self._answer.names_with(Verdict.UNKNOWN):
            return frozenset(self.watching)
        finite = {goal.name for goal in self.original.goals() if goal.kind == "finite"}
        return frozenset(finite.difference(self._answer.names_with(Verdict.FAILS)).union(self.watching))
