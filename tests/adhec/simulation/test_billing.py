"""The bill of a table's inputs, and of a connection that is too small for the demand."""

import pandas as pd
import pytest

import adhec

NET = """step 1 h
input need : kW in 0 .. 9 kW
param fuse = 9 kW
bus ac
flow mains : -> ac in 0 .. fuse as import
flow spare : -> ac in 0 .. 9 kW as renewable
flow shop : ac -> = need as load
merit ac : mains, spare
"""
SITE = """net = "shop.cpn"
timezone = "Europe/Berlin"
start = 2025-01-01
end = 2025-01-02
inputs.need = "1 kW"
costs = { years = 1, discount = 0 }
"""
DEAR_EVENING = 'tariff.import = { schedule = { "00:00" = 1, "18:00" = 10 }, unit = "EUR/kWh" }\n'
TWO_HOURS = "time,need\n2024-07-01 17:00{0},2\n2024-07-01 18:00{0},3\n"


@pytest.fixture
def site(write):
    write("shop.cpn", NET)
    return lambda tariff=DEAR_EVENING: write("site.toml", SITE + tariff)


def test_a_table_of_another_year_is_billed_by_the_sites_clock(cli, site, write):
    found = cli("simulate", site(), "--input", write("table.csv", TWO_HOURS.format("")), "--json").json
    assert found["bill"]["total"] == pytest.approx(2 * 1 + 3 * 10)
    assert found["economics"]["npc"] == pytest.approx(32 * 8760 / 2)


def test_a_table_with_a_zone_of_its_own_is_billed_at_its_instants(cli, site, write):
    # These are 19:00 and 20:00 in Berlin.
    found = cli("simulate", site(), "--input", write("table.csv", TWO_HOURS.format("+00:00")), "--json").json
    assert found["bill"]["total"] == pytest.approx((2 + 3) * 10)


def test_a_data_frame_is_billed(site):
    frame = pd.DataFrame({"need": [2, 3]}, index=pd.date_range("2024-07-01 17:00", periods=2, freq="h"))
    assert adhec.load(site()).simulate(frame).summary["bill"]["total"] == pytest.approx(32)


def test_prices_that_do_not_cover_the_table_give_neither_bill_nor_costs(cli, site, write):
    write("prices.csv", "time,price [EUR/kWh]\n" + "".join(f"2025-01-01 {hour:02}:00,1\n" for hour in range(24)))
    arguments = ["simulate", site('tariff.import = { file = "prices.csv" }'), "--input"]
    table = write("table.csv", TWO_HOURS.format(""))
    found = cli(*arguments, table, "--json").json
    assert found["flows"]["mains"]["energy_kWh"] == 5
    assert not {"bill", "economics"} & found.keys()
    assert found["why_no_bill"].startswith("There is no bill, and so no costs")
    assert found["why_no_bill"] in cli(*arguments, table).out


@pytest.mark.parametrize(("fuse", "kwh"), [("0.25 kW", 0.75 * 24), ("1 kW", 0)])
def test_what_the_grid_could_not_deliver_is_said_beside_the_saving(cli, site, fuse, kwh):
    arguments = ["simulate", site(), "--set", f"fuse={fuse}"]
    found = cli(*arguments, "--json").json
    assert found["bill"]["undeliverable_kWh"] == pytest.approx(kwh)
    assert any("6,570 kWh a year" in caveat for caveat in found["economics"]["caveats"]) == bool(kwh)
    assert ("buys 18 kWh that the grid could not deliver" in cli(*arguments).out) == bool(kwh)


@pytest.mark.thorough
def test_a_sweep_names_its_currency_and_what_the_grid_could_not_deliver(cli, site):
    arguments = ["sweep", site(), "--vary", "fuse=0.25 kW,1 kW", "-o", "swept"]
    assert cli(*arguments, "--json").json["currency"] == "EUR"
    ended = cli(*arguments)
    assert "npc, EUR" in ended.out
    assert "buys up to 18 kWh that the grid could not deliver" in ended.out + ended.err


@pytest.mark.parametrize(
    ("start", "duration", "mean_peak"),
    [
        ("2025-01-10", "1 d", 2),
        ("2025-01-01", "31 d", 2),
        ("2025-01-31", "2 d", (2 / 31 + 4 / 28) / (1 / 31 + 1 / 28)),  # a day of each month
    ],
)
def test_a_year_pays_a_demand_charge_twelve_times(cli, site, write, start, duration, mean_peak):
    path = site('tariff = { import = 0, demand = "10 EUR/kW" }')
    table = write("table.csv", "time,need\n2025-01-01 00:00,2\n2025-02-01 00:00,4\n")
    found = cli("simulate", path, "--input", table, "--start", start, "--duration", duration, "--json").json
    assert found["economics"]["npc"] == pytest.approx(12 * 10 * mean_peak)
    assert found["economics"]["net_present_gain"] == pytest.approx(0)  # the demand alone has the same peaks


@pytest.mark.parametrize(("price", "is_said"), [("", True), ("tariff.export = 0", False)])
def test_export_that_the_tariff_says_nothing_of_is_pointed_out(cli, site, write, price, is_said):
    path = site(DEAR_EVENING + price)
    write("shop.cpn", NET + "flow sold : ac -> = 2 kW as export\n")
    assert ("so 48 kWh are exported unpaid" in cli("simulate", path).out) == is_said


@pytest.mark.parametrize(("step", "is_said"), [("1 h", True), ("15 min", False)])
def test_a_step_that_hides_the_peaks_of_a_demand_charge_is_pointed_out(cli, site, step, is_said):
    ended = cli("simulate", site('tariff = { import = 0, demand = "10 EUR/kW" }'), "--step", step)
    assert ("warning[long-step]" in ended.err) == is_said
    assert ("The demand charge is for peaks of 15 min" in ended.out) == is_said
