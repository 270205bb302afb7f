"""The result of `adhec check` as JSON: the net's name, the numbers of its elements, and the warnings."""

from __future__ import annotations

from adhec.render.json.encoding import JsonObject
from adhec.studies.check import CheckResult


def check_json(result: CheckResult) -> JsonObject:
    counts = result.counts
    return {
        "net": result.net_name,
        "clocked": result.step_ms is not None,
        "places": counts.places,
        "transitions": counts.transitions,
        "stores": counts.stores,
        "flows": counts.flows,
        "inputs": counts.inputs,
        "faults": counts.faults,
        "properties": counts.properties,
        "lemmas": counts.lemmas,
        "warnings": result.warnings,
    }
