"""Says where Plotly is to draw each node of a Sankey diagram. Left to itself, it leads links behind other nodes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from adhec.simulation.energy_paths.arrangement import Slot, arranged, earliest_columns
from adhec.simulation.energy_paths.links import Link, Node, as_graph

# In pixels.
_FULLEST_COLUMN = 300  # without its gaps
_LABEL_HEIGHT = 30
_GAP = 14

_NEAR_THE_EDGE = 0.001  # Plotly takes 0 for no position


@dataclass(frozen=True)
class SankeyLayout:
    """Plotly scales the nodes so that the fullest of its own columns fills its domain, whatever their positions.

    So the domain is only the top of the chart, and the positions, which are shares of it, go beyond 1.
    """

    columns: list[list[Node]]
    x: dict[Node, float]
    y: dict[Node, float]  # of the node's middle
    height: int  # in pixels
    domain_share: float  # of that height


def sankey_layout(links: list[Link], kwh_of: dict[Node, float]) -> SankeyLayout:
    def kwh(slot: Slot) -> float:
        return slot.kwh if isinstance(slot, Link) else kwh_of[slot]

    columns = arranged(links)
    plotly_kwh: dict[int, float] = defaultdict(float)
    for node, index in earliest_columns(as_graph(links)).items():
        plotly_kwh[index] += kwh(node)
    pixels_per_kwh = _FULLEST_COLUMN / max(*plotly_kwh.values(), *(sum(map(kwh, column)) for column in columns))
    domain_height = pixels_per_kwh * max(plotly_kwh.values())

    def room(slot: Slot) -> float:
        return max(pixels_per_kwh * kwh(slot), 0 if isinstance(slot, Link) else _LABEL_HEIGHT) + _GAP

    height = round(max(_FULLEST_COLUMN + _GAP, *(sum(map(room, column)) for column in columns)))
    x, y = {}, {}
    for index, column in enumerate(columns):
        spare = (height - sum(map(room, column))) / (len(column) + 1)
        top = spare
        for slot in column:
            if isinstance(slot, Node):
                x[slot] = max(_NEAR_THE_EDGE, index / (len(columns) - 1))
                y[slot] = (top + room(slot) / 2) / domain_height
            top += room(slot) + spare
    nodes = [[slot for slot in column if isinstance(slot, Node)] for column in columns]
    return SankeyLayout(nodes, x, y, height, domain_height / height)
