"""Chooses the shapes in which `barriers` looks for floors: under which number, in which modes, and moving with what.

These are our own heuristics, listed from cheap to dear. A poor choice only loses a proof.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from cpn.check.budget import Budget
from cpn.check.symbolic.barriers import BarrierShape
from cpn.check.symbolic.proof_changes import CHANGE_VARIABLES, NEXT_KIND
from cpn.check.symbolic.proof_time import THE_MONTH, TICK, phases, reads_only_time
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.templates import Template, TemplateChooser
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import TRUE, Expr, le, lt, variables, walk
from cpn.model.operators import COMPARISONS

_MOST_FEATURES = 8
_MOST_NUMBERS = 3  # that get floors, for one goal


def barrier_shapes(
    invariants: ProvedInvariants, chooser: TemplateChooser, goal: int, budget: Budget
) -> list[BarrierShape]:
    """The shapes over all that bears on the goal in this system."""
    system = invariants.system
    reached = system.reaches[goal]
    cone = system.cone([reached])
    template = chooser.over(goal, set(cone), budget)
    numbers = [number for number in template.sums if number.op == "var"]
    clocks = [timer.variable for timer in template.timers if timer.variable.kind != "time"]
    formulas = [reached, *(system.next[variable] for variable in cone if variable.kind != "time"), *system.allowed]
    left_out = (THE_MONTH, *CHANGE_VARIABLES)
    of_time = [variable for variable in variables(formulas) if variable.kind == "time" and variable not in left_out]
    of_time += phases(formulas)
    # Across a change of the clocks, the time that is left follows no straight line in the time of day.
    read = set(walk(formulas))
    of_time += [time_left for time_left in chooser.times_left if time_left in read and reads_only_time(time_left)]

    shapes = []
    for number in _numbers_at_fault(invariants, goal, numbers, clocks):
        for sign, excluded in _sides(invariants, reached, number, budget):
            for keys in _ever_finer_keys(system, template, number):
                features = [other for other in (*of_time, *numbers, *clocks) if other is not number]
                if len(features) <= _MOST_FEATURES and (features or keys):
                    shapes.append(BarrierShape(keys, number, sign, tuple(features), excluded))
    return _across_changes(system, shapes)


def _across_changes(system: TransitionSystem, shapes: list[BarrierShape]) -> list[BarrierShape]:
    """Each shape for a zone: first as if the clocks changed at midnight, and then with summer and winter as modes.

    The first suits what begins anew each day. The second lets a floor keep what a change has cost until the next.
    """
    if system.time.changes is None:
        return shapes
    [even_tick] = system.theory.linear([system.time.changes.even_tick])
    from_midnight = [
        replace(shape, features=tuple(even_tick if feature is TICK else feature for feature in shape.features))
        for shape in shapes
    ]
    by_season = [replace(shape, keys=(*shape.keys, NEXT_KIND)) for shape in shapes if TICK in shape.features]
    return from_midnight + by_season


def _numbers_at_fault(invariants: ProvedInvariants, goal: int, numbers: list[Expr], clocks: list[Expr]) -> list[Expr]:
    """The property's own clock, since a deadline is about that; or the numbers that it reads; or any, if few."""
    system = invariants.system
    decided = system.goals[goal]
    read = set(variables(system.with_params([decided.watch or TRUE])))
    changing = [number for number in (*numbers, *clocks) if number in system.initial]
    own_clocks = [clock for clock in changing if clock.kind == "monitor" and clock in read]
    others = [number for number in numbers if number in changing]
    at_fault = own_clocks or [number for number in changing if number in read]
    if at_fault:
        return at_fault[:_MOST_NUMBERS]
    return others if len(others) <= _MOST_NUMBERS else []


def _sides(invariants: ProvedInvariants, reached: Expr, number: Expr, budget: Budget) -> list[tuple[int, Expr]]:
    """The signs to try, each with the steps that it must exclude. The first value tells too low from too high."""
    [first] = invariants.system.theory.linear([invariants.system.initial[number]])
    query = invariants.state_query([reached], budget)
    sides = {1: lt(number, first), -1: le(first, number)}
    at_fault = [sign for sign, side in sides.items() if query.possible((reached, 0), (side, 0), refine=False)]
    whole = [(sign, reached) for sign in at_fault]
    if len(at_fault) < len(sides):
        return whole
    return whole + [(sign, reached & side) for sign, side in sides.items()]


def _thresholds_on(system: TransitionSystem, guards: list[Expr], numbers: set[Expr]) -> list[Expr]:
    comparisons = [node for node in walk(guards) if node.op in COMPARISONS and not node.static]
    if system.loosening:
        comparisons = list(map(system.loosening.surely_true, comparisons))
    return [node for node in comparisons if numbers.issuperset(variables([node]))]


def _ever_finer_keys(system: TransitionSystem, template: Template, number: Expr) -> list[tuple[Expr, ...]]:
    """The parts of the day; with the modes of other parts; with all modes; and with which clocks are running.

    The modes of the number's own controller come late. Near the floor, it is mostly in the one that lifts the number.
    """
    keys = [key for key in template.keys if key is not TRUE]
    own: set[Expr] = set()
    other_guards: list[Expr] = []
    for block in system.blocks:
        rules = [system.rules[index] for index in block]
        if any(number in rule.reads for rule in rules):
            own.update(*(rule.updates for rule in rules))
        elif any(target in template.variables for rule in rules for target in rule.updates):
            other_guards += [rule.enabled for rule in rules]
    # A place can be about to lose its token, which makes for another floor than if it keeps it.
    keys += system.theory.linear(_thresholds_on(system, other_guards, set(template.sums) - {number}))

    def without(left_out: Iterable[Expr]) -> tuple[Expr, ...]:
        return tuple(key for key in keys if set(left_out).isdisjoint(variables([key])))

    of_time = tuple(filter(reads_only_time, keys))
    clocks = system.clock_limits
    return list(dict.fromkeys([of_time, without([*own, *clocks]), without(clocks), tuple(keys)]))
