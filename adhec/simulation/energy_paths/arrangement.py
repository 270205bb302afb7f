"""Arranges the nodes of a Sankey diagram in columns, with short links that seldom cross.

The order in each column is found by Sugiyama's barycentre method.
"""

from __future__ import annotations

from itertools import combinations, pairwise
from statistics import fmean

import networkx as nx

from adhec.simulation.energy_paths.links import Link, Node, as_graph

_SWEEPS = 4

Slot = Node | Link
"""A place in a column: a node, or the room for a link that passes through."""

_Stretch = tuple[Slot, Slot]  # the part of a link between two neighbouring columns


def arranged(links: list[Link]) -> list[list[Slot]]:
    """The columns from left to right, each from top to bottom."""
    column_of = _columns(as_graph(links))
    columns: list[list[Slot]] = [[] for _ in range(max(column_of.values()) + 1)]
    stretches: list[list[_Stretch]] = [[] for _ in columns[1:]]
    for link in links:
        first = column_of[link.source]
        slots = slots_along(link, column_of)
        for column, slot in enumerate(slots, start=first):
            if slot not in columns[column]:
                columns[column].append(slot)
        for column, stretch in enumerate(pairwise(slots), start=first):
            stretches[column].append(stretch)

    tried = []
    for _ in range(_SWEEPS):
        for left in reversed(range(len(stretches))):
            backwards = [(end, start) for start, end in stretches[left]]
            columns[left] = _by_barycentre(columns[left], columns[left + 1], backwards)
        tried.append(list(columns))
        for left, between in enumerate(stretches):
            columns[left + 1] = _by_barycentre(columns[left + 1], columns[left], between)
        tried.append(list(columns))
    return min(tried, key=lambda order: sum(map(_crossings, order, order[1:], stretches)))


def slots_along(link: Link, column_of: dict[Node, int]) -> list[Slot]:
    """Its slot in each column, from that of its source to that of its target."""
    passed = column_of[link.target] - column_of[link.source] - 1
    return [link.source, *[link] * passed, link.target]


def _earliest_columns(graph: nx.DiGraph) -> dict[Node, int]:
    """For each node, the first column that lies after all that feed it."""
    return {node: column for column, nodes in enumerate(nx.topological_generations(graph)) for node in nodes}


def _columns(graph: nx.DiGraph) -> dict[Node, int]:
    """Each node stands just before the next that passes its energy on, and each end just after what feeds it."""
    columns = _earliest_columns(graph)
    for node in reversed(list(columns)):
        onward = [columns[later] for later in graph.successors(node) if graph.out_degree(later)]
        if onward:
            columns[node] = min(onward) - 1
    for node in columns:
        if not graph.out_degree(node):
            columns[node] = max(columns[earlier] for earlier in graph.predecessors(node)) + 1
    return columns


def _by_barycentre(column: list[Slot], fixed: list[Slot], stretches: list[_Stretch]) -> list[Slot]:
    """The column, sorted by where the stretches from `fixed` start. A slot that has none stays after its neighbour."""
    barycentres: dict[Slot, float] = {}
    barycentre = -1.0
    for slot in column:
        if starts := [fixed.index(start) for start, end in stretches if end == slot]:
            barycentre = fmean(starts)
        barycentres[slot] = barycentre
    return sorted(column, key=barycentres.__getitem__)


def _crossings(left: list[Slot], right: list[Slot], stretches: list[_Stretch]) -> int:
    rows = [(left.index(start), right.index(end)) for start, end in stretches]
    return sum((one[0] - other[0]) * (one[1] - other[1]) < 0 for one, other in combinations(rows, 2))
