"""Runs a clocked net on the simulator's own engine, to see which goals given inputs reach.

The searches call `Runner.extend`, which goes on from the end of an earlier run and so builds a tree of runs.
`Runner.replay` then puts a whole run through the simulator from its start. Only such a run becomes a witness.
"""

from __future__ import annotations

import copy
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cpn.check.goals import Goal
from cpn.check.question import Question
from cpn.check.symbolic.input_rows import Rows, Vector, first_steps
from cpn.check.symbolic.run_clock import RunClock
from cpn.check.witness import FIRST_DAY, HeldInputs, Moment, Witness
from cpn.engines.program import EVENT_CAPACITY, Schedule
from cpn.engines.simulator import Outcome, Simulator
from cpn.engines.zoned_schedule import clock_shifts
from cpn.model.arithmetic import to_float
from cpn.model.expr import Expr, variables, walk
from cpn.model.net import MS_PER_DAY, Binding
from cpn.model.past import Memory, Peak, variables_behind
from cpn.model.semantics import Machine, Reading
from cpn.model.sort import Sort
from cpn.model.tolerance import tolerant

_KEPT_MOMENTS = 12  # at each end of a run
_MOST_FIRINGS_PER_MOMENT = 20


@dataclass(frozen=True, eq=False)
class RunEnd:
    """The state at the end of a run, and how it came about: a node in the tree of runs."""

    work: np.ndarray  # the engine's array
    step: int
    start_time: int  # of step 0, as a run time of `run_clock`
    parent: RunEnd | None = None
    last_rows: Rows | None = None  # the inputs since `parent`
    faults: frozenset[str] = frozenset()  # those that have occurred

    @property
    def rows(self) -> Rows:
        """All inputs since the start."""
        pieces = []
        node = self
        while node.parent is not None:
            pieces.append(node.last_rows or [])
            node = node.parent
        return [row for piece in reversed(pieces) for row in piece]


class Firing(NamedTuple):
    step: int
    transition: int


@dataclass(frozen=True)
class Extension:
    """What came of running on with some inputs."""

    end: RunEnd  # as far as the steps were allowed, settled and finite; the old end itself if none was
    reached: dict[int, int]  # by goal: a step by which it was reached; the first, unless it is a `fires`
    first_firing: Firing | None


class _EngineRun(NamedTuple):
    work: np.ndarray
    step: int  # the first that was not completed
    settled: bool
    first_firing: Firing | None


class Runner:
    """A question's net, compiled once with a watch for each goal. `reading` is how properties read their conditions."""

    def __init__(self, question: Question, reading: Reading = tolerant) -> None:
        net = question.net
        self.question = question
        self.step_ms = question.binding.step_ms
        self._is_whole = [declared.expr.sort is not Sort.REAL for declared in net.inputs]
        self.ranges = [self._range(index) for index in range(len(net.inputs))]
        self._fault_positions = {declared.name: index for index, declared in enumerate(net.inputs) if declared.is_fault}

        machine = Machine(net, reading)
        self._clocks = machine.clocks
        self._goals = question.single_state_goals(machine)
        self.clock = RunClock(self.step_ms, machine.formulas, question.zone)
        self.tick_ms = self.clock.grid_ms
        self.reads_calendar = self.clock.reads_calendar
        self._shown = {name: quantity.expr for name, quantity in net.quantities.items() if not quantity.expr.static}
        self._shown |= {memory.name: memory.expr for memory in net.memories}
        series = list(self._shown.values())
        watches = [goal.watch for goal in self._goals if goal.watch]
        self.slow = _calls_python(machine, [*watches, *series])  # only the reference engine can do that
        self._simulator = Simulator(machine, "snakes" if self.slow else "compiled", series=series, watches=watches)
        self.program = program = self._simulator.program
        self._constants = program.constants_for(question.binding)
        self._work_at_start = program.start(question.binding)
        self._events = np.empty((EVENT_CAPACITY, 2), np.int64)

        # Where the engine's array tells of each goal.
        numbered = list(enumerate(self._goals))
        self._watch_slots = {index: program.watches[goal.watch] for index, goal in numbered if goal.watch}
        self._fired_slots = {
            index: program.fired.start + goal.moves[0] for index, goal in numbered if goal.kind == "fires"
        }
        self._settles_goals = [index for index, goal in numbered if goal.kind == "settles"]
        self._not_finite_slots = [program.watches[~condition] for condition in machine.finite.values()]

    @property
    def goals(self) -> list[Goal]:
        return self._goals

    def start(self, time: int = 0) -> RunEnd:
        """A run of no steps, which begins at this time or the last one before it on the grid of the step."""
        return RunEnd(self._work_at_start, 0, self.clock.start_by(time))

    def time_of(self, end: RunEnd) -> int:
        return end.start_time + end.step * self.step_ms

    def time_that_matters(self, end: RunEnd) -> int:
        """The time at the end of a run, as far as the net can tell it from others."""
        if self.reads_calendar or self.clock.zone:
            return self.time_of(end)
        return self.time_of_day(end) if self.clock.reads_clock else 0

    def slots_of_long_clocks(self, steps: int) -> list[int]:
        """Where the engine keeps the clocks that can count further than this."""
        value = self.question.binding.value
        long = [clock for clock in self._clocks if clock.limit is None or value(clock.limit) > steps]
        return [self.program.state[clock.var] for clock in long]

    def read_by(self, goal: int) -> list[Expr]:
        """The variables in the condition of a goal."""
        watch = self._goals[goal].watch
        return variables([watch] if watch else [])

    def time_of_day(self, end: RunEnd) -> int:
        """The milliseconds since midnight at the end of a run."""
        return self.clock.local_time(self.time_of(end)) % MS_PER_DAY

    def fitted(self, values: list[float]) -> Vector:
        """The nearest inputs that are in range, and whole where they must be."""
        fitted = []
        for value, is_whole, (low, high) in zip(values, self._is_whole, self.ranges, strict=True):
            number = float(round(value)) if is_whole else value
            fitted.append(min(max(number, low), high) + 0.0)  # the sum takes the sign off a zero
        return tuple(fitted)

    def extend(self, origin: RunEnd, rows: Rows) -> Extension:
        """Run on from `origin` with these inputs. Faults that would take the run out of scope are switched off."""
        rows, faults = self.within_fault_scope(origin.faults, rows)
        schedule = self._schedule(origin, rows)
        run = self._run_engine(origin, schedule, schedule.steps)
        cells = run.work.tolist()

        # The engine runs on past a step that breaks an assumption or has no finite result, but nothing after it counts.
        first_unassumed = min((cells[slot] for slot in self.program.sample_watches.values()), default=math.inf)
        first_not_finite = min((cells[slot] for slot in self._not_finite_slots), default=math.inf)
        first_invalid = min(first_unassumed, first_not_finite)
        reached = {
            goal: int(cells[slot])
            for goal, slot in self._watch_slots.items()
            if cells[slot] < first_unassumed and cells[slot] <= first_not_finite
        }
        if not run.settled and run.step < first_invalid:
            reached |= dict.fromkeys([*self._settles_goals, *self._fired_goals(cells)], run.step)
        valid_steps = int(min(first_invalid, run.step))
        if valid_steps < run.step or not run.settled:
            run = self._run_engine(origin, schedule, valid_steps)
            cells = run.work.tolist()
        for goal in self._fired_goals(cells):
            reached.setdefault(goal, valid_steps - 1)

        if valid_steps <= origin.step:
            return Extension(origin, reached, run.first_firing)
        state_size = len(self.program.state)
        run.work[state_size:] = self._work_at_start[state_size:]  # the watches and counts begin anew
        valid_rows = rows if valid_steps == schedule.steps else first_steps(rows, valid_steps - origin.step)
        end = RunEnd(run.work, valid_steps, origin.start_time, origin, valid_rows, faults)
        return Extension(end, reached, run.first_firing)

    def observe(self, origin: RunEnd, vector: Vector) -> dict[str, float]:
        """The named quantities in the next step, with these inputs. There are none if it does not settle."""
        series = np.empty((1, len(self._shown)))
        schedule = self._schedule(origin, [(1, vector)])
        stretch = self._simulator.engine.run(
            origin.work.copy(), self._constants, schedule, self.step_ms, origin.step, origin.step + 1, series
        )
        return dict(zip(self._shown, series[0].tolist(), strict=True)) if stretch.settled else {}

    def with_binding(self, binding: Binding) -> Runner:
        """The same compiled net with other params, which no range and no first value may read."""
        other = copy.copy(self)
        other.question = replace(self.question, binding=binding)
        other._constants = self.program.constants_for(binding)
        return other

    def with_question(self, question: Question) -> Runner:
        """The same compiled net with any other params and ranges. The question has the same net, step and goals."""
        other = self.with_binding(question.binding)
        other.question = question
        other.ranges = [other._range(index) for index in range(len(self.ranges))]
        other._work_at_start = self.program.start(question.binding)
        return other

    def within_fault_scope(self, occurred: frozenset[str], rows: Rows) -> tuple[Rows, frozenset[str]]:
        """The rows without each fault that the scope forbids after the earlier ones; and all that have occurred."""
        if not self._fault_positions:
            return rows, occurred
        kept: Rows = []
        for count, vector in rows:
            values = list(vector)
            for name, position in self._fault_positions.items():
                if values[position] and name not in occurred:
                    if self.question.faults.allows([*occurred, name]):
                        occurred |= {name}
                    else:
                        values[position] = 0.0
            kept.append((count, tuple(values)))
        return kept, occurred

    def replay(self, goal: int, start_time: int, rows: Rows, proceed: Callable[[int], bool]) -> Witness | None:
        """Simulate the whole run. None unless it reaches the goal first in its last step, within the assumptions."""
        net = self.question.net
        rows, _ = self.within_fault_scope(frozenset(), rows)
        start = self.start(start_time)
        schedule = self._schedule(start, rows)
        last_step = schedule.steps - 1
        transition_names = [transition.name for transition in net.transitions]
        recorder = _MomentRecorder(schedule, list(self._shown), transition_names, self._memories_read_by(goal))
        outcome = self._simulator.run(self.question.binding, schedule, recorder.take, proceed)
        if self._step_reaching(goal, outcome) != last_step:
            return None
        if any(outcome.first_unassumed(rule.condition) is not None for rule in net.assumptions):
            return None

        moments = recorder.moments()
        if outcome.halt is not None:  # the simulator records whole steps only
            moments.append(Moment(last_step, [], self._values_at_halt(outcome, rows[-1][1])))
        witness = Witness(
            steps=schedule.steps,
            rows=[HeldInputs(count, list(vector)) for count, vector in rows],
            moments=moments,
            after={store.name: outcome.final(store.expr) for store in net.stores},
            firings=[] if outcome.halt is None else list(outcome.halt.names),
        )
        return self.clock.dated(witness, start.start_time)

    def _memories_read_by(self, goal: int) -> list[Memory]:
        net = self.question.net
        read = self.read_by(goal)
        for claim in net.properties:
            if claim.name == self._goals[goal].name:  # the watch of a `whenever` may leave out its trigger
                read.append(claim.condition)
        behind = set(variables_behind(read, net.memories))
        return [memory for memory in net.memories if memory.var in behind]

    def _range(self, index: int) -> tuple[float, float]:
        """An input's lowest and highest value, which may be infinite."""
        low, high = self.question.range_of(index)
        if self.question.net.inputs[index].expr.sort is Sort.BOOL:
            low = 0 if low is None else max(low, 0)
            high = 1 if high is None else min(high, 1)
        if self._is_whole[index]:
            low = None if low is None else math.ceil(low)
            high = None if high is None else math.floor(high)
        lowest = -math.inf if low is None else to_float(low)
        highest = math.inf if high is None else to_float(high)
        return lowest, highest

    def _schedule(self, origin: RunEnd, rows: Rows) -> Schedule:
        ends = np.cumsum([count for count, _ in rows], dtype=np.int64) + origin.step
        columns = np.array(
            [(*vector, FIRST_DAY * MS_PER_DAY + origin.start_time) for _, vector in rows], dtype=float
        ).T.copy()
        return self.clock.schedule(Schedule(ends, columns), origin.start_time, origin.step)

    def _run_engine(self, origin: RunEnd, schedule: Schedule, stop: int) -> _EngineRun:
        """Run up to the step `stop`, or to one that does not settle."""
        work = origin.work.copy()
        step = origin.step
        settled = True
        first_firing = None
        while step < stop and settled:
            step, firings, settled = self._simulator.engine.run(
                work, self._constants, schedule, self.step_ms, step, stop, None, self._events
            )
            if firings and first_firing is None:
                first_firing = Firing(*self._events[0].tolist())
        return _EngineRun(work, step, settled, first_firing)

    def _fired_goals(self, cells: list[float]) -> list[int]:
        return [goal for goal, slot in self._fired_slots.items() if cells[slot]]

    def _step_reaching(self, goal: int, outcome: Outcome) -> float | None:
        """The first step of a simulation that reached a property's goal. If none did, it is infinite or None."""
        if goal in self._watch_slots:
            return outcome.work[self._watch_slots[goal]]
        if outcome.halt is not None and not outcome.halt.settled:
            return outcome.steps  # the one property without a watch is `settles`
        return None

    def _values_at_halt(self, outcome: Outcome, inputs: Vector) -> dict[str, float]:
        net = self.question.net
        values = {variable.name: outcome.final(variable.expr) for variable in (*net.places, *net.values, *net.stores)}
        return values | {declared.name: value for declared, value in zip(net.inputs, inputs, strict=True)}


def _calls_python(machine: Machine, observed: list[Expr]) -> bool:
    """Whether a run must call a user's function that could not be traced."""
    roots = [*observed, *(rule.condition for rule in machine.net.assumptions), *machine.advance.values()]
    for move in machine.moves:
        roots += [move.enabled, *move.updates.values()]
    return any(node.op == "call" and not node.static for node in walk(roots))


class _MomentRecorder:
    """Keeps the first and the last few steps of a simulation in which an input changes or a transition fires.

    The `memories` that the goal reads tell of earlier steps. So the step before the last is kept too, and for each
    peak the step that set it.
    """

    def __init__(
        self, schedule: Schedule, series_names: list[str], transition_names: list[str], memories: list[Memory]
    ) -> None:
        self._series_names = series_names
        self._transition_names = transition_names
        ends = [0, schedule.steps - 1, *([max(schedule.steps - 2, 0)] if memories else [])]
        ends += [step - 1 for step, _ in clock_shifts(schedule)]
        self._wanted = np.unique(np.append(schedule.ends[:-1], ends))
        self._peak_columns = {peak.name: series_names.index(peak.name) for peak in memories if isinstance(peak, Peak)}
        self._set_peak: dict[str, Moment] = {}
        self._end_of_stretch: Moment | None = None
        self._first: list[Moment] = []
        self._last: deque[Moment] = deque(maxlen=_KEPT_MOMENTS)

    def take(self, first_step: int, series: np.ndarray, firings: np.ndarray) -> None:
        """The simulator's sink: `series` has a line for each step, and `firings` a (step, transition) for each."""
        firing_steps = firings[:, 0]

        def moment_at(step: int) -> Moment:
            transitions = firings[firing_steps == step, 1][:_MOST_FIRINGS_PER_MOMENT]
            fired = [self._transition_names[transition] for transition in transitions]
            return Moment(step, fired, dict(zip(self._series_names, series[step - first_step].tolist(), strict=True)))

        in_stretch = (self._wanted >= first_step) & (self._wanted < first_step + len(series))
        eventful = np.union1d(firing_steps, self._wanted[in_stretch])
        for step in np.union1d(eventful[:_KEPT_MOMENTS], eventful[-_KEPT_MOMENTS:]).tolist():
            kept = self._first if len(self._first) < _KEPT_MOMENTS else self._last
            kept.append(moment_at(step))
        if not self._peak_columns or not len(series):
            return
        for name, column in self._peak_columns.items():
            # A peak shows its new value only in the next step, which may be the first of the next stretch.
            changes = np.flatnonzero(series[1:, column] != series[:-1, column])
            if len(changes):
                self._set_peak[name] = moment_at(first_step + int(changes[-1]))
            elif self._end_of_stretch is not None and self._end_of_stretch.values[name] != series[0, column]:
                self._set_peak[name] = self._end_of_stretch
        self._end_of_stretch = moment_at(first_step + len(series) - 1)

    def moments(self) -> list[Moment]:
        by_step = {moment.step: moment for moment in (*self._first, *self._last, *self._set_peak.values())}
        return [by_step[step] for step in sorted(by_step)]
