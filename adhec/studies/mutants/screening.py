"""Decides a mutant without the verifier where it can: by a short simulation, or by showing that nothing has changed."""

from __future__ import annotations

from typing import NamedTuple

from adhec.studies.mutants.results import Judgement, Outcome
from adhec.studies.mutants.trial import Trial
from cpn.check.budget import Budget
from cpn.check.question import Question
from cpn.check.symbolic.concrete_runs import Runner
from cpn.check.symbolic.equivalence import Equivalence
from cpn.check.symbolic.input_rows import Rows
from cpn.check.symbolic.sampler import Sampler
from cpn.model.net import Binding

_SECONDS_FOR_EQUIVALENCE = 2.0
_SECONDS_FOR_SAMPLING = 1.0
_LONGEST_HOLD = 2**11  # steps
_TRIALS = 300
_MOST_RUNS_KEPT = 50
_DIGITS = 4  # of an input, as a sensor gives it


class _Run(NamedTuple):
    start_time: int
    rows: Rows


class Screen:
    """Screens the mutants of one net, one after another. It keeps the runs that broke a property, to try them first."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._equivalence = Equivalence(trial.original, trial.proved)
        self._breaking_runs: list[_Run] = []  # the latest first

    def judge(self, mutant: Binding, budget: Budget) -> Judgement | None:
        """None leaves the mutant to the verifier."""
        if mutant.net.clocked and (broken := self._broken_in_simulation(self._trial.question(mutant), budget)):
            return Judgement(Outcome.NOTICED, broken)
        if self._equivalence.is_proved(mutant, budget.part(_SECONDS_FOR_EQUIVALENCE)):
            return Judgement(Outcome.NO_EFFECT)
        return None

    def _broken_in_simulation(self, question: Question, budget: Budget) -> tuple[str, ...]:
        runner = Runner(question)
        goals = question.goals()
        broken: list[str] = []

        def replay(run: _Run) -> bool:
            reached = runner.extend(runner.start(run.start_time), run.rows).reached
            broken.extend(goals[goal].name for goal in sorted(reached) if goals[goal].kind != "reachable")
            if broken:
                others = [other for other in self._breaking_runs if other != run]
                self._breaking_runs = [run, *others][:_MOST_RUNS_KEPT]
            return bool(broken)

        def on_reached(goal: int, start_time: int, rows: Rows) -> bool:
            if broken or goals[goal].kind == "reachable":
                return True
            # A run that needs an input tuned to within the tolerance of a threshold shows no fault.
            rounded = [(steps, runner.fitted([_rounded(value) for value in vector])) for steps, vector in rows]
            return replay(_Run(start_time, rounded))

        for run in self._breaking_runs:
            if budget.spent or replay(run):
                return tuple(broken)
        sampling = budget.part(_SECONDS_FOR_SAMPLING, cancelled=lambda: bool(broken))
        sampler = Sampler(runner, on_reached)
        sampler.hold_favourites(_LONGEST_HOLD, sampling.part(sampling.left / 2))
        sampler.explore(_TRIALS, sampling)
        return tuple(broken)


def _rounded(value: float) -> float:
    return round(value, _DIGITS)
