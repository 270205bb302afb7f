"""Results that others computed: the shared nets, and the Ouessant plants of Microgrids.py."""

import json

import pytest

import adhec
from tests.support.ouessant import ouessant_params

ENGINES = ("compiled", "snakes")


@pytest.fixture(scope="module")
def expected(shared):
    return json.loads((shared / "nets/expected.json").read_text())


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("step", ["15 min", "1 min"])
def test_island_week(cli, shared, expected, engine, step):
    wanted = expected["island.cpn"]["simulate island_week.csv (a made-up week), by step"][step]
    nets = shared / "nets"
    options = ("--input", nets / "island_week.csv", "--step", step, "--engine", engine, "--json")
    ended = cli("simulate", nets / "island.cpn", *options)
    got = ended.json
    assert ended.status == 0
    assert (got["steps"], got["firings"], got["marking"]) == (wanted["steps"], wanted["firings"], wanted["marking"])
    assert {name: flow["energy_kWh"] for name, flow in got["flows"].items()} == pytest.approx(
        wanted["energy_kWh"], abs=1e-6
    )
    assert got["stores"]["battery"]["final_kWh"] == pytest.approx(wanted["final_kWh"]["battery"], abs=1e-6)
    assert got["balance"]["residual"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("index", range(5))
@pytest.mark.thorough
def test_island_verdicts_and_their_replay(cli, shared, expected, index):
    case = expected["island.cpn"]["verify"][index]
    net = [shared / "nets/island.cpn", "--step", case["step"], "--set", f"start_level={case['start_level']}", "--json"]
    ended = cli("verify", *net, "-o", "runs")
    assert {name: verdict for name, verdict in ended.verdicts.items() if verdict != "holds"} == dict.fromkeys(
        case["fails"], "fails"
    )
    assert (ended.status, len(ended.verdicts)) == (int(bool(case["fails"])), 13)
    for name in case["fails"]:
        replayed = cli("simulate", *net, "--input", f"runs/{name}.csv")
        assert (replayed.status, replayed.verdicts[name]) == (1, "fails")
        assert "range" not in replayed.err


def test_transfer_switch(cli, shared, expected):
    wanted = expected["transfer_switch.cpn"]
    ended = cli("verify", shared / "nets/transfer_switch.cpn", "--json")
    (failing,) = [judged for judged in ended.json["properties"] if judged["verdict"] != "holds"]
    assert [failing["name"]] == wanted["fails"]
    assert len(failing["run"]) == wanted["shortest_failing_run"]


@pytest.mark.thorough
def test_limit_of_start_level(cli, shared):
    # 8 kWh + 16 min × 6 kW / 0.95 = 9.684 kWh
    search = ("--find", "start_level", "--between", "9 kWh", "11 kWh")
    ended = cli("verify", shared / "nets/island.cpn", "--step", "1 min", *search, "--json")
    (safe,) = ended.json["find"]["safe"]
    assert (ended.status, safe["low"], safe["high"], safe["proved_throughout"]) == (0, 9.69, 11, True)
    assert safe["below"] == {"value": 9.68, "verdict": "fails", "properties": ["blackout"]}


@pytest.mark.parametrize(
    ("name", "engine"),
    [("reference", "compiled"), ("large_battery", "compiled"), ("undersized", "compiled"), ("undersized", "snakes")],
)
def test_ouessant(shared, name, engine):
    case = json.loads((shared / "oracles/ouessant/expected.json").read_text())["cases"][name]
    plant = adhec.load("load_following").set(ouessant_params(case))
    wanted = case["results"]
    run = plant.simulate(shared / "oracles/ouessant/series.csv", engine=engine).summary
    energy = {name: flow["energy_kWh"] for name, flow in run["flows"].items()}
    losses = run["balance"]["losses"]
    got = {
        "generator_kWh": energy["diesel.power"],
        "generator_hours": run["modes"]["diesel.running"]["hours"],
        "fuel_L": run["fuel"]["L"],
        "served_kWh": energy["served"],
        "shed_kWh": run["unserved_kWh"],
        "shed_hours": run["unserved_hours"],
        "spilled_kWh": energy["spilled"],
        "spilled_max_kW": run["flows"]["spilled"]["peak_kW"],
        "battery_charge_kWh": energy["bank.charge"],
        "battery_discharge_kWh": energy["bank.discharge"] - losses["bank.discharge"],
        "battery_loss_kWh": sum(losses.values()),
        "battery_final_kWh": run["stores"]["bank.level"]["final_kWh"],
    }
    assert got == pytest.approx({key: wanted[key] for key in got}, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("name", ["reference", "large_battery", "undersized"])
def test_one_order_gives_the_ouessant_plants(shared, name):
    case = json.loads((shared / "oracles/ouessant/expected.json").read_text())["cases"][name]
    run = (
        adhec.load("one_order").set(ouessant_params(case)).simulate(shared / "oracles/ouessant/series.csv", trace=True)
    )
    series = run.series
    losses = run.summary["balance"]["losses"]
    spilled = series["solar"] + series["wind"] - series["renewables"]
    got = {
        "generator_kWh": series["diesel"].sum(),
        "generator_hours": (series["diesel"] > 0).sum(),
        "fuel_L": run.summary["fuel"]["L"],
        "served_kWh": series["served"].sum(),
        "shed_kWh": run.summary["unserved_kWh"],
        "shed_hours": run.summary["unserved_hours"],
        "spilled_kWh": spilled.sum(),
        "spilled_max_kW": spilled.max(),
        "battery_charge_kWh": series["charge"].sum(),
        "battery_discharge_kWh": series["discharge"].sum() - losses["discharge"],
        "battery_loss_kWh": sum(losses.values()),
        "battery_final_kWh": run.summary["stores"]["battery"]["final_kWh"],
    }
    assert got == pytest.approx({key: case["results"][key] for key in got}, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_home_week(shared, engine):
    home = adhec.load(shared / "nets/home.cpn").set(step="15 min")
    flows = home.simulate(shared / "nets/island_week.csv", engine=engine).summary["flows"]
    energy = [flows[name]["energy_kWh"] for name in ("bought", "sold", "roof")]
    assert energy == pytest.approx([268.927021, 89.837461, 208.041], abs=1e-6)


def test_all_of_home_holds(shared):
    assert adhec.load(shared / "nets/home.cpn").set(step="15 min").verify().holds
