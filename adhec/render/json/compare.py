"""A comparison of controllers as JSON: what `adhec compare --json` prints."""

from __future__ import annotations

from adhec.render.json.encoding import FORMAT_VERSION, JsonObject
from adhec.render.json.run import lives_json
from adhec.studies.compare.results import Baseline, Comparison, Controller, LeftOut


def comparison_json(comparison: Comparison) -> JsonObject:
    """`no_battery` and `best` are the bills of the baselines, and `baselines` says more of each."""
    without_battery = _baseline_json(comparison.without_battery)
    best = _baseline_json(comparison.best_possible)
    return {
        "version": FORMAT_VERSION,
        "currency": comparison.currency or None,
        "no_battery": without_battery.get("bill"),
        "best": best.get("bill"),
        "baselines": {"no_battery": without_battery, "best": best},
        "nets": [_controller_json(controller) for controller in comparison.controllers],
        "notes": comparison.notes,
        "warnings": comparison.warnings,
    }


def _baseline_json(baseline: Baseline | LeftOut) -> JsonObject:
    if isinstance(baseline, LeftOut):
        return {"left_out": baseline.reason}
    figures = _running_figures(baseline.simulated) if baseline.simulated else {"bill": baseline.bill}
    return {"meaning": baseline.meaning, **figures, "npc": baseline.npc}


def _controller_json(controller: Controller) -> JsonObject:
    bill = controller.run.bill
    economics = controller.run.economics
    return {
        "name": controller.name,
        **_running_figures(controller),
        "months": {month: lines.total for month, lines in bill.months.items()} if bill else {},
        "cost_reduction": bill.overall.cost_reduction if bill else None,
        "undeliverable_kWh": bill.undeliverable_kwh if bill else None,
        "npc": economics.npc if economics else None,
        "lcoe_per_kWh": economics.lcoe_per_kwh if economics else None,
        "lives": lives_json(controller.lives),
        "share": controller.share_of_saving,
    }


def _running_figures(controller: Controller) -> JsonObject:
    run = controller.run
    return {
        "bill": run.bill.overall.total if run.bill else None,
        "fuel": run.fuel,
        "fuel_cost": controller.fuel_cost,
        "starts": controller.starts,
        "running_hours": controller.running_hours,
        "unserved_kWh": run.unserved.kwh if run.unserved else None,
        "unserved_hours": run.unserved.hours if run.unserved else None,
        "renewable_share": run.energy.renewable_share,
        "fails": run.failed,
    }
