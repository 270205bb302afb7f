"""The shipped nets of Chaikovskaya's (2019) thermal store: her decisions, and her Z and R relations."""

import networkx as nx
import pandas as pd
import pytest

import adhec
import nets

TABLE_3 = nets.FOLDER / "sites/table_3.csv"


@pytest.mark.parametrize("step", ["5 min", "1000 s", "1 s"])
def test_table_3_gives_her_three_decisions(step):
    run = adhec.load("thermal_replay").set(step=step).simulate(TABLE_3, trace=True)
    decisions = run.firings[run.firings["transition"].str.contains("_to_|withdraw")]
    seconds = (decisions.index - run.series.index[0]).total_seconds()
    assert list(zip(seconds, decisions["transition"], strict=True)) == [
        (15e3, "control.up_to_2"),
        (27e3, "control.up_to_3"),
        (36e3, "control.up_to_4"),
    ]
    assert run.summary["firings"]["control.R3_efficiency"] == 3


def test_the_closed_loop_steps_both_ways_and_withdraws():
    site = adhec.load("thermal-store")
    run = site.simulate(trace=True)
    assert min(count for name, count in run.summary["firings"].items() if "_to_" in name) > 10
    assert run.summary["flows"]["plant.tap"]["energy_kWh"] > 0

    with_stuck_inverter = run.series[["wind", "solar", "load", "hot_water"]].assign(inverter_follows=False)
    stuck = site.simulate(with_stuck_inverter).summary
    assert stuck["firings"]["control.withdraw_up"] == stuck["firings"]["control.down_to_1"] > 0
    assert {result["verdict"] for result in stuck["properties"]} <= {"unbroken", "holds", "unknown"}


def test_rounding_at_the_top_of_a_level_causes_no_rise():
    """At 0.65 kW the first level's voltage ratio is exactly at its threshold."""
    steady = {"wind": 0.65, "solar": 0, "load": 0, "hot_water": 0, "inverter_follows": True}
    inputs = pd.DataFrame(steady, pd.date_range("2025-01-01", periods=12, freq="h"))
    summary = adhec.load(nets.NETS["thermal_store"]).simulate(inputs).summary
    assert [result["name"] for result in summary["properties"] if result["verdict"] == "fails"] == []


def test_the_causation_graph_leads_from_measurement_to_confirmation(cli, tmp_path):
    model = adhec.load("thermal_replay")
    graph = model.causation()
    causes_only = graph.subgraph(node for node in graph if "R" not in node and "withdraw" not in node)
    path = nx.shortest_path(causes_only, "input U1", "control.up_to_2")
    assert path[1] == "control.Z1"
    assert path[-2] == "control.Z6_up"
    # Every decision has its Z and its R. The figures that decide nothing are listed in `test_idle_state.py`.
    assert [warning for warning in model.warnings if "[decides-nothing]" not in warning] == []

    assert cli("draw", "thermal_replay", "--causes", "-o", "a.svg").status == 0
    assert "R3_efficiency" in (tmp_path / "a.svg").read_text()


def test_a_decision_without_cause_or_confirmation_is_reported():
    net = """\
place a = 1
place b
place c
place x = 1
place y
cause Z : a -> b
transition good : b -> c
confirm R : c ->
transition wild : x -> y
"""
    assert adhec.parse(net).warnings == [
        "no chain of Z (`cause`) leads to the decision `wild` (net.cpn:9)",
        "no R (`confirm`) confirms the decision `wild` (net.cpn:9)",
    ]
