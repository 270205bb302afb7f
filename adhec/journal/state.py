"""A net's state as it is stored: one number for each place, value, store and clock, and some for each memory."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adhec.model.case import Case
    from cpn.model.expr import Expr
    from cpn.model.semantics import Machine

State = dict[str, float]
"""The number of each variable, under its `key_of`."""


def key_of(variable: Expr) -> str:
    """The name under which a variable is stored, such as `place diesel.running`."""
    return f"{variable.kind} {variable.name}"


def first_state(case: Case, machine: Machine) -> State:
    """The state before the first step."""
    return {key_of(variable): case.number(first) for variable, first in machine.initial.items()}
