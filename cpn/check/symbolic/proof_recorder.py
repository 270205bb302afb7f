"""Sends the prover's `proof_log` to the process that started it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby

from cpn.check.messages import ProofLogged
from cpn.check.proof_log import GoalsExcluded, InvariantsFound, LogEntry
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.model.expr import Expr, substitute


class ProofRecorder:
    """Sends each invariant once, before the first proof that could rest on it."""

    def __init__(self, invariants: ProvedInvariants, send: Callable[[ProofLogged], None]) -> None:
        self._invariants = invariants
        self._send = send
        self._invariants_sent = invariants.count  # the structural ones follow from the net
        self._goals_sent: set[int] = set()

    def note(self, goal: int, k: int, together: Sequence[int]) -> None:
        """The goal is out of reach: by joint induction if `together` lists any goals, else by k-induction if k > 0."""
        goals = self._invariants.system.goals
        if goals[goal].advisory or goal in self._goals_sent:
            return
        proved = [other for other in together or [goal] if other not in self._goals_sent]
        self._goals_sent.update(proved)
        names = tuple(goals[other].name for other in proved)
        self._send(ProofLogged([*self._new_invariants(), GoalsExcluded(names, k, is_joint=bool(together))]))

    def _new_invariants(self) -> list[LogEntry]:
        """Lemmas are left out, since they are logged as goals."""
        new = [invariant for invariant in self._invariants.since(self._invariants_sent) if invariant.lemma is None]
        self._invariants_sent = self._invariants.count
        if not new:
            return []
        formulas = self._whole_formulas()
        return [
            InvariantsFound.of(substitute((invariant.condition for invariant in group), formulas), method)
            for (_, method), group in groupby(new, lambda invariant: (invariant.group, invariant.method))
        ]

    def _whole_formulas(self) -> dict[Expr, Expr]:
        """A variable that stands for a product or a curve means nothing to another process."""
        whole: dict[Expr, Expr] = {}
        for variable, formula in self._invariants.system.theory.abstraction.formulas().items():
            [whole[variable]] = substitute([formula], whole)
        return whole
