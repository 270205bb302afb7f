"""Opens the circles among the links of a Sankey diagram, so that all can run one way.

A store that gives energy back becomes two nodes, and so does a bus that only leads to such stores.
Between other buses, what went back is taken off what went forth.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from adhec.simulation.energy_paths.links import LOSS_KINDS, Link, Node, NodeKind, as_graph, kwh_at_nodes


class Opened(NamedTuple):
    links: list[Link]
    returned: list[Link]  # these ran against larger ones, and were taken off them


def without_circles(links: list[Link]) -> Opened:
    """Stores come first, each circle's least used one, since opening a circle there hides no energy."""
    while from_stores := [link for link in _on_circles(links) if link.source.kind is NodeKind.STORE]:
        links = _with_store_split(links, min(from_stores, key=lambda link: link.kwh).source)
    for bus in dict.fromkeys(link.source for link in _on_circles(links) if link.source.kind is NodeKind.BUS):
        links = _with_bus_split(links, bus)
    returned = []
    while on_circles := _on_circles(links):
        smallest = min(on_circles, key=lambda link: link.kwh)
        links = _with_link_taken_off(links, smallest)
        returned.append(smallest)
    return Opened(links, returned)


def _on_circles(links: list[Link]) -> list[Link]:
    parts = nx.strongly_connected_components(as_graph(links))
    part_of = {node: index for index, part in enumerate(parts) for node in part}
    return [link for link in links if part_of[link.source] == part_of[link.target]]


def _with_store_split(links: list[Link], store: Node) -> list[Link]:
    split = []
    for link in links:
        source = Node(NodeKind.FROM_STORE, store.name) if link.source == store else link.source
        target = Node(NodeKind.INTO_STORE, store.name) if link.target == store else link.target
        split.append(replace(link, source=source, target=target))
    return split


def _with_bus_split(links: list[Link], bus: Node) -> list[Link]:
    """If its stores took all that came to the bus, and gave all that left it. Else the links stay as they are."""
    returning = Node(NodeKind.RETURNING_BUS, bus.name)
    split = []
    for link in links:
        if link.target == bus and link.source.kind is NodeKind.FROM_STORE:
            split.append(replace(link, target=returning))
        elif link.source == bus and link.target.kind not in (NodeKind.INTO_STORE, NodeKind.CHARGING_LOSSES):
            split.append(replace(link, source=returning))
        else:
            split.append(link)
    arriving, leaving = kwh_at_nodes(split)
    return split if math.isclose(arriving[returning], leaving[returning], rel_tol=1e-6) else links


def _with_link_taken_off(links: list[Link], back: Link) -> list[Link]:
    """Without `back`, the smallest link of a circle, and with as much less on the rest of that circle."""
    path = nx.shortest_path(as_graph(links), back.target, back.source)
    taken_off = back.kwh
    rest = [link for link in links if link is not back]
    forth = [
        max((link for link in rest if (link.source, link.target) == ends), key=lambda link: link.kwh)
        for ends in pairwise(path)
    ]
    # Its loss moves to where the energy set out, beside the loss of the way forth.
    for index, link in enumerate(rest):
        is_its_loss = link.flow == back.flow and link.source == back.source and link.target.kind in LOSS_KINDS
        if is_its_loss and all(other.kwh >= taken_off + link.kwh for other in forth):
            rest[index] = replace(link, source=back.target)
            taken_off += link.kwh
    return [replace(link, kwh=link.kwh - taken_off) if link in forth else link for link in rest]
