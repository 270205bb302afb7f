"""Simulates a clocked net on its inputs, and sums the run up as a `ClockedRun`.

The engine itself keeps only sums and peaks, which is fast. Whatever needs every step, such as a bill or a CSV file,
is a *sink*: a callable that is given the recorded rows and the firings, one stretch of steps at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.omissions import omissions_of
from adhec.model.timing import Timing
from adhec.simulation.billing import BillRecorder, refuse_a_bill_without_import
from adhec.simulation.channels import channels, plain_value, unlisted_variables
from adhec.simulation.economics import project_economics
from adhec.simulation.journal_comparison import FiringComparer
from adhec.simulation.lifetimes import WearRecorder
from adhec.simulation.measures import Measures
from adhec.simulation.proof_coverage import coverage_warnings
from adhec.simulation.replay.recorder import ReplayRecorder
from adhec.simulation.results import ClockedRun, JournalAgreement, Life
from adhec.simulation.role_measures import RoleMeasures
from adhec.simulation.step_powers import PowerSink, StepPowers, power_series
from adhec.simulation.verdicts import judge_properties
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome, Simulator, Sink
from cpn.model.net import MS_PER_HOUR, Net
from cpn.model.semantics import Machine
from energy.time import clock

if TYPE_CHECKING:
    from adhec.model.site.costs import Costs

Progress = Callable[[int, int], bool]
"""Takes the steps done and the steps in all, and ends the run by returning false."""


@dataclass(frozen=True)
class CompiledNet:
    """A net that is ready to be simulated with any params, step and inputs."""

    machine: Machine
    measures: Measures
    role_measures: RoleMeasures
    simulator: Simulator


@lru_cache(maxsize=16)
def prepare(net: Net, engine: str, recorded: bool, with_powers: bool, for_replay: bool = False) -> CompiledNet:
    """Compile a net, once for all its runs.

    With `recorded`, the engine hands out the channels of every step. After them come the `unlisted_variables`
    if it is `for_replay`, and then the `StepPowers` if it is `with_powers`.
    """
    machine = Machine(net)
    measures = Measures(machine)
    role_measures = RoleMeasures(machine)
    series = [channel.expr for channel in channels(net)] if recorded else []
    if for_replay:
        series += unlisted_variables(net)
    if with_powers:
        series += power_series(net)
    simulator = Simulator(machine, engine, [*measures.sums, *role_measures.sums], measures.peaks, series)
    return CompiledNet(machine, measures, role_measures, simulator)


def simulate_case(
    case: Case,
    inputs: Inputs,
    engine: str = "compiled",
    sinks: Sequence[Sink] = (),
    progress: Progress | None = None,
    power_sinks: Sequence[PowerSink] = (),
) -> ClockedRun:
    """Simulate a case. The result has a bill if the inputs have a tariff, and economics if the site has costs."""
    schedule = inputs.schedule(case.net, case.binding.step_ms)
    timing = inputs.timing(case.binding.step_ms)
    costs = costs_of(case, inputs)

    billing = None
    if inputs.tariff:
        refuse_a_bill_without_import(case)
        billing = BillRecorder(inputs.tariff, timing)
        power_sinks = [*power_sinks, billing]
    wear = WearRecorder(case) if costs else None
    comparer = FiringComparer(case.net, inputs.recorded.fired) if inputs.recorded else None
    all_sinks = list(sinks)
    if wear and wear.needs_series:
        all_sinks.append(wear)
    if comparer:
        all_sinks.append(comparer)

    for_replay = any(isinstance(sink, ReplayRecorder) for sink in sinks)
    compiled = prepare(case.net, engine, bool(all_sinks), bool(power_sinks), for_replay)
    proceed = (lambda done: progress(done, schedule.steps)) if progress else None
    outcome = compiled.simulator.run(case.binding, schedule, _as_one_sink(case.net, all_sinks, power_sinks), proceed)

    run = _sum_up(case, inputs, compiled, outcome, schedule, timing)
    if billing:
        run.bill = billing.bill(run.energy)
    elif inputs.why_no_tariff:
        run.why_no_bill = why_no_bill(case, inputs)
        run.warnings.append(run.why_no_bill)
    if comparer:
        step = comparer.first_difference(outcome.steps)
        measured = [store.name for store in schedule.levels]
        run.journal = JournalAgreement(measured, None if step is None else _time_of(timing, step))
    if costs and wear and run.steps:
        run.economics = project_economics(case, costs, run, wear.lives(run))
    return run


def simulate_with_lives(
    case: Case, inputs: Inputs, power_sinks: Sequence[PowerSink] = ()
) -> tuple[ClockedRun, dict[str, Life]]:
    """Simulate a case, and estimate how long its batteries and generators last, whether or not it has costs."""
    wear = WearRecorder(case)
    run = simulate_case(case, inputs, sinks=[wear], power_sinks=power_sinks)
    return run, wear.lives(run)


def costs_of(case: Case, inputs: Inputs) -> Costs | None:
    """The site's costs, unless the run is a journal's or lacks the bill that is a part of them."""
    site = case.site
    if site is None or inputs.recorded or (site.tariff_entry and not inputs.tariff):
        return None
    return site.costs


def why_no_bill(case: Case, inputs: Inputs) -> str:
    """For inputs on which the site's tariff cannot be applied."""
    missing = "no bill, and so no costs" if case.site and case.site.costs else "no bill"
    return f"There is {missing}, as the tariff cannot be applied: {inputs.why_no_tariff}."


def _as_one_sink(net: Net, sinks: list[Sink], power_sinks: Sequence[PowerSink]) -> Sink | None:
    if not sinks and not power_sinks:
        return None
    channel_columns = len(channels(net))
    power_columns = len(StepPowers._fields) if power_sinks else 0

    def feed_all(first: int, rows: np.ndarray, firings: np.ndarray) -> None:
        width = rows.shape[1] - power_columns
        for sink in sinks:
            columns = width if isinstance(sink, ReplayRecorder) else channel_columns
            sink(first, rows[:, :columns], firings)
        for power_sink in power_sinks:
            power_sink(first, StepPowers(*rows[:, width:].T))

    return feed_all


def _sum_up(
    case: Case, inputs: Inputs, compiled: CompiledNet, outcome: Outcome, schedule: Schedule, timing: Timing
) -> ClockedRun:
    """All of a run's result that follows from the engine's own sums and peaks."""
    net = case.net
    measures = compiled.measures
    step_hours = timing.step_ms / MS_PER_HOUR
    flows = measures.flows(outcome, step_hours)
    stores = measures.stores(outcome)
    modes = measures.modes(outcome, step_hours)
    energy = compiled.role_measures.energy(outcome, step_hours, modes)
    omissions = omissions_of(case)
    return ClockedRun(
        net=net.name,
        step_s=timing.step_ms / 1000,
        steps=outcome.steps,
        start=_time_of(timing, 0),
        end=_time_of(timing, outcome.steps),
        complete=outcome.steps == schedule.steps,
        flows=flows,
        stores=stores,
        firings={transition.name: count for transition, count in zip(net.transitions, outcome.firings, strict=True)},
        marking={place.name: int(outcome.final(place.expr)) for place in net.places},
        values={value.name: plain_value(value.expr, outcome.final(value.expr)) for value in net.values},
        modes=modes,
        outputs=measures.outputs(outcome, step_hours),
        balance=measures.balance(outcome, step_hours, flows, stores, case.number),
        energy=energy,
        unserved=compiled.role_measures.unserved(outcome, step_hours),
        fuel=energy.fuel_by_unit,
        omissions=omissions,
        properties=judge_properties(compiled.machine, outcome, partial(_time_of, timing)),
        warnings=[
            *case.warnings,
            *map(str, omissions),
            *inputs.doubts(net, timing.step_ms),
            *coverage_warnings(case, schedule, outcome, timing),
        ],
    )


def _time_of(timing: Timing, step: int) -> datetime:
    return clock.to_datetime(timing.instant(step), timing.zone)
