"""The verifier's way in: runs a portfolio of methods side by side on a question, and returns their verdicts.

No one method decides every property, so each worker tries its own on all open goals, and a goal that one decides is
closed for all. A clocked net gets a prover and a refuter (see `symbolic`); an untimed net gets the workers of
`explicit`. The caller's process only listens, so it keeps its deadline whatever the workers are doing.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from cpn.check.advice import warnings_of
from cpn.check.answer import Answer
from cpn.check.black_boxes import with_black_boxes
from cpn.check.budget import Budget
from cpn.check.goal_queue import GoalQueue, Worker
from cpn.check.goals import Goal
from cpn.check.messages import Message
from cpn.check.question import Question
from cpn.check.tally import Tally
from cpn.check.worker_pool import SharedFlag, WorkerPool, shared_bytes

_SECONDS_FOR_ADVICE = 2.0  # once every property has its verdict
_POLL_SECONDS = 0.2

Progress = Callable[[int, int], object]
"""Is told how many properties are decided, and how many there are."""


def verify(
    question: Question, seconds: float, progress: Progress | None = None, *, stop_at_failure: bool = False
) -> Answer:
    """Judge the question's properties. What is undecided after `seconds`, or at a Ctrl-C, is `unknown`."""
    goals = question.goals()
    closed = shared_bytes(len(goals))
    stopping = SharedFlag()
    budget = Budget(seconds, stopping.is_set)
    workers = _workers_for(question, goals)

    def run(worker: Worker, send: Callable[[Message], None]) -> None:
        worker(question, GoalQueue(goals, closed, send), budget)

    tally = Tally(question, goals)
    interrupted = False
    pool = WorkerPool[Message]([partial(run, worker) for worker in workers])
    try:
        _listen(pool, tally, budget, progress, stop_at_failure=stop_at_failure)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        stopping.set()
        pool.stop()
    verdicts = with_black_boxes(question, goals, tally.verdicts())
    warnings = warnings_of(question, goals, tally)
    return Answer(verdicts, warnings, interrupted, tally.suspect, tally.dead_end, tally.proof_log)


def _listen(
    pool: WorkerPool[Message], tally: Tally, budget: Budget, progress: Progress | None, *, stop_at_failure: bool
) -> None:
    """Hand the workers' messages to the tally until there is nothing more to wait for."""
    time_for_advice: Budget | None = None
    while pool.running and not (time_for_advice or budget).spent:
        if tally.no_input_allowed or (stop_at_failure and tally.any_failure):
            return
        message = pool.receive(min(_POLL_SECONDS, budget.left))
        if message is not None:
            tally.take(message)
        if progress is not None:
            progress(tally.decided_count, tally.property_count)
        if tally.verdicts_final:
            if tally.all_goals_decided:
                return
            if time_for_advice is None:
                time_for_advice = budget.part(_SECONDS_FOR_ADVICE)


def _workers_for(question: Question, goals: list[Goal]) -> list[Worker]:
    """The workers that suit the net. They are imported here, since Z3 and the compiler are slow to load."""
    if not question.net.clocked and not question.free:
        from cpn.check.explicit.workers import untimed_workers

        return untimed_workers(question, goals)

    if question.minds_rounding:
        from cpn.check.rounding.robustness import prove_with_rounding
        from cpn.check.rounding.screen import refute_with_screen

        return [partial(_on_single_states, prove_with_rounding), partial(_on_single_states, refute_with_screen)]

    from cpn.check.symbolic.prover import prove
    from cpn.check.symbolic.refuter import refute
    from cpn.check.symbolic.suspect_params import suspect_params

    searcher = suspect_params if question.free else refute
    return [partial(_on_single_states, prove), partial(_on_single_states, searcher)]


def _on_single_states(worker: Worker, question: Question, queue: GoalQueue, budget: Budget) -> None:
    worker(question, queue.of_single_states(), budget)
