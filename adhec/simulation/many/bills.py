"""Adds up the bills of many runs, beside those that their loads would have had without the plant."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from adhec.model.timing import Timing
from energy.economics.tariff import Meter, PricedStretch, Tariff

_STRETCHES_KEPT = 32  # which cover a year at steps of 1 min


class Bills(NamedTuple):
    """Of many runs."""

    total: np.ndarray
    demand_charges: dict[str, np.ndarray]  # its part in each month, such as "2025-03"


class BillsRecorder:
    """Is given the powers of some cases at a time, as a `LaneSink` is."""

    def __init__(self, tariff: Tariff, timing: Timing, count: int) -> None:
        self._tariff = tariff
        self._timing = timing
        self._priced = lru_cache(_STRETCHES_KEPT)(self._price)
        self._meters: list[Meter] = []
        self.paid = Bills(np.zeros(count), {})
        self.load_alone = Bills(np.zeros(count), {})

    def add(self, cases: slice, first: int, imported: np.ndarray, exported: np.ndarray, demand: np.ndarray) -> None:
        if first == 0:
            self._meters = [Meter(self._tariff, self._timing.zone) for _ in range(2)]
        of_plant, of_load_alone = self._meters
        steps = imported.shape[1]
        stretch = self._priced(first, steps)
        of_plant.add_priced(stretch, imported, exported)
        of_load_alone.add_priced(stretch, demand, np.zeros_like(demand))
        if first + steps == self._timing.steps:
            _read(of_plant, self.paid, cases)
            _read(of_load_alone, self.load_alone, cases)

    def _price(self, first: int, steps: int) -> PricedStretch:
        edges = self._timing.instant(first) + self._timing.step_ms * np.arange(steps + 1)
        return PricedStretch(self._tariff, self._timing.zone, edges)


def _read(meter: Meter, bills: Bills, cases: slice) -> None:
    for month, totals in meter.read_totals().items():
        bills.total[cases] += totals.total
        if month not in bills.demand_charges:
            bills.demand_charges[month] = np.zeros_like(bills.total)
        bills.demand_charges[month][cases] = totals.demand_charge
