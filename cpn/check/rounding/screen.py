"""The worker that looks for runs, with those held back that reach a goal only by rounding.

How far that worker gets depends on the time allowed. So such a run is only a reason to start the search for ties.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

from cpn.check.budget import Budget, OutOfTime
from cpn.check.goal_queue import GoalQueue
from cpn.check.messages import RoundingSeen
from cpn.check.question import Question
from cpn.check.rounding.tie_search import TieSearch
from cpn.check.symbolic.input_rows import Rows
from cpn.check.symbolic.refuter import Refuter


def refute_with_screen(question: Question, queue: GoalQueue, budget: Budget) -> None:
    with suppress(OutOfTime):
        Refuter(question, queue, budget, RoundingScreen(question, queue, budget)).run()


class RoundingScreen:
    """A `refuter.Screen`."""

    def __init__(self, question: Question, queue: GoalQueue, budget: Budget) -> None:
        self._question = question
        self._queue = queue
        self._budget = budget
        self._held_back: list[int] = []
        self._passed: set[int] = set()

    @cached_property
    def _tie_search(self) -> TieSearch:
        return TieSearch(self._question, self._queue, self._budget)

    def passes(self, goal: int, start_time: int, rows: Rows) -> bool:
        if not self._tie_search.probe.needs_rounding(goal, start_time, rows):
            self._passed.add(goal)
            return True
        if goal not in self._held_back:
            self._held_back.append(goal)
            self._queue.send(RoundingSeen(goal))
        return False

    def follow_up(self) -> None:
        if goals := [goal for goal in self._held_back if goal not in self._passed]:
            self._tie_search.search(goals)
