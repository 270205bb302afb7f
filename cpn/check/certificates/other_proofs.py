"""Looks for proofs by induction of goals that the prover's log lacks, as where the states of a net were listed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from cpn.check.budget import Budget
from cpn.check.explicit.memory import allowance
from cpn.check.explicit.search_problem import SearchProblem
from cpn.check.explicit.state_space import State
from cpn.check.goal_queue import GoalQueue
from cpn.check.messages import Message, ProofLogged
from cpn.check.proof_log import GoalsExcluded, InvariantsFound, LogEntry
from cpn.check.question import Question
from cpn.check.symbolic.conditions import same
from cpn.check.symbolic.prover import prove
from cpn.model.arithmetic import finite
from cpn.model.expr import TRUE, Expr, any_of, const

MOST_LISTED_STATES = 5000

Source = Callable[[Question, Sequence[str], Budget], list[LogEntry]]
"""Gives a log that may prove the goals of these names."""


def by_structure(question: Question, names: Sequence[str], budget: Budget) -> list[LogEntry]:
    """The place invariants are often enough."""
    return [GoalsExcluded((name,)) for name in names]


def by_listed_states(question: Question, names: Sequence[str], budget: Budget) -> list[LogEntry]:
    """The set of all reachable states is an invariant, and the strongest of all."""
    net = question.net
    if net.clocked:
        return []
    space = SearchProblem(question.binding, []).new_space(allowance(), keep_edges=False)
    space.grow(MOST_LISTED_STATES, budget)
    if not space.complete:
        return []
    state = [variable.expr for variable in (*net.places, *net.values)]
    listed = [space.state(number) for number in range(space.count)]
    if not all(finite(value) for values in listed for value in values):
        return []
    found = InvariantsFound.of([_one_of(state, listed)], f"listing all {space.count:,} states")
    return [found, *by_structure(question, names, budget)]


def by_prover(question: Question, names: Sequence[str], budget: Budget) -> list[LogEntry]:
    """The symbolic prover seldom gets a turn on an untimed net. On a clocked one it has had its turn."""
    if question.net.clocked:
        return []
    log: list[LogEntry] = []

    def keep(message: Message) -> None:
        if isinstance(message, ProofLogged):
            log.extend(message.entries)

    question = replace(question, explain=False, log_proofs=True)
    goals = question.goals()
    closed = bytearray(goal.name not in names for goal in goals)
    prove(question, GoalQueue(goals, closed, keep).of_single_states(), budget)
    return log


SOURCES: list[Source] = [by_structure, by_listed_states, by_prover]


def _one_of(state: list[Expr], listed: list[State]) -> Expr:
    """That the state is among those listed, as a decision diagram: equal rests are one node."""
    rests = dict.fromkeys(map(tuple, listed), TRUE)  # by the values of the first variables, what is true of the others
    for variable in reversed(state):
        branches = defaultdict(list)
        for values, rest in sorted(rests.items(), key=lambda item: item[0][-1]):
            branches[values[:-1]].append(same(variable, const(values[-1])) & rest)
        rests = {values: any_of(options) for values, options in branches.items()}
    return rests[()]
