"""What a counterexample demands of the floors that `barriers` looks for: one of a few linear inequalities.

The unknowns are each mode's offset and slopes.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from cpn.check.symbolic.linear_forms import Form, Row, combined, scaled, value_at

Mode = tuple[Fraction | bool, ...]
"""A value for each key."""
Floors = dict[Mode, list[Fraction]]
"""For each mode that is taken to occur: the offset, and a slope for each feature."""


class Unknown(NamedTuple):
    mode: Mode
    position: int  # among the mode's coefficients


class Position(NamedTuple):
    """A state, as far as the floors can tell it from others."""

    mode: Mode
    height: Fraction
    features: list[Fraction]

    @property
    def depth(self) -> Form:
        """How far it lies below its floor, in terms of the unknowns."""
        form: Form = {Unknown(self.mode, index): factor for index, factor in enumerate([Fraction(1), *self.features])}
        return combined({None: -self.height}, form)


class Demand(NamedTuple):
    """It is met if its source does not occur, or `starts_below` holds, or its target occurs and it `arrives_well`."""

    source: Mode | None  # None is the start of a run
    starts_below: list[Row]
    target: Mode | None  # None is the goal
    arrives_well: list[Row]  # any one of them will do

    def is_met_by(self, floors: Floors) -> bool:
        if self.source is not None and self.source not in floors:
            return True
        values = {
            Unknown(mode, position): coefficient
            for mode in (self.source, self.target)
            if mode is not None and mode in floors
            for position, coefficient in enumerate(floors[mode])
        }
        rows = [*self.starts_below, *(self.arrives_well if self.target in floors else [])]
        return any(value_at(row.form, values) < 0 if row.strict else value_at(row.form, values) <= 0 for row in rows)


def of_start(position: Position) -> Demand:
    return Demand(None, [], position.mode, [Row(position.depth)])


def of_goal(mode: Mode, top: Position | None, *, top_is_reached: bool) -> Demand:
    """Nothing on a line of states in this mode is above the floor. `top` is its upper end, if it has one."""
    return Demand(mode, [] if top is None else [Row(scaled(top.depth, -1), strict=top_is_reached)], None, [])


def of_steps(below: Demand, source: Position, target: Position, carry: Fraction, lowest: Position | None) -> Demand:
    """No step on a line of steps leads from above the floors to below them.

    So all start `below`; or even the `lowest` arrives above; or each keeps its share `carry` of the clearance.
    """
    arrives_well = [] if lowest is None else [Row(lowest.depth)]
    if carry:
        arrives_well.insert(0, Row(combined(target.depth, source.depth, -carry)))
    return below._replace(target=target.mode, arrives_well=arrives_well)
