"""The sites `house`, `minigrid` and `peak-shaving`. Their figures are worked out again from `series.csv` alone,
with the prices typed in here from the site files."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.support.paths import ROOT
from tests.support.prover_alone import GENEROUS_SECONDS

SITES = ["house", "minigrid", "peak-shaving"]


@pytest.fixture
def year(cli, tmp_path):
    """Simulates a site, and gives its summary and its series on the local clock, with no units in the headings."""

    def simulate(site, *options):
        ended = cli("simulate", site, "-o", "year", *options)
        assert (ended.status, ended.err) == (0, "")
        series = pd.read_csv(tmp_path / "year/series.csv").rename(columns=lambda heading: heading.split(" [")[0])
        series.index = pd.to_datetime(series.pop("time").str[:19])
        return json.loads((tmp_path / "year/summary.json").read_text(encoding="utf-8")), series

    return simulate


def by_hour(times, prices):
    """The price that began last before each time. The day's last one runs on past midnight."""
    hours = times.hour + times.minute / 60
    return np.array(list(prices.values()))[np.searchsorted(list(prices), hours, side="right") - 1]


@pytest.mark.parametrize("site", SITES)
def test_a_year_breaks_nothing_and_gives_no_warning(cli, site):
    ended = cli("simulate", site, "--json")
    assert (ended.status, ended.err) == (0, "")
    assert set(ended.verdicts.values()) == {"unbroken"}


@pytest.mark.thorough
def test_the_bill_and_the_shares_of_the_house(year):
    summary, series = year("house")
    kwh = series / 2
    on_weekdays = by_hour(series.index, {0.5: 0.13, 5.5: 0.24, 10: 0.2, 16: 0.38, 19: 0.24})
    at_weekends = by_hour(series.index, {0.5: 0.12, 7: 0.19, 16: 0.33, 19: 0.23})
    buying = np.where(series.index.day_of_week < 5, on_weekdays, at_weekends)
    selling = by_hour(series.index, {0.5: 0.06, 5.5: 0.09, 16: 0.17, 19: 0.09})
    standing = 365 * 0.5
    demand = kwh["load"] + kwh["pump.power"] + kwh["ev.charge"]

    bill = kwh["mains.bought"] @ buying - kwh["mains.sold"] @ selling + standing
    assert summary["bill"]["total"] == pytest.approx(bill)
    assert summary["cost_reduction"] == pytest.approx((demand @ buying + standing) / bill)
    own_share = 1 - kwh["mains.bought"].sum() / demand.sum()
    assert summary["self_sufficiency"] == pytest.approx(own_share)
    assert summary["renewable_share"] == pytest.approx(own_share)
    used_on_site = kwh["roof.power"].sum() - kwh["mains.sold"].sum()
    assert summary["self_consumption"] == pytest.approx(used_on_site / kwh["solar"].sum())


@pytest.mark.thorough
@pytest.mark.parametrize("cycle_charge", ["false", "true"])
def test_the_fuel_and_the_shares_of_the_minigrid(year, cycle_charge):
    summary, series = year("minigrid", "--set", f"cycle_charge={cycle_charge}")
    totals = series.sum() / 4
    ratings = {"diesel.sets[1]": 60, "diesel.sets[2]": 100, "diesel.sets[3]": 150}
    generated = sum(totals[f"{name}.power"] for name in ratings)
    kw_hours_on = sum(kw * (totals[f"{name}.warming"] + totals[f"{name}.running"]) for name, kw in ratings.items())
    served = totals[["clinic.served", "homes.served", "extras.served"]].sum()

    litres = 0.08 * kw_hours_on + 0.25 * generated
    assert summary["fuel"] == {"L": pytest.approx(litres)}
    annuity = (1 - 1.08**-25) / 0.08
    assert summary["economics"]["fuel_and_bill"] == pytest.approx(1.2 * litres * annuity)
    assert summary["renewable_share"] == pytest.approx(1 - generated / served)
    assert summary["unserved_kWh"] == pytest.approx(totals[["vital", "normal", "comfort"]].sum() - served, abs=1e-3)


@pytest.mark.thorough
def test_the_bill_of_the_peak_shaver(year):
    summary, series = year("peak-shaving")

    def bill(kw):
        monthly_peaks = kw.groupby(kw.index.month).max()
        return 0.18 * kw.sum() / 4 + 2 * 365 + 15 * monthly_peaks.sum()

    assert summary["bill"]["total"] == pytest.approx(bill(series["mains.bought"]))
    assert summary["cost_reduction"] == pytest.approx(bill(series["load"]) / bill(series["mains.bought"]))
    assert (summary["renewable_share"], summary["self_sufficiency"]) == (0, 0)


@pytest.mark.thorough
def test_the_harbour_of_the_guide_is_proved_and_its_commands_run(cli, write):
    guide = (ROOT / "docs/plants.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"(?ms)^<!-- file: (\S+) -->\n```\w+\n(.*?)^```", guide):
        write(name, text)
    commands = [shlex.split(line, comments=True) for line in re.findall(r"(?m)^adhec (.*)", guide)]
    assert ["verify", "harbour.toml"] in commands
    for command in commands:
        ended = cli(*command, *(["--timeout", GENEROUS_SECONDS] if command[0] == "verify" else []))
        warnings = ended.err.splitlines()
        if command[0] == "sweep":  # the harbour's grid has outages
            assert "that the grid could not deliver" in warnings.pop()
        assert (ended.status, warnings) == (0, []), command
