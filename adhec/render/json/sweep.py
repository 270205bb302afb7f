"""The summary of a sweep as JSON: what `adhec sweep --json` prints."""

from __future__ import annotations

from adhec.render.json.encoding import FORMAT_VERSION, JsonObject
from adhec.render.text.sweep import error_lines
from adhec.studies.sweep.results import SweepResult


def sweep_json(sweep: SweepResult) -> JsonObject:
    return {
        "version": FORMAT_VERSION,
        "cases": sweep.case_count,
        "done": sweep.done_count,
        "resumed": sweep.resumed_count,
        "failed": sweep.error_count,
        "varied": sweep.varied,
        "cost": sweep.cost,
        "currency": sweep.currency or None,
        "front": [case.cells() for case in sweep.front],
        "best": next((case.cells() for case in sweep.unbroken_front), None),
        "broken": sweep.broken_count,
        "broken_by_property": sweep.broken_by_property,
        "errors": [
            {"cause": group.first.error, "cases": group.case_count, "first": dict(group.first.choice)}
            for group in sweep.errors
        ],
        "warnings": [*error_lines(sweep), *sweep.warnings],
    }
