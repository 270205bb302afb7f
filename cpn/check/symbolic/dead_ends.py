"""Finds dead ends, and says which ranges and assumptions clash there.

Every method takes for granted that a step has allowed inputs. So the goal of the kind `dead_end` is reached by the
step *before* one, and the first states, which no step leads to, are checked here.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations, islice

from cpn.check.budget import Budget, OutOfTime
from cpn.check.dead_end import DeadEnd, Restriction
from cpn.check.goal_queue import GoalQueue
from cpn.check.goals import dead_end_goal, lenient
from cpn.check.messages import DeadEndFound, Finding, SuspectParams
from cpn.check.symbolic.concrete_runs import RunEnd
from cpn.check.symbolic.input_choices import states_without_input, with_own_unknowns, with_values
from cpn.check.symbolic.proof_time import TICK
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.smt import Query, Theory
from cpn.check.symbolic.state_text import StatePrinter
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.arithmetic import to_float
from cpn.model.expr import FALSE, Expr, Values, all_of, const, evaluate, le, variables
from cpn.model.sort import Sort

_SHARE_FOR_FIRST_STATES = 1 / 2  # of the time
_MOST_SECONDS_FOR_A_STATE = 5
_MOST_SMALLER_SETS = 200  # that are tried, once a clash is known from which nothing can be left out
_PAUSE_AFTER_FALSE_ALARM = 5  # times as long as it took

StateOfRun = Callable[[RunEnd], Mapping[Expr, Fraction | float | bool]]


def check_first_states(system: TransitionSystem, queue: GoalQueue, budget: Budget) -> None:
    """Close the goal as reached, unless each first state is proved to allow an input. This comes before any proof."""
    goal = dead_end_goal(system.goals)
    if goal is None:
        return
    budget = budget.part(budget.left * _SHARE_FOR_FIRST_STATES)
    dead_end = DeadEnd()
    with suppress(OutOfTime):
        state = _params_that_empty_a_range(system, budget) or _first_state_without_input(system, budget)
        if state is None:
            if system.lacks_input is FALSE:  # told at once, since every other proof waits for it
                queue.post(Finding(goal, reached=False, method="a choice of inputs for every state"))
            return
        dead_end = replace(_described(system, goal, state, budget), steps=0)
        if system.free:
            queue.send(DeadEndFound(dead_end))  # first, since a suspicion ends the verification
            queue.send(SuspectParams({name: state[variable] for name, variable in system.free.items()}))
    _post(queue, goal, dead_end)


def tell_possible_dead_end(invariants: ProvedInvariants, queue: GoalQueue, budget: Budget) -> None:
    """If the goal is still open, send a dead end to which the invariants allow a step."""
    system = invariants.system
    goal = dead_end_goal(system.goals)
    if goal is None or queue.is_closed(goal):
        return
    reached = system.reaches[goal]
    query = invariants.state_query(system.cone([reached]), budget)
    system.advance(query, system.state, 0)
    with suppress(OutOfTime):
        if query.possible((reached, 0)):
            state = {variable: query.value(variable, 1) for variable in system.state}
            queue.send(DeadEndFound(_described(system, goal, state, budget)))


class DeadEndWatcher:
    """Looks at the states in which simulated runs end. A run that meets a dead end can go no further."""

    def __init__(self, system: TransitionSystem, queue: GoalQueue, state_of: StateOfRun, budget: Budget) -> None:
        self._system = system
        self._queue = queue
        self._state_of = state_of
        self._budget = budget
        self._goal = dead_end_goal(system.goals)
        self._zeros = {read: False if read.sort is Sort.BOOL else 0 for read in variables([system.lacks_input])}
        self._paused_until = 0.0

    def look_at(self, end: RunEnd) -> None:
        began = time.monotonic()
        if self._goal is None or self._queue.is_closed(self._goal) or began < self._paused_until:
            return
        state: Values = dict.fromkeys(self._system.faults.variables, False)
        state |= {variable: const(value).data for variable, value in self._state_of(end).items()}
        if not evaluate([self._system.lacks_input], self._zeros | state)[0]:
            return
        with suppress(OutOfTime):
            # Read leniently, so that a state that is past a limit only by rounding does not count.
            if _described(self._system, self._goal, state, self._budget, lenient).clash_proved:
                dead_end = _described(self._system, self._goal, state, self._budget)
                _post(self._queue, self._goal, replace(dead_end, steps=end.step))
        now = time.monotonic()
        self._paused_until = now + _PAUSE_AFTER_FALSE_ALARM * (now - began)


def _post(queue: GoalQueue, goal: int, dead_end: DeadEnd) -> None:
    queue.send(DeadEndFound(dead_end))
    queue.post(Finding(goal, reached=True, method=dead_end.summary))


def _params_that_empty_a_range(system: TransitionSystem, budget: Budget) -> Values | None:
    """The net refuses such values of the free params, so the system has no state with them."""
    if not system.free:
        return None
    inputs = [declared.expr for declared in system.net.inputs]
    ranges = [bound for declared in system.net.inputs for bound in system.in_range(declared)]
    within = [
        le(low, system.free[name]) & le(system.free[name], high) for name, (low, high) in system.question.free.items()
    ]
    query = Query(Theory(), budget)
    query.add(query.theory.linear([*within, states_without_input(ranges, inputs, within, [], budget)]))
    return None if query.impossible() else {variable: query.value(variable) for variable in system.free.values()}


def _first_state_without_input(system: TransitionSystem, budget: Budget) -> Values | None:
    """One that meets `lacks_input`, at the earliest time of day."""
    if system.lacks_input is FALSE:
        return None
    query = Query(system.theory, budget)
    query.add([*system.start, *system.theory.linear([system.lacks_input])])
    if query.impossible():
        return None
    state = {variable: query.value(variable) for variable in system.state}
    earliest = 0
    while earliest < state[TICK]:
        middle = (earliest + state[TICK]) // 2
        if query.possible((le(TICK, middle), 0)):
            state = {variable: query.value(variable) for variable in system.state}
        else:
            earliest = middle + 1
    return state


def _described(
    system: TransitionSystem, goal: int, state: Values, budget: Budget, reading: Callable[[Expr], Expr] = lambda it: it
) -> DeadEnd:
    """The restrictions that clash in this state, and what they read of it. If none do, all that read the state."""
    restrictions = _restrictions(system, reading)
    values = {variable: const(value) for variable, value in state.items()}
    clash = _fewest_that_clash(
        dict(zip(restrictions, with_values(list(restrictions.values()), values), strict=True)),
        budget.part(_MOST_SECONDS_FOR_A_STATE),
    )
    blamed = clash or list(restrictions)
    read = set(variables(restrictions[restriction] for restriction in blamed))
    told = {variable: value for variable, value in state.items() if variable in read}
    words = StatePrinter(system).obstacle(goal, told, steps=0)
    empty = [f"{variable.name} empty" for variable, value in told.items() if variable.kind == "place" and not value]
    return DeadEnd(words.when, [*words.facts, *empty], blamed, clash_proved=bool(clash))


def _restrictions(system: TransitionSystem, reading: Callable[[Expr], Expr]) -> dict[Restriction, Expr]:
    """The condition of each range and each assumption. The two moving ends of a range count as one."""
    net = system.net
    parts: dict[Restriction, list[Expr]] = defaultdict(list)
    for index, declared in enumerate(net.inputs):
        if not declared.is_fault and system.question.range_of(index) != (None, None):
            parts[Restriction(_range_text(system, index), str(declared.origin))] += system.in_range(declared)
    for rule in net.assumptions:
        parts[Restriction(rule.caption, str(rule.origin))] += system.with_params([reading(rule.condition)])
    conditions = with_own_unknowns(list(map(all_of, parts.values())), [declared.expr for declared in net.inputs])
    return dict(zip(parts, conditions, strict=True))


def _range_text(system: TransitionSystem, index: int) -> str:
    """In numbers, unless the range is only known as a formula."""
    question = system.question
    declared = question.net.inputs[index]
    low, high = question.range_of(index)
    is_the_sites = declared.name in question.ranges
    if not is_the_sites and (question.free or low is None or high is None):
        return f"{declared.name} in {declared.caption}"
    ends = " .. ".join("any" if end is None else f"{to_float(end):.6g}" for end in (low, high))
    return f"{declared.name} in {ends} {declared.unit}".rstrip() + (", by the site" if is_the_sites else "")


def _fewest_that_clash(conditions: dict[Restriction, Expr], budget: Budget) -> list[Restriction]:
    """It is empty unless they are proved to clash."""
    theory = Theory()  # the system's takes the ranges for granted, and so could not blame one
    query = Query(theory, budget)
    linear = dict(zip(conditions, theory.linear(conditions.values()), strict=True))

    def clash(restrictions: list[Restriction]) -> bool:
        return not query.possible(*((linear[restriction], 0) for restriction in restrictions))

    fewest = list(linear)
    if not clash(fewest):
        return []
    with suppress(OutOfTime):
        for spared in linear:
            others = [restriction for restriction in fewest if restriction != spared]
            if clash(others):
                fewest = others
        smaller = chain.from_iterable(combinations(linear, size) for size in range(1, len(fewest)))
        fewest = next(filter(clash, map(list, islice(smaller, _MOST_SMALLER_SETS))), fewest)
    return fewest
