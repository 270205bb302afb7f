"""Says how often a run's faults occurred, and what they cost against the same run with no fault."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.simulation.results import ClockedRun, FaultEffects, FaultOccurrence, RunFigures
from adhec.simulation.runner import Progress, simulate_case
from cpn.engines.simulator import Sink
from cpn.model.net import MS_PER_HOUR


def simulate_with_fault_effects(
    case: Case, inputs: Inputs, engine: str = "compiled", sinks: Sequence[Sink] = (), progress: Progress | None = None
) -> ClockedRun:
    """As `simulate_case`. If a fault occurs, the case is simulated a second time, without any."""
    run = simulate_case(case, inputs, engine, sinks, progress)
    if not case.net.faults:
        return run
    run.faults = FaultEffects(_occurrences(case, inputs, run.steps), _figures(run))
    if not (run.faults.any_occurred and run.complete) or inputs.recorded:  # a journal's readings bear the faults' marks
        return run

    fault_names = {fault.name for fault in case.net.faults}
    sound_series = {name: series for name, series in inputs.series.items() if name not in fault_names}
    sound_run = simulate_case(case, replace(inputs, series=sound_series), engine, progress=progress)
    if sound_run.complete:
        run.faults.without_faults = _figures(sound_run)
    else:
        run.warnings.append(f"the cost of the faults is not known: with no fault, {sound_run.why_ended_early}")
    return run


def _occurrences(case: Case, inputs: Inputs, steps: int) -> dict[str, FaultOccurrence]:
    """Of each fault, as the net saw it in the first `steps` steps."""
    step_ms = case.binding.step_ms
    schedule = inputs.schedule(case.net, step_ms)
    steps_of_row = np.diff(np.minimum(schedule.ends, steps), prepend=0)
    occurrences = {}
    for declared, values in zip(case.net.inputs, schedule.columns, strict=False):
        if declared.is_fault:
            is_present = (values != 0) & (steps_of_row > 0)
            onsets = np.diff(is_present.astype(int), prepend=0) == 1
            hours = int(steps_of_row[is_present].sum()) * step_ms / MS_PER_HOUR
            occurrences[declared.name] = FaultOccurrence(int(onsets.sum()), hours)
    return occurrences


def _figures(run: ClockedRun) -> RunFigures:
    return RunFigures(run.unserved, run.fuel, run.bill, run.failed)
