"""Any currency can be used, and its code takes no name from a net or a data file."""

import pytest

import adhec
from energy.data.unit_spellings import read_unit, split_name

NET = """step 1 h
input need : kW
input price : KES/kWh
param COP = 4
param TOP = 3
param fee = 2 KES/kWh
bus ac
flow buy : -> ac = need as import
flow home : ac -> = need as load
flow spent : -> till = (price + fee) * need
flow banked : till -> = spent
bus till
output drawn : kW = 3 kW/COP
output tripled : kW = 2 kW*TOP
output share = 0.5/COP
output burnt = 1 L/h as fuel
"""
SITE = """net = "plant.cpn"
inputs = { need = "1 kW", price = { tariff = "import" } }
tariff = { import = { file = "prices.csv" }, standing = "24 KES per day" }
costs = { years = 1, discount = 0, fuel = "180 KES/L" }
"""
PRICES = "time,{}\n2025-01-01 00:00,30\n2025-01-01 01:00,20\n"


@pytest.mark.parametrize("heading", ["tariff [KES/kWh]", "price_KES_kWh", "rate (KES per KWH)"])
def test_a_plant_is_priced_in_shillings_and_its_own_names_stay_names(write, heading):
    write("plant.cpn", NET)
    write("prices.csv", PRICES.format(heading))
    summary = adhec.load(write("site.toml", SITE)).simulate().summary
    assert (summary["bill"]["currency"], summary["bill"]["total"]) == ("KES", pytest.approx(30 + 20 + 2))
    assert summary["economics"]["npc"] == pytest.approx((26 + 180) * 8760)
    assert summary["flows"]["spent"]["total"] == pytest.approx(32 + 22)
    assert [summary["outputs"][name]["mean"] for name in ("drawn", "tripled", "share")] == [0.75, 6, 0.125]


def test_a_site_that_calls_its_shillings_euros_still_runs(write):
    write("plant.cpn", NET.replace("KES", "EUR"))
    write("prices.csv", PRICES.format("tariff [KES/kWh]"))
    site = SITE.replace("KES", "EUR").replace('"prices.csv"', '"prices.csv", unit = "EUR/kWh"')
    assert adhec.load(write("site.toml", site)).simulate().summary["bill"]["total"] == pytest.approx(52)


@pytest.mark.parametrize("heading", ["heat_pump_COP", "ALL", "tank (TOP)", "pump [COP]", "starts (ALL/day)"])
def test_a_code_in_a_heading_is_no_unit(heading):
    assert split_name(heading) == (heading, None)
    assert read_unit(heading) is None


def test_a_code_before_a_unit_stays_in_the_name():
    name, unit = split_name("meter_ALL_kWh")
    assert (name, unit.label) == ("meter_ALL", "kWh")
