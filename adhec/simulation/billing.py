"""Adds up the electricity bill of a run, beside the bill that its load would have had without the plant."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from adhec.model.case import Case
from adhec.model.omissions import omissions_of
from adhec.model.roles import roles_of
from adhec.model.timing import Timing
from adhec.simulation.results import NEGLIGIBLE_KWH, BillLines, PlantEnergy, RunBill
from adhec.simulation.step_powers import StepPowers
from energy.economics.present_cost import Amounts
from energy.economics.tariff import Charges, Meter, PricedStretch, Tariff
from energy.errors import DataError

_NEGLIGIBLE_SHARE = 1e-12  # a bill below this share of the load's own is only rounding


def refuse_a_bill_without_import(case: Case) -> None:
    """A plant may only sell. But if power comes in with no role, a bill of nothing would be quite wrong."""
    roles = roles_of(case.net)
    if roles.imported or (roles.exported and not any(flow.source is None for flow in roles.unassigned)):
        return
    unmet = omissions_of(case)[0]  # the price of the import comes first
    raise DataError(unmet.cause, unmet.fix, file=unmet.origin.file, line=unmet.origin.line)


class BillRecorder:
    """A power sink that adds up the bill from the simulated steps."""

    def __init__(self, tariff: Tariff, timing: Timing) -> None:
        self._tariff = tariff
        self._timing = timing
        self._prices_export = tariff.selling is not None
        self._meter = Meter(tariff, timing.zone)
        self._meter_of_load_alone = Meter(tariff, timing.zone)

    def __call__(self, first: int, powers: StepPowers) -> None:
        """The pauses in a controller's journal are not billed."""
        timing = self._timing
        steps = len(powers.imported)
        breaks = timing.breaks - first
        for start, end in pairwise([0, *breaks[(breaks > 0) & (breaks < steps)].tolist(), steps]):
            edges = timing.instant(first + start) + timing.step_ms * np.arange(end - start + 1)
            stretch = PricedStretch(self._tariff, timing.zone, edges)
            self._meter.add_priced(stretch, powers.imported[start:end], powers.exported[start:end])
            self._meter_of_load_alone.add_priced(stretch, powers.demand[start:end], np.zeros(end - start))

    def bill(self, energy: PlantEnergy) -> RunBill:
        """The bill for the steps so far, whose energy is given."""
        paid = self._meter.read()
        load_alone = self._meter_of_load_alone.read()
        return RunBill(
            currency=paid.currency,
            overall=_compared(paid.whole, load_alone.whole),
            months={month: _compared(charges, load_alone.months[month]) for month, charges in paid.months.items()},
            self_consumption=energy.self_consumption,
            self_sufficiency=energy.self_sufficiency,
            undeliverable_kwh=energy.beyond_import if energy.beyond_import > NEGLIGIBLE_KWH else 0.0,
            unpriced_export_kwh=0.0 if self._prices_export else paid.whole.export_kwh,
        )


def cost_reduction(paid: Amounts, load_alone: Amounts) -> np.ndarray:
    """How many times smaller a bill is than that of the load alone. It is infinite if there is nothing to pay."""
    has_cost = paid > _NEGLIGIBLE_SHARE * abs(load_alone)
    with np.errstate(all="ignore"):
        return np.where(has_cost, np.divide(load_alone, paid), math.inf)


def _compared(paid: Charges, load_alone: Charges) -> BillLines:
    return BillLines(
        **vars(paid),
        load_alone=load_alone.total,
        cost_reduction=float(cost_reduction(paid.total, load_alone.total)),
        demand_charge_alone=load_alone.demand_charge,
    )
