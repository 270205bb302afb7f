"""The part of a run's text that goes by roles: the plant's energy, its loads and its generators."""

from __future__ import annotations

import math

from adhec.model.roles import roles_of
from adhec.render.text.layout import amount, columns, figure
from adhec.simulation.results import PlantEnergy
from cpn.model.net import Net

_KWH_DECIMALS = 6  # hides rounding


def describe_energy(energy: PlantEnergy) -> list[str]:
    kwh = {
        "demand": energy.demand,
        "  of it flexible": energy.flexible,
        "  of it off the grid": energy.off_grid_demand,
        "served": energy.served,
        "renewable": energy.renewable,
        "curtailed": energy.curtailed,
        "import": energy.imported,
        "export": energy.exported,
        "generator": energy.generated,
        "from fuel": energy.from_fuel,
        "dump": energy.dumped,
        "loss": energy.lost,
    }
    rows = [[role, amount(total, "kWh")] for role, total in kwh.items() if round(total, _KWH_DECIMALS)]
    if not rows:
        return []
    if energy.unassigned:
        flows = ", ".join(f"{name} {amount(total, 'kWh')}" for name, total in energy.unassigned.items())
        rows.append(["no role", flows])
        rows.append(["renewable share", "not known until those flows end with `as ROLE`"])
    elif not math.isnan(energy.renewable_share):
        rows.append(["renewable share", f"{100 * energy.renewable_share:.1f} %"])
    return ["By role", *columns(rows, "<<")]


def describe_loads(net: Net, energy: PlantEnergy) -> list[str]:
    """A single load is told well enough by the totals."""
    if len(energy.loads) < 2:
        return []
    rows = [["Loads", "served kWh", "unserved kWh", "in hours"]]
    measured = {term.name for term in roles_of(net).served}  # what is served behind a load counts as that load's
    for name, load in energy.loads.items():
        figures = (load.served, load.unserved, load.unserved_hours)
        served, *lacked = (figure(round(number, _KWH_DECIMALS)) for number in figures)
        rows.append([f"  {name}", served if name in measured else "", *lacked])
    return columns(rows, "<>>>", indent=0)


def describe_generators(energy: PlantEnergy) -> list[str]:
    if not energy.generators:
        return []
    rows = [["Generators", "kWh", "hours", "starts"]]
    for name, use in energy.generators.items():
        rows.append([f"  {name}", figure(use.kwh), figure(use.hours), f"{use.starts:,}"])
    return columns(rows, "<>>>", indent=0)
