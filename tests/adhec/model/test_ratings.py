"""Setting the rating of an input's equipment, and a size that leaves a store's first level behind."""

import pytest

import adhec

NET = """step 1 h
param top = 9 kWh
input sun : kW
input need : kW
store tank : kWh = 5 kWh in 0 .. top
flow roof : -> tank = sun as renewable
flow spill : tank -> = sun as dump
"""
SITE = """net = "plant.cpn"
weather = "pvlib:723170TYA.CSV"
start = 2025-06-01
end = 2025-06-02
inputs.sun = { pv = "4 kW", tilt = 30, azimuth = 180, scale = 2 }
inputs.need = "1 kW"
"""


@pytest.fixture
def site(write):
    write("plant.cpn", NET)
    return write("site.toml", SITE)


def roof_kwh(model):
    return model.simulate().summary["flows"]["roof"]["energy_kWh"]


def test_a_rating_replaces_that_of_the_site_and_outlasts_other_settings(site):
    model = adhec.load(site)
    of_8_kw = roof_kwh(model)
    assert of_8_kw > 0
    assert roof_kwh(model.set(sun="2 kW").set(top="10 kWh")) == pytest.approx(of_8_kw / 4)
    assert roof_kwh(model.set(sun=0).set(sun=16)) == pytest.approx(2 * of_8_kw)


@pytest.mark.thorough
def test_a_sweep_of_years_keeps_a_rating_that_is_set(cli, site, write):
    write("site.toml", SITE.replace("start = 2025-06-01\nend = 2025-06-02", "year = 2025"))
    of_8_kw = roof_kwh(adhec.load(site))
    cli("sweep", site, "--set", "sun=2 kW", "--vary", "year=2025", "-o", "swept")
    headings, row = (line.split(",") for line in site.with_name("swept").joinpath("cases.csv").read_text().splitlines())
    assert float(row[headings.index("roof_kWh")]) == pytest.approx(of_8_kw / 4)


@pytest.mark.parametrize(("setting", "cause"), [("need=2 kW", "is not bound to equipment"), ("sun=-1 kW", "negative")])
def test_bad_ratings_are_refused(cli, site, setting, cause):
    ended = cli("simulate", site, "--set", setting)
    assert ended.status == 2
    assert cause in ended.err


@pytest.mark.thorough
def test_check_and_sweep_say_that_a_store_starts_outside_its_bounds(cli, site):
    assert "starts outside" not in cli("check", site).err
    assert "`tank` starts outside its bounds" in cli("check", site, "--set", "top=4 kWh").err
    swept = cli("sweep", site, "--vary", "top=3 kWh,4 kWh,9 kWh", "-o", "swept")
    assert swept.err.count("In some cases `tank` starts outside its bounds") == 1


def test_a_rating_is_said_not_to_scale_a_table(cli, site, write):
    table = write("table.csv", "time,sun,need\n2025-06-01 12:00,1,1\n")
    ended = cli("simulate", site, "--input", table, "--set", "sun=2 kW", "--json")
    assert ended.json["flows"]["roof"]["energy_kWh"] == 1
    assert "does not scale the table" in ended.err
