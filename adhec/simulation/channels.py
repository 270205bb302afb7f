"""Lists the series that a run records at each step."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from adhec.model.roles import roles_of
from adhec.simulation.results import PlainValue
from cpn.model.expr import Expr, variables
from cpn.model.net import Net, Quantity
from cpn.model.sort import Sort
from energy.roles import Role

ChannelKind = Literal["input", "place", "value", "store", "flow", "output"]


@dataclass(frozen=True)
class Channel:
    """One recorded series: a column of the rows that a sink is given."""

    name: str
    kind: ChannelKind
    unit: str
    expr: Expr

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def channels(net: Net) -> list[Channel]:
    """The series that a run of this net records, in the order of their columns."""
    role_of = roles_of(net).role_of
    lets_with_roles = [let for let in net.lets if let.role or role_of.get(let.name) is Role.UNSERVED]
    groups: dict[ChannelKind, Iterable[Quantity]] = {
        "input": net.inputs,
        "place": net.places,
        "value": net.values,
        "store": net.stores,
        "flow": net.flows,
        "output": [*net.outputs, *lets_with_roles],
    }
    return [Channel(member.name, kind, member.unit, member.expr) for kind, group in groups.items() for member in group]


def unlisted_variables(net: Net) -> list[Expr]:
    """What transitions read of the time and the past. No channel has these, but a replay needs them."""
    formulas = [transition.guard for transition in net.transitions]
    formulas += [formula for transition in net.transitions for formula in transition.assigns.values()]
    return [variable for variable in variables(formulas) if variable.kind in ("time", "past")]


def state_channels(net: Net) -> list[Channel]:
    """The places and then the values: the whole state of an untimed net."""
    return [channel for channel in channels(net) if channel.kind in ("place", "value")]


def plain_value(variable: Expr, value: float | Fraction) -> PlainValue:
    """An engine's number as the bool, int or float that the variable is declared to hold."""
    if variable.sort is Sort.BOOL:
        return bool(value)
    if variable.sort is Sort.INT and -math.inf < value < math.inf:
        return int(value)
    return float(value)
