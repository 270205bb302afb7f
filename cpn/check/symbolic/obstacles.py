"""Finds the state that stands in the way of a proof: all invariants so far allow it, and it leads to the goal.

It is a counterexample to induction. It need not occur in any run, and no verdict depends on it.
"""

from __future__ import annotations

import math
from fractions import Fraction

from cpn.check.answer import Obstacle
from cpn.check.budget import Budget
from cpn.check.symbolic.conditions import same, store_bounds
from cpn.check.symbolic.proof_time import TICK
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.smt import At, Query
from cpn.check.symbolic.state_text import StatePrinter
from cpn.model.expr import Expr, Values, all_of, const
from cpn.model.sort import Sort

_MOST_DIGITS = 6
_MOST_ROUNDED = 8


def find_obstacle(invariants: ProvedInvariants, goal: int, budget: Budget) -> Obstacle | None:
    """The last state in which the property is still true, if there is one; or else one in which it breaks."""
    system = invariants.system
    reached = system.reaches[goal]
    cone = system.cone([reached])
    known = [*system.allowed, *invariants.conditions_about(cone)]
    for steps in (1, 0):
        query = Query(system.theory, budget)
        query.add(known)
        if steps:
            query.add([~reached])
            system.advance(query, cone, 0)
            query.add(known, 1)
        if query.possible((reached, steps)):
            read = system.support(reached)
            if steps:
                read = read.union(*(system.support(system.next[variable]) for variable in read))
            within_bounds = all_of(system.theory.linear(system.with_params(store_bounds(system.net))))
            state = _plain_state(
                query, [(reached, steps)], within_bounds, [each for each in cone if each in read or each is TICK]
            )
            return StatePrinter(system).obstacle(goal, _deciding_part(query, state, (reached, steps)), steps)
    return None


def _plain_state(query: Query, assumed: list[At], wished: Expr, variables: list[Expr]) -> Values:
    """A state of the query with round numbers, which meets the wish if it can. The query's model is left at it."""

    def take_if_possible(condition: Expr) -> bool:
        if query.possible(*assumed, (condition, 0), refine=False):
            assumed.append((condition, 0))
            return True
        return False

    take_if_possible(wished)
    for variable in [variable for variable in variables if variable.sort is Sort.REAL][:_MOST_ROUNDED]:
        for value in _round_numbers_near(query.value(variable)):
            if take_if_possible(same(variable, const(value))):
                break
    return {variable: query.value(variable) for variable in variables}


def _round_numbers_near(value: Fraction) -> list[Fraction]:
    """On both sides, with ever more digits."""
    first_digit = max(0, len(str(abs(int(value)))) - 1)
    units = [Fraction(10) ** (first_digit - digits) for digits in range(1, _MOST_DIGITS)]
    return list(dict.fromkeys(rounded(value / unit) * unit for unit in units for rounded in (math.ceil, math.floor)))


def _deciding_part(query: Query, state: Values, reached: At) -> Values:
    """The variables whose values, with the model's inputs, make the goal certain. All of them, if that is not shown."""
    inputs = [
        (same(variable, const(query.value(variable, frame))), frame)
        for frame, used in query.variables.items()
        for variable in used
        if variable.kind == "input"
    ]
    missed = (~reached[0], reached[1])
    deciding = dict(state)
    for variable in reversed(state):
        others = [(same(other, const(value)), 0) for other, value in deciding.items() if other is not variable]
        # The time of day and the stores tell most, so they stay if they are read at all.
        if (
            variable is not TICK
            and variable.kind != "store"
            and not query.possible(*inputs, *others, missed, refine=False)
        ):
            del deciding[variable]
    return deciding
