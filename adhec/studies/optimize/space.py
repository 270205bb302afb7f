"""The space of a search: every combination of the values of its axes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from adhec.studies.optimize.axes import Axis

Point = tuple[float, ...]
"""A value of each axis."""


class Space:
    def __init__(self, axes: list[Axis]) -> None:
        self.axes = axes
        self.size = math.prod(axis.count for axis in axes)  # infinite if one is continuous

    def __iter__(self) -> Iterator[Point]:
        """All points of a finite space."""
        return product(*(map(float, range(int(axis.count))) for axis in self.axes))

    def texts(self, point: Point) -> dict[str, str]:
        """Each name's value, as `--set` takes it."""
        return {axis.name: axis.text(value) for axis, value in zip(self.axes, point, strict=True)}

    def point_at(self, shares: Iterable[float]) -> Point:
        return tuple(axis.value_at(float(share)) for axis, share in zip(self.axes, shares, strict=True))

    def shares_of(self, point: Point) -> np.ndarray:
        return np.array([axis.share_of(value) for axis, value in zip(self.axes, point, strict=True)])

    def between(self, start: Point, end: Point, share: float) -> Point:
        """The point at this share of the way. A value that both have stays as it is."""
        on_line = self.point_at((1 - share) * self.shares_of(start) + share * self.shares_of(end))
        return tuple(first if first == last else value for first, last, value in zip(start, end, on_line, strict=True))

    def moved(self, point: Point, shares: Iterable[float]) -> Point:
        """The point with each value moved by a share of its axis. A share of 0 leaves the value."""
        moves = zip(self.axes, point, shares, strict=True)
        return tuple(axis.moved(value, float(share)) if share else value for axis, value, share in moves)

    def along_axes(self, point: Point, share: float) -> list[Point]:
        """The points in which one value is lower or higher by this share of its axis."""
        return [
            with_value(point, position, axis.moved(point[position], signed))
            for position, axis in enumerate(self.axes)
            for signed in (-share, share)
        ]

    def neighbours(self, point: Point) -> list[Point]:
        return [
            with_value(point, position, value)
            for position, axis in enumerate(self.axes)
            for value in axis.neighbours(point[position])
        ]


def with_value(point: Point, position: int, value: float) -> Point:
    return (*point[:position], value, *point[position + 1 :])
