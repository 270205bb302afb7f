"""The main figures of a run, or of many, under the names that they have in a sweep's store and tables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import compress
from typing import TypeVar

import numpy as np

from adhec.simulation.billing import cost_reduction
from adhec.simulation.many.runner import ManyRuns
from adhec.simulation.results import NEGLIGIBLE_KWH, ClockedRun
from adhec.studies.sweep.swept_case import UNDELIVERABLE, UNSERVED, UNSERVED_HOURS, UNSERVED_SHARE
from adhec.studies.sweep.tables import Remarks, ResultTable

_Figure = TypeVar("_Figure")
_LEFT_OUT_IF_NAN = (UNDELIVERABLE, UNSERVED_SHARE)


def figures_of(run: ClockedRun, *, with_modes: bool) -> dict[str, float]:
    figures = {}
    if run.economics:
        figures["npc"] = run.economics.npc
        figures["lcoe_per_kWh"] = run.economics.lcoe_per_kwh
        figures["payback_years"] = run.economics.payback_years
    if run.bill:
        figures["bill"] = run.bill.overall.total
        figures["cost_reduction"] = run.bill.overall.cost_reduction
        if run.bill.undeliverable_kwh:
            figures[UNDELIVERABLE] = run.bill.undeliverable_kwh
    if run.unserved:
        figures[UNSERVED] = run.unserved.kwh
        figures[UNSERVED_HOURS] = run.unserved.hours
    if not math.isnan(run.unserved_share):
        figures[UNSERVED_SHARE] = run.unserved_share
    output_hours = {name: output.hours for name, output in run.outputs.items() if output.hours is not None}
    _add_totals(figures, run.fuel, run.flow_kwh, output_hours)
    if with_modes:
        modes = {place: (use.hours, float(use.starts)) for place, use in run.modes.items()}
        _add_modes(figures, modes)
        if run.energy.generators:
            figures["starts"] = sum(generator.starts for generator in run.energy.generators.values())
    return figures


def _figures_of_many(runs: ManyRuns, *, with_modes: bool) -> dict[str, np.ndarray]:
    totals = runs.totals
    roles = totals.measures.roles
    figures = {}
    if runs.economics:
        figures["npc"] = runs.economics.npc
        figures["lcoe_per_kWh"] = runs.economics.lcoe_per_kwh
        figures["payback_years"] = runs.economics.payback_years
    if runs.bills:
        figures["bill"] = runs.bills.paid.total
        figures["cost_reduction"] = cost_reduction(runs.bills.paid.total, runs.bills.load_alone.total)
        undeliverable = totals.kwh(roles.beyond_import)
        figures[UNDELIVERABLE] = np.where(undeliverable > NEGLIGIBLE_KWH, undeliverable, np.nan)
    if roles.unserved:
        figures[UNSERVED] = totals.unserved_kwh
        figures[UNSERVED_HOURS] = totals.unserved_hours
        figures[UNSERVED_SHARE] = totals.unserved_share
    _add_totals(figures, totals.fuel, totals.flow_kwh, totals.output_hours)
    if with_modes:
        _add_modes(figures, totals.modes)
        if starts := list(totals.generator_starts.values()):
            figures["starts"] = np.sum(starts, axis=0)
    return figures


def _add_totals(
    figures: dict[str, _Figure],
    fuel: Mapping[str, _Figure],
    flow_kwh: Mapping[str, _Figure],
    output_hours: Mapping[str, _Figure],
) -> None:
    for unit, burnt in fuel.items():
        figures["fuel" if len(fuel) == 1 else f"fuel [{unit}]"] = burnt
    for flow, kwh in flow_kwh.items():
        figures[f"{flow}_kWh"] = kwh
    for output, hours in output_hours.items():
        figures.setdefault(f"{output}_hours", hours)


def _add_modes(figures: dict[str, _Figure], modes: Mapping[str, tuple[_Figure, _Figure]]) -> None:
    for place, (hours, starts) in modes.items():
        figures.setdefault(f"{place}_hours", hours)
        figures[f"{place}_starts"] = starts


def results_of_many(runs: ManyRuns, bad_starts: list[str], *, with_modes: bool) -> ResultTable:
    """`bad_starts` are the caveats of a case that breaks a property."""
    count = len(runs.is_done)
    with np.errstate(all="ignore"):
        by_column = _figures_of_many(runs, with_modes=with_modes)
    figures = np.array(list(by_column.values())).reshape(len(by_column), count).T
    has_figure = ~(np.isnan(figures) & np.isin(list(by_column), _LEFT_OUT_IF_NAN))

    # Cases with the same flags share their remarks.
    flags = [np.broadcast_to(flag, count) for flag in (*runs.broken.values(), *runs.caveats.values(), runs.is_done)]
    packed = np.ascontiguousarray(np.packbits(flags, axis=0).T)
    _, examples, codes = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], return_index=True, return_inverse=True)
    remarks = []
    for own_flags in np.array(flags)[:, examples].T.tolist():
        failed = tuple(compress(runs.broken, own_flags))
        caveats = compress(runs.caveats, own_flags[len(runs.broken) :])
        remarks.append(Remarks(failed, None, (*caveats, *(bad_starts if failed else ()))))
    return ResultTable(list(by_column), figures, has_figure, remarks, codes)
