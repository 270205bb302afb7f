"""`adhec optimize` as a user meets it. `tests/support/bridged_hut.py` derives the answers."""

import os
import shlex
import signal
import sys

import pytest
from optimizing import SITES

from adhec.studies.optimize import trials
from tests.support.bridged_hut import AMPLE_SECONDS, SITE, write_hut
from tests.support.paths import ROOT


@pytest.fixture
def optimize(cli, tmp_path):
    def call(*varied, more=(), minimize="npc", net="", site=SITE):
        write_hut(tmp_path, net, site)
        options = [word for text in varied for word in ("--vary", text)]
        return cli(
            "optimize", "hut.toml", *options, "--minimize", minimize, "--timeout", AMPLE_SECONDS, *more, "--json"
        )

    return call


def settings(best):
    return [word for name, value in best.items() for word in ("--set", f"{name}={value}")]


def test_the_answer_is_the_least_safe_size_and_the_other_commands_agree(optimize, cli):
    ended = optimize("capacity=1 .. 30 kWh", more=["-o", "out"])
    found = ended.json
    assert ended.status == 0
    assert found["objective"] == pytest.approx(100 * 9 / 0.9 + 3 * 500, rel=0.001)
    assert set(ended.verdicts.values()) == {"holds"}
    assert cli("verify", "hut.toml", *settings(found["best"]), "--json").verdicts == ended.verdicts
    for target in (["hut.toml", *settings(found["best"])], ["out/site.toml"]):
        assert cli("simulate", *target, "--json").json["economics"]["npc"] == pytest.approx(found["objective"])

    # At 2 kW the first step calls the sets, and the warm-up takes 2 kWh more.
    assert found["rival"]["objective"] == pytest.approx(100 * 3 + 3 * 500, rel=0.001)
    assert found["rival"]["breaks"] == "blackout"
    assert found["binding"] == [{"kind": "property", "name": "blackout"}]
    assert [(near["status"], round(near["change"], -1)) for near in found["sensitivity"]] == [
        ("fails", -100),
        ("unjudged", 100),
    ]
    assert found["search"]["verified"] == 1


@pytest.mark.thorough
def test_continuous_whole_and_listed_values_are_searched_together(optimize):
    varied = ["capacity=1 .. 30 kWh", "share=20 .. 90 %", "sets=1 .. 6", "warm_up=2 h, 30 min, 1 h"]
    found = optimize(*varied, more=["--faults", 1]).json
    assert found["objective"] == pytest.approx(100 * 6 / 0.9 + 4 * 500, rel=0.001)
    assert (found["best"]["sets"], found["best"]["warm_up"]) == ("4", "30 min")


def test_a_fault_takes_one_more_set(optimize):
    without = optimize("sets=1 .. 6")
    assert without.json["best"] == {"sets": "3"}
    assert "the proof covers no fault" in without.err
    assert without.json["search"]["ending"] == "listed"
    assert optimize("sets=1 .. 6", more=["--faults", 1]).json["best"] == {"sets": "4"}


def test_a_limit_binds_in_either_direction(optimize):
    found = optimize(
        "capacity=10 .. 30 kWh by 2 kWh", more=["--limit", "2850 EUR <= npc", "--limit", "starts < 99"]
    ).json
    assert found["best"] == {"capacity": "14 kWh"}
    assert found["limits"][0]["value"] == 2900
    assert [limit["binds"] for limit in found["limits"]] == [True, False]
    assert found["binding"] == [{"kind": "limit", "name": "2850 EUR <= npc"}]
    assert found["rival"] is None


def test_an_end_of_a_range_is_said_to_bind(optimize):
    found = optimize("capacity=12 .. 30 kWh : 4").json
    assert found["best"] == {"capacity": "12 kWh"}
    assert found["binding"] == [{"kind": "low_end", "name": "capacity"}]


def test_with_only_the_other_properties_may_break_and_unserved_demand_is_told(optimize):
    ended = optimize("sets=0 .. 3", more=["--only", "bounds:battery"])
    assert ended.json["best"] == {"sets": "0"}
    assert "leaves 79.2 % of the demand (76 kWh) unserved" in ended.err  # the battery gives 20 of 96 kWh


def test_each_seed_must_keep_the_limits_and_the_objective_is_their_mean(optimize, cli):
    site = SITE.replace('load = "2 kW"', 'load = { value = "2 kW", fails_every = "6 h", repair = "6 h" }')
    found = optimize("sets=2, 3", minimize="served", more=["--over", "seed=1 .. 3"], site=site).json
    served = [scenario["figures"]["served_kWh"] for scenario in found["scenarios"]]
    assert len(set(served)) == 3
    assert found["objective"] == pytest.approx(sum(served) / 3)
    assert found["cases"] == 6

    above_the_mean = ["--limit", f"served <= {max(served) - 0.01} kWh", "--over", "seed=1 .. 3"]
    assert optimize("sets=2, 3", minimize="served", more=above_the_mean, site=site).json["best"] is None


def test_if_every_plant_fails_there_is_no_answer(optimize):
    ended = optimize("capacity=4 .. 9 kWh : 6")
    assert ended.status == 1
    assert (ended.json["best"], ended.json["objective"], ended.json["properties"]) == (None, None, [])
    assert ended.json["rival"]["breaks"] == "blackout"
    assert ended.json["rival"]["objective"] == 100 * 9 + 3 * 500  # even the largest


@pytest.mark.parametrize(("least_npc", "binds"), [(2700, True), (2450, False)])
@pytest.mark.thorough
def test_a_limit_binds_only_if_it_holds_back_a_plant_that_may_be_safe(optimize, least_npc, binds):
    """Below 2500 EUR, the battery is too small to be safe."""
    ended = optimize("capacity=5 .. 15 kWh by 1 kWh", more=["--limit", f"npc >= {least_npc}"])
    assert ended.json["objective"] == max(least_npc, 2500)
    assert ended.json["limits"][0]["binds"] is binds


@pytest.mark.thorough
def test_a_fraction_from_a_range_of_bare_whole_numbers_is_remarked_on(optimize):
    ended = optimize("packs=1 .. 4", minimize="lost", net="param packs = 1\nflow lost : -> = abs(packs - 2.5) * 1 kW")
    assert ended.json["best"] == {"packs": "2.5"}
    assert 'for whole numbers, write "1 .. 4 by 1"' in ended.err


def test_a_bare_net_is_searched_on_a_table(cli, write, tmp_path):
    write_hut(tmp_path)
    write("day.csv", "time,load\n2025-01-01 00:00,1\n2025-01-01 12:00,2\n")
    ended = cli("optimize", "hut.cpn", "--input", "day.csv", "--vary", "sets=2, 3", "--minimize", "served")
    assert ended.status == 0
    assert "has served = 36 kWh" in ended.out


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_before_any_proof_gives_no_answer(optimize, monkeypatch):
    def interrupt_and_run(*arguments, run_batch=trials.run_batch):
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            os.kill(os.getpid(), signal.SIGINT)
        return run_batch(*arguments)

    monkeypatch.setattr(trials, "run_batch", interrupt_and_run)
    ended = optimize("capacity=1 .. 30 kWh")
    assert ended.status == 130
    assert ended.json["best"] is None
    assert "cut short by Ctrl-C" in ended.err


@pytest.mark.parametrize(
    ("varied", "more", "words"),
    [
        ("capacty=1 .. 3 kWh", [], "did you mean `capacity`"),
        ("load=1 .. 3 kW", [], "no input with a rating"),
        ("seed=1 .. 3", [], "--over seed"),
        ("capacity=3 .. 1 kWh", [], "give the low end first"),
        ("capacity=1 .. 3 kW", [], "must be energy"),
        ("capacity=1 kW .. 3 kWh", [], "energy (kWh) is needed"),
        ("capacity=1 .. many", [], "no range of values"),
        ("capacity=1 .. 1e300 kWh", [], "goes past"),
        ("capacity=1 .. 3 kWh by 0", [], "give one above 0"),
        ("capacity=1 .. 3 kWh : 1", [], "a count of 2 or more"),
        ("capacity=1 kWh,", [], "an empty value"),
        ("sets=1 .. 3 by 0.5", [], "must be a whole number"),
        ("share=20 .. 60", [], "write `20 %` if per cent is meant"),
        ("sets=1 .. 3", ["--limit", "unserved_share <= 1"], "write `1 %` if per cent is meant"),
        ("sets=1 .. 3", ["--minimize", "payback"], "nothing to compare the plant with"),
        ("sets=1 .. 3", ["--set", "sets=2"], "both set and varied"),
        ("sets=1 .. 3", ["--minimize", "bill"], "add a `[tariff]`"),
        ("sets=1 .. 3", ["--minimize", "fuel"], "`as fuel`"),
        ("sets=1 .. 3", ["--minimize", "deisel"], "did you mean `diesel`"),
        ("sets=1 .. 3", ["--limit", "unserved = 3"], "is no limit"),
        ("sets=1 .. 3", ["--limit", "unserved <= 3 kW"], "energy (kWh) is needed"),
        ("sets=1 .. 3", ["--limit", "npc <= 3 USD"], "give it in EUR"),
        ("sets=1 .. 3", ["--over", "sets=1, 2"], "give it `weather`, `year` or `seed`"),
        ("sets=1 .. 3", ["--over", "seed=a"], "whole numbers"),
        ("sets=1 .. 3", ["--only", "blackot"], "did you mean `blackout`"),
        ("sets=1 .. 3", ["--faults", -1], "0 or more"),
        ("sets=1 .. 3", ["--timeout", 0], "above 0"),
    ],
)
def test_bad_input_is_refused(optimize, varied, more, words):
    ended = optimize(varied, more=more)
    assert ended.status == 2
    assert words in ended.err


@pytest.mark.thorough
@pytest.mark.beyond_ci
@pytest.mark.parametrize("site", SITES)
def test_the_two_larger_plants_of_the_docs_end_proved(cli, site):
    page = (ROOT / "docs/optimize.md").read_text(encoding="utf-8").replace("\\\n", "")
    (documented,) = [shlex.split(line) for line in page.splitlines() if line.startswith(f"adhec optimize {site} ")]
    assert documented == ["adhec", "optimize", site, *SITES[site]]
    ended = cli(*documented[1:], "--timeout", AMPLE_SECONDS, "--json")
    assert ended.status == 0
    assert set(ended.verdicts.values()) == {"holds"}
    assert ended.json["objective"] < cli("simulate", site, "--json").json["economics"]["npc"]
