"""`adhec simulate`, as a user meets it."""

import json
import signal
import sys
import time

import pandas as pd
import pytest

CLOCKED = "step 1 h\nflow f : -> = 1 kW"
UNTIMED = "place p\ntransition t : -> p"


@pytest.mark.thorough
def test_the_shipped_site_from_init_to_results(cli, tmp_path):
    assert cli("init", "adhec", "plant").status == 0
    summary = cli("simulate", "plant/site.toml", "-o", "out", "--json").json
    assert summary["flows"]["consumers"]["energy_kWh"] == pytest.approx(450_000)  # the site's own yearly total
    assert summary["steps"] == 35_040
    assert summary["warnings"] == []
    assert abs(summary["balance"]["residual"]) < 1e-6

    series = pd.read_csv("out/series.csv")
    firings = pd.read_csv("out/firings.csv")
    assert series["DG.power [kW]"].sum() / 4 == pytest.approx(summary["flows"]["DG.power"]["energy_kWh"])
    assert firings["transition"].value_counts().to_dict() == summary["firings"]
    assert (tmp_path / "out/series.png").read_bytes().startswith(b"\x89PNG")

    replayed = cli("simulate", "plant/site.toml", "--input", "out/series.csv", "--json").json
    assert replayed["firings"] == summary["firings"]


def test_a_bus_that_leaks_shows_in_the_balance(cli, write):
    net = write("a.cpn", "step 1 h\nbus b\nflow a : -> b = 3 kW\nflow c : b -> = 2 kW")
    ended = cli("simulate", net, "--duration", "5 h")
    assert ended.status == 1
    assert "DOES NOT CLOSE in - out 5" in " ".join(ended.out.split())


@pytest.mark.parametrize(
    ("net", "options", "words"),
    [
        (UNTIMED, ["--duration", "1 d"], "an untimed net has no inputs and no time"),
        (CLOCKED, ["--day", "2025-01-01"], "add `-o DIR`"),
        (CLOCKED, ["--steps", 0], "`--steps` is for untimed nets"),
        (CLOCKED, ["--every", "90 min", "-o", "out"], "no whole number of steps"),
    ],
)
def test_an_option_that_does_not_fit_the_net_is_refused(cli, write, net, options, words):
    ended = cli("simulate", write("a.cpn", net), *options)
    assert ended.status == 2
    assert words in ended.err


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_gives_the_figures_so_far(start, write, tmp_path):
    net = write("a.cpn", "step 1 ms\nflow f : -> = 1 kW")
    process = start("simulate", net, "--duration", "10 yr", "-o", "out", "--json")
    while not list(tmp_path.glob("out/*.part")) and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)

    summary = json.loads(out)
    assert process.returncode == 130
    assert summary["complete"] is False
    assert "interrupted" in err
    assert summary["flows"]["f"]["energy_kWh"] == pytest.approx(summary["steps"] / 3.6e6)
    assert not list(tmp_path.glob("out/*.part"))
