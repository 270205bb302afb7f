"""Finds flows that no bus joins, but whose rates are tied: an engine and its heat, or an electrolyser and its gas."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from adhec.model.plant.assignment import Assignment, is_power
from adhec.model.plant.formulas import is_multiple_of, potential
from adhec.model.plant.layout import power_flows
from cpn.model.net import Flow, Quantity, Store
from energy.roles import Role


class RoundTrip(NamedTuple):
    """Power that leaves the plant to fill a store of kg or m³, and comes back from it."""

    filling: Flow
    store: Store
    returning: Flow


def _follows(flow: Flow, other: Quantity, assignment: Assignment) -> bool:
    """Whether its rate, or the most that it can be, is a multiple of the other's, which it names."""
    formula = potential(flow)
    is_multiple = formula is other.expr or is_multiple_of(formula, {other.expr})
    return is_multiple and assignment.references.rests_on(flow, other)


def engine_behind(flow: Quantity, assignment: Assignment) -> Quantity | None:
    """The generator, or else the fuel, whose power gives this flow to another bus or store: its heat."""
    if not isinstance(flow, Flow) or flow.source is not None:
        return None
    for engine in (*assignment.with_role(Role.GENERATOR), *assignment.with_role(Role.FUEL)):
        feeds_the_same = isinstance(engine, Flow) and engine.target == flow.target
        if not feeds_the_same and _follows(flow, engine, assignment):
            return engine
    return None


def recovered_heat(assignment: Assignment) -> frozenset[str]:
    """The flows with no role that an engine gives besides its power. They need none, being the power of its fuel."""
    flows = [flow for flow in power_flows(assignment.net) if flow.name not in assignment.role_of]
    return frozenset(flow.name for flow in flows if engine_behind(flow, assignment))


def round_trips(assignment: Assignment) -> Iterator[RoundTrip]:
    net = assignment.net
    plant = assignment.layout.plant
    leaving = [flow for flow in power_flows(net) if flow.source in plant and flow.target is None]
    arriving = [flow for flow in power_flows(net) if flow.target in plant and flow.source is None]

    def tied_to(amounts: list[Flow], powers: list[Flow]) -> list[Flow]:
        return [
            power
            for power in powers
            if any(_follows(amount, power, assignment) or _follows(power, amount, assignment) for amount in amounts)
        ]

    amounts = [flow for flow in net.flows if not is_power(flow)]
    for store in net.stores:
        for filling in tied_to([flow for flow in amounts if flow.target == store.name], leaving):
            for returning in tied_to([flow for flow in amounts if flow.source == store.name], arriving):
                yield RoundTrip(filling, store, returning)
