"""Follows the flows of a net, to find how far the grid's power gets, and where the power of fuel comes in."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from adhec.model.plant.layout import links_of, power_flows, reachable
from cpn.model.net import Flow, Net, Quantity
from energy.roles import CONSUMING, Role

_SOURCES = (Role.RENEWABLE, Role.IMPORT, Role.GENERATOR)


@dataclass(frozen=True)
class GridReach:
    """The buses and stores that are apart from the grid. A net in which no flow imports has none."""

    unreached: frozenset[str] = frozenset()  # no import can get there
    unconnected: frozenset[str] = frozenset()  # nor can their power get to where an import can, or to an export

    def can_serve(self, load: Quantity) -> bool:
        return not (isinstance(load, Flow) and load.source in self.unreached)

    def is_joined_to(self, source: Quantity) -> bool:
        """Whether the power of a source can take the place of an import, or be exported."""
        return not (isinstance(source, Flow) and (source.target or source.source) in self.unconnected)


def grid_reach(net: Net, role_of: Mapping[str, Role]) -> GridReach:
    flows = [flow for flow in power_flows(net) if role_of.get(flow.name) is not Role.DUMP]  # which takes only surplus
    entries = [flow.target for flow in flows if flow.target and role_of.get(flow.name) is Role.IMPORT]
    if not entries:
        return GridReach()
    exits = [flow.source for flow in flows if flow.source and role_of.get(flow.name) is Role.EXPORT]
    links = links_of(flows)
    reached = reachable(entries, links)
    connected = reachable([*reached, *exits], [(end, start) for start, end in links])
    nodes = frozenset(node.name for node in (*net.buses, *net.stores))
    return GridReach(nodes - reached, nodes - connected)


def fuel_borne_flows(net: Net, role_of: Mapping[str, Role], recovered: Collection[str]) -> list[Flow]:
    """The flows in which the power of fuel meets other power or goes to a load, but for those of generators.

    `recovered` are the flows of engines' heat, which is the power of fuel too.
    """
    flows = power_flows(net)
    links = links_of(flows)

    def is_fuel(flow: Flow) -> bool:
        return role_of.get(flow.name) is Role.FUEL or flow.name in recovered

    def brings_other_power(flow: Flow) -> bool:
        return role_of.get(flow.name) in (*_SOURCES, *CONSUMING) or (flow.source is None and not is_fuel(flow))

    mixed = reachable([flow.target for flow in flows if flow.target and brings_other_power(flow)], links)
    fuel_only = reachable([flow.target for flow in flows if flow.target and is_fuel(flow)], links) - mixed
    carrying = [flow for flow in flows if flow.source in fuel_only or (is_fuel(flow) and flow.source not in mixed)]
    return [
        flow
        for flow in carrying
        if role_of.get(flow.name) in (Role.LOAD, Role.FLEXIBLE)
        or (flow.target in mixed and role_of.get(flow.name) in (None, Role.FUEL))
    ]
