"""Looks for runs that rounding takes to a goal, with a fixed amount of work, so that it always finds the same."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from cpn.check.budget import Budget
from cpn.check.goal_queue import GoalQueue
from cpn.check.messages import Finding, ReachedByRounding, TiesSearched
from cpn.check.question import Question
from cpn.check.rounding.decimal_sampler import DecimalSampler
from cpn.check.rounding.naming import TieNamer
from cpn.check.rounding.probe import Probe
from cpn.check.symbolic.concrete_runs import Runner
from cpn.check.symbolic.input_rows import Rows
from cpn.check.symbolic.shrinking import Shrinker

_TRIALS = 3000
_TRIALS_ON_SLOW_ENGINE = 100
_TRIALS_BEFORE_HOLDING = 500
_LONGEST_HOLD = 2**16  # steps
_TRIALS_AT_A_TIME = 20
_SECONDS_FOR_SHRINKING = 1.0
_METHOD = "search for ties"


class TieSearch:
    """One search for all goals, which goes only as far as the goals that are asked for need."""

    def __init__(self, question: Question, queue: GoalQueue, budget: Budget) -> None:
        self._question = question
        self._queue = queue
        self._budget = budget
        self.probe = Probe(question)
        self._runs: dict[int, tuple[int, Rows]] = {}  # by goal: the start and the inputs of the first that reached it
        self._told: set[int] = set()
        self._work = self._stages()

    def search(self, goals: list[int]) -> None:
        """Tell of each goal that a run reaches it, or that the whole search has found none. Raises `OutOfTime`."""
        while waiting := [goal for goal in goals if goal not in self._told]:
            found = [goal for goal in waiting if goal in self._runs]
            if found or not next(self._work, False):
                for goal in found or waiting:
                    self._tell(goal)

    def has_reached(self, goal: int) -> bool:
        return goal in self._runs

    @cached_property
    def _sampler(self) -> DecimalSampler:
        return DecimalSampler(self.probe, self._keep)

    @cached_property
    def _runner(self) -> Runner:
        """Of the net as it is written, on which each run is replayed."""
        return Runner(self._question)

    def _stages(self) -> Iterator[bool]:
        """Pauses after each small piece of the work."""
        trials = _TRIALS_ON_SLOW_ENGINE if self.probe.runner.slow else _TRIALS
        for done in range(0, trials, _TRIALS_AT_A_TIME):
            if done == _TRIALS_BEFORE_HOLDING:
                self._sampler.hold_favourites(_LONGEST_HOLD, self._budget)
            self._sampler.explore(_TRIALS_AT_A_TIME, self._budget)
            yield True

    def _keep(self, goal: int, start_time: int, rows: Rows) -> bool:
        self._runs[goal] = (start_time, rows)
        return True

    def _tell(self, goal: int) -> None:
        self._told.add(goal)
        if goal in self._runs:
            self._tell_run(goal, *self._runs[goal])
        self._queue.send(TiesSearched(goal))

    def _tell_run(self, goal: int, start_time: int, rows: Rows) -> None:
        shrinker = Shrinker(self._runner, goal, start_time, rows)
        if self._question.polish:
            shrinker.shrink(self._sampler.favourites, self._budget.part(_SECONDS_FOR_SHRINKING))
        run = (goal, shrinker.start_time, shrinker.rows)
        witness = self._runner.replay(*run, lambda steps_done: True)
        if witness is None:
            return
        if not self.probe.needs_rounding(*run):
            self._queue.post(Finding(goal, reached=True, method=_METHOD, witness=witness))
            return
        namer = TieNamer(self._question.net)
        ties = tuple(namer.tie(decision, margin) for decision, margin in self.probe.mending_margins(*run).items())
        self._queue.send(ReachedByRounding(goal, _METHOD, witness, ties))
