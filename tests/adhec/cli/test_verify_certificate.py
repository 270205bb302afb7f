"""`adhec verify --certificate` and `--check`, and the same from Python."""

import subprocess
import sys
from pathlib import Path

import pytest

import adhec
from cpn.check.certificates.certificate import Outcome
from tests.support.certificates import TANK, assert_proves_something
from tests.support.prover_alone import GENEROUS_SECONDS

AMPLE = ("--timeout", GENEROUS_SECONDS)
LOCK = """place free = 1
place busy
transition take : free -> busy
transition give : busy -> free
always one : busy <= 1
"""
CTL = "ctl safe : AG(free + busy == 1)\nctl can_take : EF(busy)\nctl returns : AG(EF(free))\n"


def smt_files(folder="proof"):
    return sorted(path.name for path in Path(folder).glob("*.smt2"))


@pytest.fixture
def certify(cli, write):
    def call(text, *options):
        return cli("verify", write("net.cpn", text), "--certificate", "proof", *AMPLE, *options)

    return call


@pytest.mark.thorough
def test_every_property_that_holds_is_proved_by_files_or_met_by_a_run(cli, certify):
    text = TANK + "assume draw <= 1.5 kW\nreachable pumping : on\nnever high : level > 7 kWh\n"
    ended = certify(text, "--check", "--json", "--set", "start_level=4.25 kWh", "-o", "proof")
    certificate = ended.json["certificate"]
    assert ended.status == 1  # for `high`
    assert set(certificate["proofs"]) == {"enough", "forward:pump", "forward:use", "settles", "bounds:level"}
    assert certificate["check"] == dict.fromkeys(smt_files(), "confirmed")
    assert (certificate["missing"], certificate["trusted"], certificate["confirmed"]) == ({}, [], True)
    assert "cvc5 confirmed" in Path("proof/report.html").read_text(encoding="utf-8")
    for name in smt_files():
        written = Path("proof", name).read_text(encoding="utf-8")
        assert_proves_something(written)
        assert written.splitlines()[:8] == [
            "; adhec certificate, format 1",
            f"; Written by adhec {adhec.__version__}",
            "; Net: tank, from net.cpn",
            "; Params: start_level = 4.25 kWh",
            "; Step: 1 h",
            "; Ranges: draw in 0 .. 2 kW",
            "; Faults: none",
            "; Assumptions: draw <= 1.5 kW (net.cpn:13)",
        ]
    run = cli(
        "simulate",
        "net.cpn",
        "--set",
        "start_level=4.25 kWh",
        "--input",
        f"proof/{certificate['runs']['pumping']}",
        "--json",
    )
    assert any(entry["name"] == "pumping" and "step" in entry for entry in run.json["properties"])


@pytest.mark.thorough
def test_with_faults_the_files_cover_them(certify):
    text = "step 1 h\nfault left\nfault right\nnever both : left and right\nalways other : true\n"
    ended = certify(text, "--faults", 1, "--only", "both", "--check", "--json")
    assert (ended.status, list(ended.json["certificate"]["proofs"])) == (0, ["both"])
    written = Path("proof", smt_files()[-1]).read_text(encoding="utf-8")
    assert "; Faults: at most 1 in a run, of left, right\n" in written
    assert "(declare-const |may_occur(left)@0| Bool)" in written


@pytest.mark.thorough
def test_a_formula_with_no_certificate_is_named_and_is_not_confirmed(certify):
    ended = certify(LOCK + CTL)
    assert ended.status == 0
    assert (
        "for 2 properties.\nShown by a run, and by no such file: can_take.\nNO CERTIFICATE for returns: " in ended.out
    )
    assert certify(LOCK + CTL, "--check").status == 3


@pytest.mark.thorough
@pytest.mark.parametrize("outcome", [Outcome.REJECTED, Outcome.OUT_OF_TIME, Outcome.UNDECIDED])
def test_a_file_that_is_not_confirmed_is_named_and_is_no_success(certify, monkeypatch, outcome):
    def answer(text, seconds):
        return outcome if "The property one" in text else Outcome.CONFIRMED

    monkeypatch.setattr("cpn.check.certificates.second_solver.ask_cvc5", answer)
    ended = certify(LOCK, "--check")
    assert ended.status == 3
    assert f"cvc5 confirmed 3 of 4 files.\n  {outcome.upper()}  004-one.smt2\n" in ended.out
    assert not adhec.parse(LOCK).verify(check=True, timeout=GENEROUS_SECONDS)


@pytest.mark.thorough
def test_a_bound_is_proved_not_to_be_passed(cli, write):
    formulas = write(
        "bounds.xml",
        "<property-set><property><id>most</id><formula><place-bound><place>busy</place></place-bound></formula></property></property-set>",
    )
    net = write("net.cpn", LOCK.replace("free = 1", "free = 3"))
    ended = cli("verify", net, "--properties", formulas, "--only", "most", "--certificate", "proof", "--check", *AMPLE)
    assert ended.status == 0
    assert "(<= busy@0 3)" in Path("proof/004-most.smt2").read_text(encoding="utf-8")


@pytest.mark.thorough
def test_a_writer_that_breaks_down_is_no_success(certify, monkeypatch):
    monkeypatch.setattr("cpn.check.certificates.certifier.Certifier.prove", None)
    ended = certify(LOCK)
    assert (ended.status, smt_files()) == (3, [])
    assert "NO CERTIFICATE for one: the writer stopped" in ended.out


@pytest.mark.thorough
def test_a_second_run_removes_our_old_files_and_no_others(certify, write):
    certify(LOCK + "reachable taken : busy\n")
    mine = [write("proof/999-mine.smt2", "(check-sat)"), write("proof/notes.txt", "mine")]
    ended = certify(LOCK.replace("one :", "single :"))
    assert ended.status == 0
    assert smt_files()[-2:] == ["004-single.smt2", "999-mine.smt2"]
    assert not list(Path("proof").glob("*one*")) + list(Path("proof").glob("*.csv"))
    assert all(path.exists() for path in mine)
    assert "also holds 999-mine.smt2" in ended.err


@pytest.mark.thorough
def test_a_file_that_the_user_changed_is_kept(certify, write):
    certify(LOCK)
    changed = write("proof/004-one.smt2", "; my notes\n")
    ended = certify(LOCK)
    assert (ended.status, changed.read_text()) == (2, "; my notes\n")
    assert "004-one.smt2" in ended.err and "--force" in ended.err
    assert certify(LOCK, "--force").status == 0
    assert_proves_something(changed.read_text(encoding="utf-8"))


def test_bad_options_are_refused_before_any_proving(cli, certify, write, monkeypatch):
    monkeypatch.setattr("cpn.check.portfolio.verify", None)
    found = certify(TANK, "--find", "start_level")
    assert found.status == 2 and "`--find` writes no certificate" in found.err
    in_a_file = cli("verify", "net.cpn", "--certificate", write("taken", "text"))
    assert in_a_file.status == 2 and "not a folder" in in_a_file.err
    monkeypatch.setitem(sys.modules, "cvc5", None)
    without_cvc5 = certify(TANK, "--check")
    assert without_cvc5.status == 2 and "adhec[check]" in without_cvc5.err


@pytest.mark.thorough
def test_any_names_and_file_names_will_do(cli, write):
    text = TANK.replace("level", "水位").replace("draw", "div").replace("pump", "ite").replace("enough", "conclusion")
    ended = cli("verify", write("a|b\\c\n(assert false).cpn", text), "--certificate", "proof", "--check", *AMPLE)
    assert ended.status == 0
    for name in smt_files():
        assert_proves_something(Path("proof", name).read_text(encoding="utf-8"))


def test_from_python(tmp_path):
    proof = adhec.parse(LOCK).verify(certificate=tmp_path / "proof", check=True, timeout=GENEROUS_SECONDS)
    assert proof.holds
    assert proof.summary["certificate"]["proofs"] == {"one": smt_files(tmp_path / "proof")}
    assert "one is proved by\n  001-structure-start.smt2\n" in (tmp_path / "proof/certificate.txt").read_text()


@pytest.mark.thorough
def test_the_command_loads_no_solver_unasked():
    code = "import sys, adhec.render.folders.certificate; sys.exit(bool({'z3', 'cvc5'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
