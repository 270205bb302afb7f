"""Works out where each node and each band of a Sankey diagram lies, in pixels.

A band that passes a column has room of its own there, so none runs behind a node.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from adhec.simulation.energy_paths.arrangement import Slot, arranged
from adhec.simulation.energy_paths.links import Link, Node

_FULLEST_COLUMN = 300  # without its gaps
_LABEL_HEIGHT = 30
_GAP = 14


class Box(NamedTuple):
    column: int
    top: float
    height: float


class Band(NamedTuple):
    first_column: int
    tops: list[float]  # its upper edge in each column, from its source to its target
    thickness: float


@dataclass(frozen=True)
class SankeyLayout:
    columns: list[list[Node]]
    boxes: dict[Node, Box]
    bands: dict[Link, Band]
    height: int


def sankey_layout(links: list[Link], kwh_of: dict[Node, float]) -> SankeyLayout:
    def kwh(slot: Slot) -> float:
        return slot.kwh if isinstance(slot, Link) else kwh_of[slot]

    columns = arranged(links)
    pixels_per_kwh = _FULLEST_COLUMN / max(sum(map(kwh, column)) for column in columns)

    def room(slot: Slot) -> float:
        return max(pixels_per_kwh * kwh(slot), 0 if isinstance(slot, Link) else _LABEL_HEIGHT) + _GAP

    height = round(max(sum(map(room, column)) for column in columns))
    boxes: dict[Node, Box] = {}
    passing: dict[Link, list[float]] = {link: [] for link in links}
    for index, column in enumerate(columns):
        spare = (height - sum(map(room, column))) / (len(column) + 1)
        taken = spare
        for slot in column:
            thickness = pixels_per_kwh * kwh(slot)
            top = taken + (room(slot) - thickness) / 2
            if isinstance(slot, Link):
                passing[slot].append(top)
            else:
                boxes[slot] = Box(index, top, thickness)
            taken += room(slot) + spare

    nodes = [[slot for slot in column if isinstance(slot, Node)] for column in columns]
    return SankeyLayout(nodes, boxes, _bands(boxes, passing, pixels_per_kwh), height)


def _bands(boxes: dict[Node, Box], passing: dict[Link, list[float]], pixels_per_kwh: float) -> dict[Link, Band]:
    """At a node, the bands lie in the order of their places in the neighbouring column, so they do not cross there."""
    ways = {link: [boxes[link.source].top, *tops, boxes[link.target].top] for link, tops in passing.items()}

    def stacked(ends: dict[Link, Node], neighbour: int) -> dict[Link, float]:
        free = {node: box.top for node, box in boxes.items()}
        tops = {}
        for link in sorted(ways, key=lambda link: ways[link][neighbour]):
            tops[link] = free[ends[link]]
            free[ends[link]] += pixels_per_kwh * link.kwh
        return tops

    leaving = stacked({link: link.source for link in ways}, neighbour=1)
    arriving = stacked({link: link.target for link in ways}, neighbour=-2)
    return {
        link: Band(boxes[link.source].column, [leaving[link], *tops, arriving[link]], pixels_per_kwh * link.kwh)
        for link, tops in passing.items()
    }
