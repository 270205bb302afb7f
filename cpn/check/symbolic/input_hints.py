"""Asks Z3 for inputs that are worth holding in a simulation, and that a random draw would seldom hit.

These are inputs that, in some state, reach a goal, run a clock, turn a choice, or move a store as fast as it can go.
They are only hints: no verdict rests on them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from cpn.check.budget import Budget
from cpn.check.symbolic.cell import linear_form
from cpn.check.symbolic.conditions import store_bounds
from cpn.check.symbolic.maximisation import maximise
from cpn.check.symbolic.proof_time import TICK, time_comparisons
from cpn.check.symbolic.smt import Query
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import FALSE, ONE, TRUE, ZERO, Expr, eq, le, lt, walk

_MOST_CONDITIONS = 150
_MOST_PLACES = 12


def input_hints(system: TransitionSystem, budget: Budget) -> Iterator[list[Fraction | bool]]:
    """Each hint has a value for each input. Raises `OutOfTime` when the budget is spent."""
    inputs = [declared.expr for declared in system.net.inputs]

    def query_of(conditions: list[Expr]) -> Query:
        query = Query(system.theory, budget)
        query.add(conditions)
        for variable in inputs:
            query.mention(variable)
        return query

    within_bounds = system.theory.linear(system.with_params(store_bounds(system.net)))
    plausible = [*system.allowed, *system.structural, *within_bounds]
    changes = [system.next[store.expr] - store.expr for store in system.net.stores]
    rises_and_falls = []
    for change in changes:
        rises_and_falls += [change, -change]

    query = query_of(plausible)
    for condition in [*_telling_conditions(system, changes), *(lt(ZERO, amount) for amount in rises_and_falls)]:
        if query.possible((condition, 0)):
            yield [query.value(variable) for variable in inputs]

    for situation in _situations(system, changes):
        conditions = [*plausible, situation]
        query = query_of(conditions)
        for amount in rises_and_falls:
            fastest = maximise(query, amount, conditions)
            if fastest is not None:
                yield [fastest.point[variable] for variable in inputs]


def _telling_conditions(system: TransitionSystem, changes: list[Expr]) -> list[Expr]:
    """That a goal is reached, that a clock runs, or that an `if` in a flow or an assumption goes either way."""
    clock_runs = [lt(ZERO, system.next[clock]) for clock in system.clock_limits]
    choices = [node.args[0] for node in walk([*changes, *system.allowed]) if node.op == "ite"]
    conditions = dict.fromkeys([*system.reaches, *clock_runs, *choices, *(~choice for choice in choices)])
    return [condition for condition in conditions if condition is not FALSE][:_MOST_CONDITIONS]


def _situations(system: TransitionSystem, changes: list[Expr]) -> list[Expr]:
    """Where the fastest change of a store may differ: anywhere, with each place marked, and in each part of the day."""
    marked = [le(ONE, place.expr) for place in system.net.places[:_MOST_PLACES]]
    return [TRUE, *marked, *_starts_of_parts_of_day(time_comparisons([*changes, *system.allowed]))]


def _starts_of_parts_of_day(comparisons: list[Expr]) -> list[Expr]:
    """For each part into which the comparisons cut the day, the condition that its first step has come."""
    first_ticks = set()
    for comparison in comparisons:
        form = linear_form(comparison.args[0] - comparison.args[1])
        if form and TICK in form:
            first_ticks.add(math.ceil(-form.get(None, 0) / form[TICK]))
    if not first_ticks:
        return []
    return [eq(TICK, tick) for tick in sorted(first_ticks | {0})]
