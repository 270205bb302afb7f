"""Cases that run side by side give what each gives alone."""

import itertools
from dataclasses import replace

import pytest

from adhec.studies.sweep import cases, groups
from adhec.studies.sweep.base import SweepBase
from adhec.studies.sweep.cases import run_batch, run_case

PLANT = """
step 30 min
from library use grid, panels, consumer, storage, self_consumption
param capacity = 10 kWh
param limit = 3 kW
param cheap_below = 0.15 GBP/kWh
input solar : kW in 0 .. 20 kW
input load : kW in 0 .. 5 kW
input price : GBP/kWh
input coming : kWh
bus ac
use mains = grid(node = ac, import_limit = limit)
use roof = panels(node = ac, available = solar)
use home = consumer(node = ac, demand = load)
use bank = storage(node = ac, capacity = capacity)
use control = self_consumption(node = ac, renewables = roof, battery = bank, mains = mains, loads = [home],
                               cheap = price < cheap_below and coming < 4 kWh)
never blackout : home.shed > 0
"""
PLANT_SITE = """
net = "a"
start = "2025-01-28"
end = "2025-02-04"
weather = "pvlib:723170TYA.CSV"
[inputs]
solar = { pv = "4 kW" }
load = { schedule = { "06:10" = "1 kW", "17:00" = "4 kW", "21:20" = "0.5 kW" } }
price = { tariff = "import" }
coming = { forecast = "solar", ahead = "12 h" }
[tariff]
import = { schedule = { "00:30" = 0.1, "07:00" = 0.3 }, unit = "GBP/kWh" }
export = "5 p/kWh"
standing = "0.5 GBP/d"
demand = "8 GBP/kW"
[costs]
parts.panels = { size = "solar", price = 300, upkeep = 10, running_upkeep = 0.1, life = "12 yr" }
parts.battery = { size = "capacity", price = 100, worn_by = "bank" }
"""


@pytest.fixture
def compare(monkeypatch):
    """Asserts that both ways agree on all combinations of the values. Gives the cases, and how many ran alone."""

    def compare(target, values, step=None, **settings):
        base = replace(SweepBase.of(str(target), None, step, settings, []), with_modes=True)
        choices = [tuple(zip(values, texts, strict=True)) for texts in itertools.product(*values.values())]
        ran_alone = []
        monkeypatch.setattr(cases, "run_case", lambda base, choice: ran_alone.append(choice) or run_case(base, choice))
        together = run_batch(base, choices)
        for case, choice in zip(together, choices, strict=True):
            alone = run_case(base, choice)
            assert case._replace(figures={}) == alone._replace(figures={})
            assert case.figures == pytest.approx(alone.figures, rel=1e-12, abs=1e-12, nan_ok=True), choice
            energies = [column for column in alone.figures if column.endswith(("_hours", "starts")) or "." in column]
            assert [case.figures[column] for column in energies] == [alone.figures[column] for column in energies]
        return together, len(ran_alone)

    return compare


@pytest.fixture
def bare_site(write):
    def bare_site(net):
        write("a.cpn", net)
        return write("a.toml", 'net = "a"\nstart = "2025-01-01"\nend = "2025-01-02"')

    return bare_site


@pytest.mark.parametrize(
    "more_keys",
    ["", 'rise = { electricity = "4 %", upkeep = "2 %" }\n[wear]\ncounting = "throughput"\ncycles = 500'],
    ids=["rainflow", "throughput and rising prices"],
)
def test_bills_costs_and_caveats(compare, write, more_keys):
    write("a.cpn", PLANT)
    values = {"solar": ["4 kW", "0 kW", "9500 W"], "capacity": ["6 kWh", "0 kWh", "40 kWh"], "limit": ["3 kW", "9 kW"]}
    done, alone = compare(write("a.toml", PLANT_SITE + more_keys), values)
    assert alone == 0
    # What the comparison is to cover does occur.
    assert {tuple(case.failed) for case in done} == {(), ("blackout",)}
    assert len({case.caveats for case in done}) > 2
    assert len({"undeliverable_kWh" in case.figures for case in done}) == 2
    assert len({case.figures["payback_years"] < 25 for case in done}) == 2


def test_steps_that_are_longer_than_the_datas_rows_and_a_modules_own_param(compare, write):
    write("a.cpn", PLANT)
    values = {"solar": ["3 kW", "7 kW"], "bank.capacity": ["10 kWh", "12 kWh"]}
    done, alone = compare(write("a.toml", PLANT_SITE), values, step="3 h")
    assert alone == 0
    assert ["is set apart" in " ".join(case.caveats) for case in done] == [False, True, False, True]


def test_a_group_is_cut_where_its_inputs_would_take_too_much_memory(compare, write, monkeypatch):
    monkeypatch.setattr(groups, "_MOST_OWN_CELLS", 100)
    write("a.cpn", PLANT)
    done, alone = compare(write("a.toml", PLANT_SITE), {"solar": ["1 kW", "2 kW", "-3 kW", "4 kW", "5 kW"]})
    assert alone == 1
    assert "negative" in done[2].error


def test_a_case_that_halts_or_is_refused_is_run_alone_to_tell_why(compare, bare_site):
    net = """step 1 h
    param size = 1
    store tank : kWh = 0 in 0 .. size * 1 kWh
    flow fill : -> tank = 1 kW
    output share = 1 / (tank / 1 kWh - size)
    """
    done, alone = compare(bare_site(net.replace("\n    ", "\n")), {"size": ["30", "5", "5.5", "-1", "2 kW", "(", "40"]})
    assert alone == 4
    assert [case.error is None for case in done] == [True, False, True, False, False, False, True]
    assert "ended early" in done[1].error
    assert done[2].failed == ["bounds:tank"]


@pytest.mark.parametrize(
    ("net", "values", "settings", "kwh"),
    [
        ("param a = 0\nflow out : -> = a * 1 kW", {"a": ["0", "1", "2", "50 %"]}, {}, [0, 24, 48, 12]),
        (
            "param a = 1 kW\nparam b = 3 kW\nflow out : -> = a",
            {"a": ["1 kW", "b", "2 * b", "2 kW"]},
            {},
            [24, 72, 144, 48],
        ),
        ("param a = 1 kW\nparam b = 3 kW\nflow out : -> = b", {"a": ["1 kW", "2 kW"]}, {"b": "5 * a"}, [120, 240]),
        (
            "param a[] = [1, 2] kW\nflow out : -> = sum(a)",
            {"a": ["[1, 2] kW", "[1, 2, 3] kW", "4 kW"]},
            {},
            [72, 144, 192],
        ),
        (
            "param a[] = [1, 2] kW\nflow out : -> = sum(a)",
            {"a": ["1 kW", "2 kW"]},
            {"a": "0 kW", "a[1]": "5 kW"},
            [144, 168],
        ),
        (
            "param a[] = [1, 2] kW\nflow out : -> = sum(a)",
            {"a": ["1 kW", "2 kW"], "a[2]": ["3 kW", "4 kW"]},
            {},
            [96, 120, 120, 144],
        ),
        (
            "param w = 2 h\nflow out : -> = starts(during(01:00, 02:00), w) * 1 kW",
            {"w": ["2 h", "5 h", "120 min"]},
            {},
            [1, 4, 1],
        ),
    ],
    ids=["a bare 0", "formulas", "a setting that follows", "sizes", "an overruled element", "an element", "a window"],
)
def test_values_that_are_more_than_numbers(compare, bare_site, net, values, settings, kwh):
    done, alone = compare(bare_site(f"step 1 h\n{net}"), values, **settings)
    assert alone == 0
    assert [case.figures["out_kWh"] for case in done] == kwh


def test_a_step_that_a_param_sets(compare, bare_site):
    net = "param length = 1 h\nstep length\nflow out : -> = 1 kWh / dt"
    done, _ = compare(bare_site(net), {"length": ["1 h", "2 h", "60 min"]})
    assert [case.figures["out_kWh"] for case in done] == [24, 12, 24]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("site", "values"),
    [
        ("house", {"solar": ["3 kW", "8 kW"], "capacity": ["0 kWh", "7.3 kWh"], "cheap_below": ["21 p/kWh"]}),
        ("minigrid", {"solar": ["90 kW", "333 kW"], "rated[1]": ["20 kW", "80 kW"], "cycle_charge": ["true", "false"]}),
        ("wind-park", {"turbines": ["10", "50"], "batteries": ["100", "3000"]}),
    ],
)
def test_shipped_sites(compare, site, values):
    done, alone = compare(site, values)
    assert alone == 0
    assert len({case.figures["npc"] for case in done}) == len(done)


@pytest.mark.thorough
@pytest.mark.beyond_ci
def test_each_battery_gets_its_own_plan(compare):
    done, alone = compare("dynamic-price", {"capacity": ["5 kWh", "10 kWh"]})
    assert alone == 0
    assert done[0].figures["bill"] > done[1].figures["bill"]


@pytest.mark.thorough
def test_a_run_of_several_stretches(compare, write):
    write("a.cpn", PLANT)
    _, alone = compare(write("a.toml", PLANT_SITE), {"capacity": ["6 kWh", "9 kWh"]}, step="7 s")
    assert alone == 0
