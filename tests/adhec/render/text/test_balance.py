"""The energy balance in a run's text. Each net runs for ten hours, so a kW is 10 kWh."""

import pytest

PLANT = """step 1 h
bus ac
flow sun : -> ac = 3 kW as renewable
flow bought : -> ac in 0 .. 9 kW as import
flow engine : -> ac in 0 .. 9 kW as generator
flow lamps : ac -> = 2 kW as load
merit ac : bought, engine
store room : kWh = 100 kWh
"""
ELECTRICITY = ["sources sun 30.000 75.0 %", "bought 10.000 25.0 %", "= in 40.000 100.0 %"]
ELECTRICITY += ["uses lamps 20.000 50.0 %", "pump 20.000 50.0 %", "= out 40.000 100.0 %"]
WALLS = "flow walls : room -> = 6 kW\n"
HEAT = {
    "ambient heat": (
        WALLS + "flow pump : ac -> room = 2 kW as flexible\nflow air : -> room = 2 * pump",
        ["sources pump 20.000 33.3 %", "air 40.000 66.7 %"],
    ),
    "an efficiency": (
        WALLS + "flow pump : ac -> room = 2 kW efficiency 3 as flexible",
        ["sources pump 20.000 33.3 %", "gained by pump 40.000 66.7 %"],
    ),
    "two flows": (
        WALLS + "place on = 1\nflow pump : ac -> = 2 kW while on as flexible\nflow heat : -> room = 3 * pump",
        ["sources heat 60.000 100.0 %"],
    ),
    "a cold store": (
        "bus cold\nflow pump : ac -> cold = 2 kW as flexible\nflow goods : -> room = 4 kW\n"
        "flow removed : room -> cold = 4 kW\nflow walls : cold -> = 6 kW",
        ["sources pump 20.000 33.3 %", "goods 40.000 66.7 %"],
    ),
}


@pytest.fixture
def tables_of(cli, write):
    def simulate(net):
        printed = cli("simulate", write("a.cpn", net), "--duration", "10 h").out
        blocks = [[" ".join(line.split()) for line in block.splitlines()] for block in printed.split("\n\n")]
        return {block[0].removesuffix(" kWh"): block[1:] for block in blocks}

    return simulate


@pytest.mark.parametrize("written", HEAT)
def test_heat_behind_a_load_has_a_table_of_its_own(tables_of, written):
    net, sources = HEAT[written]
    tables = tables_of(PLANT + net)
    assert tables["Energy balance"] == ELECTRICITY
    rest = ["= in 60.000 100.0 %", "uses walls 60.000 100.0 %", "= out 60.000 100.0 %"]
    assert tables["Behind the loads"] == sources + rest


def test_what_comes_back_from_behind_a_load_is_measured_at_the_bus(tables_of):
    back = "\nflow back : room -> ac = 1 kW efficiency 50 %"
    tables = tables_of(PLANT + HEAT["ambient heat"][0] + back)
    assert tables["Energy balance"][:3] == ["sources sun 30.000 75.0 %", "bought 5.000 12.5 %", "back 5.000 12.5 %"]
    assert tables["Behind the loads"][-4:] == [
        "back 5.000 8.3 %",
        "losses back 5.000 8.3 %",
        "change in stores room -10.000 -16.7 %",
        "= out 60.000 100.0 %",
    ]


def test_a_plain_heater_needs_no_second_table(tables_of):
    tables = tables_of(PLANT + "flow heater : ac -> room = 2 kW as flexible")
    assert "Behind the loads" not in tables
    assert "change in stores room 20.000 50.0 %" in tables["Energy balance"]
    assert not any("engine" in row for row in tables["Energy balance"])


def test_a_net_of_fixed_rates_lists_its_idle_flows(tables_of):
    assert "sources idle 0.000" in tables_of("step 1 h\nbus ac\nflow idle : -> ac = 0 kW")["Energy balance"]
