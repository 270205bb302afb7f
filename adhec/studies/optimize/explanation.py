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

    def look_around(self, best: Trial) -> None:
        neighbours = self._trials.at(self._space.neighbours(best.point))
        probes = self._trials.at(point for line in self._lines_from(best) for point in line)
        cheapest = self._trials.cheapest_first()[0]
        for trial in (cheapest, *neighbours, *probes):
            self._screen.passes(trial)
        for trial in (cheapest, *neighbours):
            if _is_cheaper(trial, best):
                self._screen.withstands(trial)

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
        found = []
        for line in self._lines_from(best):
            known = (trial for point in line if (trial := self._trials.known(point)))
            blocked = next((trial for trial in known if _change(trial, best) < 0 and trial.reasons), None)
            if blocked is not None:
                is_a_limit = blocked.status is Status.OVER_LIMIT
                found += [Constraint("limit" if is_a_limit else "property", name) for name in blocked.reasons]
        found.sort(key=lambda constraint: constraint.kind)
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
    return order.index(trial.status), trial.violation, trial.objective
