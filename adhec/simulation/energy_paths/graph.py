"""Traces a run's energy from its sources through buses, machines and stores to its uses: the graph of a Sankey diagram.

What arrives at a node also leaves it, unless the node is an end of the graph. The graph has no circle, so that all
links can run one way. For that, a store that gives energy back to where it came from is two nodes, and the smaller
of two opposite flows between buses is cut in two.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import networkx as nx

from adhec.simulation.energy_paths.conversions import Conversion, lifted_heat
from adhec.simulation.energy_paths.fuel import Fuel, fuel_of_generators
from adhec.simulation.energy_paths.moved import MovedEnergy
from cpn.model.net import Flow

_MOST_GAIN_FROM_SURROUNDINGS = 10  # no heat pump does better; a boiler beside its circulating pump does


class NodeKind(Enum):
    SOURCE = auto()
    FUEL = auto()
    USE = auto()
    BUS = auto()
    MACHINE = auto()
    STORE = auto()
    INTO_STORE = auto()  # the two halves of a store that lay on a circle
    FROM_STORE = auto()
    CUT_END = auto()  # the two halves of a flow that lay on a circle
    CUT_START = auto()
    REST_OF_LOAD = auto()  # of which a part was passed on as heat
    LOSSES = auto()
    LOSSES_BEFORE = auto()  # of sources on their way to a bus, whose links to the other losses would cross it
    SURROUNDINGS = auto()
    LEFT_IN_STORES = auto()  # by how much the stores ended fuller than they began
    TAKEN_FROM_STORES = auto()


class Node(NamedTuple):
    kind: NodeKind
    name: str = ""


@dataclass(frozen=True)
class Link:
    source: Node
    target: Node
    kwh: float
    flow: str = ""  # that carries it; the first, of an array. Empty for losses and the like.


@dataclass(frozen=True)
class EnergyGraph:
    links: list[Link]
    nodes: dict[Node, float]  # the kWh through each; every link leads to a later node
    fuel: dict[Node, Fuel]  # what each generator burnt; a link too, where it is in kWh
    pieces: int  # more than 1 if some parts of the plant exchange no energy


_LOSSES = Node(NodeKind.LOSSES)
_SURROUNDINGS = Node(NodeKind.SURROUNDINGS)


def energy_graph(moved: MovedEnergy) -> EnergyGraph:
    tracer = _Tracer(moved)
    links = _without_circles(_merged(tracer.links(), moved))
    links += _store_changes(links)
    fuel = tracer.fuel_at_sources()
    links += _fuel_links(fuel, links)
    links = [link for link in links if link.kwh > moved.negligible_kwh]
    graph = _as_graph(links)
    arriving, leaving = _kwh_at_nodes(links)
    nodes = {node: max(arriving[node], leaving[node]) for node in nx.topological_sort(graph)}
    return EnergyGraph(links, nodes, fuel, nx.number_weakly_connected_components(graph))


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
                Link(_SURROUNDINGS, machine, arrived - sent),
                Link(machine, _LOSSES, sent - arrived),
                Link(machine, target, arrived + lifted, flow.name),
            ]
        enters_at_bus = flow.source is None and target.kind is NodeKind.BUS
        losses = Node(NodeKind.LOSSES_BEFORE, target.name) if enters_at_bus else _LOSSES
        return [Link(source, target, arrived, flow.name), Link(source, losses, sent - arrived)]

    def _lifted_by(self, pump: Flow) -> list[Flow]:
        return [flow for flow in self._moved.flows if self._pump_of.get(flow.name) is pump]

    def _own_machine(self, flow: Flow) -> Node:
        return Node(NodeKind.MACHINE, self._moved.shown_name(flow.name))

    def _end(self, flow: Flow, inner: str | None, outer_kind: NodeKind) -> Node:
        if inner is not None:
            return Node(NodeKind.BUS if inner in self._buses else NodeKind.STORE, self._moved.shown_name(inner))
        return self._machine_of.get(flow.name, Node(outer_kind, self._moved.shown_name(self._without_direction(flow))))

    def _without_direction(self, flow: Flow) -> str:
        """`walls` for `walls.back`, if that is one way of a two-way flow: its side of the picture tells which."""
        whole, _, way = flow.name.rpartition(".")
        return whole if way in ("forward", "back") and whole in self._moved.net.quantities else flow.name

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
            return Link(_SURROUNDINGS, machine, given - taken)
        if any(map(self._moved.is_demand, conversion.taken)):
            return Link(machine, Node(NodeKind.REST_OF_LOAD, machine.name), taken - given, conversion.taken[0].name)
        return Link(machine, _LOSSES, taken - given)

    def _names(self, flows: tuple[Flow, ...]) -> str:
        return " + ".join(dict.fromkeys(self._moved.shown_name(flow.name) for flow in flows))


def _merged(links: list[Link], moved: MovedEnergy) -> list[Link]:
    """With one link for a whole array that is shown as one, and none within it."""
    merged: dict[tuple[Node, Node, str], Link] = {}
    for link in links:
        if link.source != link.target and link.kwh > moved.negligible_kwh:
            key = (link.source, link.target, moved.shown_name(link.flow))
            merged[key] = replace(merged[key], kwh=merged[key].kwh + link.kwh) if key in merged else link
    return list(merged.values())


def _without_circles(links: list[Link]) -> list[Link]:
    """Open each circle at its least used store, or if it has none, at its smallest link."""
    while True:
        try:
            circle = set(nx.find_cycle(_as_graph(links)))
        except nx.NetworkXNoCycle:
            return links
        on_circle = [link for link in links if (link.source, link.target) in circle]
        from_stores = [link for link in on_circle if link.source.kind is NodeKind.STORE]
        smallest = min(from_stores or on_circle, key=lambda link: link.kwh)
        links = _with_store_split(links, smallest.source) if from_stores else _with_link_cut(links, smallest)


def _with_store_split(links: list[Link], store: Node) -> list[Link]:
    split = []
    for link in links:
        source = Node(NodeKind.FROM_STORE, store.name) if link.source == store else link.source
        target = Node(NodeKind.INTO_STORE, store.name) if link.target == store else link.target
        split.append(replace(link, source=source, target=target))
    return split


def _with_link_cut(links: list[Link], cut: Link) -> list[Link]:
    name = f"{cut.source.name} to {cut.target.name}"
    halves = [replace(cut, target=Node(NodeKind.CUT_END, name)), replace(cut, source=Node(NodeKind.CUT_START, name))]
    return [link for link in links if link is not cut] + halves


def _store_changes(links: list[Link]) -> list[Link]:
    """For each store that is one node, the link that makes up for its change over the run."""
    arriving, leaving = _kwh_at_nodes(links)
    changes = []
    for node in {**arriving, **leaving}:
        if node.kind is NodeKind.STORE:
            gain = arriving[node] - leaving[node]
            if gain > 0:
                changes.append(Link(node, Node(NodeKind.LEFT_IN_STORES), gain))
            else:
                changes.append(Link(Node(NodeKind.TAKEN_FROM_STORES), node, -gain))
    return changes


def _fuel_links(fuels: dict[Node, Fuel], links: list[Link]) -> list[Link]:
    """For each generator whose fuel is an energy, the link of that fuel, and that of what was not made into power."""
    _, leaving = _kwh_at_nodes(links)
    found = []
    for node, fuel in fuels.items():
        if fuel.is_energy and fuel.total >= leaving[node]:
            found.append(Link(Node(NodeKind.FUEL, fuel.name), node, fuel.total))
            found.append(Link(node, _LOSSES, fuel.total - leaving[node]))
    return found


def _kwh_at_nodes(links: list[Link]) -> tuple[dict[Node, float], dict[Node, float]]:
    """What arrives at each node, and what leaves it."""
    arriving: dict[Node, float] = defaultdict(float)
    leaving: dict[Node, float] = defaultdict(float)
    for link in links:
        arriving[link.target] += link.kwh
        leaving[link.source] += link.kwh
    return arriving, leaving


def _as_graph(links: list[Link]) -> nx.DiGraph:
    return nx.DiGraph([(link.source, link.target) for link in links])
