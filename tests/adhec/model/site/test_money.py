"""Prices with units, in a tariff, in `[costs]`, in a net and in settings. Each total is worked out by hand."""

import pytest

import adhec

NET = """step 1 h
input load : kW in 0 .. 4 kW
input price : p/kWh
param capacity = 5000 Wh
param cheap = 0.1 GBP/kWh
param p = 2
bus main
flow grid_import : -> main = load
flow served : main -> = load
output fuel = 0.5 L/h
output is_cheap = price < cheap
output margin : GBP/kWh = price - 5 p/kWh
output spent = 10 p/kWh * load
output doubled = 1 kW*p
"""
SITE = """net = "plant.cpn"
timezone = "UTC"
start = "2025-01-01"
end = "2025-01-02"
[inputs]
load = "1 kW"
price = "15 p/kWh"
[tariff]
{tariff}
[costs]
years = 1
discount = 0
{costs}
"""
FLAT = 'import = "20 p/kWh"'
BILL_A_YEAR = 0.2 * 8760


@pytest.fixture
def site(write):
    def written(tariff=FLAT, costs=""):
        write("plant.cpn", NET)
        return write("site.toml", SITE.format(tariff=tariff, costs=costs))

    return written


@pytest.mark.parametrize(
    ("tariff", "currency", "total"),
    [
        ('import = "20p/kWh"\nstanding = "50 p/day"\ndemand = "300 p/kW/month"', "GBP", 4.8 + 0.5 + 3),
        ('import = "£0.20 per kWh"\nstanding = "36.5 GBP/month"', "GBP", 4.8 + 12 * 36.5 / 365),
        ('import = "20 ct/kWh"\nperiods.night = { price = "100 EUR/MWh", until = "06:00" }', "EUR", 3.6 + 0.6),
        ('import = { schedule = { "00:00" = 10, "12:00" = 30 }, unit = "p/kWh" }', "GBP", 4.8),
        ('import = ["15 ¢/kWh", "0.05 USD/kWh"]', "USD", 4.8),
    ],
)
def test_a_tariff_takes_coins(site, tariff, currency, total):
    bill = adhec.load(site(tariff)).simulate().summary["bill"]
    assert (bill["currency"], bill["total"]) == (currency, pytest.approx(total))


@pytest.mark.parametrize(
    ("costs", "added"),
    [
        ('fuel = "150 p/L"', 1.5 * 4380),
        ('fuel = ["9 p/kWh", "1500 GBP/m3"]', 1.5 * 4380),
        ('parts.a = { size = "capacity", price = 400 }', 2000),
        ('parts.a = { size = "capacity", price = "40 p/Wh", upkeep = "500 p/kWh" }', 2000 + 25),
        ('parts.a = { size = "2 MW", price = "3 GBP/kW", upkeep = "1 p/kW/d" }', 6000 + 20 * 365),
        ('parts.a = { size = 10, price = "400 GBP/kWh", upkeep = "5 GBP/kWh/yr" }', 4000 + 50),
        ('parts.a = { price = "£900", upkeep = "30 GBP/yr" }', 930),
    ],
)
def test_costs_take_units(site, costs, added):
    economics = adhec.load(site(costs=costs)).simulate().summary["economics"]
    assert (economics["currency"], economics["npc"]) == ("GBP", pytest.approx(BILL_A_YEAR + added))


def test_a_net_and_its_settings_take_coins(site):
    model = adhec.load(site(costs='alternative = "30 p/kWh"'))
    summary = model.simulate().summary
    assert summary["economics"]["cash_flow"][1]["without_plant"] == pytest.approx(0.3 * 8760)
    assert summary["outputs"]["margin"]["mean"] == pytest.approx(0.1)
    assert summary["outputs"]["doubled"] == {"mean": 2, "unit": "kW", "total": 48, "total_unit": "kWh"}
    assert (summary["outputs"]["spent"]["total"], summary["outputs"]["spent"]["total_unit"]) == (
        pytest.approx(2.4),
        "GBP",
    )
    assert summary["outputs"]["is_cheap"]["hours"] == 0
    assert model.set(cheap="16 p/kWh").simulate().summary["outputs"]["is_cheap"]["hours"] == 24


@pytest.mark.parametrize(
    ("tariff", "costs", "line", "cause"),
    [
        (f'{FLAT}\nexport = "5 ct/kWh"', "", 10, "this is in EUR, but the price at site.toml:9 is in GBP"),
        ('import = "20 ct/kWh"\ncurrency = "USD"', "", 9, "`ct` is of EUR"),
        (f'{FLAT}\ncurrency = "p"', "", 10, "`p` is no currency"),
        (FLAT, 'fuel = "1 EUR/L"', 13, "this is in EUR, but the tariff is in GBP"),
        (FLAT, 'fuel = "1 GBP/kg"', 13, "the net measures fuel in L"),
        (FLAT, 'fuel = "1 L"', 13, "and no price"),
        (FLAT, 'alternative = "1 GBP/kW"', 13, "not a price for each kWh"),
        (FLAT, 'parts.a = { size = "capacity", price = "400 GBP/kW" }', 13, "give it in GBP/kWh"),
        (FLAT, 'parts.a = { size = "capacity", price = "4000 GBP" }', 13, "give it in GBP/kWh"),
        (FLAT, 'parts.a = { price = "400 GBP/kWh" }', 13, "no `size`"),
        (FLAT, 'parts.a = { size = "3 kW", price = 1, upkeep = "1 p/kWh" }', 13, "give it in GBP/kW"),
        (FLAT, "rise.fuel = 3", 13, "too large"),
    ],
)
def test_a_price_that_does_not_fit_is_refused_at_its_line(cli, site, tariff, costs, line, cause):
    ended = cli("simulate", site(tariff, costs))
    assert ended.status == 2
    assert f"site.toml:{line}:" in ended.err
    assert cause in ended.err


def test_a_setting_in_another_currency_is_refused(cli, site):
    ended = cli("simulate", site(), "--set", "cheap=16 ct/kWh")
    assert ended.status == 2
    assert "a price in EUR (ct/kWh)" in ended.err


def test_rises_reach_the_present_cost_and_the_text(cli, site):
    path = site(costs='fuel = 1\nrise = { electricity = "10 %", fuel = "-50 %" }')
    path.write_text(path.read_text().replace("years = 1\ndiscount = 0", 'years = 2\ndiscount = "25 %"'))
    economics = cli("simulate", path, "--json").json["economics"]
    npc = (BILL_A_YEAR + 4380) / 1.25 + (1.1 * BILL_A_YEAR + 2190) / 1.25**2
    assert economics["npc"] == pytest.approx(npc)
    assert sum(year["discounted_cost"] for year in economics["cash_flow"]) == pytest.approx(npc)
    assert economics["lcoe_per_kWh"] == pytest.approx(npc / (8760 / 1.25 + 8760 / 1.25**2))
    assert "price rises a year: electricity 10 %, fuel -50 %" in cli("simulate", path).out


def test_what_the_costs_leave_out_is_said_beside_them(cli, site):
    out = cli("simulate", site(costs="parts.set = { price = 100, running_upkeep = 1 }")).out
    assert "The run's 24 h are scaled up to a year" in out
    assert "The net's fuel has no price" in out
    assert "The `running_upkeep` of `set` is left out" in out
    assert "has no price" not in cli("simulate", site(costs="fuel = 1")).out


def test_check_finds_fuel_with_no_price_or_with_that_of_another_unit(cli, site):
    unpriced = cli("check", site())
    assert "warning[no-price]" in unpriced.err
    assert "`fuel = PRICE`, for each L" in unpriced.err
    assert cli("check", site(costs="fuel = 0")).err == ""
    by_weight = cli("check", site(costs='fuel = "2 GBP/kg"'))
    assert by_weight.status == 2
    assert "the net measures fuel in L" in by_weight.err
