"""The tables of a run's report that go by roles: each load, the renewable energy, and each generator."""

from __future__ import annotations

from adhec.model.roles import roles_of
from adhec.render.html.headline import caveats_of, percent
from adhec.render.html.page import TOTAL_ROW, Html, caveat_list, note, section, side_by_side, table
from adhec.render.text.layout import figure
from adhec.simulation.results import ClockedRun, LoadUse, PlantEnergy
from cpn.model.net import Net

_ROUNDING_KWH = 1e-6
_DIGITS = 3


def plant_section(net: Net, run: ClockedRun) -> Html:
    energy = run.energy
    tables = [_loads(net, run), _supplies(energy), _generators(net, energy)]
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


def _loads(net: Net, run: ClockedRun) -> Html:
    roles = roles_of(net)
    flexible = {term.name for term in roles.flexible}
    measured = {term.name for term in roles.unserved}
    served = {term.name for term in roles.served}

    def cells(load: LoadUse, *, has_served: bool, has_unserved: bool) -> list[str]:
        got = _kwh(load.served) if has_served else ""
        if not has_unserved:
            return [got, "", "", ""]
        if not load.unserved_hours:
            return [got, "0", "", ""]
        share = percent(load.unserved / (load.served + load.unserved)) if has_served else ""
        return [got, figure(load.unserved, _DIGITS), share, figure(load.unserved_hours)]

    rows = [["Load", "served, kWh", "unserved, kWh", "of its demand", "hours short"]]
    for name, load in run.energy.loads.items():
        title = f"{name} (flexible)" if name in flexible else name
        rows.append([title, *cells(load, has_served=name in served, has_unserved=name in measured)])
    if len(run.energy.loads) > 1:
        short = run.unserved
        total = LoadUse(run.energy.served, short.kwh, short.hours) if short else LoadUse(run.energy.served)
        rows.append([TOTAL_ROW, *cells(total, has_served=bool(served), has_unserved=short is not None)])
    return table(rows, "<>>>>", without_empty_columns=True)


def _supplies(energy: PlantEnergy) -> Html:
    figures = {
        "renewable, available": energy.renewable_available,
        "renewable, curtailed": energy.curtailed,
        "from generators": energy.generated,
        "bought": energy.imported,
        "sold": energy.exported,
        "dumped": energy.dumped,
    }
    rows = [[name, _kwh(kwh)] for name, kwh in figures.items() if kwh > _ROUNDING_KWH]
    return table([["Energy", "kWh"], *rows], "<>")


def _generators(net: Net, energy: PlantEnergy) -> Html:
    flows = {generator.name: " + ".join(generator.powers) for generator in roles_of(net).generators}
    rows = [["Generator", "kWh", "hours", "starts"]]
    for name, generator in energy.generators.items():
        rows.append([flows[name], _kwh(generator.kwh), figure(generator.hours), f"{generator.starts:,}"])
    return table(rows, "<>>>")
