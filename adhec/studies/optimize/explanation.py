"""Explains an answer: what its proof costs, what keeps it from being better, and how sensitive it is."""

from __future__ import annotations

import math
from dataclasses import replace

from adhec.errors import InputError, public_errors
from adhec.studies.optimize.figures import value_of
from adhec.studies.optimize.judge import Judge
from adhec.studies.optimize.problem import Problem
from adhec.studies.optimize.proving import NEGLIGIBLE
from adhec.studies.optimize.results import Constraint, LimitUse, Neighbour, ProvedPlant, Rival, ScenarioRun, Status
from adhec.studies.optimize.screen import Screen
from adhec.studies.optimize.space import Point, with_value
from adhec.studies.optimize.trials import Trial, Trials
from cpn.check.budget import Budget

_PROBE_SHARES = (0.003, 0.01, 0.03, 0.1)  # of an axis: what blocks a gain within these binds
_SECONDS_TO_SHRINK = 0.5


class Explainer:
    """Call `look_around` first, if there is time. The rest tells what is known, and simulates nothing."""

    def __init__(self, problem: Problem, trials: Trials, screen: Screen, judge: Judge) -> None:
        self._problem = problem
        self._space = problem.space
        self._trials = trials
        self._screen = screen
        self._judge = judge
        self._unsafe_anyway: set[Trial] = set()  # of those that miss a limit, and so are never screened

    def look_around(self, best: Trial) -> None:
        neighbours = self._trials.at(self._space.neighbours(best.point))
        probes = self._trials.at(point for line in self._lines_from(best) for point in line)
        cheapest = self._trials.cheapest_first()[0]
        for trial in (cheapest, *neighbours, *probes):
            self._screen.passes(trial)
        for trial in (cheapest, *neighbours):
            if _is_cheaper(trial, best):
                self._screen.withstands(trial)
        self._screen_past_the_limits(best)

    def _screen_past_the_limits(self, best: Trial) -> None:
        """A limit holds nothing back if the better plants that miss it are not safe either."""
        binding: set[str] = set()
        for trial in self._better_nearby(best):
            if trial.status is Status.OVER_LIMIT and not binding.issuperset(trial.reasons):
                if self._screen.withstands(replace(trial, status=Status.UNJUDGED, reasons=(), tried=set())):
                    binding.update(trial.reasons)
                else:
                    self._unsafe_anyway.add(trial)

    def plant(self, best: Trial) -> ProvedPlant:
        problem = self._problem
        verification = self._judge.proofs[best].verification
        uses = []
        for limit in problem.limits:
            values = [value_of(limit.figure, figures) for figures in best.figures]
            uses.append(LimitUse(limit, max(values) if limit.is_upper else min(values)))
        runs = [ScenarioRun(*run) for run in zip(problem.scenarios, best.figures, strict=True)]
        return ProvedPlant(self._trials.candidate(best), verification.case, verification, runs, uses)

    def rival(self, best: Trial | None) -> Rival | None:
        if best is None:
            closest = min(self._trials, key=_distance_from_a_proof, default=None)
            return None if closest is None else self._as_rival(closest, None)
        cheaper = (trial for trial in self._trials.cheapest_first() if _change(trial, best) < 0)
        # One that was passed over for a round number is no rival.
        rivals = (trial for trial in cheaper if trial.status is not Status.UNJUDGED or _is_cheaper(trial, best))
        return next((self._as_rival(trial, best) for trial in rivals), None)

    def binding(self, best: Trial) -> list[Constraint]:
        better = [trial for trial in self._better_nearby(best) if trial not in self._unsafe_anyway]

        def reasons_of(*statuses: Status) -> list[str]:
            return [name for trial in better if trial.status in statuses for name in trial.reasons]

        unproved = reasons_of(Status.FAILS, Status.UNKNOWN)
        broken = [name for name in reasons_of(Status.FAILS_IN_SIMULATION) if name not in unproved]
        found = [Constraint("limit", name) for name in reasons_of(Status.OVER_LIMIT)]
        found += [Constraint("property", name) for name in unproved]
        found += [Constraint("property", name, is_in_simulation=True) for name in broken]
        for position, axis in enumerate(self._space.axes):
            value = best.point[position]
            if not axis.is_ordered or axis.count == 1 or value not in (axis.value_at(0), axis.value_at(1)):
                continue
            inward = [self._trials.known(with_value(best.point, position, other)) for other in axis.neighbours(value)]
            if any(trial and _change(trial, best) for trial in inward):
                found.append(Constraint("low_end" if value == axis.value_at(0) else "high_end", axis.name))
        return list(dict.fromkeys(found))

    def sensitivity(self, best: Trial) -> list[Neighbour]:
        neighbours = []
        for position, axis in enumerate(self._space.axes):
            for value in axis.neighbours(best.point[position]):
                trial = self._trials.known(with_value(best.point, position, value))
                if trial is None:
                    continue
                candidate = self._trials.candidate(trial)
                change = None if candidate.objective is None else _change(trial, best)
                neighbours.append(Neighbour(axis.name, axis.text(value), candidate, change, _share(change, best)))
        return neighbours

    def _better_nearby(self, best: Trial) -> list[Trial]:
        """Of those that are known, and differ from the best in one value."""
        points = [point for line in self._lines_from(best) for point in line] + self._space.neighbours(best.point)
        known = filter(None, map(self._trials.known, points))
        return [trial for trial in known if _change(trial, best) < 0]

    def _lines_from(self, best: Trial) -> list[list[Point]]:
        """For each axis and each way along it, some points near the best, the nearest first."""
        patterns = [self._space.along_axes(best.point, share) for share in _PROBE_SHARES]
        return [list(line) for line in zip(*patterns, strict=True)]

    def _as_rival(self, trial: Trial, best: Trial | None) -> Rival:
        failure = self._screen.failure_of(trial, Budget(_SECONDS_TO_SHRINK)) or self._judge.failures.get(trial)
        try:
            with public_errors():
                case = self._problem.case_at(trial.point, failure.scenario if failure else ())
        except InputError:
            case = None
        rival = Rival(self._trials.candidate(trial), case, failure.verdict if failure else None)
        if best is None:
            return rival
        saving = -_change(trial, best)
        return replace(rival, saving=saving, saving_share=_share(saving, best))


def _change(trial: Trial, best: Trial) -> float:
    """Of the objective. It is 0 if the two differ only by the rounding of their sums."""
    return 0.0 if math.isclose(trial.objective, best.objective) else trial.objective - best.objective


def _is_cheaper(trial: Trial, best: Trial) -> bool:
    return trial.objective < best.objective - NEGLIGIBLE * abs(best.objective)


def _share(amount: float | None, best: Trial) -> float | None:
    return None if amount is None or not best.objective else amount / abs(best.objective)


def _distance_from_a_proof(trial: Trial) -> tuple[int, float, float]:
    order = [Status.UNKNOWN, Status.UNJUDGED, Status.FAILS, Status.OVER_LIMIT, Status.FAILS_IN_SIMULATION, Status.ERROR]
    # If even the dearest plant can fail, its run says most about what they all lack.
    objective = -trial.objective if trial.status is Status.FAILS else trial.objective
    return order.index(trial.status), trial.violation, objective
