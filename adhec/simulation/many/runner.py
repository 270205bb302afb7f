"""Simulates `ManyCases` in vector lanes, and sums them up as `ManyRuns`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from adhec.model.timing import Timing
from adhec.simulation.billing import refuse_a_bill_without_import
from adhec.simulation.many.bills import BillsRecorder
from adhec.simulation.many.cases import ManyCases
from adhec.simulation.many.economics import ManyEconomics, many_economics
from adhec.simulation.many.lifetimes import WearsRecorder, battery_stores
from adhec.simulation.many.measures import ManyMeasures, ManyTotals
from adhec.simulation.results import HOURS_PER_YEAR, SECONDS_PER_HOUR
from adhec.simulation.runner import costs_of, why_no_bill
from adhec.simulation.step_powers import power_series
from adhec.simulation.yearly_bill import RunSpan
from cpn.engines.lane_simulator import LaneSimulator
from cpn.model.net import Net
from cpn.model.semantics import Machine
from energy.time import clock

_BILLED_POWERS = 3  # the first fields of `StepPowers`: the import, the export and the demand


@dataclass(frozen=True)
class ManyRuns:
    """Each array has a number for each case, which counts only where the case `is_done`."""

    is_done: np.ndarray  # false where it may have halted or met an error, which only a single run can explain
    totals: ManyTotals
    bills: BillsRecorder | None
    economics: ManyEconomics | None
    broken: dict[str, np.ndarray]  # for each property, whether the run broke it
    caveats: dict[str, np.ndarray]  # for each, whether it applies


class _Wanted(NamedTuple):
    """What the lanes must measure."""

    bills: bool
    costs: bool
    cycles: bool
    modes: bool


class _Compiled(NamedTuple):
    machine: Machine
    measures: ManyMeasures
    simulator: LaneSimulator


@lru_cache(maxsize=16)
def _prepare(net: Net, wanted: _Wanted, width: int | None) -> _Compiled:
    machine = Machine(net)
    measures = ManyMeasures(machine, for_money=wanted.bills or wanted.costs, for_modes=wanted.modes)
    series = power_series(net)[:_BILLED_POWERS] if wanted.bills else []
    if wanted.cycles:
        series += [store.expr for store in battery_stores(net)]
    return _Compiled(machine, measures, LaneSimulator(machine, measures.sums, series, width))


def _wanted_for(cases: ManyCases, with_modes: bool) -> _Wanted:
    site = cases.first.site
    has_costs = costs_of(cases.first, cases.inputs) is not None
    counts_cycles = has_costs and site is not None and site.endurance.counting == "rainflow"
    return _Wanted(cases.inputs.tariff is not None, has_costs, counts_cycles, with_modes)


def compile_for_more_like(cases: ManyCases, *, with_modes: bool) -> None:
    """Compile now, so that processes which are forked later need not."""
    compiled = _prepare(cases.first.net, _wanted_for(cases, with_modes), None)
    compiled.simulator.engine_for(cases.bindings, cases.own_inputs)


def simulate_many(cases: ManyCases, *, with_modes: bool = False) -> ManyRuns:
    """Raises what a single run of the first case would. Only `with_modes` do the totals have the places' hours."""
    first = cases.first
    inputs = cases.inputs
    timing = inputs.timing(first.binding.step_ms)
    wanted = _wanted_for(cases, with_modes)
    costs = costs_of(first, inputs)
    first.ranges()  # a single run reports a fault in these
    bills = None
    if inputs.tariff:
        refuse_a_bill_without_import(first)
        bills = BillsRecorder(inputs.tariff, timing, cases.count)
    wear = None
    if costs and first.site:
        costs.currency(inputs.tariff.currency if inputs.tariff else "")  # raises if there are two
        wear = WearsRecorder(first.site, cases.bindings)

    def record(lanes: slice, first_step: int, series: np.ndarray) -> None:
        if bills:
            bills.add(lanes, first_step, *series[:_BILLED_POWERS])
        if wear and wanted.cycles:
            wear.add(lanes, series[_BILLED_POWERS if bills else 0 :])

    machine, measures, simulator = _prepare(first.net, wanted, 1 if cases.count == 1 else None)
    schedule = inputs.schedule(first.net, timing.step_ms)
    with np.errstate(all="ignore"):  # a run that halts has numbers that are not finite, and so may a life
        outcomes = simulator.run(
            cases.bindings, schedule, cases.own_inputs, record if simulator.program.series else None
        )
        totals = ManyTotals(measures, outcomes, cases.bindings)
        economics = None
        if costs and wear and outcomes.whole.any():
            span = _span(timing)
            economics = many_economics(cases, costs, totals, bills, wear.lives(totals, span.years), span)

    caveats = economics.caveats if economics else {}
    if inputs.why_no_tariff:
        caveats = {why_no_bill(first, inputs): np.array(True)}
    return ManyRuns(
        is_done=outcomes.whole & economics.is_priced if economics else outcomes.whole,
        totals=totals,
        bills=bills,
        economics=economics,
        broken={check.name: outcomes.tripped(check) for check in machine.checks if check.kind != "reachable"},
        caveats=caveats,
    )


def _span(timing: Timing) -> RunSpan:
    start, end = (clock.to_datetime(timing.instant(step), timing.zone) for step in (0, timing.steps))
    step_s = timing.step_ms / 1000
    return RunSpan(start, end, step_s, years=timing.steps * step_s / SECONDS_PER_HOUR / HOURS_PER_YEAR)
