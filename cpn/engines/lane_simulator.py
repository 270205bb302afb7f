"""Runs many cases of one clocked net over one schedule, as many at a time as the processor has lanes.

Each case gets the sums that `Simulator` would give it, to the bit. A run that halts is only marked as not whole,
since `Simulator` can tell where and why.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpn.engines.lanes import LaneEngine, Lanes, host_width
from cpn.engines.program import Program, Schedule
from cpn.engines.simulator import SUM_EVERY
from cpn.model.bindings import Bindings
from cpn.model.expr import TRUE, Expr, all_of, apply, substitute
from cpn.model.semantics import Check, Machine

_MOST_RECORDED_CELLS = 2_000_000  # in one stretch

LaneSink = Callable[[slice, int, np.ndarray], None]
"""Is told of each stretch of some cases' runs: which cases, the first step, and the series by [term, case, step].
The cases come in their order, and all the stretches of some before any of the next."""


class OwnInput(NamedTuple):
    """An input whose line in the schedule differs between the cases."""

    lines: Sequence[np.ndarray]
    chosen: np.ndarray  # the line of each case


@dataclass(frozen=True)
class Outcomes:
    """Finished runs. Each method gives an array with a number for each case, which counts only where it is `whole`."""

    program: Program
    watches: Mapping[Expr, Expr]  # what the program watches for each check's `trips`
    began: np.ndarray  # by [slot, case], as is `work`
    work: np.ndarray
    whole: np.ndarray  # false where a run may have halted

    def initial(self, variable: Expr) -> np.ndarray:
        return self.began[self.program.state[variable]]

    def final(self, variable: Expr) -> np.ndarray:
        return self.work[self.program.state[variable]]

    def sum(self, term: Expr) -> np.ndarray:
        return self.work[self.program.sums[term]]

    @property
    def firings(self) -> np.ndarray:
        """By [transition, case]."""
        return self.work[self.program.fired]

    def tripped(self, check: Check) -> np.ndarray:
        return self.work[self.program.watches[self.watches[check.trips]]] == 0


class LaneSimulator:
    """One net with its measurements. It is compiled once for each choice of what varies."""

    def __init__(
        self, machine: Machine, sums: Iterable[Expr] = (), series: Iterable[Expr] = (), width: int | None = None
    ) -> None:
        sums = list(sums)
        # A sum or a store that once is not finite stays so. So one look at the end does for these.
        self._stores = [store.expr for store in machine.net.stores]
        lasting = [*sums, *(machine.advance[store] for store in self._stores)]
        seen_at_the_end = {apply("finite", number) for number in lasting}
        self._halts = ~all_of(finite for finite in machine.finite.values() if finite not in seen_at_the_end)
        # In a run that is whole, all those numbers are finite, so the checks need not ask.
        trips = [check.trips for check in machine.checks]
        self._watches = dict(zip(trips, substitute(trips, dict.fromkeys(machine.finite.values(), TRUE)), strict=True))
        self.program = Program(machine, sums, series=series, watches=[*self._watches.values(), self._halts])
        self.width = width or host_width()
        self._sum_slots = slice(len(self.program.state), len(self.program.state) + len(self.program.sums))
        self._engines: dict[frozenset[Expr], LaneEngine] = {}

    def engine_for(self, bindings: Bindings, own_inputs: Collection[Expr]) -> LaneEngine:
        varying = frozenset([*filter(bindings.varies, self.program.constants), *own_inputs])
        if varying not in self._engines:
            self._engines[varying] = LaneEngine(self.program, self.width, varying)
        return self._engines[varying]

    def run(
        self,
        bindings: Bindings,
        schedule: Schedule,
        own_inputs: Mapping[Expr, OwnInput] | None = None,
        sink: LaneSink | None = None,
    ) -> Outcomes:
        """Runs the whole schedule for every case. It must be one with no `start` and no measured `levels`."""
        assert not schedule.start and not schedule.levels
        own_inputs = own_inputs or {}
        program = self.program
        engine = self.engine_for(bindings, own_inputs)
        length = min(schedule.steps, SUM_EVERY, 1 + _MOST_RECORDED_CELLS // (1 + self.width * len(program.series)))
        lanes = Lanes(engine, schedule, bindings.binding.step_ms, length)

        count = bindings.count
        filled = np.minimum(np.arange(count + -count % self.width), count - 1)  # spare lanes repeat the last case
        constants = _table(bindings, program.constants)[:, filled] + 0.0  # takes the sign off a zero
        began = np.repeat(program.blank[:, None], len(filled), axis=1)
        began[: len(program.state)] = _table(bindings, program.machine.initial.values())[:, filled]
        work = np.empty_like(began)
        settled = np.ones(count, bool)
        for first in range(0, count, self.width):
            cases = slice(first, first + self.width)
            lanes.work[:] = began[:, cases]
            lanes.constants[:] = constants[:, cases]
            for columns, variable in zip(lanes.own_columns, engine.own_inputs, strict=True):
                own = own_inputs[variable]
                for lane, line in enumerate(own.chosen[filled[cases]]):
                    columns[:, lane] = own.lines[line]
            if not self._run_lanes(lanes, schedule.steps, slice(first, min(cases.stop, count)), sink):
                settled[cases] = False
            work[:, cases] = lanes.work

        work = work[:, :count]
        return Outcomes(program, self._watches, began[:, :count], work, settled & self._stayed_finite(work))

    def _run_lanes(self, lanes: Lanes, steps: int, cases: slice, sink: LaneSink | None) -> bool:
        """Runs the cases that the lanes hold, and tells whether all of them settled in every step."""
        carried_sums = None
        done = 0
        while done < steps:
            next_carry = (done // SUM_EVERY + 1) * SUM_EVERY
            reached = lanes.run(done, min(steps, done + len(lanes.series), next_carry))
            if reached is None:
                return False
            if sink is not None:
                by_term = lanes.series[: reached - done, :, : cases.stop - cases.start].transpose(1, 2, 0)
                sink(cases, done, np.ascontiguousarray(by_term))
            done = reached
            if done == next_carry:
                sums = lanes.work[self._sum_slots]
                carried_sums = sums.copy() if carried_sums is None else carried_sums + sums
                sums[:] = 0
        if carried_sums is not None:
            lanes.work[self._sum_slots] += carried_sums
        return True

    def _stayed_finite(self, work: np.ndarray) -> np.ndarray:
        program = self.program
        lasting = [*program.sums.values(), *(program.state[store] for store in self._stores)]
        return np.isfinite(work[lasting]).all(axis=0) & (work[program.watches[self._halts]] != 0)


def _table(bindings: Bindings, fixed: Collection[Expr]) -> np.ndarray:
    """By [expression, case]."""
    return np.array([bindings.floats(expr) for expr in fixed]).reshape(len(fixed), bindings.count)
