"""The reference engine: plays a clocked net in the Petri-net library SNAKES, one firing at a time.

It is slow and plain. It checks the compiled engine, and runs physics that cannot be compiled.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cpn.engines.program import FIRINGS_PER_CALL, Program, Schedule, Stretch
from cpn.engines.snakes_net import SnakesNet
from cpn.model.semantics import MAX_FIRINGS

_LONG_SETTLE = 64  # firings in one step, from which on a loop is looked for


class SnakesEngine:
    """An `Engine` that runs a `SnakesNet`."""

    steps_per_call = 128

    def __init__(self, program: Program) -> None:
        self._program = program
        self._net = SnakesNet(program.machine, also_read=program.roots)
        self._read_sampled = self._net.reader(list(program.sample_watches))
        self._read_observed = self._net.reader([*program.sums, *program.peaks, *program.watches, *program.series])

    def run(
        self,
        work: np.ndarray,
        constants: np.ndarray,
        schedule: Schedule,
        step_ms: int,
        start: int,
        stop: int,
        series: np.ndarray | None = None,
        events: np.ndarray | None = None,
    ) -> Stretch:
        program = self._program
        cells = work.tolist()
        self._net.set_constants(lambda node: float(constants[program.constants[node]]))
        for variable, slot in program.state.items():
            self._net.set(variable, cells[slot])
        step = start
        firings = 0
        settled = True
        while step < stop and firings < FIRINGS_PER_CALL:
            self._sample(cells, schedule, step, step_ms)
            fired, settled = self._settle()
            for position, transition in enumerate(fired, firings):
                cells[program.fired.start + transition] += 1
                if events is not None:
                    events[position] = step, transition
            if not settled:
                break
            firings += len(fired)
            recorded = self._observe(cells, step)
            if series is not None:
                series[step - start] = recorded
            self._net.advance()
            step += 1
        work[:] = cells
        work[: len(program.state)] = self._state()  # these first cells are stale, as SNAKES has held the state
        return Stretch(step, firings, settled)

    def _state(self) -> list[float]:
        return [self._net.get(variable) for variable in self._program.state]

    def _sample(self, cells: list[float], schedule: Schedule, step: int, step_ms: int) -> None:
        for variable, value in zip(self._program.inputs, schedule.inputs_at(step), strict=True):
            self._net.set(variable, value)
        time = schedule.time_at(step, step_ms)
        for variable in self._net.time_variables:
            self._net.set(variable, time[variable])
        _watch(cells, self._program.sample_watches.values(), self._read_sampled(), step)

    def _settle(self) -> tuple[list[int], bool]:
        """The transitions fired, and whether that ended.

        A state that returns proves that it never will. Brent's cycle detection finds one, and the lap is then
        repeated on paper, so that the firings are those that the compiled engine reports.
        """
        fired: list[int] = []
        landmark = None
        fired_at_landmark = 0
        while len(fired) <= MAX_FIRINGS:
            transition = self._net.fire_first_enabled()
            if transition is None:
                return fired, True
            fired.append(transition)
            if len(fired) < _LONG_SETTLE:
                continue
            state = self._state()
            if state == landmark:
                lap = fired[fired_at_landmark:]
                fired += lap * (MAX_FIRINGS // len(lap))
                return fired[: MAX_FIRINGS + 1], False
            if len(fired).bit_count() == 1:  # a power of two
                landmark = state
                fired_at_landmark = len(fired)
        return fired, False

    def _observe(self, cells: list[float], step: int) -> list[float]:
        """Takes the step's measurements, and gives its line of the series."""
        program = self._program
        values = iter(self._read_observed())
        for slot in program.sums.values():
            cells[slot] += next(values)
        for slot in program.peaks.values():
            cells[slot] = max(cells[slot], next(values))
        _watch(cells, program.watches.values(), [next(values) for _ in program.watches], step)
        return list(values)


def _watch(cells: list[float], slots: Iterable[int], truths: Iterable[bool], step: int) -> None:
    """Keeps the first step at which each condition is true."""
    for slot, true in zip(slots, truths, strict=True):
        if true:
            cells[slot] = min(cells[slot], step)
