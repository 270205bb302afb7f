"""`adhec size` says which plants it is for, and finds their parts under any name."""

import pytest

import adhec
from adhec.studies.sizable_plant import sizable_plant
from adhec.studies.size import size_plant

NET = """
step 1 h
from library use battery
param bank_size = 4 kWh
input sun : kW
input need : kW
bus ac
use bank = battery(node = ac, offered = 0, wanted = 0, capacity = bank_size)
flow roof : -> ac = min(sun, need) as renewable
flow home : ac -> = need as load
flow bought : -> ac = need - roof as import
"""
SITE = """
net = "plant.cpn"
weather = "pvlib:723170TYA.CSV"
start = 2025-01-01
end = 2025-01-02
inputs = { need = "1 kW", sun = "0 kW" }
tariff.import = "0.3 EUR/kWh"
"""
WITH_PV = SITE.replace('"0 kW"', '{ pv = "1 kW" }')
TIMES = 'times = { t2 = "07:00", t3 = "10:00", t4 = "15:00", t5 = "17:00", t6 = "21:00" }'


def test_the_parts_are_found_by_their_roles(write):
    write("plant.cpn", NET)
    plant = sizable_plant(adhec.load(write("site.toml", WITH_PV + TIMES))._case)
    assert (plant.pv_inputs, plant.load_inputs, plant.capacity_param) == (["sun"], ["need"], "bank_size")
    assert plant.warnings == []


def test_a_site_that_is_set_up_for_the_method_is_told_what_it_leaves_out(write):
    write("plant.cpn", NET + "flow pump : ac -> = 0 kW as flexible")
    (warning,) = sizable_plant(adhec.load(write("site.toml", WITH_PV + TIMES))._case).warnings
    assert "The sizes leave out the flexible load `pump`" in warning


@pytest.mark.parametrize(
    ("line", "site", "finding"),
    [
        ("", SITE.replace("tariff.import", "#"), "but this site has no tariff"),
        ("flow pump : ac -> = 0 kW as flexible", SITE, "but this plant also has the flexible load `pump`"),
        ("flow set : -> ac = 0 kW as generator", SITE, "but this plant also has the generator `set`"),
        ("flow kiln : ac -> = 0 kW", SITE, "`kiln`, which has no role"),
        ("", SITE, "is bound to a PV array"),
        ("", WITH_PV, "does not name t2, t3"),
    ],
)
def test_another_plant_is_refused_with_the_reason(cli, write, line, site, finding):
    write("plant.cpn", NET + line)
    ended = cli("size", write("site.toml", site))
    assert ended.status == 2
    assert finding in ended.err


def test_a_load_with_a_fixed_rate_counts_like_one_from_an_input(write):
    def sized(net, need):
        write("plant.cpn", net)
        site = WITH_PV.replace("2025-01-02", "2026-01-01").replace('need = "1 kW"', f'need = "{need}"')
        return size_plant(adhec.load(write("site.toml", site + TIMES))._case, 2)

    one = sized(NET, "2 kW")
    two = sized(NET.replace("need - roof", "need + server - roof") + "flow server : ac -> = 1 kW as load", "1 kW")
    assert two.peak_load_kw == 2
    assert (two.pv_kw, two.battery_kwh) == pytest.approx((one.pv_kw, one.battery_kwh))
