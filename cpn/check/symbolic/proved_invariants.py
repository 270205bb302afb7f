"""Keeps the invariants proved so far, and checks each new one by induction before it is added.

Whatever method found an invariant, it enters only through `ProvedInvariants.admit`. So a fault in a search can lose a
proof, but cannot make a wrong one. Only the system's structural invariants and the net's proved lemmas come otherwise.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from cpn.check.budget import Budget
from cpn.check.symbolic.smt import At, Query
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import Expr, all_of

STRUCTURAL_METHOD = "place invariants"


@dataclass(frozen=True)
class Invariant:
    """A condition that is true at the start of every step of every run."""

    condition: Expr
    method: str  # that found it, in words for the user
    lemma: str | None = None  # its name, if it is a lemma of the net's; then it may read the step's inputs too
    group: int = 0  # those that were admitted together share it; the structural ones have 0


class ProvedInvariants:
    """The invariants of one transition system. There are only ever more of them, starting with the structural ones."""

    def __init__(self, system: TransitionSystem) -> None:
        self.system = system
        self._invariants = [Invariant(condition, STRUCTURAL_METHOD) for condition in system.structural]

    def in_system(self, part: TransitionSystem) -> ProvedInvariants:
        """The same growing list, checked against the steps of one part of the plant. Those include all true steps."""
        view = ProvedInvariants(part)
        view._invariants = self._invariants
        return view

    @classmethod
    def supposing(cls, system: TransitionSystem, invariants: Iterable[Invariant]) -> ProvedInvariants:
        """These and no others, unchecked. It is for writing a certificate, which proves each that it uses."""
        supposed = cls(system)
        supposed._invariants = list(invariants)
        return supposed

    @property
    def count(self) -> int:
        return len(self._invariants)

    def since(self, count: int) -> list[Invariant]:
        """Those that came after the first so many."""
        return self._invariants[count:]

    def admit(self, conditions: list[Expr], method: str, budget: Budget) -> bool:
        """Add the conditions if they are inductive together: true at the start, and kept true by every step."""
        known = {invariant.condition for invariant in self._invariants}
        conditions = [condition for condition in dict.fromkeys(conditions) if condition not in known]
        if not conditions:
            return True
        broken = ~all_of(conditions)
        start = Query(self.system.theory, budget)
        step = self.step_query(conditions, budget)
        start.add(self.system.start)
        step.add(conditions)
        if start.impossible((broken, 0)) and step.impossible((broken, 1)):
            self._invariants += [Invariant(condition, method, group=self.count + 1) for condition in conditions]
            return True
        return False

    def add_lemma(self, goal: int, method: str) -> None:
        """Rely from now on on a goal's being out of reach. The caller has proved that."""
        self._invariants.append(Invariant(~self.system.reaches[goal], method, self.system.goals[goal].name))

    def about(self, roots: Iterable[Expr]) -> list[Invariant]:
        """The invariants that share a variable with the roots, or with an invariant that does."""
        system = self.system
        near = system.support_of_all([*roots, *system.allowed, *system.settled])
        near |= system.support_of_all(invariant.condition for invariant in self._mentioning(near))
        return self._mentioning(near)

    def conditions_about(self, roots: Iterable[Expr]) -> list[Expr]:
        return [invariant.condition for invariant in self.about(roots)]

    def state_query(self, roots: Iterable[Expr], budget: Budget) -> Query:
        """A query of any allowed inputs, in any state that the invariants about the roots allow."""
        query = Query(self.system.theory, budget)
        query.add([*self.system.allowed, *self.conditions_about(roots)])
        return query

    def step_query(self, conditions: list[Expr], budget: Budget) -> Query:
        """A query of one whole step from such a state, after which the conditions can be read at frame 1."""
        system = self.system
        read = system.support_of_all(conditions)
        kept = [variable for variable in system.state if variable in read]
        query = self.state_query([*kept, *(system.next[variable] for variable in kept)], budget)
        system.advance(query, kept, 0)
        return query

    def needed_to_exclude(self, reached: Expr, budget: Budget) -> list[Invariant]:
        """A few invariants that exclude `reached` and keep each other true: the explanation of a proof."""
        system = self.system
        state = Query(system.theory, budget)
        state.add(system.allowed)
        needed = self._few_excluding(state, (reached, 0), given=[])
        step = Query(system.theory, budget)
        step.add(system.allowed)
        system.advance(step, system.cone(invariant.condition for invariant in needed), 0)
        for invariant in needed:  # the list grows as it is read
            if invariant.condition not in system.structural and invariant.lemma is None:
                needed += self._few_excluding(step, (~invariant.condition, 1), given=needed)
        return [invariant for invariant in self._invariants if invariant in needed]

    def _mentioning(self, wanted: set[Expr]) -> list[Invariant]:
        support = self.system.support
        return [invariant for invariant in self._invariants if not wanted.isdisjoint(support(invariant.condition))]

    def _few_excluding(self, query: Query, excluded: At, given: list[Invariant]) -> list[Invariant]:
        """Further invariants that rule `excluded` out: Z3's unsatisfiable core, less each that can be spared."""

        def suffice(invariants: list[Invariant]) -> bool:
            assumed = [(invariant.condition, 0) for invariant in (*invariants, *given)]
            return not query.possible(*assumed, excluded)

        others = [invariant for invariant in self._invariants if invariant not in given]
        if not suffice(others):
            return others
        core = [others[position] for position in query.core() if position < len(others)]
        kept = core
        for candidate in reversed(core):
            fewer = [invariant for invariant in kept if invariant is not candidate]
            if suffice(fewer):
                kept = fewer
        return kept
