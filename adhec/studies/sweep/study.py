"""Runs a sweep: simulates each case that is not yet in its store, and then sums up all that are.

Each batch of cases is stored as soon as it is done, so an interrupted sweep loses little. The cases are never all
in memory at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from uuid import uuid4

from adhec.model.case import Case
from adhec.model.omissions import omissions_of
from adhec.simulation.runner import Progress
from adhec.studies.sweep.base import SweepBase, inputs_for, kind_of, unvaried
from adhec.studies.sweep.batches import Batches, run_timed
from adhec.studies.sweep.cases import warm_up
from adhec.studies.sweep.fingerprint import check_fingerprint, fingerprint
from adhec.studies.sweep.grid import Grid
from adhec.studies.sweep.results import SweepResult
from adhec.studies.sweep.store import open_store
from adhec.studies.sweep.summary import Summary
from adhec.studies.sweep.swept_case import FAILS
from adhec.studies.sweep.tables import CaseTable
from adhec.studies.sweep.workers import in_parallel, usable_cores
from dsl.diagnostics import SourceError
from energy.errors import DataError


class Sweep:
    """A checked sweep whose store is in `folder`. Nothing is simulated or written before `run`."""

    def __init__(self, base: SweepBase, values: dict[str, list[str]], folder: Path) -> None:
        base = replace(base, opening=uuid4())
        case = unvaried(base)
        if not case.net.clocked:
            raise DataError("an untimed net has no year to sweep", "name a site, or a clocked net")
        self._net_name = case.net.name
        self._grid = Grid(case, values)
        digest = fingerprint(base, case, values.get("weather", ()), inputs_for(base, case))
        self._base = replace(base, fingerprint=digest)
        self._folder = folder
        self._currency = _currency_of(case)
        self._warnings = [*case.warnings, *map(str, omissions_of(case))]
        self._warnings += [*_doubtful_values(base, values), *_lucky_scenarios(base, values)]

    def run(self, progress: Progress, *, scheduler: str | None = None, jobs: int | None = None) -> SweepResult:
        """Run on `jobs` processes of this machine, or on the Dask cluster at `scheduler`. The folder must exist."""
        base = self._base
        grid = self._grid
        with open_store(self._folder, base.fingerprint, grid) as store:
            resumed_count = store.count
            if resumed_count < grid.size:
                batches = Batches(base, grid, store.missing(), jobs or usable_cores())
                if scheduler is None:
                    warm_up(base, grid.choices(next(store.missing())[:1]))
                for cases, seconds in in_parallel(
                    partial(run_timed, base),
                    iter(batches),
                    scheduler,
                    jobs,
                    lambda: progress(store.count, grid.size),
                    check_files=partial(check_fingerprint, base, grid.values.get("weather", ())),
                ):
                    store.add(cases)
                    batches.learn(len(cases), seconds)
            summary = Summary(grid.size)
            for cases in store.read():
                summary.add(cases)
        return self._result(summary, resumed_count)

    def _read_cases(self) -> Iterator[CaseTable]:
        with open_store(self._folder, self._base.fingerprint, self._grid) as store:
            yield from store.read()

    def _result(self, summary: Summary, resumed_count: int) -> SweepResult:
        varied = list(self._grid.values)
        result_columns = [*summary.columns, FAILS] if summary.done_count > summary.errors.total else []
        return SweepResult(
            net=self._net_name,
            varied=varied,
            case_count=self._grid.size,
            done_count=summary.done_count,
            resumed_count=resumed_count,
            error_count=summary.errors.total,
            errors=summary.errors.commonest(),
            broken_count=summary.broken_count,
            broken_by_property=dict(summary.broken.most_common()),
            columns=list(dict.fromkeys([*varied, *result_columns])),
            cost=summary.cost,
            front=summary.front.cheapest_first(),
            sample=summary.sample,
            warnings=list(dict.fromkeys([*self._warnings, *summary.warnings])),
            read_cases=self._read_cases,
            currency=self._currency,
        )


def _doubtful_values(base: SweepBase, values: dict[str, list[str]]) -> Iterator[str]:
    """Such as a forgotten %. The first and the last value of each param stand for those between."""
    for name, texts in values.items():
        if kind_of(base, name) == "param":
            for text in dict.fromkeys([texts[0], texts[-1]]):
                with suppress(SourceError):  # those cases report it
                    _, _, warnings = unvaried(base).checked.settings({name: text})
                    yield from map(str, warnings)


def _lucky_scenarios(base: SweepBase, values: dict[str, list[str]]) -> list[str]:
    several = [name for name, texts in values.items() if len(texts) > 1]
    scenarios = [name for name in several if kind_of(base, name) == "site setting"]
    if not scenarios or scenarios == several:
        return []
    return [
        f"Each case has one {' and one '.join(scenarios)}, so the front shows a plant at its luckiest, and it may fail "
        "in another. cases.csv has all; `adhec optimize --over` holds a plant to each."
    ]


def _currency_of(case: Case) -> str:
    site = case.site
    if site is not None:
        with suppress(DataError):  # each case reports it
            of_tariff = str(site.tariff_entry.money(site.surroundings)) if site.tariff_entry else ""
            return site.costs.currency(of_tariff) if site.costs else of_tariff
    return ""
