"""The costs of one plant, part by part, for a report whose study kept only their sum."""

from __future__ import annotations

from pathlib import Path

from adhec.model.case import Case
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.results import ClockedRun
from adhec.simulation.runner import simulate_case
from energy.errors import DataError

MOST_STEPS = 600_000  # a year of minutes; a longer run would hold up the report


def priced_run(case: Case, table: Path | None) -> ClockedRun | None:
    """A run of the case. None if its site has no costs, if the run is long, or if it needs another weather file."""
    if case.site is None or case.site.costs is None:
        return None
    try:
        inputs = choose_inputs(case, table)
        return simulate_case(case, inputs) if inputs.steps(case.binding.step_ms) <= MOST_STEPS else None
    except DataError:
        return None
