"""Simulates points of the space in every scenario, and keeps all that becomes known of each."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from statistics import fmean

from adhec.studies.optimize.clock import Clock
from adhec.studies.optimize.figures import excess_over, value_of
from adhec.studies.optimize.problem import Problem
from adhec.studies.optimize.results import Candidate, Status
from adhec.studies.optimize.space import Point
from adhec.studies.sweep.cases import run_batch
from adhec.studies.sweep.swept_case import UNSERVED_SHARE, SweptCase

_SECONDS_FOR_A_BATCH = 1.0  # so that the search can be stopped promptly
_FIRST_BATCH = 2  # points
_LARGEST_BATCH = 256
_VIOLATION_OF_AN_ERROR = 1000.0
_GOT_THROUGH = (Status.PROVED, Status.UNJUDGED, Status.UNKNOWN, Status.FAILS)


@dataclass(eq=False)
class Trial:
    """A point that has been simulated. Its status changes as more is learnt."""

    point: Point
    figures: list[dict[str, float]]  # in each scenario
    objective: float  # their mean; infinite if it could not be simulated
    status: Status
    reasons: tuple[str, ...] = ()
    violation: float = 0.0  # grows with how far its simulation is from acceptable, and so guides the search
    tried: set[object] = field(default_factory=set)  # the screen's checks that it has passed

    @property
    def got_through(self) -> bool:
        """Whether its simulations keep the limits and the properties."""
        return self.status in _GOT_THROUGH

    @property
    def may_be_proved(self) -> bool:
        return self.status in (Status.PROVED, Status.UNJUDGED)


class Trials:
    """Each point is simulated once."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem = problem
        self._clock = clock
        self._by_point: dict[Point, Trial] = {}
        self.seconds_for_one = math.inf  # in the quickest batch so far
        self._batch_size = _FIRST_BATCH
        self.caveats: dict[str, None] = {}  # what the figures leave out

    def __iter__(self) -> Iterator[Trial]:
        return iter(self._by_point.values())

    def __len__(self) -> int:
        return len(self._by_point)

    @property
    def case_count(self) -> int:
        return len(self) * len(self._problem.scenarios)

    def known(self, point: Point) -> Trial | None:
        return self._by_point.get(point)

    def at(self, points: Iterable[Point]) -> list[Trial]:
        """Simulates those that are new."""
        points = list(points)
        new = [point for point in dict.fromkeys(points) if point not in self._by_point]
        while new:
            self._clock.check(self.seconds_for_one if self._by_point else 0)
            batch, new = new[: self._batch_size], new[self._batch_size :]
            self._simulate(batch)
        return [self._by_point[point] for point in points]

    def cheapest_first(self) -> list[Trial]:
        """Those that got through their simulations."""
        return sorted((trial for trial in self if trial.got_through), key=lambda trial: trial.objective)

    def best_proved(self) -> Trial | None:
        proved = (trial for trial in self if trial.status is Status.PROVED)
        return min(proved, key=lambda trial: trial.objective, default=None)

    def candidate(self, trial: Trial) -> Candidate:
        """The trial as a result shows it."""
        first, *others = trial.figures
        means = first
        if others:
            shared = [column for column in first if all(column in other for other in others)]
            means = {column: sum(run[column] for run in trial.figures) / len(trial.figures) for column in shared}
        objective = trial.objective if math.isfinite(trial.objective) else None
        return Candidate(self._problem.space.texts(trial.point), objective, means, trial.status, trial.reasons)

    def _simulate(self, points: list[Point]) -> None:
        problem = self._problem
        began = time.monotonic()
        values = [tuple(problem.space.texts(point).items()) for point in points]
        runs = [run_batch(problem.base, [(*scenario, *own) for own in values]) for scenario in problem.scenarios]
        for point, cases in zip(points, zip(*runs, strict=True), strict=True):
            self._by_point[point] = _trial_of(problem, point, cases)
            if self._by_point[point].got_through:
                self.caveats |= dict.fromkeys(caveat for case in cases for caveat in case.caveats)
        self.seconds_for_one = min(self.seconds_for_one, (time.monotonic() - began) / len(points))
        self._batch_size = int(min(_LARGEST_BATCH, 1 + _SECONDS_FOR_A_BATCH / self.seconds_for_one))


def _trial_of(problem: Problem, point: Point, cases: tuple[SweptCase, ...]) -> Trial:
    figures = [case.figures for case in cases]
    if error := _why_unusable(problem, cases):
        halted = [name for case in cases for name in case.failed or () if case.error]
        if halted:
            return Trial(point, figures, math.inf, Status.FAILS_IN_SIMULATION, _once(halted), _VIOLATION_OF_AN_ERROR)
        return Trial(point, figures, math.inf, Status.ERROR, (error,), _VIOLATION_OF_AN_ERROR)

    objective = fmean(value_of(problem.objective, run) for run in figures)
    excesses = {
        limit.text: max(excess_over(limit, value_of(limit.figure, run)) for run in figures) for limit in problem.limits
    }
    violation = sum(math.log1p(min(excess, 1e9)) for excess in excesses.values())
    if broken := _once(problem.asked_of(name for case in cases for name in case.failed or ())):
        violation += len(broken) + max(run.get(UNSERVED_SHARE, 0) for run in figures)
        return Trial(point, figures, objective, Status.FAILS_IN_SIMULATION, broken, violation)
    if violation:
        passed = tuple(text for text, excess in excesses.items() if excess)
        return Trial(point, figures, objective, Status.OVER_LIMIT, passed, violation)
    return Trial(point, figures, objective, Status.UNJUDGED)


def _why_unusable(problem: Problem, cases: tuple[SweptCase, ...]) -> str | None:
    for case in cases:
        if case.error:
            return case.error
        if not math.isfinite(value_of(problem.objective, case.figures)):
            return f"its `{problem.objective.name}` is not a finite number"
        for limit in problem.limits:
            if math.isnan(value_of(limit.figure, case.figures)):
                return f"its `{limit.figure.name}` is not known"
    return None


def _once(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
