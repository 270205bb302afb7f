"""Divides the buses and stores of a net into the plant, and what lies behind its loads.

The energy behind a load, such as a heat pump's tank or a car's battery, was counted when the load drew it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from adhec.model.plant.formulas import is_multiple_of
from cpn.model.net import Flow, Net
from energy.roles import CONSUMING, Role
from energy.units import KW, parse_unit

_Links = list[tuple[str, str]]


@dataclass(frozen=True)
class Layout:
    """Where the plant ends. A store that has nothing to do with any bus or role is in neither set."""

    plant: frozenset[str]  # buses and stores
    behind_load: frozenset[str]  # buses and stores, and the flows that touch nothing else

    def crosses_border(self, flow: Flow) -> bool:
        return (flow.source in self.plant) != (flow.target in self.plant)


def power_flows(net: Net) -> list[Flow]:
    """The flows of energy, as against those of litres or hours."""
    return [flow for flow in net.flows if parse_unit(flow.unit).fits(KW)]


def layout_of(net: Net, role_of: Mapping[str, Role]) -> Layout:
    flows = power_flows(net)
    consumers = [flow for flow in flows if role_of.get(flow.name) in CONSUMING]
    links = [(flow.source, flow.target) for flow in flows if flow.source and flow.target]

    behind: set[str] = set()
    for consumer in consumers:
        if consumer.source and consumer.target:
            behind |= _fed_by(consumer.source, consumer.target, links)

    buses = {bus.name for bus in net.buses}
    plant: set[str] = set()
    for island in _islands(flows, links):
        its_flows = [flow for flow in flows if flow.source in island or flow.target in island]
        if _is_driven_by_a_load(its_flows, consumers, role_of):
            behind |= island
        elif island & buses or not buses or any(flow.name in role_of for flow in its_flows):
            plant |= island - behind

    flows_behind = {flow.name for flow in flows if _ends(flow) and _ends(flow) <= behind}
    return Layout(frozenset(plant), frozenset(behind | flows_behind))


def _ends(flow: Flow) -> set[str]:
    return {end for end in (flow.source, flow.target) if end}


def _fed_by(source: str, target: str, links: _Links) -> set[str]:
    """What a load from `source` to `target` leads to, short of the plant, which a car may feed again."""
    backwards = [(end, start) for start, end in links]
    plant_side = reachable([source], backwards, barred={target})
    return reachable([target], links, barred=plant_side)


def reachable(starts: Iterable[str], links: _Links, barred: Iterable[str] = ()) -> set[str]:
    """The starts, and all that links lead to from them without entering what is barred."""
    found = set(starts)
    closed = set(barred)
    while further := {end for start, end in links if start in found} - found - closed:
        found |= further
    return found


def _islands(flows: list[Flow], links: _Links) -> list[set[str]]:
    """The groups of buses and stores that flows join."""
    both_ways = [*links, *((end, start) for start, end in links)]
    islands: list[set[str]] = []
    for flow in flows:
        if _ends(flow) and not any(_ends(flow) <= island for island in islands):
            islands.append(reachable(_ends(flow), both_ways))
    return islands


def _is_driven_by_a_load(its_flows: list[Flow], consumers: list[Flow], role_of: Mapping[str, Role]) -> bool:
    """Whether an island's heat is tied to a load elsewhere: `heat = pump * cop`, or `pump = heat / cop`."""
    roles = {role_of.get(flow.name) for flow in its_flows}
    has_old_name = any(role_of.get(flow.name) is Role.LOAD and not flow.role for flow in its_flows)
    if has_old_name or roles & {Role.IMPORT, Role.EXPORT}:
        return False
    own = {flow.name for flow in its_flows}
    drawn_elsewhere = {flow.expr for flow in consumers if flow.name not in own}
    outer = [flow for flow in its_flows if len(_ends(flow)) == 1 and role_of.get(flow.name) in (None, Role.RENEWABLE)]
    if any(is_multiple_of(flow.range.high if flow.range else flow.expr, drawn_elsewhere) for flow in outer):
        return True
    if roles & {Role.RENEWABLE, Role.GENERATOR}:
        return False
    return any(is_multiple_of(drawn, {flow.expr for flow in outer}) for drawn in drawn_elsewhere)


def unassigned_flows(net: Net, layout: Layout, role_of: Mapping[str, Role]) -> tuple[Flow, ...]:
    """The flows that carry power into the plant or out of it, and have no role."""
    flows = power_flows(net)
    inside = set(layout.plant)
    if net.buses:
        inside -= {store.name for store in net.stores if _is_dead_end(store.name, flows, role_of)}
    behind_loads = {flow.target for flow in flows if role_of.get(flow.name) in (Role.LOAD, Role.FLEXIBLE)} - {None}
    crossing = [flow for flow in flows if (flow.source in inside) != (flow.target in inside)]
    # What a car gives back is taken off its charge.
    return tuple(flow for flow in crossing if flow.name not in role_of and flow.source not in behind_loads)


def _is_dead_end(store: str, flows: list[Flow], role_of: Mapping[str, Role]) -> bool:
    """Whether the plant only fills a store, or only draws on it, and no role tells what happens on its far side."""
    filling = [flow for flow in flows if flow.target == store]
    emptying = [flow for flow in flows if flow.source == store]
    is_filled = any(flow.source or flow.name in role_of for flow in filling)
    is_emptied = any(flow.target or role_of.get(flow.name, Role.LOSS) is not Role.LOSS for flow in emptying)
    return not (is_filled and is_emptied)
