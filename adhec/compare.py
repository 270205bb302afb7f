"""Several controllers on one site, between no battery and the best dispatch that is possible."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

import nets
from adhec import plant
from adhec.case import Case
from adhec.figures import FORMAT_VERSION, Figures
from adhec.opening import Physics, load_physics, resolve
from adhec.simulation.ageing import Ageing
from adhec.simulation.inputs import Inputs
from adhec.simulation.runner import simulate
from adhec.site.site import Site
from adhec.text.layout import columns, figure
from dsl.build import read_net
from energy import clock, dispatch
from energy.errors import DataError
from energy.tariff import Meter

_FINEST = 5 * clock.MINUTE  # for the linear programme


def _rival(case: Case, site: Site, name: str, physics: Physics) -> Case:
    """Another net on this site. One that is named by its own site brings that site's forecasts and times along."""
    path = resolve(name)
    lender = Site(path) if path.suffix.lower() == ".toml" else None
    checked = read_net(lender.net_path if lender else path, nets.LIBRARY, load_physics(physics))
    settings = {key: value for key, value in case.settings.items() if key in checked.net.quantities}
    return Case.of(checked, site.serving(checked.net, lender), f"{case.binding.step_ms} ms", settings)


def compare(case: Case, rivals: Sequence[str], physics: Physics = ()) -> Figures:
    site = case.site
    inputs = site.inputs(case.binding) if site else None
    if site is None or inputs is None or inputs.tariff is None:
        raise DataError("a comparison needs a site with a tariff", "start one with `adhec init dynamic-price DIR`")
    storage, runs, warnings = plant.storage_of(case.binding), [], []
    for name, each in [(case.net.name, case), *((name, _rival(case, site, name, physics)) for name in rivals)]:
        assert each.site is not None
        ageing = Ageing(each)
        run = simulate(each, each.site.inputs(each.binding), sinks=[ageing])
        failed = [entry["name"] for entry in run["properties"] if entry["verdict"] == "fails"]
        runs.append(
            {
                "name": name,
                "bill": run["bill"]["total"],
                "months": {month: lines["total"] for month, lines in run["bill"]["months"].items()},
                "cost_reduction": run["cost_reduction"],
                "fails": failed,
                "lives": ageing.lives(run),
            }
        )
        warnings += run["warnings"]
        warnings += [f"`{name}` ended early, so its bill is for a shorter time"] * (not run["complete"])
        mine = vars(plant.storage_of(each.binding))
        if other := [key for key, value in vars(storage).items() if not math.isclose(mine[key], value)]:
            warnings.append(
                f"`{name}` has another {', '.join(other)} than `{case.net.name}`, whose battery the best dispatch uses"
            )
    none, best = _bounds(case, site, inputs, storage)
    for run in runs:
        run["share"] = (none - run["bill"]) / (none - best) if none - best > 1e-9 * abs(none) else math.nan
    figures = {
        "version": FORMAT_VERSION,
        "currency": inputs.tariff.currency,
        "no_battery": none,
        "best": best,
        "nets": runs,
    }
    return figures | {"warnings": list(dict.fromkeys(warnings))}


def _bounds(case: Case, site: Site, inputs: Inputs, storage: dispatch.Storage) -> tuple[float, float]:
    tariff, step = inputs.tariff, case.binding.step_ms
    assert tariff is not None
    end = inputs.start + inputs.steps(step) * step
    edges = np.append(np.arange(inputs.start, end, step * -(-_FINEST // step)), end)
    load = site.power_of([plant.LOAD]).means(edges)
    generation = site.power_of([name for name in plant.GENERATION if name in site.sources]).means(edges)
    generation *= plant.param_of(case.binding, "eta_converter", 1)
    grid, totals = dispatch.without_battery(tariff, edges, load, generation, storage.grid_limit), []
    best = dispatch.best_dispatch(tariff, inputs.zone, edges, load, generation, storage)
    for imported, exported in ((np.maximum(grid, 0), np.maximum(-grid, 0)), best):
        meter = Meter(tariff, inputs.zone)
        meter.add(edges, imported, exported)
        totals.append(meter.bill()["total"])
    return totals[0], totals[1]


def describe_comparison(found: Figures) -> str:
    rows = [["", f"bill, {found['currency']}", "share of the possible saving", "battery life", ""]]
    rows.append(["no battery", f"{found['no_battery']:,.2f}", "0 %", "", ""])
    for each in sorted(found["nets"], key=lambda each: -each["bill"]):
        years = min(
            (life["years"] for life in each["lives"].values() if "full_cycles_a_year" in life), default=math.nan
        )
        failed = f"FAILS {', '.join(each['fails'])}" * bool(each["fails"])
        rows.append(
            [each["name"], f"{each['bill']:,.2f}", f"{figure(100 * each['share'], 3)} %", f"{years:.1f} years", failed]
        )
    return "\n".join(columns([*rows, ["best possible", f"{found['best']:,.2f}", "100 %", "", ""]], "<>>><", indent=0))
