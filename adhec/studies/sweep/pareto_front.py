"""Keeps the Pareto front of a sweep: the cases that no other case beats in both cost and unserved energy.

A case that breaks a property never beats one that breaks none. So the best of those are always on the front.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from adhec.studies.sweep.results import SweptCase

_KWH_DECIMALS = 6  # a smaller difference is rounding, and makes no case more reliable


class _Point(NamedTuple):
    cost: float
    unserved_kwh: float
    is_broken: bool
    case: SweptCase

    def is_as_good_as(self, other: _Point) -> bool:
        if self.is_broken and not other.is_broken:
            return False
        return self.cost <= other.cost and self.unserved_kwh <= other.unserved_kwh


class ParetoFront:
    """The front of the cases that have been added so far. Of cases that are equally good, the first is kept."""

    def __init__(self, cost_column: str) -> None:
        self._cost_column = cost_column
        self._points: list[_Point] = []
        self._last_winner: _Point | None = None

    def add(self, case: SweptCase) -> None:
        unserved_kwh = round(case.unserved_kwh, _KWH_DECIMALS)
        new = _Point(case.figures.get(self._cost_column, math.nan), unserved_kwh, bool(case.failed), case)
        if math.isnan(new.cost) or self._is_beaten(new):
            return
        self._points = [point for point in self._points if not new.is_as_good_as(point)]
        self._points.append(new)

    def cheapest_first(self) -> list[SweptCase]:
        return [point.case for point in sorted(self._points, key=lambda point: point.cost)]

    def _is_beaten(self, new: _Point) -> bool:
        # Neighbours in the grid are mostly beaten by the same point, so trying that first saves the search.
        if self._last_winner is not None and self._last_winner.is_as_good_as(new):
            return True
        self._last_winner = next((point for point in self._points if point.is_as_good_as(new)), None)
        return self._last_winner is not None
