"""The lowest bill that any controller could reach with a battery, and the import and export with no battery at all.

`adhec compare` places controllers between these two. The lowest bill is that of perfect foresight: one linear
programme over the whole period, solved by HiGHS through SciPy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from energy.economics.tariff import Tariff, months_of
from energy.errors import DataError
from energy.time.clock import HOUR

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

_TINY_POWER = 1e-9  # kW, to divide by in place of a limit of 0


@dataclass(frozen=True)
class Storage:
    """The params of the library's `battery`, and the grid's limit. Levels are in kWh, and powers in kW at the bus."""

    capacity: float
    reserve: float
    initial: float
    max_charge: float
    max_discharge: float
    eta_charge: float
    eta_discharge: float
    grid_limit: float = np.inf


def as_one(storages: Sequence[Storage]) -> Storage:
    """One battery that can do all that these can do together, and perhaps more."""
    return Storage(
        capacity=sum(storage.capacity for storage in storages),
        reserve=sum(storage.reserve for storage in storages),
        initial=sum(storage.initial for storage in storages),
        max_charge=sum(storage.max_charge for storage in storages),
        max_discharge=sum(storage.max_discharge for storage in storages),
        eta_charge=max(storage.eta_charge for storage in storages),
        eta_discharge=max(storage.eta_discharge for storage in storages),
        grid_limit=max(storage.grid_limit for storage in storages),
    )


class GridExchange(NamedTuple):
    """The mean kW from and to the grid on each interval."""

    imported: np.ndarray
    exported: np.ndarray


def without_battery(
    tariff: Tariff, edges: np.ndarray, load: np.ndarray, generation: np.ndarray, limit: float | np.ndarray
) -> np.ndarray:
    """The kW from the grid on each interval, negative for export. Surplus is exported only where that is paid."""
    lacking = load - generation
    export_is_paid = tariff.prices(edges).selling > 0
    return np.where(export_is_paid, np.maximum(lacking, -limit), np.maximum(lacking, 0))


def best_dispatch(
    tariff: Tariff,
    zone: tzinfo | None,
    edges: np.ndarray,
    load: np.ndarray,
    generation: np.ndarray,
    storage: Storage,
    export_limit: float | np.ndarray | None = None,
    import_limit: np.ndarray | None = None,
) -> GridExchange:
    """The import and export that give the lowest bill, for the mean kW of load and generation between `edges`.

    It may share one interval between charge and discharge, or import and export, so no controller can beat it.
    A limit may have a value for each interval. Where one is not given, the storage's `grid_limit` holds.
    """
    from scipy.optimize import linprog

    programme = _DispatchProgramme(tariff, zone, edges, load, generation, storage)
    equal_rows, equal_values = programme.equalities()
    limit_rows, limits = programme.inequalities()
    bounds = programme.bounds(
        storage.grid_limit if import_limit is None else import_limit,
        storage.grid_limit if export_limit is None else export_limit,
    )
    solved = linprog(programme.costs(), A_ub=limit_rows, b_ub=limits, A_eq=equal_rows, b_eq=equal_values, bounds=bounds)
    if solved.x is None:
        raise DataError("no dispatch serves this load within the limits", "raise `grid_limit`, or the battery's power")
    count = len(load)
    return GridExchange(imported=solved.x[:count], exported=solved.x[count : 2 * count])


_PER_INTERVAL = ("imported", "exported", "charge", "discharge", "generation_used", "level")
_UNKNOWNS = (*_PER_INTERVAL, "monthly_peak")


class _DispatchProgramme:
    """The parts of the linear programme. Its unknowns come in the blocks that `_UNKNOWNS` names."""

    def __init__(
        self,
        tariff: Tariff,
        zone: tzinfo | None,
        edges: np.ndarray,
        load: np.ndarray,
        generation: np.ndarray,
        storage: Storage,
    ) -> None:
        self._tariff = tariff
        self._storage = storage
        self._count = len(load)
        self._hours = np.diff(edges) / HOUR
        self._prices = tariff.prices(edges)
        # Negative generation is a plant's own need, which cannot be curtailed.
        self._available = np.maximum(generation, 0)
        self._demand = load - np.minimum(generation, 0)

        # The demand charge goes by windows and months, which are numbered from 0 here.
        self._window_of_interval = _numbered(edges[:-1] // tariff.window)
        window_starts = np.flatnonzero(np.diff(self._window_of_interval, prepend=-1))
        self._month_of_window = _numbered(months_of(edges[:-1], zone))[window_starts]
        self._months = int(self._month_of_window.max()) + 1

    def costs(self) -> np.ndarray:
        """What one unit of each unknown adds to the bill."""
        return self._vector(
            imported=self._prices.buying * self._hours,
            exported=-self._prices.selling * self._hours,
            monthly_peak=self._tariff.demand,
        )

    def bounds(self, import_limit: float | np.ndarray, export_limit: float | np.ndarray) -> np.ndarray:
        """The lowest and the highest value of each unknown, in two columns."""
        storage = self._storage
        lowest = self._vector(level=min(storage.reserve, storage.initial))
        highest = self._vector(
            imported=import_limit,
            exported=export_limit if self._tariff.selling else 0,
            charge=storage.max_charge,
            discharge=storage.max_discharge,
            generation_used=self._available,
            level=storage.capacity,
            monthly_peak=np.inf,
        )
        return np.column_stack([lowest, highest])

    def equalities(self) -> tuple[csr_matrix, np.ndarray]:
        """The rows A and the values b of the constraints A·x = b."""
        from scipy import sparse

        storage = self._storage
        one = sparse.identity(self._count)
        hours = sparse.diags(self._hours)
        one_before = sparse.eye(self._count, k=-1)

        # What comes into the bus meets the demand.
        balance = self._rows(imported=one, exported=-one, charge=-one, discharge=one, generation_used=one)
        # Each level is the one before it, plus what is stored and less what is drawn.
        levels = self._rows(
            charge=-storage.eta_charge * hours, discharge=hours / storage.eta_discharge, level=one - one_before
        )
        values = np.concatenate([self._demand, [storage.initial], np.zeros(self._count - 1)])
        return sparse.vstack([balance, levels]).tocsr(), values

    def inequalities(self) -> tuple[csr_matrix, np.ndarray]:
        """The rows A and the limits b of the constraints A·x ≤ b."""
        from scipy import sparse

        storage = self._storage
        one = sparse.identity(self._count)

        # Charge and discharge share the time of an interval.
        time_shares = self._rows(
            charge=one / max(storage.max_charge, _TINY_POWER), discharge=one / max(storage.max_discharge, _TINY_POWER)
        )
        # Import serves only the demand and the battery: it cannot be sold straight back.
        import_is_used = self._rows(imported=one, charge=-one)
        # No window's mean import is above its month's peak.
        peaks = self._rows(imported=self._window_means(), monthly_peak=-self._month_of_each_window())

        limits = [np.ones(self._count), np.maximum(self._demand, 0), np.zeros(len(self._month_of_window))]
        return sparse.vstack([time_shares, import_is_used, peaks]).tocsr(), np.concatenate(limits)

    def _window_means(self) -> csr_matrix:
        """The matrix that turns powers on the intervals into means over the demand windows."""
        from scipy import sparse

        windows = self._window_of_interval
        hours_in_window = np.maximum(np.bincount(windows, self._hours)[windows], self._tariff.window / HOUR)
        return sparse.csr_matrix((self._hours / hours_in_window, (windows, np.arange(self._count))))

    def _month_of_each_window(self) -> csr_matrix:
        """The matrix that picks, for each demand window, the value of its month."""
        from scipy import sparse

        windows = len(self._month_of_window)
        return sparse.csr_matrix((np.ones(windows), (np.arange(windows), self._month_of_window)))

    def _width(self, unknown: str) -> int:
        return self._count if unknown in _PER_INTERVAL else self._months

    def _vector(self, **blocks: float | np.ndarray) -> np.ndarray:
        """A number for every unknown: as given for the named blocks, and 0 for the others."""
        return np.concatenate([np.full(self._width(name), blocks.get(name, 0), dtype=float) for name in _UNKNOWNS])

    def _rows(self, **blocks: csr_matrix) -> csr_matrix:
        """Rows of coefficients for every unknown: as given for the named blocks, and 0 for the others."""
        from scipy import sparse

        height = next(iter(blocks.values())).shape[0]
        zeros = {name: sparse.coo_matrix((height, self._width(name))) for name in _UNKNOWNS}
        return sparse.hstack(list((zeros | blocks).values()))


def _numbered(labels: np.ndarray) -> np.ndarray:
    """Each label's position among the distinct labels, in rising order."""
    return np.unique(labels, return_inverse=True)[1]
