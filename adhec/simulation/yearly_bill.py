"""Scales the bill of a run to a year. A demand charge is paid by the month, so it does not scale with the hours."""

from __future__ import annotations

import calendar
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from adhec.simulation.results import ClockedRun
from energy.economics.present_cost import Amounts

_MONTHS = 12


class RunSpan(NamedTuple):
    """The time that a run covers."""

    start: datetime
    end: datetime
    step_s: float
    years: float

    @staticmethod
    def of(run: ClockedRun) -> RunSpan:
        return RunSpan(run.start, run.end, run.step_s, run.years)


def yearly_bill(run: RunSpan, total: Amounts, demand_charges: Mapping[str, Amounts]) -> Amounts:
    """`total` is a bill for the time of the run, and has in it the `demand_charges`, by months such as "2025-03".

    The year pays twelve times their mean, in which each month weighs by the share of it that the run covers.
    """
    charged = sum(demand_charges.values())
    shares = {month: _share_covered(month, run) for month in demand_charges}
    mean_charge = sum(shares[month] * charge for month, charge in demand_charges.items()) / sum(shares.values())
    return (total - charged) / run.years + _MONTHS * mean_charge


def _share_covered(name: str, run: RunSpan) -> float:
    year, month = map(int, name.split("-"))
    first = datetime(year, month, 1)
    length = timedelta(days=calendar.monthrange(year, month)[1])
    start = max(first, run.start.replace(tzinfo=None))
    end = min(first + length, run.end.replace(tzinfo=None))
    # By the wall clock, a run within the hour that comes twice may seem to take no time.
    return max(end - start, timedelta(seconds=run.step_s)) / length
