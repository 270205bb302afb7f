"""What a site's own data and its own run show, as the `site_data` of `adhec check` and `adhec verify`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from adhec.render.json.encoding import JsonObject

if TYPE_CHECKING:
    from adhec.model.timing import Timing
    from adhec.simulation.assumption_breaks import AssumptionBreak
    from adhec.simulation.range_excess import RangeExcess
    from adhec.simulation.site_data import SiteData
    from adhec.studies.site_run import SiteFinding, SiteRun


def site_data_json(data: SiteData) -> JsonObject:
    timing = data.timing
    if timing is None:
        return {"looked_at": False, "why_not": data.why_not_read}
    return {
        "looked_at": True,
        "start": _time(timing, 0),
        "end": _time(timing, timing.steps),
        "steps": timing.steps,
        "out_of_range": [_excess_json(excess, timing) for excess in data.out_of_range],
        "broken_assumptions": [_break_json(broken, timing) for broken in data.broken_assumptions],
        "off_grid_from": _time(timing, data.off_grid.first_step) if data.off_grid else None,
    }


def site_run_json(run: SiteRun) -> JsonObject:
    if run.data is None:
        return {"looked_at": False, "why_not": run.why_unfinished}
    if run.data.timing is None:
        return site_data_json(run.data)
    return site_data_json(run.data) | {
        "run_finished": not run.why_unfinished,
        "halts_at": None if run.halting_step is None else _time(run.data.timing, run.halting_step),
        "faults_left_out": run.faults_left_out,
        "broken_properties": [_finding_json(finding) for finding in run.broken],
    }


def _excess_json(excess: RangeExcess, timing: Timing) -> JsonObject:
    return {
        "input": excess.input,
        "unit": excess.unit,
        "range": [end if math.isfinite(end) else None for end in (excess.low, excess.high)],
        "steps": excess.steps,
        "first": _time(timing, excess.first_step),
        "worst": excess.worst,
        "worst_at": _time(timing, excess.worst_step),
        "excess": excess.excess,
    }


def _break_json(broken: AssumptionBreak, timing: Timing) -> JsonObject:
    return {
        "assumption": broken.caption,
        "steps": broken.steps,
        "first": _time(timing, broken.first_step),
        "worst_at": _time(timing, broken.worst_step),
        "inputs": {reading.name: reading.value for reading in broken.worst_inputs},
    }


def _finding_json(finding: SiteFinding) -> JsonObject:
    witness = finding.witness
    return {"name": finding.name, "first": _time(witness.timing, witness.steps - 1), "causes": witness.causes}


def _time(timing: Timing, step: int) -> str:
    return timing.texts(np.array([step]))[0]
