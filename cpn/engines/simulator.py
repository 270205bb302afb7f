"""Runs a clocked net over a schedule of inputs, on either engine.

It goes a stretch of steps at a time, so that memory does not grow with the steps and a run can be stopped.
A run halts in a step that does not settle, or in which a number is no longer finite.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from cpn.engines.program import EVENT_CAPACITY, FIRINGS_PER_CALL, Engine, Program, Schedule, Stretch
from cpn.errors import NetError
from cpn.model.expr import Expr
from cpn.model.net import Binding
from cpn.model.semantics import MAX_FIRINGS, Check, Machine

SUM_EVERY = 65_536  # sums are carried over this often, which keeps their rounding small in a long run
_MAX_TRACE_CELLS = 2_000_000  # in one stretch
_BUSY = MAX_FIRINGS / 5000  # firings in a step that did not settle, past which a transition is named as a cause

Sink = Callable[[int, np.ndarray, np.ndarray], None]
"""Is told of each stretch of a run: its first step, a line of the series for each step, and a (step, transition) for
each firing. The arrays are used again afterwards, so it must copy what it keeps."""


def _compiled_engine(program: Program) -> Engine:
    from cpn.engines.compiled import CompiledEngine

    return CompiledEngine(program)


def _snakes_engine(program: Program) -> Engine:
    from cpn.engines.reference import SnakesEngine

    return SnakesEngine(program)


ENGINES: dict[str, Callable[[Program], Engine]] = {"compiled": _compiled_engine, "snakes": _snakes_engine}
"""What makes each engine, by its name. Each loads its library only when it is asked for."""


def check_engine(name: str) -> None:
    if name not in ENGINES:
        choices = " or ".join(f"`{engine}`" for engine in ENGINES)
        raise NetError(f"there is no engine `{name}`", f"use {choices}")


@dataclass(frozen=True)
class Halt:
    """Why a run ended in the step after its last whole one."""

    settled: bool
    names: tuple[str, ...]  # the numbers that are not finite, or the transitions that went on firing


@dataclass(frozen=True)
class Outcome:
    """A finished run. Its figures cover its whole steps; its watches cover the halting step too."""

    program: Program
    steps: int
    began: list[float]  # `work` before the first step
    work: list[float]
    halt: Halt | None

    def initial(self, variable: Expr) -> float:
        return self.began[self.program.state[variable]]

    def final(self, variable: Expr) -> float:
        return self.work[self.program.state[variable]]

    def sum(self, term: Expr) -> float:
        return self.work[self.program.sums[term]]

    def peak(self, term: Expr) -> float:
        return self.work[self.program.peaks[term]]

    @property
    def firings(self) -> list[int]:
        """How often each transition fired."""
        return [int(count) for count in self.work[self.program.fired]]

    def first_step(self, check: Check) -> int | None:
        """The step in which the check first tripped, if it did."""
        return _step_or_none(self.work[self.program.watches[check.trips]])

    def first_unassumed(self, assumption: Expr) -> int | None:
        """The step whose inputs first broke this assumption, if any did."""
        return _step_or_none(self.work[self.program.sample_watches[~assumption]])


def _step_or_none(first: float) -> int | None:
    return None if first == math.inf else int(first)


class Simulator:
    """One net on one engine, compiled once for any params, step and inputs. See `Program` for the measurements."""

    def __init__(
        self,
        machine: Machine,
        engine: str = "compiled",
        sums: Iterable[Expr] = (),
        peaks: Iterable[Expr] = (),
        series: Iterable[Expr] = (),
        watches: Iterable[Expr] = (),
    ) -> None:
        check_engine(engine)
        not_finite = {name: ~condition for name, condition in machine.finite.items()}
        watches = [*watches, *(check.trips for check in machine.checks), *not_finite.values()]
        unassumed = [~rule.condition for rule in machine.net.assumptions]
        self.program = program = Program(machine, sums, peaks, series, watches, unassumed)
        self.engine = ENGINES[engine](program)
        self._not_finite_slot = {name: program.watches[condition] for name, condition in not_finite.items()}
        self._not_finite_slots = np.array(list(self._not_finite_slot.values()), dtype=np.intp)
        self._sum_slots = slice(len(program.state), len(program.state) + len(program.sums))

    def run(
        self,
        binding: Binding,
        schedule: Schedule,
        sink: Sink | None = None,
        proceed: Callable[[int], bool] | None = None,
    ) -> Outcome:
        """Runs the whole schedule. `proceed` is told the steps done so far, and ends the run by returning false."""
        program = self.program
        steps = schedule.steps
        work = program.start(binding)
        for variable, value in schedule.start.items():
            work[program.state[variable]] = value
        began = work.tolist()
        stretches = _Stretches(program, self.engine, binding, schedule, sink)
        carried_sums = np.zeros(len(program.sums))
        done = 0
        halt = None
        while done < steps and halt is None:
            next_carry = (done // SUM_EVERY + 1) * SUM_EVERY
            stretch, halt = self._run_whole_steps(
                stretches, work, done, min(steps, done + stretches.length, next_carry)
            )
            stretches.tell_sink(done, stretch)
            done = stretch.reached
            if done % SUM_EVERY == 0:
                carried_sums += work[self._sum_slots]
                work[self._sum_slots] = 0
            if proceed is not None and not proceed(done):
                break
        work[self._sum_slots] += carried_sums
        return Outcome(program, done, began, work.tolist(), halt)

    def _run_whole_steps(
        self, stretches: _Stretches, work: np.ndarray, start: int, stop: int
    ) -> tuple[Stretch, Halt | None]:
        """One stretch. If a step halts, the stretch is run again up to that step, so that nothing half done counts."""
        before = work.copy()
        stretch = stretches.run(work, start, stop)
        not_finite_at = work[self._not_finite_slots].min(initial=np.inf)
        if stretch.settled and not_finite_at == np.inf:
            return stretch, None
        halted = work.copy()
        work[:] = before
        stretch = stretches.run(work, start, int(min(not_finite_at, stretch.reached)))
        self._keep_watches(work, halted, stretch.reached)
        if not_finite_at < np.inf:
            names = tuple(name for name, slot in self._not_finite_slot.items() if work[slot] == stretch.reached)
            return stretch, Halt(settled=True, names=names)
        return stretch, Halt(settled=False, names=self._busy_transitions(work, halted))

    def _keep_watches(self, work: np.ndarray, halted: np.ndarray, halting_step: int) -> None:
        """What was seen in the halting step itself still counts."""
        for slot in (*self.program.watches.values(), *self.program.sample_watches.values()):
            work[slot] = halted[slot] if halted[slot] <= halting_step else np.inf

    def _busy_transitions(self, work: np.ndarray, halted: np.ndarray) -> tuple[str, ...]:
        in_halting_step = halted[self.program.fired] - work[self.program.fired]
        moves = zip(self.program.machine.moves, in_halting_step, strict=True)
        return tuple(move.transition.name for move, firings in moves if firings > _BUSY)


class _Stretches:
    """Calls the engine for the stretches of one run, and holds the arrays that they are recorded in."""

    def __init__(
        self, program: Program, engine: Engine, binding: Binding, schedule: Schedule, sink: Sink | None
    ) -> None:
        self._program = program
        self._engine = engine
        self._schedule = schedule
        self._sink = sink
        self._step_ms = binding.step_ms
        self._constants = program.constants_for(binding)
        self.length = engine.steps_per_call
        self._series: np.ndarray | None = None
        self._events: np.ndarray | None = None
        if sink is not None:
            self.length = min(self.length, schedule.steps, 1 + _MAX_TRACE_CELLS // (1 + len(program.series)))
            self._series = np.empty((self.length, len(program.series)))
            self._events = np.empty((EVENT_CAPACITY, 2), np.int64)

    def run(self, work: np.ndarray, start: int, stop: int) -> Stretch:
        if start == stop:  # the compiled engine always makes one step
            return Stretch(start, firings=0, settled=True)
        if self._schedule.levels:
            return self._run_measured(work, start, stop)
        return self._engine.run(
            work, self._constants, self._schedule, self._step_ms, start, stop, self._series, self._events
        )

    def tell_sink(self, start: int, stretch: Stretch) -> None:
        if self._sink is None or self._series is None or self._events is None or stretch.reached == start:
            return
        self._sink(start, self._series[: stretch.reached - start], self._events[: stretch.firings])

    def _run_measured(self, work: np.ndarray, start: int, stop: int) -> Stretch:
        """Runs one step at a time, with the stores set to their readings before each."""
        step = start
        firings = 0
        settled = True
        while step < stop and firings < FIRINGS_PER_CALL and settled:
            for store, level in self._schedule.measured(step).items():
                work[self._program.state[store]] = level
            series = None if self._series is None else self._series[step - start :]
            events = None if self._events is None else self._events[firings:]
            step, fired, settled = self._engine.run(
                work, self._constants, self._schedule, self._step_ms, step, step + 1, series, events
            )
            firings += fired
        return Stretch(step, firings, settled)
