"""An electricity tariff, and a meter that adds up the monthly bills for what a plant imports and exports."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from energy.time.clock import HOUR, MINUTE, civil, to_wall
from energy.time.series import Series, merged


class Prices(NamedTuple):
    """The price of a kWh on each of some intervals."""

    buying: np.ndarray
    selling: np.ndarray


@dataclass(frozen=True)
class Tariff:
    """What the grid charges and pays through time, in `currency`."""

    currency: str
    buying: Series  # per kWh
    selling: Series | None = None  # per kWh; None where export is not paid
    standing: float = 0  # per hour
    demand: float = 0  # per kW of each month's highest mean import over `window`
    window: int = 15 * MINUTE
    periods: dict[str, Series] = field(default_factory=dict)  # named times such as `night`: 1 while in force, else 0

    def prices(self, edges: np.ndarray) -> Prices:
        """The mean prices of import and export between each two of `edges`."""
        within = np.append(edges[:-1], min(edges[-1], self.buying.end))
        buying = self.buying.means(within)
        if self.selling is None:
            return Prices(buying, np.zeros(len(edges) - 1))
        return Prices(buying, self.selling.means(within))


@dataclass(frozen=True)
class Charges:
    """The lines of a bill, for one month or for several."""

    import_kwh: float
    export_kwh: float
    import_cost: float
    export_revenue: float
    standing_charge: float
    demand_charge: float
    total: float

    @staticmethod
    def sum_of(parts: Collection[Charges]) -> Charges:
        return Charges(
            import_kwh=sum(part.import_kwh for part in parts),
            export_kwh=sum(part.export_kwh for part in parts),
            import_cost=sum(part.import_cost for part in parts),
            export_revenue=sum(part.export_revenue for part in parts),
            standing_charge=sum(part.standing_charge for part in parts),
            demand_charge=sum(part.demand_charge for part in parts),
            total=sum(part.total for part in parts),
        )


@dataclass(frozen=True)
class Bill:
    """The charges for all the time that was metered, and for each of its calendar months."""

    currency: str
    whole: Charges
    months: dict[str, Charges]  # by names such as "2025-03", oldest first


def months_of(instants: np.ndarray, zone: tzinfo | None) -> np.ndarray:
    """The month of each instant on the local calendar, counted from January of the year 0."""
    year, month, _ = civil(to_wall(instants, zone))
    return year * 12 + month - 1


def _month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


class PricedStretch:
    """All that a meter needs to know of some steps, whatever the plant. The steps lie between each two of `edges`."""

    def __init__(self, tariff: Tariff, zone: tzinfo | None, edges: np.ndarray) -> None:
        self.hours = np.diff(edges) / HOUR
        self.prices = tariff.prices(edges)
        self.months = _Months.of(edges[:-1], zone)
        self.standing_charges = np.add.reduceat(tariff.standing * self.hours, self.months.firsts)
        self.windows = _DemandWindows(tariff.window, zone, edges) if tariff.demand else None


class _Months(NamedTuple):
    """The months in which some instants lie."""

    numbers: list[int]
    firsts: np.ndarray  # the index of each month's first instant

    @staticmethod
    def of(instants: np.ndarray, zone: tzinfo | None) -> _Months:
        months = months_of(instants, zone)
        firsts = np.flatnonzero(np.diff(months, prepend=-1))
        return _Months(months[firsts].tolist(), firsts)


class _DemandWindows:
    """The windows of a demand charge that some steps touch. A piece is what one step and one window share."""

    def __init__(self, length: int, zone: tzinfo | None, step_edges: np.ndarray) -> None:
        start, end = step_edges[0], step_edges[-1]
        first_boundary = -(-start // length) * length  # rounded up
        edges = merged(step_edges[[0, -1]], np.arange(first_boundary, end, length))
        piece_edges = merged(edges, step_edges)
        self._step_of_piece = step_edges.searchsorted(piece_edges[:-1], "right") - 1
        self._piece_shares = np.diff(piece_edges) / length
        self._first_pieces = piece_edges.searchsorted(edges[:-1])
        self.first = int(edges[0] // length)
        self.last = int(edges[-2] // length)
        self.months = _Months.of(edges[:-1], zone)

    def mean_kw(self, kw: np.ndarray) -> np.ndarray:
        """What these steps add to the mean of each window."""
        return np.add.reduceat(kw[..., self._step_of_piece] * self._piece_shares, self._first_pieces, axis=-1)


class MonthTotals(NamedTuple):
    """A month's bills of many plants."""

    total: np.ndarray
    demand_charge: np.ndarray


class Meter:
    """Adds up a bill from a plant's import and export, which it is given one stretch of time after another.

    Given a row for each of many plants, it keeps all their bills. A part of a month pays its whole demand charge.
    """

    def __init__(self, tariff: Tariff, zone: tzinfo | None) -> None:
        self._tariff = tariff
        self._zone = zone
        self._sums_by_month: dict[int, np.ndarray] = {}  # the first four fields of `Charges`
        self._standing_by_month: dict[int, float] = defaultdict(float)
        self._peak_kw_by_month: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(()))
        # A stretch may end inside a demand window, which the next stretch then completes.
        self._last_window = 0
        self._last_window_kw = np.zeros(())

    def add(self, edges: np.ndarray, imported: np.ndarray, exported: np.ndarray) -> None:
        """Meters the next stretch: the mean kW imported and exported between each two of `edges`."""
        self.add_priced(PricedStretch(self._tariff, self._zone, edges), imported, exported)

    def add_priced(self, stretch: PricedStretch, imported: np.ndarray, exported: np.ndarray) -> None:
        """As `add`, for a stretch that several meters share."""
        buying, selling = stretch.prices
        months = stretch.months
        per_hour = (imported, exported, imported * buying, exported * selling)
        sums = np.array([np.add.reduceat(rate * stretch.hours, months.firsts, axis=-1) for rate in per_hour])
        for index, month in enumerate(months.numbers):
            self._sums_by_month[month] = self._sums_by_month.get(month, 0) + sums[..., index]
            self._standing_by_month[month] += float(stretch.standing_charges[index])
        if stretch.windows is not None:
            self._add_peaks(stretch.windows, imported)

    def _add_peaks(self, windows: _DemandWindows, imported: np.ndarray) -> None:
        """Raises each month's peak to the highest mean import of its demand windows."""
        kw = windows.mean_kw(imported)
        if windows.first == self._last_window:
            kw[..., 0] += self._last_window_kw
        self._last_window = windows.last
        self._last_window_kw = kw[..., -1]

        peaks = np.maximum.reduceat(kw, windows.months.firsts, axis=-1)
        for index, month in enumerate(windows.months.numbers):
            self._peak_kw_by_month[month] = np.maximum(self._peak_kw_by_month[month], peaks[..., index])

    def read(self) -> Bill:
        """The bill of one plant, for all that has been metered so far."""
        months = {_month_name(month): Charges(*map(float, self._lines(month))) for month in sorted(self._sums_by_month)}
        return Bill(self._tariff.currency, Charges.sum_of(months.values()), months)

    def read_totals(self) -> dict[str, MonthTotals]:
        """The bills of many plants, by month as in a `Bill`."""
        totals = {}
        for month in sorted(self._sums_by_month):
            *_, demand_charge, total = self._lines(month)
            totals[_month_name(month)] = MonthTotals(total, demand_charge + np.zeros_like(total))
        return totals

    def _lines(self, month: int) -> list[np.ndarray]:
        """The fields of `Charges`."""
        import_kwh, export_kwh, import_cost, export_revenue = self._sums_by_month[month]
        standing_charge = np.array(self._standing_by_month[month])
        demand_charge = self._tariff.demand * self._peak_kw_by_month[month]
        total = import_cost - export_revenue + standing_charge + demand_charge
        return [import_kwh, export_kwh, import_cost, export_revenue, standing_charge, demand_charge, total]
