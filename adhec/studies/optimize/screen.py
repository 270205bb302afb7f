"""Rules out trials without a solver, by running them on the inputs that have broken others.

Each run is made on the verifier's own `Runner`, which keeps it within the trial's ranges, its assumptions and the
faults allowed. So a trial that is ruled out does fail. One that passes is not thereby safe.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from adhec.studies.optimize.clock import Clock
from adhec.studies.optimize.problem import Problem
from adhec.studies.optimize.results import Status
from adhec.studies.optimize.trials import Trial
from adhec.studies.site_witness import SiteWitness
from adhec.studies.sweep.choices import Choice
from cpn.check.answer import PropertyVerdict
from cpn.check.budget import Budget
from cpn.check.symbolic.concrete_runs import Runner
from cpn.check.symbolic.input_rows import Rows
from cpn.check.symbolic.retuning import FailingInputs, Retuner
from cpn.check.symbolic.sampler import Sampler
from cpn.check.symbolic.shrinking import Shrinker
from cpn.model.net import Net
from cpn.model.verdict import Verdict

_RUNS_REPLAYED = 12  # on every trial: those that last ruled one out
_RUNS_RETUNED = 2
_RUNS_RETUNED_FOR_A_LEADER = 8
_LONGEST_HOLD = 2**14  # steps
_RANDOM_RUNS = 1000
_MOST_SECONDS = 3.0  # to sample one trial, or to shrink one run
_PLAIN_DIGITS = 6  # a run that needs more may only have hit a tolerance
_SAMPLED = "sampled"


@dataclass(eq=False)
class _KeptRun:
    scenario: Choice
    inputs: list[str]  # the names of its columns
    start_time: int
    rows: Rows
    needs_retuning: bool = False  # that has ruled out a trial which the run as it is did not


class Failure(NamedTuple):
    scenario: Choice
    verdict: PropertyVerdict


class _Found(Exception):
    """Ends the sampling at the first failure."""

    def __init__(self, inputs: FailingInputs) -> None:
        self.inputs = inputs


class Screen:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem = problem
        self._clock = clock
        self._runs: list[_KeptRun] = []
        self._compiled: dict[tuple[Net, Choice], Runner] = {}
        self._last_runners: dict[tuple[Trial, Choice], Runner] = {}
        self._failures: dict[Trial, tuple[Choice, FailingInputs]] = {}
        self.ruled_out = 0
        self.lessons = 0  # grows whenever `passes` becomes stricter

    def passes(self, trial: Trial) -> bool:
        """The quick check, for any trial that the search would keep."""
        runs = self._runs[:_RUNS_REPLAYED]
        return self._survives(trial, runs, [run for run in runs if run.needs_retuning][:_RUNS_RETUNED])

    def withstands(self, trial: Trial) -> bool:
        """The thorough check, for a leader: all the runs kept, and then the verifier's own sampling."""
        if not self._survives(trial, list(self._runs), self._runs[:_RUNS_RETUNED_FOR_A_LEADER]):
            return False
        if trial.status is Status.UNJUDGED and _SAMPLED not in trial.tried:
            runner = self._runner(trial, ())
            failure = self._sample(runner)
            if failure is not None:
                self._rule_out(trial, (), runner, failure)
                self._keep((), runner, failure)
            self._clock.check()
            trial.tried.add(_SAMPLED)
        return trial.may_be_proved

    def learn(self, trial: Trial, failure: Failure) -> bool:
        """Keep a run that the verifier found. False if there is none that can be replayed."""
        witness = failure.verdict.witness
        if witness is None or isinstance(witness, SiteWitness):
            return False
        runner = self._runner(trial, failure.scenario)
        rows = [(held.steps, tuple(held.values)) for held in witness.rows]
        inputs = _retuner(runner).replayed(runner.clock.start_of(witness), rows)
        if inputs is not None:
            self._keep(failure.scenario, runner, inputs)
            self._failures[trial] = (failure.scenario, inputs)
        return inputs is not None

    def failure_of(self, trial: Trial, budget: Budget) -> Failure | None:
        """The run that ruled it out, made simple and replayed in the simulator."""
        if trial not in self._failures:
            return None
        scenario, inputs = self._failures[trial]
        runner = self._runner(trial, scenario)
        inputs = _shrunk(runner, inputs, budget)
        witness = runner.replay(*inputs, proceed=lambda steps_done: True)
        if witness is None:
            return None
        goal = runner.goals[inputs.goal]
        return Failure(scenario, PropertyVerdict(goal.name, goal.kind, Verdict.FAILS, "simulation", witness))

    def _survives(self, trial: Trial, replayed: list[_KeptRun], retuned: list[_KeptRun]) -> bool:
        checks = [(run, False) for run in replayed] + [(run, True) for run in retuned]
        for run, retune in checks:
            if trial.status is not Status.UNJUDGED:
                break
            if (run, retune) not in trial.tried:
                self._clock.check()
                self._try(trial, run, retune=retune)
                trial.tried.add((run, retune))
        return trial.may_be_proved

    def _try(self, trial: Trial, run: _KeptRun, *, retune: bool) -> None:
        runner = self._runner(trial, run.scenario)
        if retune and runner.slow:
            return
        retuner = _retuner(runner)
        attempt = retuner.retuned if retune else retuner.replayed
        failure = attempt(run.start_time, _rows_for(runner.question.net, run))
        if failure is None:
            return
        self._rule_out(trial, run.scenario, runner, failure)
        was_left_out = self._runs.index(run) >= _RUNS_REPLAYED
        self.lessons += was_left_out or (retune and not run.needs_retuning)
        run.needs_retuning |= retune
        self._runs.remove(run)
        self._runs.insert(0, run)

    def _sample(self, runner: Runner) -> FailingInputs | None:
        """A fixed number of runs, so that the same seed gives the same answer."""
        retuner = _retuner(runner)

        def on_reached(goal: int, start_time: int, rows: Rows) -> bool:
            if goal not in retuner.goals:
                return True
            if failure := retuner.replayed(start_time, _with_few_digits(rows)):
                raise _Found(failure)
            return False

        sampler = Sampler(runner, on_reached)
        budget = Budget(min(_MOST_SECONDS, self._clock.left))
        try:
            sampler.hold_favourites(_LONGEST_HOLD, budget.part(budget.left / 2))
            sampler.explore(_RANDOM_RUNS, budget)
        except _Found as found:
            return found.inputs
        return None

    def _rule_out(self, trial: Trial, scenario: Choice, runner: Runner, inputs: FailingInputs) -> None:
        self._failures[trial] = (scenario, inputs)
        trial.reasons = (runner.goals[inputs.goal].name,)
        trial.status = Status.FAILS
        self.ruled_out += 1

    def _keep(self, scenario: Choice, runner: Runner, inputs: FailingInputs) -> None:
        """A short run is quicker to replay, and less tied to the trial that it broke."""
        inputs = _shrunk(runner, inputs, Budget(min(_MOST_SECONDS, self._clock.left)))
        names = [declared.name for declared in runner.question.net.inputs]
        self._runs.insert(0, _KeptRun(scenario, names, inputs.start_time, inputs.rows))
        self.lessons += 1

    def _runner(self, trial: Trial, scenario: Choice) -> Runner:
        if (trial, scenario) not in self._last_runners:
            question = self._problem.question_at(trial.point, scenario)
            if (question.net, scenario) not in self._compiled:
                self._compiled[question.net, scenario] = Runner(question)
            self._last_runners = {(trial, scenario): self._compiled[question.net, scenario].with_question(question)}
        return self._last_runners[trial, scenario]


def _retuner(runner: Runner) -> Retuner:
    breaking = (index for index, goal in enumerate(runner.goals) if goal.is_property and goal.kind != "reachable")
    return Retuner(runner, frozenset(breaking))


def _rows_for(net: Net, run: _KeptRun) -> Rows:
    """A param may give the net more inputs than the run has, or fewer."""
    names = [declared.name for declared in net.inputs]
    if names == run.inputs:
        return run.rows
    by_name = [(count, dict(zip(run.inputs, vector, strict=True))) for count, vector in run.rows]
    return [(count, tuple(values.get(name, 0.0) for name in names)) for count, values in by_name]


def _with_few_digits(rows: Rows) -> Rows:
    return [(count, tuple(float(f"{value:.{_PLAIN_DIGITS}g}") for value in vector)) for count, vector in rows]


def _shrunk(runner: Runner, inputs: FailingInputs, budget: Budget) -> FailingInputs:
    shrinker = Shrinker(runner, *inputs, allows=lambda start_time, rows: True)
    shrinker.shrink(Sampler(runner, lambda goal, start_time, rows: True).favourites, budget)
    return FailingInputs(inputs.goal, shrinker.start_time, shrinker.rows)
