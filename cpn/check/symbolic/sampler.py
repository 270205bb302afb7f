"""Looks for runs that reach goals by simulating a clocked net with many choices of inputs.

It has three ways, all our own heuristics. It holds the inputs at their extremes for as long as some number drifts. It
goes on with random inputs from the states kept in a `state_archive`. And it bisects an input to the edge at which the
net's next decision changes. The random numbers are seeded.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from cpn.check.budget import Budget
from cpn.check.symbolic.concrete_runs import Extension, Firing, RunEnd, Runner
from cpn.check.symbolic.input_rows import Rows, Vector, first_steps
from cpn.check.symbolic.state_archive import StateArchive
from cpn.model.expr import variables, walk
from cpn.model.net import MS_PER_DAY, TIME_OF_DAY

_MOST_CORNERS = 64
_CORNER_WITHOUT_BOUND = 1e3  # stands in for an infinite end of a range
_SIZES_WITHOUT_BOUND = (1.0, 10.0, 1e3, 1e6)  # one of these does so in a random draw
_MOST_START_TIMES = 8
_START_TIMES_FOR_HOLDING = 2
# For a net that reads the calendar, counted from 1 January 2025: a Friday, a Monday, and the last of three months.
_TELLING_DAYS = (2, 5, 89, 180, 272)
_DAYS_DRAWN = 7 * 365

# The longest that random inputs are held, in steps: two days, but within these limits.
_LONG_HOLD_AT_LEAST = 2000
_LONG_HOLD_AT_MOST = 20_000
_LONG_HOLD_ON_SLOW_ENGINE = 50

# Holding inputs at their extremes.
_FIRST_HOLD = 16  # steps
_DRIFT_GROWTH = 1.2  # a number drifts if a hold twice as long changes it more than this many times as much
_DRIFT_NOISE = 1e-9  # a smaller relative change is taken for rounding
_MOST_DETOURS = 2000  # in one hold; a detour replaces the held inputs while the assumptions forbid them
_MOST_STAND_INS = 24
_DETOURS_PER_HOLD = 50  # where no time of day says how long a detour should be

# Thresholds for two random numbers from 0 to 1: one chooses where a run starts, and the other how it goes on.
_FROM_START_BELOW = 0.1
_FROM_RECORD_BELOW = 0.5
_BISECT_BELOW = 0.04
_CYCLE_BELOW = 0.1

_CYCLE_ROWS = 3
_MOST_BISECTIONS = 28

OnReached = Callable[[int, int, Rows], bool]
"""Is told a goal, and the starting time and the inputs of a run that reaches it. False rejects that run."""


class _HeldRun(NamedTuple):
    """A run whose inputs never change."""

    end: RunEnd
    vector: Vector
    last_change: np.ndarray  # of each state variable, in the last hold


class Sampler:
    """Makes runs, and tells `on_reached` of each goal that one reaches, until it has accepted a run to that goal."""

    def __init__(self, runner: Runner, on_reached: OnReached) -> None:
        self._runner = runner
        self._on_reached = on_reached
        self.on_end: Callable[[RunEnd], None] = lambda end: None  # is shown where each run ends
        self._random = random.Random(1)
        self._accepted_goals: set[int] = set()
        self._switching_times = _switching_times(runner)
        self._long_hold = _long_hold(runner)
        self.extremes = [sorted({_finite_corner(low), _finite_corner(high)}) for low, high in runner.ranges]
        self.favourites = self._corners()  # the inputs that are tried most; the caller may add to them
        self._archive = StateArchive(runner, tell_times_apart=bool(self._switching_times))
        start_times = list(dict.fromkeys([0, *self._switching_times][:_MOST_START_TIMES]))
        if runner.reads_calendar:
            start_times += [day * MS_PER_DAY for day in _TELLING_DAYS]
        self._before_changes = [runner.start(time) for time in runner.clock.times_before_changes()]
        self.starts = [runner.start(time) for time in start_times] + self._before_changes
        for start in self.starts:
            self._archive.offer(start)

    def extend(self, origin: RunEnd, rows: Rows, *, archive: bool = True) -> Extension:
        """Run on with these inputs, report the goals reached, and offer the end to the archive."""
        extension = self._runner.extend(origin, rows)
        for goal, step in extension.reached.items():
            if goal not in self._accepted_goals:
                run = first_steps([*origin.rows, *rows], step + 1)
                if self._on_reached(goal, origin.start_time, run):
                    self._accepted_goals.add(goal)
        self.on_end(extension.end)
        if archive and extension.end is not origin:
            self._archive.offer(extension.end)
        return extension

    def draw_state(self) -> RunEnd:
        """A state to go on from: the start at some time of day, or one from the archive."""
        choice = self._random.random()
        if choice < _FROM_START_BELOW / 2 and self._before_changes:
            return self._runner.start(self._runner.clock.draw_time_before_a_change(self._random))
        if choice < _FROM_START_BELOW:
            day = self._random.randrange(_DAYS_DRAWN) if self._runner.reads_calendar else 0
            time_of_day = self._random.randrange(MS_PER_DAY) if self._switching_times else 0
            return self._runner.start(day * MS_PER_DAY + time_of_day)
        if choice < _FROM_RECORD_BELOW and self._archive.has_records:
            return self._archive.draw_record_holder(self._random)
        return self._archive.draw_recent(self._random)

    # Inputs held at their extremes

    def hold_favourites(self, most_steps: int, budget: Budget) -> None:
        """Hold each of the favourite inputs for twice as long as before, again and again, while a number drifts."""
        state_size = len(self._runner.program.state)
        starts = dict.fromkeys(self.starts[:_START_TIMES_FOR_HOLDING] + self._before_changes)
        runs = [_HeldRun(start, vector, np.zeros(state_size)) for start, vector in product(starts, self.favourites)]
        longest = self._long_hold if self._runner.slow else most_steps
        steps = _FIRST_HOLD
        while runs and steps <= longest:
            going_on = []
            for run in runs:
                if budget.spent:
                    return
                end = self._hold(run.end, run.vector, self._in_whole_days(steps), budget)
                state = end.work[:state_size]
                change = state - run.end.work[:state_size]
                if end is not run.end and (steps < 2 * self._long_hold or _drifts(state, change, run.last_change)):
                    going_on.append(_HeldRun(end, run.vector, change))
            runs = going_on
            steps *= 2

    def _in_whole_days(self, steps: int) -> int:
        """A long hold ends at the time of day at which it began, so that a daily swing is not taken for a drift."""
        steps_per_day = math.ceil(MS_PER_DAY / self._runner.step_ms)
        if not self._switching_times or steps < steps_per_day:
            return steps
        return steps // steps_per_day * steps_per_day

    def _hold(self, origin: RunEnd, vector: Vector, steps: int, budget: Budget) -> RunEnd:
        """Hold these inputs. Where the assumptions forbid them, the nearest favourites that they allow stand in."""
        last_step = origin.step + steps
        end = origin
        stand_ins: list[Vector] = []
        for _ in range(_MOST_DETOURS):
            end = self.extend(end, [(last_step - end.step, vector)]).end
            if end.step >= last_step or not self._runner.question.net.assumptions or budget.spent:
                break
            if not stand_ins:
                stand_ins = sorted(self.favourites, key=lambda other: math.dist(other, vector))[:_MOST_STAND_INS]
            detour_steps = self._steps_to_next_switch(end) or 1 + steps // _DETOURS_PER_HOLD
            after_detour = self._first_allowed(end, stand_ins, min(detour_steps, last_step - end.step))
            if after_detour is None:
                break
            end = after_detour
        return end

    def _steps_to_next_switch(self, end: RunEnd) -> int | None:
        now = self._runner.time_of_day(end)
        waits = [(time - now - 1) % MS_PER_DAY // self._runner.step_ms + 1 for time in self._switching_times]
        return min(waits, default=None)

    def _first_allowed(self, origin: RunEnd, vectors: list[Vector], steps: int) -> RunEnd | None:
        """The end of a run with the first of these inputs that gets anywhere."""
        for vector in vectors:
            end = self.extend(origin, [(steps, vector)]).end
            if end is not origin:
                return end
        return None

    def _corners(self) -> list[Vector]:
        """The corners of the inputs' ranges, or a choice of them if there are many; and the inputs nearest to 0."""
        extremes = self.extremes
        corners = list(islice(product(*extremes), _MOST_CORNERS + 1))
        if len(corners) > _MOST_CORNERS:
            corners = [tuple(map(min, extremes)), tuple(map(max, extremes))]
            corners += [tuple(map(self._random.choice, extremes)) for _ in range(_MOST_CORNERS)]
        corners.append((0.0,) * len(extremes))
        return list(dict.fromkeys(self._runner.fitted(list(corner)) for corner in corners))

    # Random inputs

    def explore(self, trials: int, budget: Budget) -> None:
        """Go on from this many drawn states, each in a random way."""
        for _ in range(trials):
            if budget.spent:
                return
            origin = self.draw_state()
            choice = self._random.random()
            if choice < _BISECT_BELOW and not self._runner.slow:
                self._bisect_to_edge(origin)
            elif choice < _CYCLE_BELOW:
                self._repeat_a_cycle(origin)
            else:
                self._hold_random_inputs(origin)

    def _hold_random_inputs(self, origin: RunEnd) -> None:
        """If a transition fires on the way, the state just before or after that is offered to the archive too."""
        steps = self._draw_duration()
        vector = self._draw_vector()
        firing = self.extend(origin, [(steps, vector)]).first_firing
        if firing is not None and firing.step + 1 < origin.step + steps:
            steps_to_firing = max(1, firing.step - origin.step + self._random.randint(0, 1))
            self.extend(origin, [(steps_to_firing, vector)])

    def _repeat_a_cycle(self, origin: RunEnd) -> None:
        """Switch among a few inputs again and again, which wears counters out and shows chatter."""
        cycle = []
        for _ in range(_CYCLE_ROWS):
            steps = self._random.choice([1, 1, 2, self._draw_duration()])
            cycle.append((steps, self._draw_vector()))
        repeats = 2 if self._runner.slow else self._random.choice([2, 5, 20, 100])
        self.extend(origin, cycle * repeats)

    def _bisect_to_edge(self, origin: RunEnd) -> None:
        """Bisect one step's inputs to where the next firing changes, and go on from both sides of that edge."""
        afterwards = self._random.choice(self.favourites)
        near = self._draw_vector()
        far = self._draw_vector()
        waiting_steps = self._random.choice([0, self._long_hold])

        def outcome(vector: Vector) -> tuple[Firing | None, bool]:
            rows = [(1, vector), (waiting_steps, afterwards)] if waiting_steps else [(1, vector)]
            extension = self.extend(origin, rows, archive=False)
            return extension.first_firing, extension.end is origin

        near_outcome = outcome(near)
        if outcome(far) == near_outcome:
            return
        for _ in range(_MOST_BISECTIONS):
            middle = self._runner.fitted([(one + other) / 2 for one, other in zip(near, far, strict=True)])
            if middle in (near, far):
                break
            if outcome(middle) == near_outcome:
                near = middle
            else:
                far = middle
        for vector in (near, far):
            at_edge = self.extend(origin, [(1, vector)]).end
            self.extend(at_edge, [(self._long_hold, afterwards if waiting_steps else vector)])

    def _draw_vector(self) -> Vector:
        """A favourite: half of the time as it is, and else with about half of its inputs drawn anew."""
        draw = self._random
        favourite = draw.choice(self.favourites)
        if draw.random() < 0.5:
            return favourite
        values = list(favourite)
        for position, (low, high) in enumerate(self._runner.ranges):
            if draw.random() < 0.5:
                values[position] = self._draw_between(low, high)
        return self._runner.fitted(values)

    def _draw_between(self, low: float, high: float) -> float:
        size = self._random.choice(_SIZES_WITHOUT_BOUND)
        if not math.isfinite(low):
            low = min(high, 0) - size
        if not math.isfinite(high):
            high = max(low, 0) + size
        return self._random.uniform(low, high)

    def _draw_duration(self) -> int:
        """A number of steps on a logarithmic scale up to a long hold, leaning to the short."""
        exponent = self._random.random() ** 1.5
        return int(self._long_hold**exponent)


def _switching_times(runner: Runner) -> list[int]:
    """The first time on the grid of the step at or after each at which a `during` changes.

    It is midnight alone if the net reads the time of day in some other way, and none if it does not read it.
    """
    roots = runner.program.roots
    times = set()
    for node in walk(roots):
        if TIME_OF_DAY in node.args:
            for fixed_time in (runner.question.binding.value(arg) for arg in node.args if arg.static):
                times.add(math.ceil(fixed_time / runner.tick_ms) * runner.tick_ms % MS_PER_DAY)
    if not times and TIME_OF_DAY in variables(roots):
        return [0]
    return sorted(times)


def _long_hold(runner: Runner) -> int:
    if runner.slow:
        return _LONG_HOLD_ON_SLOW_ENGINE
    two_days = 2 * MS_PER_DAY // runner.step_ms
    return max(_LONG_HOLD_AT_LEAST, min(_LONG_HOLD_AT_MOST, two_days))


def _finite_corner(end: float) -> float:
    return end if math.isfinite(end) else math.copysign(_CORNER_WITHOUT_BOUND, end)


def _drifts(state: np.ndarray, change: np.ndarray, earlier_change: np.ndarray) -> bool:
    """Whether some number went on the same way as in the hold before, and clearly further."""
    same_way = np.sign(change) == np.sign(earlier_change)
    further = abs(change) / _DRIFT_GROWTH > abs(earlier_change)
    above_noise = abs(change) > _DRIFT_NOISE * (1 + abs(state))
    return bool((same_way & further & above_noise).any())
