"""Engines' heat, stores that give power back, and what lacks behind a load. Each day is worked out by hand."""

import re

import pytest

import adhec
from tests.support.paths import ROOT

GUIDE = (ROOT / "docs/plants.md").read_text(encoding="utf-8")
GLEN = re.search(r"(?s)<!-- file: glen.cpn -->\n```cpn\n(.*?)```", GUIDE)[1]
DAY = """net = "plant.cpn"
start = 2025-01-01
end = 2025-01-02
costs = { years = 1, discount = 0, fuel = 1 }
"""
# For 12 h, 10 kW of surplus make 72 kWh of hydrogen. They give back 36 of the 240 kWh that are needed after that.
GLEN_INPUTS = """
inputs.gusts = { schedule = { "00:00" = 30, "12:00" = 0 }, unit = "kW" }
inputs.need = "20 kW"
inputs.warmth = "10 kW"
"""
ENGINE_KWH = 240 - 36
SERVED_KWH = 24 * (20 + 10)

IN_KILOS = """step 1 h
input gusts : kW
bus ac
store gas : kg = 0 kg
flow mill : -> ac in 0 .. gusts as renewable
flow maker : ac -> in 0 .. 10 kW{}
flow made : -> gas = maker / 55 kWh/kg
flow cell : -> ac in 0 .. gas * 17 kWh/kg / dt{}
flow used : gas -> = cell / 17 kWh/kg
flow village : ac -> in 0 .. 5 kW as load
merit ac : mill, maker, cell, village
"""


@pytest.fixture
def site(write):
    def written(net, more="", day=DAY):
        write("plant.cpn", net)
        return write("site.toml", day + more)

    return written


def test_the_guides_hydrogen_and_engine_heat_are_counted_once(site):
    summary = adhec.load(site(GLEN, GLEN_INPUTS)).simulate().summary
    assert summary["warnings"] == []
    assert summary["flows"]["engine"]["energy_kWh"] == pytest.approx(ENGINE_KWH)
    # All the heat comes from fuel. What the cooler throws away is no part of the load.
    assert summary["renewable_share"] == pytest.approx(1 - (ENGINE_KWH + 240) / SERVED_KWH)


def test_an_engines_heat_is_no_second_generator(site):
    net = GLEN.replace("1.4 * engine", "1.4 * engine as generator")
    generators = adhec.load(site(net, GLEN_INPUTS)).simulate().summary["by_role"]["generators"]
    assert generators == {"engine": {"energy_kWh": pytest.approx(2.4 * ENGINE_KWH), "hours": 11, "starts": 1}}


def test_heat_that_follows_no_engine_still_needs_a_role(cli, site):
    ended = cli("check", site(GLEN.replace("1.4 * engine", "0.1 * mill"), GLEN_INPUTS))
    assert "`recovered` carries power into the plant with no role" in ended.err


@pytest.mark.parametrize("roles", [("", ""), (" as flexible", ""), (" as flexible", " as renewable")])
def test_power_that_comes_back_from_kilograms_is_pointed_out(cli, site, roles):
    ended = cli("check", site(IN_KILOS.format(*roles), 'inputs.gusts = "9 kW"', DAY.replace(", fuel = 1", "")))
    assert re.findall(r"warning\[(.*?)\]", ended.err) == ["round-trip"]
    assert "`flow maker : ac -> gas …`" in ended.err


@pytest.mark.parametrize(
    "total",
    [
        "",
        "output total = ev.lacking + tank.lacking as unserved",
        "output total = ev.lacking + tank.lacking + need - lamp as unserved",
        "output unserved = need - lamp",
    ],
)
def test_what_a_cold_tank_and_an_empty_car_lack_is_unserved_once_and_is_no_demand_on_the_grid(site, total):
    net = """step 1 h
from library use car, water_tank, heat_pump
input need : kW
bus ac
bus heat
flow mains : -> ac in 0 .. 1 kW as import
flow lamp : ac -> in 0 .. need as load
use ev = car(node = ac, plugged = false, driving = 1 kW, initial = 4 kWh)
use tank = water_tank(heat = heat, taps = 2 kW, initial = 10 °C, heat_loss = 0 W/K)
use pump = heat_pump(node = ac, heat = heat, rated = 0 kW, wanted = tank.wanted, source = 10 °C, supply = 55 °C)
merit heat : tank
merit ac : mains, ev, pump, lamp
"""
    more = 'inputs.need = "1.5 kW"\ntariff.import = "1 EUR/kWh"'
    summary = adhec.load(site(net + total, more, DAY.replace(", fuel = 1", ""))).simulate().summary
    lacking = {name: load["unserved_kWh"] for name, load in summary["by_role"]["loads"].items() if load["unserved_kWh"]}
    assert lacking == pytest.approx({"lamp": 12, "ev.drive": 24 - 4, "tank.drawn": 48})
    assert summary["unserved_kWh"] == pytest.approx(80)
    assert summary["bill"]["total"] == pytest.approx(24)
    assert summary["cost_reduction"] == pytest.approx(1.5)


@pytest.mark.parametrize(("first_kwh", "is_said"), [(10, False), (20, True)])
def test_a_plant_that_lives_on_its_first_fill_says_so(cli, site, first_kwh, is_said):
    net = GLEN.replace("= 0 kWh in", f"= {first_kwh} kWh in")  # 2 % of the load are 14.4 kWh
    assert ("The stores end lower than they start" in cli("simulate", site(net, GLEN_INPUTS)).out) == is_said
