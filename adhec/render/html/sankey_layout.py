"""Works out where each node and each band of a Sankey diagram lies, in pixels.

A band that passes a column has room of its own there, so none runs behind a node.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from adhec.simulation.energy_paths.arrangement import Slot, arranged, slots_along
from adhec.simulation.energy_paths.links import Link, Node

_FULLEST_COLUMN = 300  # without its gaps
_LABEL_HEIGHT = 30
_GAP = 14
_SWEEPS = 8


_Place = tuple[int, Slot]  # with its column, as a link may pass several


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
    middles = _level_middles(columns, links, room, height)
    boxes: dict[Node, Box] = {}
    passing: dict[Link, list[float]] = {link: [] for link in links}
    for index, column in enumerate(columns):
        for slot in column:
            thickness = pixels_per_kwh * kwh(slot)
            top = middles[index, slot] - thickness / 2
            if isinstance(slot, Link):
                passing[slot].append(top)
            else:
                boxes[slot] = Box(index, top, thickness)

    nodes = [[slot for slot in column if isinstance(slot, Node)] for column in columns]
    return SankeyLayout(nodes, boxes, _bands(boxes, passing, pixels_per_kwh), height)


def _level_middles(
    columns: list[list[Slot]], links: list[Link], room: Callable[[Slot], float], height: int
) -> dict[_Place, float]:
    """Draws each slot towards its neighbours, the more the thicker their band, so that bands run level."""
    column_of = {slot: index for index, column in enumerate(columns) for slot in column if isinstance(slot, Node)}
    pulls: dict[_Place, list[tuple[_Place, float]]] = defaultdict(list)
    for link in links:
        way = enumerate(slots_along(link, column_of), start=column_of[link.source])
        for left, right in pairwise(way):
            pulls[left].append((right, link.kwh))
            pulls[right].append((left, link.kwh))

    middles = dict.fromkeys(pulls, height / 2)
    for _ in range(_SWEEPS):
        for index, column in enumerate(columns):
            places: list[_Place] = [(index, slot) for slot in column]
            wanted = []
            for place in places:
                neighbours, weights = zip(*pulls[place], strict=True)
                wanted.append(fmean([middles[neighbour] for neighbour in neighbours], weights))
            middles.update(zip(places, _kept_apart(wanted, list(map(room, column)), height), strict=True))
    return middles


def _kept_apart(wanted: list[float], rooms: list[float], height: int) -> list[float]:
    """Middles near those wanted that keep their order, their room and the frame.

    Each has some free space above it, which can only grow down the column: a run that would shrink takes its mean.
    """
    packed = [sum(rooms[:index]) + room / 2 for index, room in enumerate(rooms)]
    runs: list[list[float]] = []
    for middle, highest in zip(wanted, packed, strict=True):
        runs.append([middle - highest])
        while len(runs) > 1 and fmean(runs[-2]) > fmean(runs[-1]):
            runs[-2:] = [runs[-2] + runs[-1]]
    spare = max(height - sum(rooms), 0)
    free_above = [min(max(fmean(run), 0), spare) for run in runs for _ in run]
    return [highest + free for highest, free in zip(packed, free_above, strict=True)]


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
