"""Finds where the inputs of a run break the net's `assume`s: when first, how often, and when worst."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from adhec.model.case import Case
from adhec.model.timing import Timing
from adhec.simulation.plain_runs import run_plainly
from adhec.simulation.range_excess import count_steps
from cpn.check.budget import Budget
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome
from cpn.model.expr import ONE, ZERO, Expr, apply, ite, variables
from cpn.model.net import Rule
from cpn.model.sort import Sort


class InputValue(NamedTuple):
    name: str
    value: float | bool
    unit: str

    def __str__(self) -> str:
        value = str(self.value).lower() if isinstance(self.value, bool) else f"{self.value:g}"
        return f"{self.name} = {value} {self.unit}".strip()


@dataclass(frozen=True)
class AssumptionBreak:
    """The steps in which one assumption is false."""

    caption: str
    origin: str
    first_step: int
    steps: int | None  # None if they could not be counted
    worst_step: int  # the first, if they were not counted
    worst_inputs: list[InputValue]  # those that it reads

    def describe(self, timing: Timing) -> str:
        often = "" if self.steps is None else f" in {count_steps(self.steps)}:"
        text = f"the inputs break `{self.caption}` ({self.origin}), which proofs assume,{often}"
        text += f" first at {timing.show(self.first_step)}"
        if self.worst_step != self.first_step:
            text += f", and worst at {timing.show(self.worst_step)}"
        return f"{text}, with {', '.join(map(str, self.worst_inputs))}" if self.worst_inputs else text


def assumption_breaks(case: Case, schedule: Schedule, outcome: Outcome, budget: Budget) -> list[AssumptionBreak]:
    """Those of a finished run. To count them, it is run again."""
    first_steps = [(rule, outcome.first_unassumed(rule.condition)) for rule in case.net.assumptions]
    return [_break_of(rule, step, case, schedule, budget) for rule, step in first_steps if step is not None]


def _break_of(rule: Rule, first_step: int, case: Case, schedule: Schedule, budget: Budget) -> AssumptionBreak:
    read = variables([rule.condition])
    steps = None
    worst_step = first_step
    # An assumption is read before any firing, and a series is recorded after them.
    if not any(variable.expr in read for variable in (*case.net.places, *case.net.values)):
        counter = _BreakCounter(first_step)
        series = (ite(rule.condition, ZERO, ONE), _violation(rule.condition, wanted=True))
        outcome = run_plainly(case, schedule, budget, series, counter)
        if outcome.steps == schedule.steps:
            steps = counter.steps
            worst_step = counter.worst_step
    inputs = [
        InputValue(declared.name, bool(value) if declared.expr.sort is Sort.BOOL else value, declared.unit)
        for declared, value in zip(case.net.inputs, schedule.inputs_at(worst_step), strict=True)
        if declared.expr in read
    ]
    return AssumptionBreak(rule.caption, str(rule.origin), first_step, steps, worst_step, inputs)


def _violation(condition: Expr, *, wanted: bool) -> Expr:
    """A number that grows as the condition gets further from the wanted truth. It only ranks the steps."""
    if condition.op == "not":
        return _violation(condition.args[0], wanted=not wanted)
    if condition.op in ("and", "or"):
        # Where any one part would do, the nearest counts. A part that is a plain truth has no distance.
        needs_all = (condition.op == "and") == wanted
        parts = [_violation(part, wanted=wanted) for part in condition.args]
        measured = [part for part in parts if part is not ZERO] or [ZERO]
        return reduce(partial(apply, "max" if needs_all else "min"), measured)
    if condition.op in ("le", "lt"):
        left, right = condition.args
        return left - right if wanted else right - left
    if condition.op == "eq" and wanted and condition.args[0].sort is not Sort.BOOL:
        return apply("abs", condition.args[0] - condition.args[1])
    return ZERO


class _BreakCounter:
    """A sink for two series: whether the assumption is broken, and its `_violation`."""

    def __init__(self, first_step: int) -> None:
        self.steps = 0
        self.worst_step = first_step
        self._worst = -np.inf

    def __call__(self, first: int, rows: np.ndarray, firings: np.ndarray) -> None:
        broken = np.flatnonzero(rows[:, 0])
        self.steps += len(broken)
        if len(broken) and rows[broken, 1].max() > self._worst:
            row = broken[np.argmax(rows[broken, 1])]
            self._worst = rows[row, 1]
            self.worst_step = first + int(row)
