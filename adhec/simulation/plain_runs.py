"""Runs a case for its properties and assumptions alone: with no measures, bill or costs, and within a time limit."""

from __future__ import annotations

from functools import lru_cache

from adhec.model.case import Case
from cpn.check.budget import Budget
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome, Simulator, Sink
from cpn.model.expr import Expr, walk
from cpn.model.net import Net
from cpn.model.semantics import Machine


def run_plainly(
    case: Case, schedule: Schedule, budget: Budget, series: tuple[Expr, ...] = (), sink: Sink | None = None
) -> Outcome:
    """The run ends early once the budget is spent. The `sink` is given the `series`."""
    return _simulator(case.net, series).run(case.binding, schedule, sink, lambda done: not budget.spent)


def is_finished(outcome: Outcome, schedule: Schedule) -> bool:
    """Whether the run came to its own end, which may be a step that does not settle."""
    return outcome.steps == schedule.steps or outcome.halt is not None


@lru_cache(maxsize=8)
def _simulator(net: Net, series: tuple[Expr, ...]) -> Simulator:
    machine = Machine(net)
    # Only the reference engine can call a user's function that could not be traced.
    calls_python = any(node.op == "call" and not node.static for node in walk([*machine.formulas, *series]))
    return Simulator(machine, "snakes" if calls_python else "compiled", series=series)


def broke_a_property(outcome: Outcome) -> bool:
    checks = [check for check in outcome.program.machine.checks if check.kind != "reachable"]
    return outcome.halt is not None or any(outcome.first_step(check) is not None for check in checks)
