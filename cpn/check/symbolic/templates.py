"""Chooses the templates in which `mode_bounds` looks for invariants: what tells modes apart, and which sums to bound.

A small template is quick but may be too coarse, so a goal gets several, from single stores to all that bears on it.
These are our own heuristics. A poor choice, such as passing over an operator not known here, only loses a proof.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from cpn.check.budget import Budget
from cpn.check.symbolic.cell import linear_form
from cpn.check.symbolic.linear_forms import as_expr
from cpn.check.symbolic.proof_changes import DAYS_TO_CHANGE, NEXT_KIND
from cpn.check.symbolic.proof_time import THE_WEEKDAY, TICK, phases, reads_only_time, time_comparisons
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import ONE, TRUE, Expr, any_of, apply, eq, le, lt, variables, walk
from cpn.model.operators import COMPARISONS
from cpn.model.sort import Sort

_SMALL_COUNT = 4  # a count that stays within this many is told apart value by value
_MOST_COMPARED_SUMS = 12
_MOST_NUMBERS_IN_PAIRS = 4
_MOST_DRIVEN_STORES = 2
_FEW_STEPS_AS_MODES = 60
_MOST_STEPS_AS_MODES = 300  # of a day, or of a clock

_CHANGE_KEYS = (NEXT_KIND, apply("min", DAYS_TO_CHANGE, 2))
"""Modes in which the clocks go forward and back in turn, and not on two nights in a row."""


class Timer(NamedTuple):
    """A clock, or the time of day, with the condition that it is counting."""

    variable: Expr
    running: Expr  # decided by the template's keys


@dataclass(frozen=True)
class Template:
    """The shape of an invariant. A mode is one value for each of `keys`; in each, the `sums` and timers are bounded."""

    keys: tuple[Expr, ...]
    sums: tuple[Expr, ...] = ()
    timers: tuple[Timer, ...] = ()
    floors_only: bool = False  # the sums are bounded from below alone
    counts_steps: bool = False  # its modes follow each other in a long chain

    @property
    def reads_time(self) -> bool:
        return any(variable.kind == "time" for variable in self.variables)

    @property
    def variables(self) -> list[Expr]:
        return variables([*self.keys, *self.sums, *(timer.variable for timer in self.timers)])


def has_value(key: Expr, value: Fraction | bool) -> Expr:
    if key.sort is not Sort.BOOL:
        return eq(key, value)
    return key if value else ~key


class _Block(NamedTuple):
    """What a block of transitions writes, and its guards and assigned values."""

    written: set[Expr]
    formulas: list[Expr]


def _block(system: TransitionSystem, transitions: list[int]) -> _Block:
    block = _Block(set(), [])
    for index in transitions:
        rule = system.rules[index]
        block.written.update(rule.updates)
        block.formulas.extend([rule.enabled, *rule.updates.values()])
    return block


class TemplateChooser:
    """Each public method gives one family of templates for a goal. They are listed from cheap to dear."""

    def __init__(self, invariants: ProvedInvariants) -> None:
        self._invariants = invariants
        self._system = invariants.system
        self._blocks = [_block(self._system, transitions) for transitions in self._system.blocks]
        self._known_small: set[Expr] = set()
        self.times_left = self._system.theory.linear(self._system.with_params(self._system.time.times_left))

    def stores_and_markings(self, goal: int, budget: Budget) -> Iterator[Template]:
        """Each store alone, and the markings of each block."""
        cone = self._cone(goal)
        real_memories = [variable for variable in cone if variable.kind == "past" and variable.sort is Sort.REAL]
        for variable in cone:
            if variable.kind == "store" or variable in (*self._system.totals, *real_memories):
                yield Template(keys=(), sums=(variable,))
        for block in self._blocks:
            places = _places_of(block, cone)
            if places:
                yield self._modes_only(places, budget)

    def deadline_clocks(self, goal: int, budget: Budget) -> Iterator[Template]:
        """For a property about durations: the markings and clocks that it reads, with no number and no calendar."""
        system = self._system
        read = variables([system.goals[goal].watch or TRUE])
        if not system.clock_limits.keys().isdisjoint(read):
            for template in self.read_by_goal(goal, budget):
                keys = tuple(key for key in template.keys if key.kind != "value" and not reads_only_time(key))
                yield Template(keys, timers=tuple(timer for timer in template.timers if timer.variable is not TICK))

    def markings_with_flags(self, goal: int, budget: Budget) -> Iterator[Template]:
        """The markings of each block with each of its truth values in turn: far fewer modes than with all at once."""
        cone = self._cone(goal)
        for block in self._blocks:
            places = _places_of(block, cone)
            for variable in cone:
                if variable in block.written and variable.sort is Sort.BOOL:
                    yield self._modes_only(places | {variable}, budget)

    def per_block(self, goal: int, budget: Budget) -> Iterator[Template]:
        """One for each block that bears on the goal, with the stores that it watches or drives; then other stores."""
        cone = self._cone(goal)
        stores = [variable for variable in cone if variable.kind == "store"]
        totals = [total for total in self._system.totals if total in cone]
        covered: set[Expr] = set()
        for block in self._blocks:
            if not block.written.isdisjoint(cone):
                chosen = self._variables_around(block, stores).intersection(cone)
                covered |= chosen
                yield self._template_over(chosen, block.formulas, budget)
        for store in (*stores, *totals):
            if store not in covered:
                yield self._template_over({store}, [], budget)

    def floors_per_block(self, goal: int, budget: Budget) -> Iterator[Template]:
        """The same for half the work. Most properties ask only that stores do not run low."""
        return (replace(template, floors_only=True) for template in self.per_block(goal, budget) if template.sums)

    def read_by_goal(self, goal: int, budget: Budget) -> Iterator[Template]:
        """All that the goal itself reads, together."""
        system = self._system
        read = set(system.support(system.reaches[goal]))
        read |= system.support_of_all([system.next[variable] for variable in read if variable.kind == "monitor"])
        yield self._template_over(read, self._formulas_about(goal, read), budget)

    def whole_cone(self, goal: int, budget: Budget) -> Iterator[Template]:
        """All that bears on the goal, together, with sums and differences in pairs."""
        cone = set(self._cone(goal))
        yield self._template_over(cone, self._formulas_about(goal, cone), budget, with_pairs=True)

    def step_by_step(self, goal: int, budget: Budget) -> Iterator[Template]:
        """Each step of a period, a day or a long wait as a mode, for a bound that follows no straight line."""
        system = self._system
        cone = self._cone(goal)
        whole = self.over(goal, set(cone), budget)
        if not whole.sums:
            return
        timers = [timer for timer in whole.timers if timer.variable is not TICK]
        untimed_keys = tuple(key for key in whole.keys if not reads_only_time(key))
        if of_periods := phases([system.reaches[goal], *(system.next[variable] for variable in cone), *system.allowed]):
            yield Template((*untimed_keys, *of_periods), whole.sums, tuple(timers), counts_steps=True)
        if TICK in cone and system.time.ticks_per_day <= _MOST_STEPS_AS_MODES:
            days = [THE_WEEKDAY] if THE_WEEKDAY in cone else []
            of_transitions = tuple(timer for timer in timers if timer.variable.kind == "clock")
            ages = [timer.variable for timer in timers if timer not in of_transitions]
            yield Template((*untimed_keys, TICK, *days), (*whole.sums, *ages), of_transitions, counts_steps=True)
        yield from self._steps_of_waits(whole, most_modes=math.inf)

    def across_changes(self, goal: int, budget: Budget) -> Iterator[Template]:
        """The whole cone, with modes for the changes of the clocks. In other templates they may come at any rate."""
        if self._system.time.changes is not None:
            yield from _with_keys(self.whole_cone(goal, budget), _CHANGE_KEYS)

    def steps_across_changes(self, goal: int, budget: Budget) -> Iterator[Template]:
        """The same for each step as a mode. These are many already, so only summer is told from winter."""
        if self._system.time.changes is not None:
            yield from _with_keys(self.step_by_step(goal, budget), (NEXT_KIND,))

    def short_waits(self, goal: int, budget: Budget) -> Iterator[Template]:
        """The same for waits alone, if all their steps make few modes."""
        whole = self.over(goal, set(self._cone(goal)), budget)
        if whole.sums and not whole.reads_time:
            yield from self._steps_of_waits(whole, _FEW_STEPS_AS_MODES)

    def _steps_of_waits(self, whole: Template, most_modes: float) -> Iterator[Template]:
        clocks = [timer.variable for timer in whole.timers if timer.variable is not TICK]
        lasts = {clock: self._last_step_told_apart(clock) for clock in clocks}
        counted = {clock: last for clock, last in lasts.items() if 1 < last <= _MOST_STEPS_AS_MODES}
        if counted and math.prod(counted.values()) <= most_modes:
            steps = [apply("min", clock, last) for clock, last in counted.items()]
            others = tuple(timer for timer in whole.timers if timer.variable not in counted)
            yield Template((*whole.keys, *steps), whole.sums, others, counts_steps=True)

    def _last_step_told_apart(self, clock: Expr) -> int:
        """Its limit, or else the largest constant that it is compared with. It is 0 if there is none."""
        limit = self._system.clock_limits[clock]
        if limit is not None:
            return int(limit.data) if limit.op == "const" else 0
        forms = [linear_form(node.args[0] - node.args[1]) for node in self._thresholds_of(clock)]
        return max(
            (math.floor(-form.get(None, 0) / form[clock]) + 1 for form in forms if form and clock in form), default=0
        )

    def _thresholds_of(self, clock: Expr) -> list[Expr]:
        """The comparisons of this clock with a constant."""
        system = self._system
        nodes = walk([*system.next.values(), *system.allowed])
        return [
            node
            for node in nodes
            if node.op in COMPARISONS and system.support(node) == {clock} and variables([node]) == [clock]
        ]

    def over(self, goal: int, chosen: set[Expr], budget: Budget) -> Template:
        """These variables together, with what the goal's property compares."""
        return self._template_over(chosen, self._formulas_about(goal, chosen), budget)

    def _cone(self, goal: int) -> list[Expr]:
        return self._system.cone([self._system.reaches[goal]])

    def _variables_around(self, block: _Block, stores: list[Expr]) -> set[Expr]:
        """What the block writes and watches; and the stores that it drives, unless they are many."""
        system = self._system
        watched = {variable for variable in variables(block.formulas) if variable.kind in ("store", "value", "past")}
        driven = {store for store in stores if not block.written.isdisjoint(system.support(system.next[store]))}
        if watched and len(driven) > _MOST_DRIVEN_STORES:
            return block.written | watched
        return block.written | watched | driven

    def _formulas_about(self, goal: int, chosen: set[Expr]) -> list[Expr]:
        """The conditions of the goal's property, and the formulas of each block that writes a chosen variable."""
        system = self._system
        claim = system.claim_of(goal)
        conditions = [] if claim is None else [part for part in (claim.condition, claim.response) if part is not None]
        formulas = system.with_params(conditions)
        for block in self._blocks:
            if not block.written.isdisjoint(chosen):
                formulas += block.formulas
        return formulas

    def _modes_only(self, chosen: set[Expr], budget: Budget) -> Template:
        """A template that asks which modes there are, whatever the time of day, and bounds nothing."""
        keys = self._template_over(chosen, [], budget).keys
        return Template(tuple(key for key in keys if not reads_only_time(key)))

    def _template_over(
        self, chosen: set[Expr], formulas: list[Expr], budget: Budget, *, with_pairs: bool = False
    ) -> Template:
        """Make each chosen variable a key, a timer or a number to bound. The `formulas` suggest further sums."""
        system = self._system
        chosen = chosen.difference(*(starts.older_gaps for starts in system.recent_starts.values()))
        ordered = [variable for variable in system.state if variable in chosen and variable.kind != "time"]
        keys: list[Expr] = []
        numbers: list[Expr] = []
        timers: list[Timer] = []
        for variable in ordered:
            if variable in system.clock_limits:
                phases, timer = self._phases_of(variable)
                keys += phases
                if timer is not None:
                    timers.append(timer)
            elif self._has_few_values(variable, budget):
                keys.append(variable)
            else:
                numbers.append(variable)
                if variable.kind == "place":
                    keys.append(le(ONE, variable))

        parts_of_day = time_comparisons([*(system.next[variable] for variable in ordered), *system.allowed, *formulas])
        if parts_of_day:
            linear = system.theory.linear(parts_of_day)  # those from a guard are still as the net wrote them
            keys += [key for key in linear if not self._is_within_until(key)]
        if TICK in variables(parts_of_day):
            timers.append(Timer(TICK, TRUE))

        sums = [*numbers, *_compared_sums(system, formulas, {*ordered, *system.free.values()})]
        if with_pairs and len(numbers) <= _MOST_NUMBERS_IN_PAIRS:
            for first, second in combinations(numbers, 2):
                sums += [first + second, first - second]
        return Template(tuple(dict.fromkeys(keys)), tuple(dict.fromkeys(sums)), tuple(timers))

    def _is_within_until(self, comparison: Expr) -> bool:
        """Whether it only tells if the clocks change before some time of day. Most proofs need no mode for that."""
        nodes = set(walk([comparison]))
        return not nodes.isdisjoint([NEXT_KIND, DAYS_TO_CHANGE]) and nodes.isdisjoint(self.times_left)

    def _phases_of(self, clock: Expr) -> tuple[list[Expr], Timer | None]:
        """The keys that tell whether a clock has started and ended; and its timer, if it can be between the two."""
        started = le(ONE, clock)
        limit = self._system.clock_limits[clock]
        if limit is None:
            return [started, *self._thresholds_of(clock)], Timer(clock, started)
        [limit] = self._system.theory.linear([limit])
        ended = le(limit, clock)
        if limit.op == "const" and limit.data <= 1:
            return [started, ended], None
        return [started, ended], Timer(clock, started & ~ended)

    def _has_few_values(self, variable: Expr, budget: Budget) -> bool:
        if variable.sort is Sort.BOOL or variable in self._known_small:
            return True
        # A no is not remembered, since later invariants may turn it into a yes.
        if variable.kind == "store" or not self._is_small(variable, budget):
            return False
        self._known_small.add(variable)
        return True

    def _is_small(self, variable: Expr, budget: Budget) -> bool:
        """Whether it is only ever set to constants, or is a whole number that stays small or is only set to such."""
        alternatives = [[variable]]
        assigned = [rule.updates[variable] for rule in self._system.rules if variable in rule.updates]
        linear_assigned = self._system.theory.linear(assigned)
        if variable.kind == "value" and assigned:
            if all(value.op == "const" for value in assigned):
                return True
            alternatives.append(linear_assigned)
        return variable.sort is Sort.INT and any(self._stay_small(numbers, budget) for numbers in alternatives)

    def _stay_small(self, numbers: list[Expr], budget: Budget) -> bool:
        too_large = any_of(lt(_SMALL_COUNT, number) | lt(number, -_SMALL_COUNT) for number in numbers)
        return not self._invariants.state_query(numbers, budget).possible((too_large, 0))


def _with_keys(templates: Iterable[Template], keys: tuple[Expr, ...]) -> Iterator[Template]:
    """Those that read the time, with more keys."""
    return (replace(template, keys=(*template.keys, *keys)) for template in templates if template.reads_time)


def _places_of(block: _Block, cone: list[Expr]) -> set[Expr]:
    return {variable for variable in block.written if variable.kind == "place" and variable in cone}


def _compared_sums(system: TransitionSystem, formulas: Iterable[Expr], chosen: set[Expr]) -> list[Expr]:
    """The sums of several chosen variables that guards and properties compare, each scaled to start with a 1."""
    sums = []
    for node in walk(formulas):
        if node.op not in COMPARISONS or node.args[0].sort is Sort.BOOL:
            continue
        form = linear_form(node.args[0] - node.args[1]) or {}
        kept = [variable for variable in system.state if variable in form and variable in chosen]
        if len(kept) > 1 and any(variable.kind in ("store", "value", "place", "past") for variable in kept):
            leading = Fraction(form[kept[0]])
            sums.append(as_expr({variable: form[variable] / leading for variable in kept}))
    return list(dict.fromkeys(sums))[:_MOST_COMPARED_SUMS]
