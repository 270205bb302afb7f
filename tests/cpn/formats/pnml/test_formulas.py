"""The nets and formulas of the Model Checking Contest, against the contest's own answers."""

from pathlib import Path

import pytest

import adhec
from tests.support.pnml_files import CONTEST, PNML, one_arc_net
from tests.support.tiers import first

SMALL_NETS = [name for name, known in CONTEST.items() if known["states"] and known["states"] < 50_000]


def as_contest_answers(properties):
    """A number for a bound, and true or false for a formula. Any other verdict raises."""
    truth_of = {"holds": True, "fails": False}
    return {judged["name"]: judged.get("value", truth_of[judged["verdict"]]) for judged in properties}


@pytest.mark.parametrize("name", first(6, SMALL_NETS))
@pytest.mark.thorough
def test_small_contest_net(shared, name):
    folder = PNML / "mcc" / name
    model = adhec.load(folder / "model.pnml")
    known = dict(CONTEST[name])
    answers = known.pop("formulas")

    found = model.states(timeout=200)
    assert {key: found[key] for key in known} == known
    proof = model.verify(properties=sorted(folder.glob("*.xml")), timeout=200)
    assert as_contest_answers(proof.summary["properties"]) == answers


@pytest.mark.thorough
def test_a_net_too_large_to_list(shared, cli):
    folder = PNML / "mcc" / "Philosophers-PT-000020"
    formulas = ["--properties", folder / "UpperBounds.xml", "--properties", folder / "ReachabilityCardinality.xml"]
    verified = cli("verify", folder / "model.pnml", *formulas, "--timeout", 200, "--json")
    answers = as_contest_answers(verified.json["properties"])
    assert len(answers) == 32
    assert answers.items() <= CONTEST[folder.name]["formulas"].items()

    counted = cli("states", folder / "model.pnml", "--timeout", 1, "--json")  # of 3.5 billion states
    assert (counted.status, counted.json["states"], counted.json["stopped_by"]) == (3, None, "time")


def test_ids_stay_text_and_stay_in_the_folder(cli, write):
    write("net.pnml", one_arc_net().replace('"t"', '"=a,&lt;b"'))
    formula = "<all-paths><globally><is-fireable><transition>=a,&lt;b</transition></is-fireable></globally></all-paths>"
    write("f.xml", f"<property-set><property><id>../x</id><formula>{formula}</formula></property></property-set>")
    assert cli("verify", "net.pnml", "--properties", "f.xml", "-o", "out").status == 1
    assert Path("out/-.-x.csv").read_text().splitlines()[1] == '1,"\'=a,<b"'
    assert cli("states", "net.pnml", "-o", "graph.svg").status == 0
    assert "=a,&lt;b" in Path("graph.svg").read_text()
