"""Traces a run's energy from its sources through buses, machines and stores to its uses: the graph of a Sankey diagram.

What arrives at a node also leaves it, unless the node is an end of the graph. The graph has no circle.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import networkx as nx

from adhec.simulation.energy_paths.circles import without_circles
from adhec.simulation.energy_paths.conversions import Conversion, lifted_heat
from adhec.simulation.energy_paths.fuel import Fuel, fuel_of_generators
from adhec.simulation.energy_paths.heat import holding_heat
from adhec.simulation.energy_paths.links import Link, Node, NodeKind, as_graph, kwh_at_nodes
from adhec.simulation.energy_paths.moved import MovedEnergy
from cpn.model.net import Flow
from energy.roles import Role

_MOST_GAIN_FROM_SURROUNDINGS = 10  # no heat pump does better; a boiler beside its circulating pump does


@dataclass(frozen=True)
class EnergyGraph:
    links: list[Link]
    nodes: dict[Node, float]  # the kWh through each; every link leads to a later node
    fuel: dict[Node, Fuel]  # what each generator burnt; a link too, where it is in kWh
    pieces: int  # more than 1 if some parts of the plant exchange no energy
    returned: list[Link]  # not among the links: they ran against larger ones, which are less by as much
    of_heat: set[Node]


def energy_graph(moved: MovedEnergy) -> EnergyGraph:
    tracer = _Tracer(moved)
    links, returned = without_circles(_merged(tracer.links(), moved))
    links += _store_changes(links)
    fuel = tracer.fuel_at_sources()
    links += _fuel_links(fuel, links)
    links = [link for link in links if link.kwh > moved.negligible_kwh]
    returned = [link for link in returned if link.kwh > moved.negligible_kwh]
    graph = as_graph(links)
    arriving, leaving = kwh_at_nodes(links)
    nodes = {node: max(arriving[node], leaving[node]) for node in nx.topological_sort(graph)}
    return EnergyGraph(
        links, nodes, fuel, nx.number_weakly_connected_components(graph), returned, _of_heat(graph, moved)
    )


def _of_heat(graph: nx.DiGraph, moved: MovedEnergy) -> set[Node]:
    """The buses and stores that hold heat, and the ends that touch nothing else. A fuel or an import is no heat."""
    names = set(map(moved.shown_name, holding_heat(moved.net)))
    inner = {node for node in graph if node.kind in (NodeKind.BUS, NodeKind.STORE) and node.name in names}
    with_roles = {moved.shown_either_way(flow) for flow in moved.flows if moved.role_of(flow)}
    ends = [node for node in graph if node.kind in (NodeKind.SOURCE, NodeKind.USE) and node.name not in with_roles]
    return inner | {node for node in ends if set(nx.all_neighbors(graph, node)) <= inner}


class _Tracer:
    """Turns each flow into links."""

    def __init__(self, moved: MovedEnergy) -> None:
        self._moved = moved
        self._buses = {bus.name for bus in moved.net.buses}
        self._machine_of: dict[str, Node] = {}
        for conversion in moved.conversions:
            for flow in (*conversion.taken, *conversion.given):
                self._machine_of[flow.name] = self._machine(conversion)
        self._pump_of = lifted_heat([flow for flow in moved.flows if flow.name not in self._machine_of])

    def links(self) -> list[Link]:
        of_flows = [link for flow in self._moved.flows for link in self._links_of(flow)]
        balancing = [self._rest_of(machine) for machine in self._moved.conversions if machine.taken and machine.given]
        return of_flows + balancing

    def fuel_at_sources(self) -> dict[Node, Fuel]:
        found: dict[Node, Fuel] = {}
        fuels = fuel_of_generators(self._moved)
        for flow in self._moved.flows:
            node = self._end(flow, flow.source, NodeKind.SOURCE)
            if flow.name in fuels and node.kind is NodeKind.SOURCE:
                fuel = fuels[flow.name]
                before = found[node].total if node in found and found[node].unit == fuel.unit else 0
                found[node] = Fuel(self._moved.shown_name(fuel.name), before + fuel.total, fuel.unit)
        return found

    def _links_of(self, flow: Flow) -> list[Link]:
        source = self._end(flow, flow.source, NodeKind.SOURCE)
        target = self._end(flow, flow.target, NodeKind.USE)
        sent = self._moved.sent(flow)
        arrived = self._moved.arrived(flow)
        machine = self._own_machine(flow)
        if flow.name in self._pump_of:
            target = self._own_machine(self._pump_of[flow.name])

        if arrived > sent + self._moved.negligible_kwh or flow in self._pump_of.values():
            lifted = sum(map(self._moved.arrived, self._lifted_by(flow)))
            return [
                Link(source, machine, sent, flow.name),
                Link(Node(NodeKind.SURROUNDINGS, machine.name), machine, arrived - sent),
                Link(machine, Node(NodeKind.LOSSES, machine.name), sent - arrived),
                Link(machine, target, arrived + lifted, flow.name),
            ]
        losses = Link(source, self._losses_of(flow), sent - arrived, flow.name)
        return [Link(source, target, arrived, flow.name), losses]

    def _lifted_by(self, pump: Flow) -> list[Flow]:
        return [flow for flow in self._moved.flows if self._pump_of.get(flow.name) is pump]

    def _own_machine(self, flow: Flow) -> Node:
        return Node(NodeKind.MACHINE, self._moved.shown_name(flow.name))

    def _end(self, flow: Flow, inner: str | None, outer_kind: NodeKind) -> Node:
        if inner is not None:
            return Node(NodeKind.BUS if inner in self._buses else NodeKind.STORE, self._moved.shown_name(inner))
        return self._machine_of.get(flow.name, Node(outer_kind, self._moved.shown_either_way(flow)))

    def _losses_of(self, flow: Flow) -> Node:
        """A battery's losses go by the battery, and any other by the flow."""
        if self._moved.role_of(flow) is Role.BATTERY and flow.source and flow.target:
            if flow.source in self._buses:
                return Node(NodeKind.CHARGING_LOSSES, self._moved.shown_name(flow.target))
            return Node(NodeKind.DISCHARGING_LOSSES, self._moved.shown_name(flow.source))
        return Node(NodeKind.LOSSES, self._moved.shown_either_way(flow))

    def _machine(self, conversion: Conversion) -> Node:
        if not conversion.taken:
            return Node(NodeKind.SOURCE, self._names(conversion.given))
        return Node(NodeKind.MACHINE if conversion.given else NodeKind.USE, self._names(conversion.taken))

    def _rest_of(self, conversion: Conversion) -> Link:
        """The link for the difference between what a machine took and what it gave."""
        machine = self._machine(conversion)
        taken = sum(map(self._moved.arrived, conversion.taken))
        given = sum(map(self._moved.sent, conversion.given))
        if given > _MOST_GAIN_FROM_SURROUNDINGS * taken:
            own_source = Node(NodeKind.SOURCE, self._names(conversion.given))
            return Link(own_source, machine, given - taken, conversion.given[0].name)
        if given > taken:
            return Link(Node(NodeKind.SURROUNDINGS, machine.name), machine, given - taken)
        if any(map(self._moved.is_demand, conversion.taken)):
            return Link(machine, Node(NodeKind.REST_OF_LOAD, machine.name), taken - given, conversion.taken[0].name)
        return Link(machine, Node(NodeKind.LOSSES, machine.name), taken - given)

    def _names(self, flows: tuple[Flow, ...]) -> str:
        return " + ".join(dict.fromkeys(map(self._moved.shown_either_way, flows)))


def _merged(links: list[Link], moved: MovedEnergy) -> list[Link]:
    """With one link for a whole array that is shown as one, and none within it."""
    merged: dict[tuple[Node, Node, str], Link] = {}
    for link in links:
        if link.source != link.target and link.kwh > moved.negligible_kwh:
            key = (link.source, link.target, moved.shown_name(link.flow))
            merged[key] = replace(merged[key], kwh=merged[key].kwh + link.kwh) if key in merged else link
    return list(merged.values())


def _store_changes(links: list[Link]) -> list[Link]:
    """For each store that is one node, the link that makes up for its change over the run."""
    arriving, leaving = kwh_at_nodes(links)
    changes = []
    for node in {**arriving, **leaving}:
        if node.kind is NodeKind.STORE:
            gain = arriving[node] - leaving[node]
            if gain > 0:
                changes.append(Link(node, Node(NodeKind.LEFT_IN_STORE, node.name), gain))
            else:
                changes.append(Link(Node(NodeKind.TAKEN_FROM_STORE, node.name), node, -gain))
    return changes


def _fuel_links(fuels: dict[Node, Fuel], links: list[Link]) -> list[Link]:
    """For each generator whose fuel is an energy, the link of that fuel, and that of what was not made into power."""
    _, leaving = kwh_at_nodes(links)
    found = []
    for node, fuel in fuels.items():
        if fuel.is_energy and fuel.total >= leaving[node]:
            found.append(Link(Node(NodeKind.FUEL, fuel.name), node, fuel.total))
            found.append(Link(node, Node(NodeKind.LOSSES, node.name), fuel.total - leaving[node]))
    return found
