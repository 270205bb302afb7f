"""Divides the buses and stores of a net into the plant, and what lies behind its loads.

The energy behind a load, such as a heat pump's tank or a car's battery, was counted when the load drew it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from adhec.model.plant.formulas import is_multiple_of, potential
from cpn.model.expr import Expr
from cpn.model.net import Flow, Net
from energy.roles import CONSUMING, Role
from energy.units import KW, parse_unit

_Links = list[tuple[str, str]]


@dataclass(frozen=True)
class Layout:
    """Where the plant ends. A store that has nothing to do with any bus or role is in neither set."""

    plant: frozenset[str]  # buses and stores
    behind_load: frozenset[str]  # buses and stores, and the flows that touch nothing else
    led_to: Mapping[str, frozenset[str]]  # the buses and stores behind each load that has any

    def crosses_border(self, flow: Flow) -> bool:
        return (flow.source in self.plant) != (flow.target in self.plant)


def power_flows(net: Net) -> list[Flow]:
    """The flows of energy, as against those of litres or hours."""
    return [flow for flow in net.flows if parse_unit(flow.unit).fits(KW)]


def links_of(flows: Iterable[Flow]) -> _Links:
    return [(flow.source, flow.target) for flow in flows if flow.source and flow.target]


def layout_of(net: Net, role_of: Mapping[str, Role]) -> Layout:
    flows = power_flows(net)
    consumers = [flow for flow in flows if role_of.get(flow.name) in CONSUMING]
    links = links_of(flows)

    led_to: dict[str, frozenset[str]] = {}

    def put_behind(consumer: Flow, nodes: set[str]) -> None:
        if role_of[consumer.name] is not Role.DUMP or not _stands_alone(nodes, flows, role_of):
            led_to[consumer.name] = led_to.get(consumer.name, frozenset()) | nodes

    for consumer in consumers:
        if consumer.source and consumer.target:
            put_behind(consumer, _fed_by(consumer.source, consumer.target, links))

    buses = {bus.name for bus in net.buses}
    in_use: set[str] = set()
    for island in _islands(flows, links):
        its_flows = [flow for flow in flows if flow.source in island or flow.target in island]
        for consumer in _loads_that_drive(its_flows, consumers, role_of):
            put_behind(consumer, island)
        if island & buses or not buses or any(flow.name in role_of for flow in its_flows):
            in_use |= island

    behind = frozenset().union(*led_to.values())
    flows_behind = {flow.name for flow in flows if _ends(flow) and _ends(flow) <= behind}
    return Layout(frozenset(in_use - behind), behind | flows_behind, led_to)


def _stands_alone(nodes: set[str], flows: list[Flow], role_of: Mapping[str, Role]) -> bool:
    """Whether these buses and stores have loads and a supply of their own, as radiators with a boiler do."""
    drawing = {role_of.get(flow.name) for flow in flows if flow.source in nodes}
    supplies = [flow for flow in flows if role_of.get(flow.name) in (Role.GENERATOR, Role.FUEL, Role.IMPORT)]
    links = links_of(flow for flow in flows if role_of.get(flow.name) is not Role.DUMP)
    supplied = reachable([flow.target for flow in supplies if flow.target], links)
    return bool(drawing & {Role.LOAD, Role.FLEXIBLE} and supplied & nodes)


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


def _loads_that_drive(its_flows: list[Flow], consumers: list[Flow], role_of: Mapping[str, Role]) -> list[Flow]:
    """The loads elsewhere to which an island's heat is tied: `heat = pump * cop`, or `pump = heat / cop`."""
    roles = {role_of.get(flow.name) for flow in its_flows}
    has_old_name = any(role_of.get(flow.name) is Role.LOAD and not flow.role for flow in its_flows)
    if has_old_name or roles & {Role.IMPORT, Role.EXPORT}:
        return []

    def scales(flow: Flow, formula: Expr, other: Flow) -> bool:
        if formula.static:
            return formula is not other.expr and other.name in flow.reads
        return is_multiple_of(formula, {other.expr})

    own = {flow.name for flow in its_flows}
    elsewhere = [flow for flow in consumers if flow.name not in own]
    outer = [flow for flow in its_flows if len(_ends(flow)) == 1 and role_of.get(flow.name) in (None, Role.RENEWABLE)]
    driving = [load for load in elsewhere if any(scales(flow, potential(flow), load) for flow in outer)]
    if driving or roles & {Role.RENEWABLE, Role.GENERATOR}:
        return driving
    return [load for load in elsewhere if any(scales(load, load.expr, flow) for flow in outer)]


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
