"""Proves an early trial in another process while the search goes on, so that one that is cut short has an answer.

How far that process gets depends on the machine. So the search never sees its results, and stays the same for a seed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from adhec.studies.cut_sets import CutSets
from adhec.studies.optimize.clock import Clock
from adhec.studies.optimize.judge import Judge, Proof
from adhec.studies.optimize.problem import Problem
from adhec.studies.optimize.results import Judgement, Status
from adhec.studies.optimize.space import Point
from adhec.studies.optimize.trials import Trial, Trials
from adhec.studies.site_run import SiteRun
from adhec.studies.verify import Verification
from cpn.check.answer import Answer
from cpn.check.budget import OutOfTime
from cpn.check.worker_pool import FORKS, WorkerPool

_FIRST_START = 1.5  # seconds into the search; a quicker one needs no fallback
_WAIT_GROWTH = 2  # the next starts at this many times the seconds at which the last ended
_POLL_SECONDS = 0.1
_SKIP_GROWTH = 4


class _Proved(NamedTuple):
    """A `Proof` without its case, which cannot be sent between processes."""

    point: Point
    answer: Answer
    cut_sets: dict[str, CutSets]
    site_run: SiteRun | None
    seconds: float


class Fallback:
    """Call `attend` now and then, and `stop` when the cores are needed."""

    def __init__(self, problem: Problem, trials: Trials, judge: Judge, clock: Clock) -> None:
        self._problem = problem
        self._trials = trials
        self._judge = judge
        self._clock = clock
        self._pool: WorkerPool[_Proved] | None = None
        self._started_at = 0.0
        self._ended_at = 0.0
        self._proved: _Proved | None = None
        self._judgement: Judgement | None = None

    @property
    def has_a_proof(self) -> bool:
        return self._proved is not None

    def attend(self) -> None:
        self._receive(0)
        is_due = self._clock.elapsed >= max(_FIRST_START, _WAIT_GROWTH * self._ended_at)
        if FORKS and is_due and self._pool is None and (candidates := self._candidates()):
            self._started_at = self._clock.elapsed
            self._pool = WorkerPool[_Proved]([lambda send: self._prove_one(candidates, send)])

    def wait(self) -> None:
        """Until the process that is at work has ended."""
        while self._pool is not None:
            self._clock.check()
            self._receive(_POLL_SECONDS)

    def stop(self) -> None:
        self._receive(0)
        if self._pool is not None:
            self._pool.stop()
            self._ended_at = self._clock.elapsed
            self._judge.longest_unfinished = max(self._judge.longest_unfinished, self._ended_at - self._started_at)
            self._pool = None

    def hand_over(self) -> None:
        """Give the judge what was proved."""
        if self._proved is None or self._judgement is None:
            return
        point, answer, cut_sets, site_run, seconds = self._proved
        trial = self._trial_at(point)
        if trial.status not in (Status.UNJUDGED, Status.UNKNOWN):
            return
        verification = Verification(self._problem.case_at(point), answer, self._problem.faults, cut_sets)
        self._judge.proofs[trial] = Proof(replace(verification, site_run=site_run), seconds)
        trial.status, trial.reasons = Status.PROVED, ()
        self._judge.history.append(replace(self._judgement, candidate=self._trials.candidate(trial)))
        self._judge.history.sort(key=lambda judgement: judgement.seconds)

    def _trial_at(self, point: Point) -> Trial:
        trial = self._trials.known(point)
        assert trial is not None
        return trial

    def _candidates(self) -> list[Trial]:
        """Those that would be better than what is proved, the cheapest first."""
        proved = [self._trials.best_proved(), self._proved and self._trial_at(self._proved.point)]
        to_beat = min((trial.objective for trial in proved if trial), default=math.inf)
        return [trial for trial in self._trials.cheapest_first() if trial.may_be_proved and trial.objective < to_beat]

    def _receive(self, seconds: float) -> None:
        if self._pool is None:
            return
        message = self._pool.receive(seconds)
        if isinstance(message, _Proved):
            self._proved = message
            self._judge.longest_proof = max(self._judge.longest_proof, message.seconds)
            candidate = self._trials.candidate(self._trial_at(message.point))
            self._judgement = Judgement(self._clock.elapsed, self._trials.case_count, candidate)
        if not self._pool.running:
            self._ended_at = self._clock.elapsed
            self._pool = None

    def _prove_one(self, candidates: list[Trial], send: Callable[[_Proved], None]) -> None:
        """In the other process. Each time the verifier has not proved one, more of the next are passed over."""
        self._clock.detach()
        self._judge.longest_unfinished = math.inf  # so that a first proof gets all the time
        position = 0
        skip = 1
        with suppress(OutOfTime):
            while position < len(candidates):
                trial = candidates[position]
                asked_before = len(self._judge.history)
                if self._judge.proves(trial):
                    proved, seconds = self._judge.proofs[trial]
                    send(_Proved(trial.point, proved.answer, proved.cut_sets, proved.site_run, seconds))
                    return
                was_asked = len(self._judge.history) > asked_before
                skip *= _SKIP_GROWTH if was_asked else 1
                position += skip if was_asked else 1
