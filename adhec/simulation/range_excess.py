"""Finds where the inputs of a run leave the ranges that proofs cover."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adhec.model.case import Case
from adhec.model.timing import Timing
from adhec.simulation.plain_runs import broke_a_property
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome
from cpn.model.arithmetic import to_float
from cpn.model.tolerance import TOLERANCE


@dataclass(frozen=True)
class RangeExcess:
    """The steps in which one input is outside its range. An open end of that range is infinite."""

    input: str
    unit: str
    low: float
    high: float
    steps: int
    first_step: int
    worst_step: int
    worst: float

    @property
    def excess(self) -> float:
        """How far the worst value lies outside."""
        return max(self.low - self.worst, self.worst - self.high)

    @property
    def range_in_words(self) -> str:
        return f"{self.low:g} .. {self.high:g} {self.unit}".strip()

    def in_words(self, value: float) -> str:
        """A value that would look like the end of the range gets all its digits."""
        looks_inside = f"{value:g}" in (f"{self.low:g}", f"{self.high:g}")
        return f"{repr(float(value)) if looks_inside else f'{value:g}'} {self.unit}".strip()

    def describe(self, timing: Timing) -> str:
        excess = f"{self.excess:.4g} {self.unit}".strip()
        side = "high" if self.worst > self.high else "low"
        return (
            f"`{self.input}` leaves {self.range_in_words}, the range that proofs cover, in {count_steps(self.steps)}: "
            f"first at {timing.show(self.first_step)}, and as far as {self.in_words(self.worst)} "
            f"({excess} too {side}) at {timing.show(self.worst_step)}"
        )


def count_steps(steps: int) -> str:
    return "1 step" if steps == 1 else f"{steps:,} steps"


def range_excesses(case: Case, schedule: Schedule, steps: int, outcome: Outcome | None) -> Iterator[RangeExcess]:
    """One for each input that leaves its range within the first `steps` steps.

    A sum or a change of unit may pass an end in its last digit. That is told only if the run breaks a property.
    """
    tolerance = 0.0 if outcome is not None and broke_a_property(outcome) else float(TOLERANCE)
    ranges = case.ranges()
    # The schedule has one more column than the net has inputs, for the time of day.
    for net_input, values in zip(case.net.inputs, schedule.columns, strict=False):
        exact_low, exact_high = ranges[net_input.name]
        low = -np.inf if exact_low is None else to_float(exact_low)
        high = np.inf if exact_high is None else to_float(exact_high)
        if low <= values.min() and values.max() <= high:
            continue

        starts = np.append(0, schedule.ends[:-1])  # the first step for which each value holds
        excess = np.maximum(low - values, values - high)
        outside = np.flatnonzero((excess > tolerance * np.abs(values)) & (starts < steps))
        if not len(outside):
            continue
        worst = outside[np.argmax(excess[outside])]
        yield RangeExcess(
            input=net_input.name,
            unit=net_input.unit,
            low=low,
            high=high,
            steps=int((np.minimum(schedule.ends, steps) - starts)[outside].sum()),
            first_step=int(starts[outside[0]]),
            worst_step=int(starts[worst]),
            worst=float(values[worst]),
        )
