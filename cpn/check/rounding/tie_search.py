"""Looks for runs that rounding takes to a goal, with a fixed amount of work, so that it always finds the same."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial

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

# The work is counted in calls of the engine.
_MOST_RUNS = 8000
_FEWEST_RUNS = 2000
_RUNS_ON_SLOW_ENGINE = 200
_NODES_OF_A_SMALL_NET = 400
_SHARE_BEFORE_HOLDING = 0.2
_SHARE_AFTER_HOLDING = 0.4
_LONGEST_HOLD = 2**16  # steps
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

    @cached_property
    def _sampler(self) -> DecimalSampler:
        return DecimalSampler(self.probe, self._keep)

    @cached_property
    def _runner(self) -> Runner:
        """Of the net as it is written, on which each run is replayed."""
        return Runner(self._question)

    def _stages(self) -> Iterator[bool]:
        """Pauses after each small piece of the work."""
        sampler = self._sampler
        runs = _RUNS_ON_SLOW_ENGINE if self.probe.runner.slow else self._runs_for_its_size()
        while sampler.runs < runs * _SHARE_BEFORE_HOLDING:
            sampler.explore(1, self._budget)
            yield True
        holding = self._budget.part(math.inf, lambda: sampler.runs > runs * _SHARE_AFTER_HOLDING)
        sampler.hold_favourites(_LONGEST_HOLD, holding)
        self._budget.check()
        while sampler.runs < runs:
            sampler.explore(1, self._budget)
            yield True

    def _runs_for_its_size(self) -> int:
        nodes = len(self.probe.runner.program.nodes)
        return max(_FEWEST_RUNS, _MOST_RUNS * _NODES_OF_A_SMALL_NET // max(nodes, _NODES_OF_A_SMALL_NET))

    def _keep(self, goal: int, start_time: int, rows: Rows) -> bool:
        self._runs[goal] = (start_time, rows)
        return True

    def _tell(self, goal: int) -> None:
        self._told.add(goal)
        if goal in self._runs:
            self._tell_run(goal, *self._runs[goal])
        self._queue.send(TiesSearched(goal))

    def _tell_run(self, goal: int, start_time: int, rows: Rows) -> None:
        needs_rounding = partial(self.probe.needs_rounding, goal)
        by_rounding = needs_rounding(start_time, rows)
        shrinker = Shrinker(self._runner, goal, start_time, rows, lambda *run: by_rounding or not needs_rounding(*run))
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
        ties = ties or tuple(map(namer.tie, self.probe.last_ties(shrinker.start_time, shrinker.rows)))
        self._queue.send(ReachedByRounding(goal, _METHOD, witness, ties))
