"""The obligations of each kind of proof, from the formulas of one transition system."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cpn.check.budget import Budget
from cpn.check.certificates.draft import Draft, Fact, NotProved, Obligation, Statement
from cpn.check.certificates.endless_firing import allowed_throughout, nothing_enabled, ranking_claims
from cpn.check.symbolic.conditions import same
from cpn.check.symbolic.joint_induction import inductive_claims, readings
from cpn.check.symbolic.proved_invariants import Invariant, ProvedInvariants
from cpn.check.symbolic.sum_splitting import SumSplitter
from cpn.check.symbolic.termination import Ranking
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import Expr, all_of, substitute, variables

_MOST_ROUNDS_OF_ADDING = 3  # of conditions that an invariant needs to keep itself true; then all are taken


def goal_number(system: TransitionSystem, name: str) -> int:
    return next(number for number, goal in enumerate(system.goals) if goal.name == name)


def stated(system: TransitionSystem, fact: Fact) -> Expr:
    """The fact as a condition on a step, in linear form."""
    if isinstance(fact, str):
        return ~system.reaches[goal_number(system, fact)]
    return system.theory.abstraction([fact])[0]


class Obligations:
    """Each method raises `NotProved` or `OutOfTime` unless Z3 finds all that it gives true.

    They may assume the `structural` invariants and the `known` facts, which the caller must have proved before.
    """

    def __init__(
        self, system: TransitionSystem, structural: Sequence[Expr], known: Sequence[Fact], budget: Budget
    ) -> None:
        self._system = system
        self._budget = budget
        self._structural = set(structural)
        self._facts = {stated(system, fact): fact for fact in (*structural, *known)}
        self._invariants = ProvedInvariants.supposing(system, (Invariant(condition, "") for condition in self._facts))

    def of_invariant(self, wanted: Sequence[Expr], others: Sequence[Expr]) -> tuple[list[Expr], list[Obligation]]:
        """The `wanted` conditions with those of the `others` that they need, and their proof by induction."""
        chosen = list(wanted)
        rounds = 0
        while True:
            spare = [condition for condition in others if condition not in chosen]
            step = self._step_keeps(chosen, spare)
            needed = [condition for condition in spare if condition in step.facts]
            if not needed:
                break
            rounds += 1
            chosen += needed if rounds < _MOST_ROUNDS_OF_ADDING else spare
        start = Draft(self._system, self._budget)
        self._assume_start(start)
        first = start.conclude("start", "Every first state meets the invariant.", self._invariant_at(chosen, 0))
        return chosen, [first, step]

    def of_firings(self) -> list[Obligation]:
        """The formula of Settle relies on the structural invariants between any two firings."""
        system = self._system
        draft = Draft(system, self._budget)
        draft.recall(self._fact_at(condition, 0) for condition in self._facts)
        conclusions = []
        for transition, rule in zip(system.net.transitions, system.rules, strict=True):
            by_arcs = [same(rule.updates[place], place + gain) for place, gain in rule.changes.items()]
            touched = [fact for fact in self._facts if not system.support(fact).isdisjoint(rule.updates)]
            kept = system.theory.linear([~rule.enabled | all_of([*by_arcs, *substitute(touched, rule.updates)])])
            conclusions.append(Statement(kept[0], 0, f"If {transition.name} fires"))
        claim = "Each single firing keeps the structural invariant, and leaves in each place what its arcs say."
        return [draft.conclude("", claim, conclusions)]

    def of_sweeps(self) -> list[Obligation]:
        """The formula of Settle has only as many sweeps as the prover found to be enough."""
        system = self._system
        idle = nothing_enabled(system)
        draft = self._draft_of_steps(idle, 1)
        draft.assume(system.settled, 0, "The firings of step 0 come to an end")
        conclusions = [
            Statement(condition, 0, f"{transition.name} is not enabled after the last sweep")
            for transition, condition in zip(system.net.transitions, idle, strict=True)
        ]
        return [draft.conclude("", "The firings that these files write out leave no transition enabled.", conclusions)]

    def of_rankings(self, rankings: Sequence[Ranking]) -> list[Obligation]:
        """Their state is any between two firings."""
        obligations = []
        for number, ranking in enumerate(rankings, 1):
            draft = Draft(self._system, self._budget)
            draft.assume(allowed_throughout(self._system), 0, "The inputs meet their ranges and the assumptions")
            draft.recall(self._fact_at(condition, 0) for condition in self._facts)
            obligations.append(draft.conclude(f"ranking-{number}", *ranking_claims(self._system, ranking)))
        return obligations

    def by_invariants(self, name: str) -> list[Obligation]:
        """A long sum is split into small equations first, as the prover does."""
        missed = stated(self._system, name)
        equations = SumSplitter(self._invariants).equations_against(~missed, self._budget) or []
        obligations = []
        for number, equation in enumerate(equations, 1):
            claim = f"Equation {number} among the terms of a long sum is true in every step."
            conclusion = Statement(equation, 0, f"Equation {number}")
            obligations.append(self._draft_of_steps([missed], 1).conclude(f"sum-{number}", claim, [conclusion]))
        draft = self._draft_of_steps([missed], 1)
        for number, equation in enumerate(equations, 1):
            draft.assume([equation], 0, f"Equation {number}, which the file with sum-{number} in its name proves")
        return [*obligations, draft.conclude("", "The invariants imply the property.", [self._goal_at(name, 0)])]

    def by_k_induction(self, name: str, k: int) -> list[Obligation]:
        """Each base case has a file, since one that assumed k whole steps would miss a run that stops sooner."""
        obligations = []
        for last in range(k):
            claim = f"Base case of k-induction (k = {k}): the property is true in step {last} of every run."
            draft = self._draft_of_induction([self._goal_at(name, 0)], last)
            self._assume_start(draft)
            obligations.append(draft.conclude(f"base-{last}", claim, [self._goal_at(name, last)]))
        claim = f"Step case of k-induction (k = {k}): if the property is true in k steps in a row, it is in the next."
        draft = self._draft_of_induction([self._goal_at(name, 0)], k)
        return [*obligations, draft.conclude("step", claim, [self._goal_at(name, k)])]

    def by_joint_induction(self, names: Sequence[str]) -> list[Obligation]:
        system = self._system
        goals = [goal_number(system, name) for name in names]
        system.theory.true_products_are_quick = True  # as in the prover; a draft turns this off
        inductive = inductive_claims(self._invariants, goals, [], self._budget)
        claims = []
        for name, goal in zip(names, goals, strict=True):
            missed, *exact = readings(system, goal)
            if missed not in inductive:
                raise NotProved
            claims.append(self._goal_at(name, 0))
            claims += [Statement(form, 0, f"{name}, with no tolerance") for form in exact if form in inductive]
        start = self._draft_of_induction(claims, 0)
        self._assume_start(start)
        step = self._draft_of_induction(claims, 1)
        return [
            start.conclude("start", "The properties are true in the first step of every run.", claims),
            step.conclude(
                "step",
                "If the properties are all true in one step, they are in the next.",
                [claim._replace(frame=1) for claim in claims],
            ),
        ]

    def _step_keeps(self, chosen: list[Expr], spare: list[Expr]) -> Obligation:
        system = self._system
        before = self._invariant_at(chosen, 0)
        read = system.support_of_all(statement.condition for statement in before)
        kept = [variable for variable in system.state if variable in read]
        draft = self._draft_of_steps([*kept, *(system.next[variable] for variable in kept)], 1)
        draft.assume((statement.condition for statement in before), 0, "The invariant is true before the step")
        draft.offer(Statement(stated(system, condition), 0, "", condition) for condition in spare)
        draft.advance(kept, 0)
        return draft.conclude("step", "Every step keeps the invariant.", self._invariant_at(chosen, 1))

    def _draft_of_induction(self, claims: list[Statement], last: int) -> Draft:
        """The steps up to the `last`, with the claims true in all before it."""
        conditions = [claim.condition for claim in claims]
        cone = self._system.cone(conditions)
        draft = self._draft_of_steps(cone, last + 1)
        for frame in range(last):
            draft.assume(conditions, frame, f"The induction hypothesis, in step {frame}")
            draft.advance(cone, frame)
        return draft

    def _draft_of_steps(self, roots: Iterable[Expr], count: int) -> Draft:
        """So many steps with allowed inputs, in states of which the facts about the roots are true."""
        draft = Draft(self._system, self._budget)
        about = self._invariants.conditions_about(roots)
        for frame in range(count):
            draft.assume(
                self._system.allowed, frame, f"The inputs of step {frame} meet their ranges and the assumptions"
            )
            facts = [self._fact_at(condition, frame) for condition in about]
            draft.recall(statement for statement in facts if statement.fact in self._structural)
            draft.offer(statement for statement in facts if statement.fact not in self._structural)
        return draft

    def _assume_start(self, draft: Draft) -> None:
        """`system.start` has all structural invariants in it. Only those on the time and the faults may be assumed."""
        system = self._system
        first_values = system.theory.linear(map(same, system.initial, system.initial.values()))
        draft.assume(first_values, 0, "The first state")
        shared = set(system.shared_state)
        free = [condition for condition in system.start if shared.issuperset(variables([condition]))]
        draft.assume(free, 0, "A run starts at any time, with any set of faults that is covered")

    def _fact_at(self, condition: Expr, frame: int) -> Statement:
        return Statement(condition, frame, "", self._facts[condition])

    def _invariant_at(self, conditions: list[Expr], frame: int) -> list[Statement]:
        return [Statement(stated(self._system, condition), frame, "The invariant") for condition in conditions]

    def _goal_at(self, name: str, frame: int) -> Statement:
        return Statement(stated(self._system, name), frame, f"The property {name}")
