"""The tables of a run's report that go by roles: each load, the renewable energy, and each generator."""

from __future__ import annotations

from collections.abc import Sequence

from adhec.model.roles import roles_of
from adhec.render.html.headline import caveats_of, percent
from adhec.render.html.page import TOTAL_ROW, Html, caveat_list, note, section, side_by_side, table
from adhec.render.text.layout import figure
from adhec.simulation.energy_paths.names import PlainNames
from adhec.simulation.results import ClockedRun, LoadUse, PlantEnergy
from cpn.model.net import Net

_ROUNDING_KWH = 1e-6
_DIGITS = 3


def plant_section(net: Net, run: ClockedRun) -> Html:
    energy = run.energy
    tables = [_loads(net, run), _supplies(net, run), _generators(net, energy)]
    if not any(tables):
        return Html()
    meaning = ""
    if energy.renewable_available > 0 and energy.served > 0:
        meaning = (
            "The renewable share is the part of the load served that neither the grid nor a generator supplied. "
            "All losses are charged to those two, and nothing that is bought counts as renewable."
        )
    caveats = dict.fromkeys([*caveats_of("unserved", net, run), *caveats_of("shares", net, run)])
    return section("Demand and supply", side_by_side(*tables), note(meaning), caveat_list(list(caveats)))


def _kwh(energy: float) -> str:
    return figure(energy, _DIGITS) if abs(energy) > _ROUNDING_KWH else "0"


def _peak(run: ClockedRun, names: Sequence[str]) -> str:
    """The highest power of one flow. That of a sum of flows does not follow from theirs."""
    if len(names) != 1 or names[0] not in run.flow_kwh:
        return ""
    return figure(run.flows[names[0]].peak, _DIGITS)


def _loads(net: Net, run: ClockedRun) -> Html:
    roles = roles_of(net)
    flexible = {term.name for term in roles.flexible}
    measured = {term.name for term in roles.unserved}
    names = PlainNames(net)
    served = {term.name for term in roles.served}

    rows = [["Load", "served, kWh", "peak, kW", "unserved, kWh", "of its demand", "hours short"]]
    for name, load in run.energy.loads.items():
        title = names.of(name) + (", flexible" if name in flexible else "")
        got = [_kwh(load.served), _peak(run, [name])] if name in served else ["", ""]
        lacked = _shortfall(load, has_served=name in served) if name in measured else ["", "", ""]
        rows.append([title, *got, *lacked])
    if len(run.energy.loads) > 1:
        lacked = ["", "", ""]
        if run.unserved is not None:
            lacked = _shortfall(
                LoadUse(run.energy.served, run.unserved.kwh, run.unserved.hours), has_served=bool(served)
            )
        rows.append([TOTAL_ROW, _kwh(run.energy.served) if served else "", "", *lacked])
    return table(rows, "<>>>>>", without_empty_columns=True)


def _shortfall(load: LoadUse, *, has_served: bool) -> list[str]:
    if not load.unserved_hours:
        return ["0", "", ""]
    demand = load.served + load.unserved
    share = percent(load.unserved / demand) if has_served and demand > 0 else ""
    return [figure(load.unserved, _DIGITS), share, figure(load.unserved_hours)]


def _supplies(net: Net, run: ClockedRun) -> Html:
    energy = run.energy
    roles = roles_of(net)
    figures = (
        ("renewable, available", energy.renewable_available, ""),
        ("renewable, curtailed", energy.curtailed, ""),
        ("from generators", energy.generated, ""),
        ("from fuel, with no generator", energy.from_fuel, ""),
        ("bought", energy.imported, _peak(run, [term.name for term in roles.imported])),
        ("sold", energy.exported, _peak(run, [term.name for term in roles.exported])),
        ("dumped", energy.dumped, ""),
    )
    rows = [[name, _kwh(kwh), peak] for name, kwh, peak in figures if kwh > _ROUNDING_KWH]
    return table([["Energy", "kWh", "peak, kW"], *rows], "<>>", without_empty_columns=True)


def _generators(net: Net, energy: PlantEnergy) -> Html:
    names = PlainNames(net)
    flows = {generator.name: " + ".join(map(names.of, generator.powers)) for generator in roles_of(net).generators}
    rows = [["Generator", "kWh", "hours", "starts"]]
    for name, generator in energy.generators.items():
        rows.append([flows[name], _kwh(generator.kwh), figure(generator.hours), f"{generator.starts:,}"])
    return table(rows, "<>>>")
