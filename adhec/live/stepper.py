"""Computes one step of a net at a time, on the same compiled engine that simulations use.

It keeps no state between steps: each call is a simulation of one step, from the state that the caller gives.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from adhec.journal.state import State, first_state, key_of
from adhec.model.case import Case
from cpn.engines.program import ClockReading, Schedule
from cpn.engines.simulator import Outcome, Simulator
from cpn.model.expr import variables
from cpn.model.net import Net, Quantity, Rule
from cpn.model.semantics import Machine

_MOST_NAMES_IN_A_MESSAGE = 8


@dataclass(frozen=True)
class Step:
    """The result of one step. If `unassumed` or `halt` has a text, it was not taken, and `state` is as before."""

    state: State  # after it
    shown: dict[str, float] = field(default_factory=dict)  # the quantities that were asked for, by name
    fired: list[int] = field(default_factory=list)  # the transitions in the order of their firing, by index
    broken: dict[str, str] = field(default_factory=dict)  # the properties that it breaks, with what they say
    exceeded: dict[str, str] = field(default_factory=dict)  # a sentence on each assumption on the past that it breaks
    unassumed: str = ""  # tells of an assumption that the inputs break
    halt: str = ""  # tells that the net did not settle, or had no finite value


class Stepper:
    """A net that is compiled once, and then stepped from any state."""

    def __init__(self, case: Case, shown: Sequence[Quantity], net: Net | None = None) -> None:
        """Each step gives the values of the `shown` quantities. `net` stands in for the case's, with its params."""
        self._binding = case.binding
        self._net = net or case.net
        self._machine = Machine(self._net)
        self._shown_names = [quantity.name for quantity in shown]
        self._simulator = Simulator(self._machine, series=[quantity.expr for quantity in shown])
        self._variables = {key_of(variable): variable for variable in self._machine.initial}
        self.initial = first_state(case, self._machine)
        # A refused step leaves the past as it is, so an assumption on the past would refuse every later one too.
        self._assumed_of_past = [rule for rule in self._net.assumptions if _reads_the_past(rule)]
        self._assumed_of_readings = [rule for rule in self._net.assumptions if not _reads_the_past(rule)]

    def step(self, state: Mapping[str, float], inputs: Sequence[float], now: ClockReading) -> Step:
        """Take a step. The inputs are in the net's order."""
        start = {variable: state[key] for key, variable in self._variables.items()}
        shown: dict[str, float] = {}
        fired: list[int] = []

        def keep(first_step: int, rows: np.ndarray, firings: np.ndarray) -> None:
            values = rows[0] + 0.0  # turns -0 into 0
            shown.update(zip(self._shown_names, values.tolist(), strict=True))
            fired.extend(firings[:, 1].tolist())  # each row is a step and a transition

        outcome = self._simulator.run(self._binding, Schedule.of_one_step(inputs, now, start), keep)

        if unassumed := _broken_assumptions(self._assumed_of_readings, outcome):
            return Step(dict(state), unassumed=next(iter(unassumed.values())))
        if halt := _describe_halt(outcome, shown):
            return Step(dict(state), halt=halt)
        after = {key: outcome.final(variable) for key, variable in self._variables.items()}
        exceeded = _broken_assumptions(self._assumed_of_past, outcome)
        return Step(after, shown, fired, self._broken_properties(outcome), exceeded)

    def _broken_properties(self, outcome: Outcome) -> dict[str, str]:
        return {
            check.name: check.caption
            for check in self._machine.checks
            if check.kind != "reachable" and outcome.first_step(check) is not None
        }


def _reads_the_past(rule: Rule) -> bool:
    return any(variable.kind == "past" for variable in variables([rule.condition]))


def _broken_assumptions(rules: Sequence[Rule], outcome: Outcome) -> dict[str, str]:
    """A sentence for each, by its caption."""
    broken = [rule for rule in rules if outcome.first_unassumed(rule.condition) is not None]
    return {rule.caption: f"the inputs break `{rule.caption}`, which proofs assume" for rule in broken}


def _describe_halt(outcome: Outcome, shown: Mapping[str, float]) -> str:
    """Why the step cannot be taken, or nothing if it can."""
    not_finite = [name for name, value in shown.items() if not math.isfinite(value)]
    if outcome.halt is None and not not_finite:
        return ""
    names = outcome.halt.names if outcome.halt else not_finite
    fault = "went on firing" if outcome.halt and not outcome.halt.settled else "had no finite value"
    return f"a step was not taken: {', '.join(names[:_MOST_NAMES_IN_A_MESSAGE])} {fault}"
