"""Finds the decisions that a proof hangs on: those that tie in a step which rounding alone takes out of the proof."""

from __future__ import annotations

from contextlib import suppress

from cpn.check.budget import Budget, OutOfTime
from cpn.check.symbolic.loosening import Loosening
from cpn.check.symbolic.smt import At, Query
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import TRUE, ZERO, Expr, all_of, apply, eq, le, variables, walk
from cpn.model.operators import COMPARISONS
from cpn.model.semantics import Machine

_MOST_STEPS = 3
_MOST_NAMED = 4


class Blame:
    """`system` is loose. `known` is true of every exact run, and `lost` is the part of it that rounding may break."""

    def __init__(self, system: TransitionSystem, known: list[Expr], lost: list[Expr], proved: list[int]) -> None:
        """`proved` are the goals that no exact run reaches."""
        assert system.loosening is not None
        self._system = system
        self._loosening: Loosening = system.loosening
        self._known = known
        self._lost = lost
        self._proved = proved

    def decisions(self, goal: int, budget: Budget) -> list[Expr]:
        """If Z3 singles out none in time, they are the first few that bear on the goal."""
        bearing = self._bearing_on(goal)
        with suppress(OutOfTime):
            for search in (self._on_the_way_to, self._out_of_the_invariants):
                if found := [decision for decision in search(goal, budget) if decision in bearing]:
                    return found[:_MOST_NAMED]
        return bearing[:_MOST_NAMED]

    def _on_the_way_to(self, goal: int, budget: Budget) -> list[Expr]:
        system = self._system
        cone = system.cone([system.reaches[goal]])
        query = self._new_query(budget)
        for frame in range(_MOST_STEPS):
            reached = (system.reaches[goal], frame)
            if not query.possible(reached):
                return []
            if found := self._needed_for(query, reached) or self._read_with_a_tie(query, reached, goal):
                return found
            query.add((~system.reaches[other] for other in self._proved), frame)
            system.advance(query, cone, frame)
            query.add([*system.allowed, *self._known], frame + 1)
        return []

    def _out_of_the_invariants(self, goal: int, budget: Budget) -> list[Expr]:
        system = self._system
        cone = system.cone([system.reaches[goal]])
        query = self._new_query(budget)
        system.advance(query, cone, 0)
        kept = all_of(condition for condition in self._lost if system.support(condition) <= set(cone))
        return self._needed_for(query, (~kept, 1)) if query.possible((~kept, 1)) else []

    def _new_query(self, budget: Budget) -> Query:
        query = Query(self._system.theory, budget)
        query.add([*self._system.allowed, *self._known])
        return query

    def _needed_for(self, query: Query, event: At) -> list[Expr]:
        """The decisions that tie on the few errors which the event needs. There are none if it needs no error."""
        errors = [(error, frame) for frame, used in query.variables.items() for error in used if self._is_error(error)]
        needed: list[At] = []
        while not query.possible(*((eq(error, ZERO), frame) for error, frame in errors), event):
            in_core = [position for position in query.core() if position < len(errors)]
            if not in_core:
                return []
            needed.append(errors.pop(in_core[-1]))
        for error in list(needed):
            if query.possible(*((eq(spared, ZERO), frame) for spared, frame in (*errors, error)), event):
                needed.remove(error)
                errors.append(error)
        query.possible(*((eq(error, ZERO), frame) for error, frame in errors), event)
        found = [decision for error, frame in needed for decision in self._tying_on(error, query, frame)]
        return list(dict.fromkeys(found))

    def _read_with_a_tie(self, query: Query, reached: At, goal: int) -> list[Expr]:
        """The property's own comparisons, if it breaks where their sides are within the tolerance of each other."""
        own = self._own_comparisons(goal)
        return [comparison for comparison in own if self._is_close(comparison, query, reached[1], may_be_equal=False)]

    def _is_error(self, variable: Expr) -> bool:
        return variable in self._loosening.errors

    def _tying_on(self, error: Expr, query: Query, frame: int) -> list[Expr]:
        number = self._loosening.errors[error].number
        reading = [decision for decision in self._loosening.loosened if number in self._numbers_read_by(decision)]
        return [decision for decision in reading if self._is_close(decision, query, frame)] or reading

    def _numbers_read_by(self, decision: Expr) -> set[Expr]:
        errors = self._loosening.errors
        return {errors[error].number for error in variables([self._loosening.loosened[decision]]) if error in errors}

    def _is_close(self, decision: Expr, query: Query, frame: int, *, may_be_equal: bool = True) -> bool:
        """Whether its sides nearly agree in the last model, before the step's firings or after them."""
        if decision.op not in COMPARISONS:
            return True
        left, right = decision.args
        width = self._loosening.width_of_a_tie(decision)
        gaps = [*self._loosening([left - right]), *self._system.when_settled([left - right])]
        close = [le(apply("abs", gap), width) & (TRUE if may_be_equal else ~eq(gap, ZERO)) for gap in gaps]
        return any(query.value(condition, frame) for condition in self._system.theory.linear(close))

    def _bearing_on(self, goal: int) -> list[Expr]:
        """The decisions in the goal's cone of influence, those of transitions first."""
        system = self._system
        machine = Machine(system.net)
        cone = set(system.cone([system.reaches[goal]]))
        is_of_firings = system.goals[goal].watch is None
        moves = [move for move in machine.moves if is_of_firings or not cone.isdisjoint(move.updates)]
        formulas = [formula for move in moves for formula in (move.enabled, *move.updates.values())]
        if not is_of_firings:
            formulas += [formula for variable, formula in machine.advance.items() if variable in cone]
            formulas += [each.memory.subject for each in system.counted_totals if each.count in cone]
            formulas += [check.subject for check in machine.checks if check.name == system.goals[goal].name]
            formulas += [system.goals[goal].watch or TRUE, *self._own_comparisons(goal)]
        loosening = self._loosening
        decisions = [node for node in walk(formulas) if node in loosening.loosened]
        own = [comparison for comparison in self._own_comparisons(goal) if comparison not in decisions]
        return [decision for decision in decisions if not loosening.is_of_a_property(decision)] + own or decisions

    def _own_comparisons(self, goal: int) -> list[Expr]:
        claim = self._system.claim_of(goal)
        parts = [] if claim is None else [part for part in (claim.condition, claim.response) if part is not None]
        return [node for node in walk(parts) if node in self._loosening.read_with_ties]
