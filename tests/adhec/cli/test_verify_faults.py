"""`adhec verify --faults N`, on plants whose cut sets follow from adding up their ratings."""

import csv
import shlex

import pytest

import adhec
from tests.support.prover_alone import GENEROUS_SECONDS

# Only set 3, or sets 1 and 2 together, can carry 100 kW. Set 2 is lost if it trips or does not start.
CLINIC = """step 1 h
param rated[] = [60, 60, 100] kW
input load : kW in 0 .. 100 kW
fault trips[rated] "set {} trips"
fault no_start "set 2 does not start"
let power = sum(rated[i] for i in rated if not trips[i] and not (no_start and i == 2))
never vital_lost : power < load
"""
CUT_SETS = [["no_start", "trips[3]"], ["trips[1]", "trips[3]"], ["trips[2]", "trips[3]"]]


@pytest.fixture
def verify(cli, write):
    return lambda net, *options: cli("verify", write("net.cpn", net).name, "--timeout", GENEROUS_SECONDS, *options)


def rows_in(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize(("options", "scope"), [([], "no fault."), (["--faults", 1], "at most 1 fault.")])
def test_a_proof_says_how_many_faults_it_covers(verify, options, scope):
    ended = verify(CLINIC, *options)
    assert (ended.status, ended.err) == (0, "")
    assert ended.out.strip().endswith(scope)


def test_each_cut_set_is_told_in_words_and_has_a_run_that_replays(cli, verify, tmp_path):
    ended = verify(CLINIC, "--faults", 2, "-o", "proof")
    assert ended.status == 1
    sentences = [line for line in ended.out.splitlines() if " fails if " in line]
    assert sentences == [
        "vital_lost fails if set 3 trips and set 2 does not start.",
        "vital_lost fails if set 1 trips and set 3 trips.",
        "vital_lost fails if set 2 trips and set 3 trips.",
    ]
    assert "It holds with at most 2 faults unless they include one of these sets." in ended.out
    report = (tmp_path / "proof/report.html").read_text(encoding="utf-8")
    assert [sentence for sentence in sentences if sentence not in report] == []

    commands = [shlex.split(line)[2:] for line in ended.out.splitlines() if "Replay:" in line]
    rows = rows_in(tmp_path / "proof/cut-sets.csv")
    for command, row, cut_set in zip(commands, rows, CUT_SETS, strict=True):
        replayed = cli(*command, "--json")
        assert replayed.verdicts["vital_lost"] == "fails"
        assert sorted(name for name, fault in replayed.json["faults"].items() if fault["count"]) == cut_set
        assert (row["faults"].split(), f"proof/{row['run']}") == (cut_set, command[-1])


def test_a_set_that_includes_a_smaller_one_is_left_out():
    model = adhec.parse(CLINIC + "fault flood\nnever dark : flood or all(trips)\nnever full : load > 99 kW")
    proof = model.verify(faults=3, timeout=GENEROUS_SECONDS)
    assert proof.cut_sets == {
        "vital_lost": CUT_SETS,
        "dark": [["flood"], ["trips[1]", "trips[2]", "trips[3]"]],
        "full": [[]],
        "settles": [],
    }
    for judged in proof.summary["properties"]:
        assert judged["cut_sets"] == proof.cut_sets[judged["name"]]
        assert (judged["cut_sets_minimal"], judged["cut_sets_complete"]) == (True, True)

    inputs = proof.witness("vital_lost", faults=["trips[3]", "trips[1]"])
    assert list(inputs.columns[inputs.any()]) == ["load", "trips[1]", "trips[3]"]
    with pytest.raises(adhec.InputError, match="is no cut set"):
        proof.witness("vital_lost", faults="flood")


def test_faults_of_one_set_need_not_be_present_together(verify):
    net = """step 1 h
fault surge
fault leak
place sound = 1
place weakened
transition weaken : sound -> weakened when surge
never burst : weakened and leak and not surge
reachable worn : weakened"""
    ended = verify(net, "--faults", 2)
    assert "burst fails if surge and leak occur." in ended.out
    assert "in a run in which surge" in next(line for line in ended.out.splitlines() if "worn" in line)


def test_a_description_stays_text(verify, tmp_path):
    verify('step 1 h\nfault leak[2] "=1+1, <b>wet</b>"\nnever wet : leak[2]', "--faults", 1, "-o", "proof")
    [row] = rows_in(tmp_path / "proof/cut-sets.csv")
    assert row["description"] == "'=1+1, <b>wet</b> (leak[2])"  # the name, since two faults have these words
    report = (tmp_path / "proof/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;wet" in report
    assert "<b>wet" not in report


def test_what_fails_with_no_fault_has_the_empty_set(verify, tmp_path):
    net = "step 1 h\ninput a : bool\nfault leak\nnever plain : a\nreachable absurd : leak and not leak"
    assert "plain fails with no fault." in verify(net, "--faults", 1, "-o", "proof").out
    rows = rows_in(tmp_path / "proof/cut-sets.csv")
    assert [(row["property"], row["faults"], row["run"]) for row in rows] == [
        ("plain", "", "plain.csv"),
        ("absurd", "", ""),
    ]


@pytest.mark.thorough
def test_find_covers_the_faults():
    # With the 100 kW set out, the 60 kW set and the spare must carry 100 kW.
    net = """step 1 h
param spare = 50 kW
fault trips
always enough : 60 kW + spare + (0 kW if trips else 100 kW) >= 100 kW"""
    found = adhec.parse(net).find("spare", between=("0 kW", "80 kW"), faults=1)
    assert found["safe"][0]["low"] == 40


def test_a_net_with_no_faults_is_told_so(verify):
    ended = verify("place a = 1\nalways kept : a", "--faults", 1, "--json")
    assert (ended.status, ended.json["properties"][0]["cut_sets"]) == (0, [])
    assert "the net has no faults" in ended.err


@pytest.mark.parametrize("number", [-1, 1.5, True, "2"])
def test_the_number_of_faults_is_a_whole_one(number):
    with pytest.raises(adhec.InputError, match="a whole number, 0 or more"):
        adhec.parse(CLINIC).verify(faults=number)
