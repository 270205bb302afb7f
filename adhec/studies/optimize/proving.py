"""Chooses the trials that the verifier is asked about, so that few proofs lead to a good answer.

The leader is mostly proved at once, since the screen has had a go at it. If it fails, its run goes to the screen and
the search goes on. If that does not help, or the verdict is `unknown`, a dearer trial is proved first, and the way
from there to the leader is bisected.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from adhec.studies.optimize.axes import Continuous
from adhec.studies.optimize.clock import Clock
from adhec.studies.optimize.results import Status
from adhec.studies.optimize.screen import Screen
from adhec.studies.optimize.space import Point, Space, with_value
from adhec.studies.optimize.trials import Trial, Trials

# Shares of the objective.
NEGLIGIBLE = 1e-3
_STAND_OFF = 3e-4  # from the edge of what is safe, where proofs are slow
_FOR_ROUND_NUMBERS = 2e-4
_FIRST_MARGIN = 1e-3
_MARGIN_IN_A_HURRY = 0.03

_MARGIN_GROWTH = 4
_PROOFS_FOR_A_CALM_RETREAT = 4  # that the time left must allow
_MOST_BISECTIONS = 12
_MOST_COMPARED = 400  # trials, on each side, in choosing the safest


class Prover:
    """`proves` asks the verifier."""

    def __init__(
        self, space: Space, trials: Trials, screen: Screen, clock: Clock, proves: Callable[[Trial], bool]
    ) -> None:
        self._space = space
        self._trials = trials
        self._screen = screen
        self._clock = clock
        self._proves = proves

    def in_place_of(self, leader: Trial) -> Trial:
        """A trial that is all but as good, and is clear of the failing ones and has round numbers."""
        if not any(isinstance(axis, Continuous) for axis in self._space.axes):
            return leader
        is_at_an_edge = any(trial.objective <= leader.objective for trial in self._unproved())
        clear = self._safest(leader.objective, _more(leader.objective, _STAND_OFF)) if is_at_an_edge else None
        rounded = self._rounded(clear or leader)
        return rounded if self._screen.withstands(rounded) else leader

    def retreat(self, unproved: Trial, seconds_spent: float) -> None:
        """Find a proved trial, and bring it as near to this one as can be proved."""
        if self._trials.best_proved() is None:
            is_hurried = self._clock.left < _PROOFS_FOR_A_CALM_RETREAT * seconds_spent
            self._prove_a_dearer(unproved, _MARGIN_IN_A_HURRY if is_hurried else _FIRST_MARGIN)
        self._advance(unproved.point)
        for position, value in enumerate(unproved.point):  # some values may have nothing to do with the proof
            if best := self._trials.best_proved():
                self._advance(with_value(best.point, position, value))

    def _prove_a_dearer(self, unproved: Trial, margin: float) -> None:
        dearest = max(trial.objective for trial in self._trials.cheapest_first())
        scale = abs(unproved.objective) or dearest - unproved.objective
        while True:
            most = unproved.objective + margin * scale
            safest = self._safest(unproved.objective, most)
            if (safest is not None and self._proves(safest)) or most >= dearest:
                return
            margin *= _MARGIN_GROWTH

    def _advance(self, target: Point) -> None:
        """Bisect the line from the best proved trial to the target."""
        start = self._trials.best_proved()
        if start is None:
            return
        proved, [unproved] = start, self._trials.at([target])
        if not is_worth_proving(unproved, start) or self._proves(unproved):
            return
        near, far = 0.0, 1.0
        for _ in range(_MOST_BISECTIONS):
            middle = (near + far) / 2
            [trial] = self._trials.at([self._space.between(start.point, target, middle)])
            is_no_gain = trial.got_through and trial.objective >= proved.objective
            if is_no_gain:
                near = middle
            elif self._proves(trial):
                near, proved = middle, trial
            else:
                far, unproved = middle, trial
            if not is_worth_proving(unproved, proved):
                return

    def _unproved(self) -> list[Trial]:
        return [trial for trial in self._trials if trial.status in (Status.FAILS, Status.UNKNOWN)]

    def _safest(self, least: float, most: float) -> Trial | None:
        """Of the trials with an objective in this range, the one that is furthest from all that were not proved."""
        in_range = [trial for trial in self._trials.cheapest_first() if least <= trial.objective <= most]
        in_range = [trial for trial in in_range if trial.may_be_proved]
        in_range = in_range[:: 1 + len(in_range) // _MOST_COMPARED]
        unproved = np.array([self._space.shares_of(trial.point) for trial in self._unproved()[-10 * _MOST_COMPARED :]])

        def clearance(trial: Trial) -> float:
            return float(np.linalg.norm(unproved - self._space.shares_of(trial.point), axis=1).min())

        return next(filter(self._screen.withstands, sorted(in_range, key=clearance, reverse=True)), None)

    def _rounded(self, trial: Trial) -> Trial:
        most = _more(trial.objective, _FOR_ROUND_NUMBERS)
        for position, axis in enumerate(self._space.axes):
            points = [with_value(trial.point, position, value) for value in axis.roundings(trial.point[position])]
            as_good = (other for other in self._trials.at(points) if other.objective <= most)
            trial = next(filter(self._screen.passes, as_good), trial)
        return trial


def is_worth_proving(trial: Trial, proved: Trial) -> bool:
    return _more(trial.objective, NEGLIGIBLE / 2) < proved.objective


def _more(objective: float, share: float) -> float:
    return objective + share * abs(objective)
