"""Works out how much the grid can give or take in each step, whatever a controller does."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from adhec.model.plant.formulas import NO_LIMIT
from adhec.model.plant.powers import factor_to
from cpn.model.expr import ZERO, Expr, all_of, apply, ite, total, variables, walk
from cpn.model.net import Flow, Quantity

_BEYOND_CONTROL = ("param", "input", "time")


class GridRoom(NamedTuple):
    """The room of the import or of the export."""

    most: Expr  # kW, from the inputs and the clock alone; infinite where they set no limit
    unknown: tuple[str, ...]  # the flows whose range follows the plant's own state, so that `most` may be too high


def grid_room(quantities: Sequence[Quantity], plant_powers: Collection[Expr]) -> GridRoom:
    """`plant_powers` are the inputs of loads and renewables. In a fixed rate they are the balance, and no limit."""
    limits = []
    unknown = []
    for quantity in quantities:
        if isinstance(quantity, Flow) and quantity.range:
            limit = quantity.range.high
            if not _is_given(limit):
                unknown.append(quantity.name)
                limit = _varying_limit(limit, ())
        else:
            limit = _varying_limit(quantity.expr, plant_powers)
        limits.append(limit * factor_to("kW", quantity))
    return GridRoom(total(limits) if limits else NO_LIMIT, tuple(unknown))


def _is_given(expr: Expr, but_for: Collection[Expr] = ()) -> bool:
    return all(used.kind in _BEYOND_CONTROL and used not in but_for for used in variables([expr]))


def _varying_limit(rate: Expr, but_for: Collection[Expr]) -> Expr:
    """What the given parts of `min(lacking, allowed) while grid_up` hold it to. Fixed limits are `grid_limits`."""
    if rate.op == "ite" and rate.args[2] is ZERO:
        parts = walk([rate.args[0]], lambda node: node.op != "and")
        conditions = [part for part in parts if part.op != "and" and _is_given(part, but_for)]
        return ite(all_of(conditions), _varying_limit(rate.args[1], but_for), ZERO)
    if rate.op == "max" and ZERO in rate.args:
        other = rate.args[1] if rate.args[0] is ZERO else rate.args[0]
        return apply("max", _varying_limit(other, but_for), ZERO)
    if rate.op == "min":
        return apply("min", *(_varying_limit(arg, but_for) for arg in rate.args))
    return rate if not rate.static and _is_given(rate, but_for) else NO_LIMIT
