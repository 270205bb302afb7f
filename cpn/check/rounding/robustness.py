"""The worker that proves goals out of reach, and then asks of each proof whether rounding can upset it.

A proof is *robust* if it can be made again in the loose system (`symbolic.loosening`). The exact proof's invariants
mostly serve there too, so that is quick. A proof that is not robust counts only once the search for ties is over.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from cpn.check.budget import Budget, OutOfTime
from cpn.check.goal_queue import GoalQueue
from cpn.check.messages import Finding, Message, ProvedRobust, TiesBlamed
from cpn.check.question import Question
from cpn.check.rounding.blame import Blame
from cpn.check.rounding.naming import TieNamer
from cpn.check.rounding.tie_search import TieSearch
from cpn.check.rounding.widening import guesses_from, lost_in, of_the_state
from cpn.check.symbolic.bounded_model_checking import Unrolling
from cpn.check.symbolic.houdini import admit_inductive
from cpn.check.symbolic.loosening import is_exact_throughout
from cpn.check.symbolic.prover import Prover
from cpn.check.symbolic.transition_system import TransitionSystem

# Each stage gets some seconds of the processor, and a multiple of what the exact proofs have taken.
_QUICK_TRY = (4.0, 1.5)
_LOOK_FOR_A_RUN = (0.3, 0.05)
_LONG_TRY = (3.0, 1.5)
_BLAME = (1.0, 0.2)
_PATIENCE = 3  # in unrolling Settle, which has more ways to go than with exact numbers
_MOST_STEPS_TO_A_TIE = 40
_MOST_SLOWDOWN = 4  # that is allowed for on a busy machine
_SHARE_FOR_ONE_STAGE = 0.5  # of the time that is left


def prove_with_rounding(question: Question, queue: GoalQueue, budget: Budget) -> None:
    with suppress(OutOfTime):
        RobustProver(question, queue, budget).run()


class RobustProver:
    """Runs the exact prover, and deals with its new proofs whenever that pauses."""

    def __init__(self, question: Question, queue: GoalQueue, budget: Budget) -> None:
        self._question = question
        self._queue = queue
        self._budget = budget
        self._began = time.thread_time()
        self._seconds_on_rounding = 0.0
        self._seconds_on_proofs = 0.0
        self._exact = Prover(TransitionSystem(question, budget), queue, budget, on_pause=self._judge_new_proofs)
        self._judged: set[int] = set()
        self._robust: set[int] = set()
        self._closed_when_loose = bytearray([1]) * len(queue.goals)

    def run(self) -> None:
        self._exact.run()

    @cached_property
    def _is_exact_throughout(self) -> bool:
        return is_exact_throughout(self._question)

    @cached_property
    def _loose(self) -> Prover:
        question = replace(self._question, explain=False, log_proofs=False)
        system = TransitionSystem(question, self._budget, _PATIENCE, loose=True)
        return Prover(system, GoalQueue(self._queue.goals, self._closed_when_loose, self._take_loose), self._budget)

    @cached_property
    def _tie_search(self) -> TieSearch:
        return TieSearch(self._question, self._queue, self._budget)

    def _take_loose(self, message: Message) -> None:
        if isinstance(message, Finding):
            self._robust.add(message.goal)
            self._queue.send(ProvedRobust(message.goal))

    def _judge_new_proofs(self) -> None:
        goals = [goal for goal in sorted(self._exact.proved - self._judged) if self._queue.goals[goal].is_property]
        self._judged.update(goals)
        if not goals:
            return
        if self._is_exact_throughout:
            for goal in goals:
                self._queue.send(ProvedRobust(goal))
            return
        began = time.thread_time()
        self._seconds_on_proofs = began - self._began - self._seconds_on_rounding
        self._judge(goals)
        self._seconds_on_rounding += time.thread_time() - began

    def _judge(self, goals: list[int]) -> None:
        loose = self._loose
        for goal in goals:
            self._closed_when_loose[goal] = 0
        with suppress(OutOfTime):
            self._try_exact_invariants(goals, self._time_for(_QUICK_TRY))
        with suppress(OutOfTime):
            self._close_those_that_ties_reach(goals, self._time_for(_LOOK_FOR_A_RUN))
        with suppress(OutOfTime):
            loose.try_at_length(self._time_for(_LONG_TRY))

        if fragile := [goal for goal in goals if goal not in self._robust]:
            for goal in fragile:
                self._closed_when_loose[goal] = 1
            self._tell_blame(fragile)
            self._tie_search.search(fragile)

    def _try_exact_invariants(self, goals: list[int], budget: Budget) -> None:
        loose = self._loose
        for guesses in guesses_from(of_the_state(self._exact.invariants), loose.invariants):
            wanted = [loose.invariants.system.reaches[goal] for goal in goals if goal not in self._robust]
            admit_inductive(loose.invariants, guesses, wanted, budget)
            loose.try_quickly(budget)
            if self._robust.issuperset(goals):
                return

    def _time_for(self, stage: tuple[float, float]) -> Budget:
        """It is counted on the processor, so that a busy machine gives the same answer."""
        seconds, multiple = stage
        end = time.thread_time() + seconds + multiple * self._seconds_on_proofs
        most_waited = min(self._budget.left * _SHARE_FOR_ONE_STAGE, _MOST_SLOWDOWN * (end - time.thread_time()))
        return self._budget.part(most_waited, lambda: time.thread_time() > end)

    def _tell_blame(self, goals: list[int]) -> None:
        loose = self._loose.invariants
        known = of_the_state(self._exact.invariants)
        blame = Blame(loose.system, known, lost_in(loose, known), sorted(self._judged))
        namer = TieNamer(self._question.net)
        budget = self._time_for(_BLAME)
        for goal in goals:
            self._queue.send(TiesBlamed(goal, tuple(map(namer.tie, blame.decisions(goal, budget)))))

    def _close_those_that_ties_reach(self, goals: list[int], budget: Budget) -> None:
        """No proof need be sought of a goal that a short run of the loose system reaches."""
        if all(self._closed_when_loose) or self._loose.invariants.system.theory.abstraction.terms:
            return  # with products, Z3's run may rest on a loose lemma
        unrolling = Unrolling(self._loose.invariants.system, budget)
        while unrolling.depth < _MOST_STEPS_TO_A_TIE and not all(self._closed_when_loose):
            reached = unrolling.reach([goal for goal in goals if not self._closed_when_loose[goal]])
            if reached is None:
                unrolling.deepen()
            else:
                self._closed_when_loose[reached] = 1
