"""Makes runs whose inputs have few decimals, as sensors give them, and steers them into ties.

Two computed numbers hardly ever tie on inputs drawn from the reals, but often do on such as 2.8 and 1.3.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from cpn.check.budget import Budget
from cpn.check.rounding.probe import Probe
from cpn.check.symbolic.concrete_runs import Extension, RunEnd
from cpn.check.symbolic.input_rows import Rows, Vector
from cpn.check.symbolic.sampler import OnReached, Sampler

_DIGITS = (1, 2, 2, 2, 3, 3, 4)  # significant ones, of the largest value in an input's range
_MOST_DECIMALS = 4  # of an input that is solved for
_DECIMALS_OF_A_MOVE = (1, 2, 2, 3)
_SECANT_STEPS = 4
_TIE = 1e-9
_STEPS_IN_A_BURST = 100
_STEPS_AFTER_A_TIE = (1, 1, 3, 30)

# Thresholds for a random number from 0 to 1, which chooses how a run goes on.
_MOVE_BELOW = 0.25
_AIM_BELOW = 0.5
_BURST_BELOW = 0.55
_CYCLE_BELOW = 0.6


class _Aim(NamedTuple):
    """A run of one or two steps in which one input is to be solved for."""

    origin: RunEnd
    vector: Vector
    position: int  # of that input
    steps_before: int  # the step that is to tie
    decision: int = -1  # by its position in the probe, once one is chosen


class DecimalSampler(Sampler):
    def __init__(self, probe: Probe, on_reached: OnReached) -> None:
        super().__init__(probe.runner, on_reached)
        self._probe = probe
        self._ties: dict[int, list[_Aim]] = defaultdict(list)  # that were hit, by decision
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
        if choice < _MOVE_BELOW and self._ties:
            self._move_along_a_tie()
        elif choice < _AIM_BELOW:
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
        vector = self._runner.fitted([self._draw_between(*ends) for ends in ranges])
        if self._random.random() < 0.5:
            vector = self._draw_vector()
        aim = _Aim(origin, vector, self._random.randrange(len(ranges)), self._random.choice([0, 0, 1]))
        self._solve(aim, self._draw_between(*ranges[aim.position]))

    def _move_along_a_tie(self) -> None:
        """Only some ties round the wrong way. So change another input of a known one by a little, and solve again."""
        aim = self._random.choice(self._ties[self._random.choice(list(self._ties))])
        step = 10.0 ** -self._random.choice(_DECIMALS_OF_A_MOVE)
        values = list(aim.vector)
        other = self._random.randrange(len(values))
        values[other] = round(values[other] + step * self._random.randint(-9, 9), _MOST_DECIMALS)
        self._solve(aim._replace(vector=self._runner.fitted(values)), values[aim.position] + step)

    def _solve(self, aim: _Aim, second_guess: float) -> None:
        """By the secant method. Then go on from the tie, or from as near to it as the input gets."""
        earlier = aim.vector[aim.position]
        later = self._with_input(aim, second_guess)[aim.position]
        earlier_gaps, later_gaps = self._gaps(aim, earlier), self._gaps(aim, later)
        moved = [index for index, pair in enumerate(zip(earlier_gaps, later_gaps, strict=True)) if _differ(*pair)]
        if not moved:
            return
        decision = aim.decision if aim.decision in moved else self._random.choice(moved)
        earlier_gap, later_gap = earlier_gaps[decision], later_gaps[decision]
        for _ in range(_SECANT_STEPS):
            root = later - later_gap * (later - earlier) / (later_gap - earlier_gap)
            if not math.isfinite(root) or abs(later_gap) < _TIE:
                break
            earlier, earlier_gap = later, later_gap
            later = self._with_input(aim, root)[aim.position]
            later_gap = self._gaps(aim, later)[decision]
            if not _differ(earlier_gap, later_gap):
                break

        vector = self._with_input(aim, later)
        if abs(later_gap) < _TIE:
            self._ties[decision].append(aim._replace(vector=vector, decision=decision))
        at_tie = self.extend(aim.origin, [(aim.steps_before + 1, vector)]).end
        afterwards = self._random.choice([vector, self._draw_vector()])
        self.extend(at_tie, [(self._random.choice(_STEPS_AFTER_A_TIE), afterwards)])

    def _with_input(self, aim: _Aim, value: float) -> Vector:
        values = list(aim.vector)
        values[aim.position] = round(value, _MOST_DECIMALS)
        return self._runner.fitted(values)

    def _gaps(self, aim: _Aim, value: float) -> list[float]:
        self.runs += 1
        vector = self._with_input(aim, value)
        before = self._runner.extend(aim.origin, [(1, vector)]).end if aim.steps_before else aim.origin
        return list(self._probe.gaps(before, vector).tolist())


def _differ(first: float, second: float) -> bool:
    return math.isfinite(first - second) and first != second
