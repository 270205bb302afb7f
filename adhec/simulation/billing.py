"""Adds up the electricity bill of a run, beside the bill that its load would have had without the plant."""

from __future__ import annotations

import math

import numpy as np

from adhec.model.timing import Timing
from adhec.simulation.results import BillLines, PlantEnergy, RunBill
from adhec.simulation.step_powers import StepPowers
from energy.economics.tariff import Charges, Meter, Tariff

_NEGLIGIBLE_SHARE = 1e-12  # a bill below this share of the load's own is only rounding


class BillRecorder:
    """A power sink that adds up the bill from the simulated steps."""

    def __init__(self, tariff: Tariff, timing: Timing) -> None:
        self._timing = timing
        self._meter = Meter(tariff, timing.zone)
        self._meter_of_load_alone = Meter(tariff, timing.zone)

    def __call__(self, first: int, powers: StepPowers) -> None:
        steps = len(powers.imported)
        edges = self._timing.instants(np.arange(first, first + steps + 1))
        self._meter.add(edges, powers.imported, powers.exported)
        self._meter_of_load_alone.add(edges, powers.demand, np.zeros(steps))

    def bill(self, energy: PlantEnergy) -> RunBill:
        """The bill for the steps so far, whose energy is given."""
        paid = self._meter.read()
        load_alone = self._meter_of_load_alone.read()
        return RunBill(
            currency=paid.currency,
            overall=_compared(paid.whole, load_alone.whole.total),
            months={
                month: _compared(charges, load_alone.months[month].total) for month, charges in paid.months.items()
            },
            self_consumption=energy.self_consumption,
            self_sufficiency=energy.self_sufficiency,
        )


def _compared(paid: Charges, load_alone: float) -> BillLines:
    """The charges, with how many times smaller their total is than that of the load alone."""
    has_cost = paid.total > _NEGLIGIBLE_SHARE * abs(load_alone)
    cost_reduction = load_alone / paid.total if has_cost else math.inf
    return BillLines(**vars(paid), load_alone=load_alone, cost_reduction=cost_reduction)
