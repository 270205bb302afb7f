"""Sums up the cases of a sweep, some thousands at a time: their counts, errors, warnings, front and a sample."""

from __future__ import annotations

from collections import Counter

import numpy as np

from adhec.simulation.results import MOST_UNSERVED_SHARE
from adhec.studies.sweep.errors import ErrorTally
from adhec.studies.sweep.pareto_front import ParetoFront
from adhec.studies.sweep.swept_case import COSTS, UNDELIVERABLE, UNSERVED, UNSERVED_HOURS, UNSERVED_SHARE, SweptCase
from adhec.studies.sweep.tables import CaseTable, ResultTable

_LARGEST_SAMPLE = 5_000


class Summary:
    """Add the cases in the order of the grid. Its attributes mean what those of `SweepResult` do."""

    def __init__(self, case_count: int) -> None:
        self.done_count = 0
        self.errors = ErrorTally()
        self.broken_count = 0
        self.broken: Counter[str] = Counter()
        self.columns: dict[str, None] = {}  # cases with arrays of different sizes have different flows
        self.cost: str | None = None
        self.front = ParetoFront()
        self.sample: list[SweptCase] = []
        self._sample_spacing = 1 + case_count // _LARGEST_SAMPLE
        self._caveats: dict[str, None] = {}
        self._short_count = 0
        self._undeliverable_kwh = 0.0

    def add(self, cases: CaseTable) -> None:
        is_first_to_run = self.done_count == self.errors.total
        self._count_remarks(cases)
        ran = np.flatnonzero(cases.results.ran)
        in_sample = ran[(self.done_count + ran) % self._sample_spacing == 0]
        self.sample += cases.take(in_sample).listed()
        self.done_count += len(cases)
        if not len(ran):
            return

        good = cases.take(ran)
        results = good.results
        if is_first_to_run:
            self.cost = next((column for column in COSTS if column in good.case(0).figures), None)
        self.columns |= dict.fromkeys(results.columns_in_use())
        self._undeliverable_kwh = max(self._undeliverable_kwh, float(results.column(UNDELIVERABLE, 0).max()))
        self._short_count += int(_may_leave_much_unserved(results).sum())
        if self.cost:
            self.front.add(good, self.cost)

    def _count_remarks(self, cases: CaseTable) -> None:
        results = cases.results
        codes, firsts, counts = np.unique(results.remark_codes, return_index=True, return_counts=True)
        for first, code, count in sorted(zip(firsts.tolist(), codes.tolist(), counts.tolist(), strict=True)):
            remarks = results.remarks[code]
            self._caveats |= dict.fromkeys(remarks.caveats)
            if remarks.error is not None:
                self.errors.add(cases.case(first), count)
            elif remarks.failed:
                self.broken_count += count
                self.broken.update(dict.fromkeys(remarks.failed, count))

    @property
    def warnings(self) -> list[str]:
        """What the figures leave out."""
        warnings = list(self._caveats)
        if self._undeliverable_kwh:
            warnings.append(_undeliverable_warning(self._undeliverable_kwh))
        if self.cost and self._short_count:
            warnings.append(_unserved_warning(self._short_count, self.done_count))
        return warnings


def _may_leave_much_unserved(results: ResultTable) -> np.ndarray:
    """As the property of `SweptCase`."""
    share = results.column(UNSERVED_SHARE, np.nan)
    return np.where(np.isnan(share), results.column(UNSERVED_HOURS, 0) > 0, share > MOST_UNSERVED_SHARE)


def _unserved_warning(short_count: int, done_count: int) -> str:
    return (
        f"In {short_count:,} of {done_count:,} cases over {100 * MOST_UNSERVED_SHARE:g} % of the demand may go "
        "unserved. No cost is put on that, so their costs, savings and paybacks are not those of a plant that does "
        f"its job; `{UNSERVED}` and `{UNSERVED_SHARE}` in cases.csv have each case's."
    )


def _undeliverable_warning(most_kwh: float) -> str:
    return (
        f"`cost_reduction` and a payback against the tariff compare with a bill that buys up to {most_kwh:,.6g} kWh "
        f"that the grid could not deliver; `{UNDELIVERABLE}` in cases.csv has each case's."
    )
