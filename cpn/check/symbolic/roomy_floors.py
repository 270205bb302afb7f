"""Looks in floats for floors that meet all demands with room to spare, by a few linear programs (SciPy's HiGHS).

A demand has alternatives. Each program takes the one that the last solution came closest to meeting, so the search
is local and may miss floors that exist. What it gives has been rounded, and then checked exactly.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpn.check.budget import Budget
from cpn.check.symbolic.floor_demands import Demand, Floors, Mode, Unknown
from cpn.check.symbolic.linear_forms import Form
from cpn.model.arithmetic import to_float

_MOST_PROGRAMS = 6  # in one search
_MOST_MISSES = 3  # searches in a row that find nothing, after which it gives up for good
_DIGITS = 7
_SIMPLE_DENOMINATOR = 10_000

# What the program weighs, against one unit of room in all demands. Room is measured as the heights are.
_ROOM = 0.002  # that each demand should leave, as a share of the heights' spread
_SHARE_FOR_ROUNDING = 0.005  # of that room: it is given up only where demands pin a floor down
_COST_OF_A_SHORTFALL = 10.0
_COST_OF_A_SLOPE = 1e-4  # times the spread of its feature
_COST_OF_A_MODE_OF_ITS_OWN = 1e-2  # likewise; so floors stay alike until a demand tells them apart


class TimeParts(NamedTuple):
    """Which keys and which features read only the time."""

    keys: list[bool]
    features: list[bool]


class _Rows(NamedTuple):
    """Every alternative of every demand, as `matrix @ unknowns <= limits`."""

    matrix: np.ndarray
    limits: np.ndarray
    of_demands: list[range]


class RoomyFloors:
    """Each coefficient is a sum of parts, most of which it shares with other modes."""

    def __init__(self, of_time: TimeParts) -> None:
        self._of_time = of_time
        self._misses = 0
        self._last_found: Floors = {}

    def find(self, demands: list[Demand], last: Floors, budget: Budget) -> Floors | None:
        """Floors for every mode that a demand names, starting from the `last` proposal. None if it finds none."""
        if self._misses >= _MOST_MISSES or not all(demand.starts_below or demand.arrives_well for demand in demands):
            return None
        named = (mode for demand in demands for mode in (demand.source, demand.target))
        modes = [mode for mode in dict.fromkeys(named) if mode is not None]
        count = 1 + len(self._of_time.features)
        unknowns = [Unknown(mode, position) for mode in modes for position in range(count)]
        rows = _rows_of(demands, unknowns)
        shares, costs = self._parts(unknowns, rows)

        for start in (last, self._last_found, {}):
            first = np.array([to_float(start[mode][position]) if mode in start else 0.0 for mode, position in unknowns])
            rounded = list(map(_plain, _improved(first, rows, shares, costs, budget)))
            floors = {mode: rounded[index * count : (index + 1) * count] for index, mode in enumerate(modes)}
            if all(demand.is_met_by(floors) for demand in demands):
                self._misses = 0
                self._last_found = floors
                return floors
        self._misses += 1
        return None

    def _parts(self, unknowns: list[Unknown], rows: _Rows) -> tuple[np.ndarray, np.ndarray]:
        """The matrix that gives the unknowns from their parts, and the cost of each part's size."""
        count = 1 + len(self._of_time.features)
        spreads = [max(1e-9, float(np.abs(rows.matrix[:, position::count]).max())) for position in range(count)]
        columns: dict[Hashable, tuple[int, float]] = {}
        entries = []
        for line, (mode, position) in enumerate(unknowns):
            for sharers, cost in self._sharers(mode, position):
                column, _ = columns.setdefault((position, sharers), (len(columns), cost * spreads[position]))
                entries.append((line, column))
        shares = np.zeros((len(unknowns), len(columns)))
        shares[tuple(zip(*entries, strict=True))] = 1
        return shares, np.array([cost for _, cost in columns.values()])

    def _sharers(self, mode: Mode, position: int) -> list[tuple[Hashable, float]]:
        """For each part of a coefficient: what the modes that share it have in common, and its cost."""
        pairs = list(zip(mode, self._of_time.keys, strict=True))
        when = ("when", *(value for value, is_time in pairs if is_time))
        how = ("how", *(value for value, is_time in pairs if not is_time))
        alone = (mode, _COST_OF_A_MODE_OF_ITS_OWN)
        if position == 0:
            return [("all", 0.0), (when, _COST_OF_A_SLOPE), (how, _COST_OF_A_SLOPE), alone]
        if self._of_time.features[position - 1]:
            return [(when, _COST_OF_A_SLOPE), alone]
        return [("all", _COST_OF_A_SLOPE), alone]


def _rows_of(demands: list[Demand], unknowns: list[Unknown]) -> _Rows:
    column_of = {unknown: column for column, unknown in enumerate(unknowns)}
    forms: list[Form] = []
    of_demands = []
    for demand in demands:
        options = [*demand.arrives_well, *demand.starts_below]
        of_demands.append(range(len(forms), len(forms) + len(options)))
        forms += [row.form for row in options]
    matrix = np.zeros((len(forms), len(unknowns)))
    for line, form in enumerate(forms):
        for key, factor in form.items():
            if key is not None:
                matrix[line, column_of[key]] = to_float(factor)
    return _Rows(matrix, np.array([-to_float(form.get(None, Fraction(0))) for form in forms]), of_demands)


def _improved(unknowns: np.ndarray, rows: _Rows, shares: np.ndarray, costs: np.ndarray, budget: Budget) -> np.ndarray:
    """Choose each demand's closest alternative and solve for those, until the choice stays the same."""
    chosen: list[int] = []
    for _ in range(_MOST_PROGRAMS):
        budget.check()
        excess = rows.matrix @ unknowns - rows.limits
        closest = [min(options, key=excess.__getitem__) for options in rows.of_demands]
        parts = None if closest == chosen else _roomiest(rows.matrix[closest] @ shares, rows.limits[closest], costs)
        if parts is None:
            break
        chosen = closest
        unknowns = shares @ parts
    return unknowns


def _roomiest(matrix: np.ndarray, limits: np.ndarray, costs: np.ndarray) -> np.ndarray | None:
    """The parts that leave room in as many rows as can be, or else fall least short. None if HiGHS finds none."""
    from scipy import sparse  # slow to load, and most proofs need none of it
    from scipy.optimize import linprog

    if not (np.isfinite(matrix).all() and np.isfinite(limits).all()):
        return None
    count = len(limits)
    room = _ROOM * max(float(np.ptp(limits)), 1e-3)
    # The variables: each part's positive and negative side; and how much each row lacks of each layer of its room.
    layers = [
        (room * (1 - _SHARE_FOR_ROUNDING), 1 / count),
        (room * _SHARE_FOR_ROUNDING, 1.0),
        (None, _COST_OF_A_SHORTFALL),
    ]
    blocks = [sparse.csr_array(matrix), sparse.csr_array(-matrix), *[-sparse.identity(count)] * len(layers)]
    objective = np.concatenate([costs, costs, *(np.full(count, cost) for _, cost in layers)])
    bounds = [(0, None)] * (2 * len(costs)) + [(0, depth) for depth, _ in layers for _ in range(count)]
    result = linprog(objective, A_ub=sparse.hstack(blocks), b_ub=limits - room, bounds=bounds)
    if not result.success:
        return None
    return np.asarray(result.x[: len(costs)] - result.x[len(costs) : 2 * len(costs)])


def _plain(number: float) -> Fraction:
    """The simple fraction that it stands for, as where demands pin it down; or else the number with few digits."""
    simple = Fraction(number).limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if math.isclose(simple, number, rel_tol=1e-10, abs_tol=1e-10) else Fraction(f"{number:.{_DIGITS}g}")
