"""The nodes and links of a Sankey diagram."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import networkx as nx


class NodeKind(Enum):
    SOURCE = auto()
    FUEL = auto()
    USE = auto()
    BUS = auto()
    RETURNING_BUS = auto()  # the half of a bus through which its stores give back what they took
    MACHINE = auto()
    STORE = auto()
    INTO_STORE = auto()  # the two halves of a store that lay on a circle
    FROM_STORE = auto()
    REST_OF_LOAD = auto()  # of which a part was passed on as heat
    LOSSES = auto()  # named after the flow or the machine that loses them
    CHARGING_LOSSES = auto()  # named after the store
    DISCHARGING_LOSSES = auto()
    SURROUNDINGS = auto()
    LEFT_IN_STORE = auto()  # by how much it ended fuller than it began
    TAKEN_FROM_STORE = auto()


LOSS_KINDS = (NodeKind.LOSSES, NodeKind.CHARGING_LOSSES, NodeKind.DISCHARGING_LOSSES)


class Node(NamedTuple):
    kind: NodeKind
    name: str = ""


@dataclass(frozen=True)
class Link:
    source: Node
    target: Node
    kwh: float
    flow: str = ""  # that carries or loses it; the first, of an array. Empty for a machine's losses and the like.


def kwh_at_nodes(links: list[Link]) -> tuple[dict[Node, float], dict[Node, float]]:
    """What arrives at each node, and what leaves it."""
    arriving: dict[Node, float] = defaultdict(float)
    leaving: dict[Node, float] = defaultdict(float)
    for link in links:
        arriving[link.target] += link.kwh
        leaving[link.source] += link.kwh
    return arriving, leaving


def as_graph(links: list[Link]) -> nx.DiGraph:
    return nx.DiGraph([(link.source, link.target) for link in links])
