"""`adhec design`, from a design file to the plants and the site that it gives."""

import pytest

PANELS_TOO_FEW = """
demand_kW = 5
panel = { mean_kW = 0.1, cost = 1, max_panels = 10 }
"""
TURBINE_UNKNOWN = """
demand_kW = 5
wind.mean_speed_m_s = 5
level = [{ height_m = 9, tower_cost = 1, turbines = ["x"] }]
"""
MAKERS = """
panel = { rated_kW = 0.4, cost = 100 }
turbine.a = { area_m2 = 20, efficiency = 0.3, cost = 6000 }
"""
WINDY_VILLAGE = """
weather = "pvlib:703165TY.csv"
catalogues = ["makers.toml"]
load = { schedule = { "06:00" = "6 kW", "18:00" = "2 kW" } }
level = [{ height_m = 15, tower_cost = 2000 }]
reliability = { unserved_share = 0.05, battery_cost_per_kWh = 300, hours_between_failures = 1000 }
"""
TWO_CONSUMERS_IN_A_ROW = """
demand_kW = 10
panel = { mean_kW = 1, cost = 1 }

[network]
voltage_V = 1000
loss_share = 0.0125
consumers.a = { at_km = [1, 0], peak_kW = 10 }
consumers.b = { at_km = [2, 0], peak_kW = 10 }
conductors.thin = { ohm_per_km = 1, cost_per_km = 100 }
conductors.thick = { ohm_per_km = 0.25, cost_per_km = 180 }
"""


def test_the_valley_gets_the_plant_that_an_exhaustive_search_found(cli, shared):
    design = cli("design", shared / "oracles/design/valley.toml", "--json").json
    assert design["cost"] == 375640
    assert design["towers"] == 4
    assert design["turbines"] == [None, "large", "medium"]
    assert design["hydro_units"] == ["crossflow", None, "pelton"]
    assert design["panels"] == 114


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PANELS_TOO_FEW, "the most is 1 kW"),
        (TURBINE_UNKNOWN, "`level[1].turbines`: `x` is in no catalogue"),
        ("demand_kW = -5", "`demand_kW`"),
        ("", "exactly one of `demand_kW` or `load`"),
    ],
    ids=["too few panels", "unknown turbine", "negative demand", "no demand"],
)
def test_an_impossible_design_says_why(cli, write, text, words):
    ended = cli("design", write("a.toml", text))
    assert ended.status == 2
    assert words in ended.err


@pytest.mark.thorough
def test_the_reliable_plant_is_written_as_a_site_that_runs_alike(cli, write):
    write("makers.toml", MAKERS)
    design = cli("design", write("a.toml", WINDY_VILLAGE), "-o", "out", "--json").json
    assert design["statistics"]["load"] == {"mean": 4, "deviation": 2, "unit": "kW"}
    assert design["statistics"]["wind at 10 m"]["mean"] == pytest.approx(5.072, abs=1e-3)
    assert design["year"]["unserved_share"] > 0.2
    assert design["reliable"]["cost"] > design["cost"]

    def served_share(battery_kwh):
        run = cli("simulate", "out", "--set", f"capacity={battery_kwh} kWh", "--json").json
        return run["flows"]["consumers"]["energy_kWh"] / (4 * 8760)

    least_battery_kwh = design["reliable"]["battery_kWh"]
    assert served_share(least_battery_kwh) >= 0.95
    assert served_share(0.98 * least_battery_kwh) < 0.95


def test_the_site_gets_one_line_that_loses_the_networks_share(cli, write, tmp_path):
    design = cli("design", write("a.toml", TWO_CONSUMERS_IN_A_ROW), "-o", "out", "--json").json
    # The thick line loses 0.1 kW, and so does the thin one: 1 % of 20 kW. At 10 kW and 1000 V, 1 ohm loses 1 %.
    assert design["network"]["cost"] == pytest.approx(280)
    assert design["network"]["loss_share"] == pytest.approx(0.01)
    assert 'network_resistance = "1 ohm"' in (tmp_path / "out/site.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("target", ["island", "site.toml", ".", "plant.cpn"])
def test_a_site_or_a_net_is_told_what_design_is_for(cli, write, target):
    write("site.toml", 'net = "island"')
    ended = cli("design", target)
    assert ended.status == 2
    assert "a new plant off the grid" in ended.err
    assert "adhec sweep" in ended.err


def test_costs_take_one_currency(cli, write):
    priced = TWO_CONSUMERS_IN_A_ROW.replace("cost = 1 }", 'cost = "250 p" }').replace("= 180", '= "18 p/m"')
    bare = cli("design", write("bare.toml", TWO_CONSUMERS_IN_A_ROW), "--json").json
    design = cli("design", write("priced.toml", priced), "--json").json
    assert (design["currency"], design["cost"]) == ("GBP", 25)
    assert design["network"]["cost"] == pytest.approx(bare["network"]["cost"])

    mixed = cli("design", write("mixed.toml", priced.replace("= 100 }", '= "100 EUR/km" }')))
    assert "this is in EUR, but the price at mixed.toml:3 is in GBP" in mixed.err
