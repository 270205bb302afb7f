"""The contract between the simulator and an engine: what is to be run and measured, and the arrays that hold it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from cpn.model.arithmetic import to_float
from cpn.model.calendar import DATE, ZONE_VARIABLES
from cpn.model.expr import Expr, walk
from cpn.model.net import MS_PER_DAY, TIME_OF_DAY, Binding
from cpn.model.semantics import MAX_FIRINGS, Machine

FIRINGS_PER_CALL = 65_536
"""An engine returns after the step in which it passes this many firings, so that a run can be stopped."""
EVENT_CAPACITY = FIRINGS_PER_CALL + MAX_FIRINGS + 1
"""The most firings that one call of an engine can record."""


class ClockReading(NamedTuple):
    """All that a net can know of the time at the start of a step, in ms. The last three are the `ZONE_VARIABLES`."""

    local_time: int  # since 1970
    utc_offset: int = 0
    next_change: int = 0
    coming_shift: int = 0


@dataclass(frozen=True)
class Schedule:
    """Inputs as rows, each held for one step or more. A year of hourly data stays 8760 rows at any step.

    The last line of `columns` is the local time at step 0, in ms since 1970, by the clock that is in force in each row.
    """

    ends: np.ndarray  # int64: for each row, the first step after it
    columns: np.ndarray  # float64, one line for each input, and a last one for the time
    start: Mapping[Expr, float] = field(default_factory=dict)  # in place of these variables' first values
    levels: Mapping[Expr, np.ndarray] = field(default_factory=dict)  # stores, as measured before each step, or NaN
    zone: np.ndarray | None = None  # float64, a line for each of the `ZONE_VARIABLES`; None if the clocks never change

    @staticmethod
    def of_one_step(inputs: Sequence[float], now: ClockReading, start: Mapping[Expr, float]) -> Schedule:
        local_time, *zone = now
        columns = np.array([*inputs, local_time], float)[:, None]
        return Schedule(np.ones(1, np.int64), columns, start, zone=np.array(zone, float)[:, None])

    @property
    def steps(self) -> int:
        return int(self.ends[-1])

    def row_of(self, step: int) -> int:
        return int(self.ends.searchsorted(step, "right"))

    def inputs_at(self, step: int) -> list[float]:
        """In the net's order."""
        return self.columns[:-1, self.row_of(step)].tolist()

    def clock_at(self, step: int, step_ms: int) -> ClockReading:
        row = self.row_of(step)
        zone = [] if self.zone is None else self.zone[:, row].tolist()
        return ClockReading(int(self.columns[-1, row]) + step * step_ms, *map(int, zone))

    def time_at(self, step: int, step_ms: int) -> dict[Expr, int]:
        """The value of each of the `TIME_VARIABLES`."""
        local_time, *zone = self.clock_at(step, step_ms)
        date, time_of_day = divmod(local_time, MS_PER_DAY)
        return {TIME_OF_DAY: time_of_day, DATE: date, **dict(zip(ZONE_VARIABLES, zone, strict=True))}

    def measured(self, step: int) -> dict[Expr, float]:
        """The stores that have a reading before this step."""
        readings = {store: float(levels[step]) for store, levels in self.levels.items()}
        return {store: level for store, level in readings.items() if not math.isnan(level)}


class Program:
    """A machine and its measurements, each with a slot in one array of floats, `work`: the whole state of a run.

    `sums`, `peaks`, `series` and `watches` are read at Observe, `sample_watches` at Sample.
    A watch keeps the first step at which its condition was true. `fired` counts each transition's firings.
    """

    def __init__(
        self,
        machine: Machine,
        sums: Iterable[Expr] = (),
        peaks: Iterable[Expr] = (),
        series: Iterable[Expr] = (),
        watches: Iterable[Expr] = (),
        sample_watches: Iterable[Expr] = (),
    ) -> None:
        self.machine = machine
        self.inputs = [declared.expr for declared in machine.net.inputs]
        self.series = list(series)
        self.size = 0
        self.state = self._allot(machine.initial)
        self.sums = self._allot(sums)
        self.peaks = self._allot(peaks)
        self.watches = self._allot(watches)
        self.sample_watches = self._allot(sample_watches)
        self.fired = slice(self.size, self.size + len(machine.moves))
        self.size = self.fired.stop
        self.roots = self._all_roots()
        self.nodes = walk(self.roots, lambda node: node.static)
        # Worked out exactly and rounded once, outside the engine: a new set of params needs no new code.
        constants = [node for node in self.nodes if node.static]
        self.constants = {node: slot for slot, node in enumerate(constants)}
        self.blank = np.zeros(self.size)
        self.blank[list(self.peaks.values())] = -np.inf
        self.blank[[*self.watches.values(), *self.sample_watches.values()]] = np.inf

    def _allot(self, exprs: Iterable[Expr]) -> dict[Expr, int]:
        """Gives each distinct expression the next free slot."""
        slots = {expr: slot for slot, expr in enumerate(dict.fromkeys(exprs), self.size)}
        self.size += len(slots)
        return slots

    def _all_roots(self) -> list[Expr]:
        """Every expression that an engine has to compute."""
        roots = []
        for move in self.machine.moves:
            roots += [move.ready, move.enabled, *move.updates.values()]
        roots += self.machine.advance.values()
        return [*roots, *self.sums, *self.peaks, *self.series, *self.watches, *self.sample_watches]

    def constants_for(self, binding: Binding) -> np.ndarray:
        values = [to_float(value) for value in binding.values(list(self.constants))]
        return np.array(values) + 0.0  # takes the sign off a zero

    def start(self, binding: Binding) -> np.ndarray:
        """The `work` of a run that has made no step."""
        work = self.blank.copy()
        work[: len(self.state)] = [to_float(binding.value(initial)) for initial in self.machine.initial.values()]
        return work


class Stretch(NamedTuple):
    """How far one call of an engine got."""

    reached: int  # the first step that was not completed
    firings: int
    settled: bool


class Engine(Protocol):
    """Runs the steps of one `Program`."""

    steps_per_call: int  # few enough that a run can be stopped promptly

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
        """Run from step `start` towards `stop`, changing `work` in place.

        `series` takes one line for each step, and `events` a (step, transition) for each firing.
        """
