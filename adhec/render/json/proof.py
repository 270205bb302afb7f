"""The results of `adhec verify` and `adhec verify --find` as JSON objects."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING

from adhec.render.json.certificate import certificate_json
from adhec.render.json.clock_scope import clock_scope_json
from adhec.render.json.encoding import FORMAT_VERSION, JsonObject
from adhec.render.json.site_data import site_run_json

if TYPE_CHECKING:
    from adhec.studies.cut_sets import CutSets
    from adhec.studies.safe_values import SafeInterval, SafeValues, Trial
    from adhec.studies.verify import Verification
    from cpn.check.answer import PropertyVerdict
    from cpn.check.dead_end import DeadEnd


def verification_json(verification: Verification) -> JsonObject:
    """What `adhec verify --json` prints."""
    case = verification.case
    result: JsonObject = {"version": FORMAT_VERSION, "net": case.net.name}
    if case.net.clocked:
        result["step_s"] = case.binding.step_ms / 1000
        result |= clock_scope_json(case)
    if verification.most_faults is not None:
        result["faults"] = int(verification.most_faults)
    result["properties"] = [_property_json(judged, verification) for judged in verification.properties]
    if verification.lemmas:
        result["lemmas"] = [_property_json(judged, verification) for judged in verification.lemmas]
    result |= _dead_end_json(verification.answer.dead_end)
    if verification.certificate is not None:
        result["certificate"] = certificate_json(verification.certificate)
    if verification.site_run is not None:
        result["site_data"] = site_run_json(verification.site_run)
    result["warnings"] = verification.warnings
    return result


def _property_json(judged: PropertyVerdict, verification: Verification) -> JsonObject:
    entry: JsonObject = {"name": judged.name, "verdict": judged.verdict.value, "method": judged.method}
    if judged.robust is not None:
        entry["robust"] = judged.robust
    if judged.rounding is not None:
        entry["by_rounding"] = judged.rounding.decides
        entry["ties"] = [asdict(tie) for tie in judged.rounding.ties]
    if judged.kind == "bound":
        if judged.value == math.inf:
            entry["value"] = None
            entry["unbounded"] = True
        else:
            entry["value"] = judged.value
    if judged.witness is not None:
        entry["steps"] = judged.witness.steps
        if not verification.case.net.clocked:
            entry["run"] = judged.witness.firings
        if judged.witness.clock_changes:
            entry["clocks_change"] = True
    if judged.invariant:
        entry["invariant"] = judged.invariant
    if judged.obstacle is not None:
        entry["obstacle"] = asdict(judged.obstacle)
    if judged.name in verification.cut_sets:
        entry |= _cut_sets_json(verification.cut_sets[judged.name])
    return entry


def _dead_end_json(dead_end: DeadEnd | None) -> JsonObject:
    return {} if dead_end is None else {"dead_end": asdict(dead_end)}


def _cut_sets_json(cut_sets: CutSets) -> JsonObject:
    return {
        "cut_sets": [list(cut_set.faults) for cut_set in cut_sets.found],
        "cut_sets_complete": cut_sets.complete,
        "cut_sets_minimal": all(cut_set.is_minimal for cut_set in cut_sets.found),
    }


def search_json(found: SafeValues) -> JsonObject:
    """What `adhec verify --find --json` prints: the verdicts at the limit, and the search under `find`."""
    return verification_json(found.at_limit) | {"find": safe_values_json(found)}


def safe_values_json(found: SafeValues) -> JsonObject:
    """The search alone, as `Model.find` returns it."""
    return {
        "param": found.param,
        "unit": found.unit,
        "searched": list(found.searched),
        "complete": found.complete,
        **clock_scope_json(found.at_limit.case),
        "safe": [_interval_json(interval) for interval in found.safe],
        "trials": [_trial_json(trial) for trial in found.trials],
    }


def _interval_json(interval: SafeInterval) -> JsonObject:
    return {
        "low": interval.low,
        "high": interval.high,
        "proved_throughout": interval.proved_throughout,
        "values_proved": interval.values_proved,
        "below": None if interval.below is None else _trial_json(interval.below),
        "above": None if interval.above is None else _trial_json(interval.above),
        **_dead_end_json(interval.dead_end),
    }


def _trial_json(trial: Trial) -> JsonObject:
    verdict = "refused" if trial.verdict is None else trial.verdict.value
    return {
        "value": trial.value,
        "verdict": verdict,
        "properties": list(trial.properties),
        **_dead_end_json(trial.dead_end),
    }
