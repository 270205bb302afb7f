"""Makes runs whose inputs have few decimals, as sensors give them, and steers them into ties.

Two computed numbers hardly ever tie on inputs drawn from the reals, but often do on such as 2.8 and 1.3.
"""

from __future__ import annotations

import math

from cpn.check.budget import Budget
from cpn.check.rounding.probe import Probe
from cpn.check.symbolic.concrete_runs import Extension, RunEnd
from cpn.check.symbolic.input_rows import Rows, Vector
from cpn.check.symbolic.sampler import OnReached, Sampler

_DIGITS = (1, 2, 2, 2, 3, 3, 4)  # significant ones, of the largest value in an input's range
_MOST_DECIMALS = 4  # of an input that is solved for
_SECANT_STEPS = 4
_STEPS_IN_A_BURST = 100
_STEPS_AFTER_A_TIE = (1, 1, 3, 30)

# Thresholds for a random number from 0 to 1, which chooses how a run goes on.
_AIM_BELOW = 0.4
_BURST_BELOW = 0.45
_CYCLE_BELOW = 0.5


class DecimalSampler(Sampler):
    def __init__(self, probe: Probe, on_reached: OnReached) -> None:
        super().__init__(probe.runner, on_reached)
        self._probe = probe
        self.runs = 0  # that it has made

    def extend(self, origin: RunEnd, rows: Rows, *, archive: bool = True) -> Extension:
        self.runs += 1
        return super().extend(origin, rows, archive=archive)

    def explore(self, trials: int, budget: Budget) -> None:
        for _ in range(trials):
            budget.check()
            self._try_once()

    def _try_once(self) -> None:
        """Go on from one drawn state in a random way."""
        origin = self.draw_state()
        choice = self._random.random()
        if choice < _AIM_BELOW:
            self._aim_at_a_tie(origin)
        elif choice < _BURST_BELOW and not self._runner.slow:
            self.extend(origin, [(1, self._draw_vector()) for _ in range(_STEPS_IN_A_BURST)])
        elif choice < _CYCLE_BELOW:
            self._repeat_a_cycle(origin)
        else:
            self._hold_random_inputs(origin)

    def _draw_between(self, low: float, high: float) -> float:
        drawn = super()._draw_between(low, high)
        largest = max((abs(end) for end in (low, high) if math.isfinite(end)), default=0) or abs(drawn) or 1
        return round(drawn, self._random.choice(_DIGITS) - math.ceil(math.log10(largest)))

    def _aim_at_a_tie(self, origin: RunEnd) -> None:
        """Solve for one input that makes some decision tie. A store's tie comes a step after the input that sets it."""
        ranges = self._runner.ranges
        if not ranges or not self._probe.decisions:
            return
        position = self._random.randrange(len(ranges))
        vector = self._runner.fitted([self._draw_between(*ends) for ends in ranges])
        if self._random.random() < 0.5:
            vector = self._draw_vector()
        steps_before = self._random.choice([0, 0, 1])

        def changed(value: float) -> Vector:
            return self._runner.fitted([*vector[:position], value, *vector[position + 1 :]])

        def gaps(value: float) -> list[float]:
            self.runs += 1
            inputs = changed(value)
            before = self._runner.extend(origin, [(1, inputs)]).end if steps_before else origin
            return self._probe.gaps(before, inputs).tolist()

        earlier, later = vector[position], self._draw_between(*ranges[position])
        earlier_gaps, later_gaps = gaps(earlier), gaps(later)
        moved = [index for index, pair in enumerate(zip(earlier_gaps, later_gaps, strict=True)) if _differ(*pair)]
        if not moved:
            return
        aim = self._random.choice(moved)
        earlier_gap, later_gap = earlier_gaps[aim], later_gaps[aim]
        for _ in range(_SECANT_STEPS):
            root = round(later - later_gap * (later - earlier) / (later_gap - earlier_gap), _MOST_DECIMALS)
            if not math.isfinite(root) or root == later:
                break
            earlier, earlier_gap = later, later_gap
            later = changed(root)[position]
            later_gap = gaps(later)[aim]
            if not _differ(earlier_gap, later_gap):
                break
        at_tie = self.extend(origin, [(steps_before + 1, changed(later))]).end
        afterwards = self._random.choice([changed(later), self._draw_vector()])
        self.extend(at_tie, [(self._random.choice(_STEPS_AFTER_A_TIE), afterwards)])


def _differ(first: float, second: float) -> bool:
    return math.isfinite(first - second) and first != second
