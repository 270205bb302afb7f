"""Keeps the Pareto front of a sweep: the cases that no other case beats in both cost and unserved energy.

A case that breaks a property never beats one that breaks none. So the best of those are always on the front.
"""

from __future__ import annotations

import numpy as np

from adhec.studies.sweep.swept_case import UNSERVED, SweptCase
from adhec.studies.sweep.tables import CaseTable

_KWH_DECIMALS = 6  # a smaller difference is rounding, and makes no case more reliable


class ParetoFront:
    """The front of the cases that have been added so far. Of cases that are equally good, the first is kept."""

    def __init__(self) -> None:
        self._cases: list[SweptCase] = []  # in the order in which they were added
        self._points = np.empty((3, 0))  # their costs, their unserved energies, and 1 for those that are broken

    def add(self, cases: CaseTable, cost_column: str) -> None:
        results = cases.results
        unserved_kwh = results.column(UNSERVED, 0).round(_KWH_DECIMALS)
        points = np.hstack([self._points, [results.column(cost_column, np.nan), unserved_kwh, results.is_broken]])
        kept = _unbeaten(*points)
        earlier = len(self._cases)
        still_there = [self._cases[index] for index in kept[kept < earlier].tolist()]
        self._cases = still_there + cases.take(kept[kept >= earlier] - earlier).listed()
        self._points = points[:, kept]

    def cheapest_first(self) -> list[SweptCase]:
        return [self._cases[index] for index in np.argsort(self._points[0], kind="stable").tolist()]


def _unbeaten(cost: np.ndarray, unserved_kwh: np.ndarray, is_broken: np.ndarray) -> np.ndarray:
    """Their indices, in order. Going from the cheapest up, a point must leave less unserved than its rivals so far."""
    order = np.lexsort((is_broken, unserved_kwh, cost))
    order = order[~np.isnan(cost[order])]
    unserved_kwh = unserved_kwh[order]
    is_broken = is_broken[order]
    least_of_all = _least_before(unserved_kwh)
    least_of_unbroken = _least_before(np.where(is_broken, np.inf, unserved_kwh))
    return np.sort(order[unserved_kwh < np.where(is_broken, least_of_all, least_of_unbroken)])


def _least_before(numbers: np.ndarray) -> np.ndarray:
    return np.minimum.accumulate(np.append(np.inf, numbers))[:-1]
