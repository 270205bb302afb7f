"""The shipped grid-tied controllers and their sites, against Shavolkin et al. (2022) and the best dispatch."""

import numpy as np
import pandas as pd
import pytest
from papers import TABLE_2, agile_site, mean_day_reduction, table_2_site

import adhec
from tests.support.tiers import all_but

SITES = ("one-tariff", "two-tariff", "dynamic-price")


@pytest.fixture
def kyiv(shared):
    return shared / "data/weather/epw_kyiv_tmyx_2009-2023.epw"


def test_the_load_is_that_of_table_1():
    steps_an_hour = 4
    times_the_papers_plant = 25  # 5 kW against 200 W
    load = adhec.load("one-tariff").simulate(trace=True).series["load"]
    daily_kwh = load.resample("D").sum() / steps_an_hour / times_the_papers_plant
    assert [daily_kwh[f"2025-{month}-15"] for month in ("01", "07", "04")] == pytest.approx([3.08, 3.14, 3.18])


def test_the_cut_in_the_bill_is_that_of_table_6(tmp_path):
    one_tariff = table_2_site("one-tariff", tmp_path)
    two_tariffs = table_2_site("two-tariff", tmp_path)
    december = mean_day_reduction(one_tariff, 12)
    assert december == pytest.approx(2.93, rel=0.05)
    # The printed 3.43 is for an archive day that is not to be had, and is not met: see docs/grid-tied.md.
    assert december < mean_day_reduction(two_tariffs, 12) < 3.43
    for summer_month in (6, 7, 8):
        assert mean_day_reduction(one_tariff, summer_month) >= 10
        assert mean_day_reduction(two_tariffs, summer_month) >= 10


def test_with_the_losses_of_the_papers_simulation_december_is_near_table_6(tmp_path):
    two_tariffs = table_2_site("two-tariff", tmp_path).set(through_converter=False)
    assert mean_day_reduction(two_tariffs, 12) == pytest.approx(3.43, rel=0.06)


@pytest.mark.parametrize("name", ["one-tariff", "two-tariff"])
@pytest.mark.parametrize(("params", "each_way"), [({}, 0.94 * 0.96), ({"through_converter": False}, 0.96)])
@pytest.mark.thorough
def test_the_battery_loses_what_was_chosen(name, params, each_way):
    run = adhec.load(name).set(params).simulate(start="2025-04-01", duration="5 d")
    flows = run.summary["flows"]
    level = run.summary["stores"]["plant.bank.level"]
    charged, drawn = (flows[f"plant.bank.{flow}"]["energy_kWh"] for flow in ("charge", "discharge"))
    assert drawn > 10
    assert level["final_kWh"] - level["initial_kWh"] == pytest.approx(charged * each_way - drawn)
    assert "fails" not in set(run.properties["verdict"])


@pytest.mark.thorough
def test_sizing_on_kyivs_weather_gives_the_papers_plant(cli, kyiv):
    found = cli("size", "one-tariff", "--weather", kyiv, "--k-e", 2.73, "--json").json
    assert sum(found["table_2"]["pv"]) == pytest.approx(sum(TABLE_2["pv"][""]), rel=0.05)
    months_with_a_bill = [factor for factor in found["by_method"] if factor is not None]
    assert min(months_with_a_bill) == pytest.approx(2.73, rel=0.02)
    assert found["battery_kWh"] == pytest.approx(22.4, rel=0.02)
    assert found["cost_reduction"] > 2.73


@pytest.mark.parametrize("name", all_but(["dynamic-price", "one-tariff"], SITES))
@pytest.mark.thorough
def test_a_year_in_kyiv_with_a_days_plot(cli, kyiv, tmp_path, name):
    ended = cli("simulate", name, "--weather", kyiv, "-o", "out", "--day", "2025-12-06", "--every", "1 d", "--json")
    assert ended.status == 0
    assert len(ended.json["bill"]["months"]) == 12
    assert ended.json["cost_reduction"] > 2
    assert (tmp_path / "out/day-2025-12-06.png").stat().st_size > 10_000


def write_eight_days(folder, later_factor):
    """Weather and load, which change by a factor at noon of 5 June."""
    times = pd.date_range("2025-06-01", periods=8 * 24, freq="h", tz="UTC", name="time")
    factor = np.where(times < "2025-06-05 12:00Z", 1, later_factor)
    sun = np.maximum(0, 800 * np.sin((times.hour - 5) * np.pi / 14))
    weather = {"ghi [W/m2]": sun * factor, "wind speed [m/s]": 2 * factor, "temperature [°C]": 20}
    pd.DataFrame(weather, times).to_csv(folder / "sky.csv")
    pd.DataFrame({"load [kW]": 1 + factor}, times).to_csv(folder / "load.csv")


@pytest.mark.parametrize("name", SITES)
@pytest.mark.parametrize(("method", "sees_the_future"), [("yesterday", False), ("perfect", True)])
@pytest.mark.thorough
def test_no_controller_sees_the_future_unless_asked(cli, write, tmp_path, name, method, sees_the_future):
    """Two worlds part at noon of the fifth day. Until then every input and every decision must be the same."""

    def run_until_they_part(later_factor):
        write_eight_days(tmp_path, later_factor)
        assert cli("init", name, ".", "--weather", "sky.csv", "--load", "load.csv", "--force").status == 0
        text = (tmp_path / "site.toml").read_text()
        text = text.replace('"sky.csv"', '{ file = "sky.csv", latitude = 50, longitude = 0 }')
        text = text.replace('"yesterday"', f'"{method}"')
        series = adhec.load(write("site.toml", text)).simulate(trace=True).series
        return series[:"2025-06-05 11:59"].astype(float)

    are_the_same = np.allclose(run_until_they_part(1), run_until_they_part(0.1), rtol=0, atol=1e-9)
    assert are_the_same != sees_the_future


def test_no_net_beats_the_best_dispatch(cli, write, tmp_path):
    assert cli("init", "two-tariff", ".").status == 0
    text = (tmp_path / "site.toml").read_text()
    site = write("short.toml", text.replace("year = 2025", "start = 2025-03-01\nend = 2025-03-21"))
    two_tariffs, one_tariff = cli("compare", site, "one-tariff", "--json").json["nets"]
    assert 0 < two_tariffs["share"] <= 1
    assert 0 < one_tariff["share"] <= 1


@pytest.mark.thorough
def test_the_dynamic_controller_on_agile_prices(shared, tmp_path):
    site = agile_site(tmp_path)
    series = site.simulate(trace=True).series
    assert (series["price"] < 0).sum() == 215
    assert series.loc[series["export_price"] <= 0, "grid_export"].max() == 0
    assert 0.85 < site.compare()["nets"][0]["share"] < 1


@pytest.mark.parametrize("site", ["one-tariff", "two-tariff"])
def test_a_plant_with_no_battery_runs(site):
    summary = adhec.load(site).set(capacity="0 kWh").simulate(duration="3 d").summary
    assert [judged["name"] for judged in summary["properties"] if judged["verdict"] == "fails"] == []
    assert summary["flows"]["plant.bank.charge"]["energy_kWh"] == 0
