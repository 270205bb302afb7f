"""Asks the verifier about one trial at a time. Nothing else in the search can call a trial proved."""

from __future__ import annotations

from typing import NamedTuple

from adhec.studies.optimize.clock import Clock
from adhec.studies.optimize.problem import Problem
from adhec.studies.optimize.results import Judgement, Status
from adhec.studies.optimize.screen import Failure, Screen
from adhec.studies.optimize.trials import Trial, Trials
from adhec.studies.sweep.choices import Choice
from adhec.studies.verify import Verification, verify_until_failure
from cpn.model.verdict import Verdict

_SHARE_FOR_A_FIRST_PROOF = 0.75  # of the time left, while it is not known how long a proof takes
_PATIENCE = 4  # times the longest proof so far
_LEAST_SECONDS = 8.0


class Proof(NamedTuple):
    verification: Verification  # of the site as it is
    seconds: float  # that this took


class Judge:
    def __init__(self, problem: Problem, trials: Trials, screen: Screen, clock: Clock) -> None:
        self._problem = problem
        self._trials = trials
        self._screen = screen
        self._clock = clock
        self.proofs: dict[Trial, Proof] = {}
        self.failures: dict[Trial, Failure] = {}
        self.history: list[Judgement] = []
        self.longest_proof = 0.0  # seconds

    def proves(self, trial: Trial) -> bool:
        """Sets the trial's status. The screen gets the first try, and learns from a run that the verifier finds."""
        if trial.status is Status.UNJUDGED and self._screen.withstands(trial):
            self._verify(trial)
            self.history.append(Judgement(self._clock.elapsed, self._trials.case_count, self._trials.candidate(trial)))
        return trial.status is Status.PROVED

    def _verify(self, trial: Trial) -> None:
        proofs = []
        for scenario in self._scenarios_to_prove(trial):
            began = self._clock.elapsed
            verification = self._verify_in(scenario, trial)
            if not verification.answer.all_hold:
                self._note_setback(trial, scenario, verification)
                return
            proofs.append(Proof(verification, self._clock.elapsed - began))
            self.longest_proof = max(self.longest_proof, proofs[-1].seconds)
        self.proofs[trial] = proofs[0]
        trial.status = Status.PROVED

    def _scenarios_to_prove(self, trial: Trial) -> list[Choice]:
        """The site as it is, and each scenario that gives the inputs other ranges, or has another clock."""
        distinct = {}
        for scenario in dict.fromkeys([(), *self._problem.scenarios]):
            question = self._problem.question_at(trial.point, scenario)
            distinct.setdefault((tuple(question.ranges.items()), question.zone and question.zone.name), scenario)
        return list(distinct.values())

    def _verify_in(self, scenario: Choice, trial: Trial) -> Verification:
        problem = self._problem
        self._clock.check()
        verification = verify_until_failure(
            problem.case_at(trial.point, scenario),
            self._seconds_allowed(),
            only=problem.only,
            faults=problem.faults,
            progress=lambda decided, total: self._clock.tick(),
        )
        if verification.answer.interrupted and not verification.answer.all_hold:
            raise KeyboardInterrupt
        return verification

    def _seconds_allowed(self) -> float:
        """An `unknown` uses all of them, and must leave time to try another trial."""
        left = self._clock.left
        wanted = _PATIENCE * self.longest_proof or _SHARE_FOR_A_FIRST_PROOF * left
        return min(left, max(_LEAST_SECONDS, wanted))

    def _note_setback(self, trial: Trial, scenario: Choice, verification: Verification) -> None:
        failed = [judged for judged in verification.verdicts if judged.verdict is Verdict.FAILS]
        if not failed:
            trial.reasons = tuple(verification.answer.names_with(Verdict.UNKNOWN))
            trial.status = Status.UNKNOWN
            return
        trial.reasons = tuple(judged.name for judged in failed)
        trial.status = Status.FAILS
        self.failures[trial] = Failure(scenario, failed[0])
        self._screen.learn(trial, self.failures[trial])
