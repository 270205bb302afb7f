"""Runs a sweep: simulates each case that is not yet in its store, and then sums up all that are.

Each batch of cases is stored as soon as it is done, so an interrupted sweep loses little. The cases are never all
in memory at once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from adhec.model.case import Case
from adhec.model.omissions import omissions_of
from adhec.simulation.results import MOST_UNSERVED_SHARE
from adhec.simulation.runner import Progress
from adhec.studies.sweep.cases import SweepBase, run_batch
from adhec.studies.sweep.errors import ErrorTally
from adhec.studies.sweep.fingerprint import check_fingerprint, fingerprint
from adhec.studies.sweep.grid import Choice, Grid
from adhec.studies.sweep.pareto_front import ParetoFront
from adhec.studies.sweep.results import COSTS, FAILS, UNDELIVERABLE, UNSERVED, UNSERVED_SHARE, SweepResult, SweptCase
from adhec.studies.sweep.store import SweepStore, open_store
from adhec.studies.sweep.workers import in_parallel
from energy.errors import DataError

_LARGEST_BATCH = 100  # cases
_FEWEST_BATCHES = 40  # so that a small sweep, too, keeps all workers busy
_LARGEST_SAMPLE = 5_000


class Sweep:
    """A checked sweep whose store is in `folder`. Nothing is simulated or written before `run`."""

    def __init__(self, base: SweepBase, values: dict[str, list[str]], folder: Path) -> None:
        case = base.open()
        if not case.net.clocked:
            raise DataError("an untimed net has no year to sweep", "name a site, or a clocked net")
        self._net_name = case.net.name
        self._grid = Grid(case, values)
        self._base = replace(base, fingerprint=fingerprint(base, case, values.get("weather", ())))
        self._folder = folder
        self._currency = _currency_of(case)
        self._warnings = [*case.warnings, *map(str, omissions_of(case))]

    def run(self, progress: Progress, *, scheduler: str | None = None, jobs: int | None = None) -> SweepResult:
        """Run on `jobs` processes of this machine, or on the Dask cluster at `scheduler`. The folder must exist."""
        before = self._sum_up()
        if before.is_complete:
            return before
        done_count = before.done_count

        def proceed() -> bool:
            return progress(done_count, self._grid.size)

        with open_store(self._folder, self._base.fingerprint) as store:
            batches = self._missing_batches(store, resuming=before.done_count > 0)
            work = partial(run_batch, self._base)
            check_files = partial(check_fingerprint, self._base, self._grid.values.get("weather", ()))
            for cases in in_parallel(work, batches, scheduler, jobs, proceed, check_files=check_files):
                store.add(cases)
                done_count += len(cases)
        return replace(self._sum_up(), resumed_count=before.done_count)

    def _missing_batches(self, store: SweepStore, *, resuming: bool) -> Iterator[list[Choice]]:
        missing = iter(self._grid)
        if resuming:
            missing = (choice for choice in self._grid if choice not in store)
        batch_size = max(1, min(_LARGEST_BATCH, self._grid.size // _FEWEST_BATCHES))
        while batch := list(islice(missing, batch_size)):
            yield batch

    def _read_cases(self) -> Iterator[SweptCase]:
        """The cases that are done, in the order of the grid, whichever worker finished first."""
        with open_store(self._folder, self._base.fingerprint) as store:
            yield from store.read(self._grid)

    def _sum_up(self) -> SweepResult:
        """The result that the store holds so far, with all its cases counted as resumed."""
        varied = list(self._grid.values)
        first_good = next((case for case in self._read_cases() if case.error is None), None)
        cost = next((column for column in COSTS if first_good and column in first_good.figures), None)

        front = ParetoFront(cost) if cost else None
        sample = []
        sample_spacing = 1 + self._grid.size // _LARGEST_SAMPLE
        figures: dict[str, float] = {}  # for its keys: cases with arrays of different sizes have different flows
        warnings = dict.fromkeys(self._warnings)
        errors = ErrorTally()
        broken: Counter[str] = Counter()
        broken_count = 0
        done_count = 0
        short_count = 0
        undeliverable_kwh = 0.0
        for index, case in enumerate(self._read_cases()):
            done_count += 1
            if case.caveats:
                warnings |= dict.fromkeys(case.caveats)
            if case.error is not None:
                errors.add(case)
                continue
            figures |= case.figures
            undeliverable_kwh = max(undeliverable_kwh, case.figures.get(UNDELIVERABLE, 0))
            short_count += case.may_leave_much_unserved
            if case.failed:
                broken_count += 1
                broken.update(case.failed)
            if index % sample_spacing == 0:
                sample.append(case)
            if front is not None:
                front.add(case)

        if undeliverable_kwh:
            warnings[_undeliverable_warning(undeliverable_kwh)] = None
        if cost and short_count:
            warnings[_unserved_warning(short_count, done_count)] = None
        result_columns = [*figures, FAILS] if first_good else []
        return SweepResult(
            net=self._net_name,
            varied=varied,
            case_count=self._grid.size,
            done_count=done_count,
            resumed_count=done_count,
            error_count=errors.total,
            errors=errors.commonest(),
            broken_count=broken_count,
            broken_by_property=dict(broken.most_common()),
            columns=list(dict.fromkeys([*varied, *result_columns])),
            cost=cost,
            front=front.cheapest_first() if front else [],
            sample=sample,
            warnings=list(warnings),
            read_cases=self._read_cases,
            currency=self._currency,
        )


def _currency_of(case: Case) -> str:
    site = case.site
    if site is not None:
        with suppress(DataError):  # each case reports it
            of_tariff = str(site.tariff_entry.money(site.surroundings)) if site.tariff_entry else ""
            return site.costs.currency(of_tariff) if site.costs else of_tariff
    return ""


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
