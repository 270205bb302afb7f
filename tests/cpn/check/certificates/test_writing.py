"""Each kind of proof gives files that both solvers accept, that say something, and that rest on nothing false."""

import re

import pytest

from cpn.check import portfolio
from cpn.check.certificates.certificate import Outcome
from cpn.check.certificates.certifier import LONG_SETTLE, SIMPLIFIED
from cpn.check.certificates.second_solver import ask_cvc5
from cpn.check.certificates.writing import NO_INDUCTION, OUT_OF_TIME, write_certificate
from cpn.check.proof_log import GoalsExcluded, InvariantsFound
from cpn.check.question import Question
from cpn.model.expr import le, var
from tests.support.certificates import (
    TANK,
    assert_proves_something,
    certificate_from,
    certificate_of,
    question_of,
    z3_says,
)
from tests.support.hard_nets import EXPONENTIAL
from tests.support.prover_alone import GENEROUS_SECONDS
from tests.support.random_nets import RandomNet, RandomNetWithAPast

LEVEL = var("store", "level")
TANK_LOG = [InvariantsFound.of([le(2, LEVEL)], "hand"), GoalsExcluded(("enough",))]

# The two stores change places in every step, so x is 1 or 2. One step alone says nothing of the next.
SWAP = """step 1 h
store x : kWh = 1 kWh
store y : kWh = 2 kWh
flow to_y : x -> y = x / dt
flow to_x : y -> x = y / dt
always small : x <= 2 kWh
"""
# Up to 100 firings in a step, which no formula writes out. Each step moves the tokens one way only.
DRAIN = """step 1 h
input order : bool
place stock = 100
place sold
transition sell : stock -> sold when order
transition back : sold -> stock when not order
transition late : sold -> stock after 2 h
always few : stock <= 100
"""
# Only its guards bound `count`, so no place invariant does.
TURNS = """place a = 1
place b
place c
place count
transition first : a -> b + count
transition second : b -> c + count when count < 5
transition again : c -> a when count < 3
always few : count <= 4
"""


def assert_is_accepted(certificate):
    assert certificate.missing == {}
    for position, file in enumerate(certificate.files):
        assert_proves_something(file.text)
        assert ask_cvc5(file.text, GENEROUS_SECONDS) is Outcome.CONFIRMED, file.name
        assert set(file.rests_on) <= {earlier.name for earlier in certificate.files[:position]}


def parts_of(certificate, name):
    return [file.partition("-")[2].removesuffix(".smt2") for file in certificate.proofs[name]]


@pytest.fixture(scope="module")
def tank():
    return certificate_from(TANK, TANK_LOG, "enough")


def text_of(certificate, ending):
    [text] = [file.text for file in certificate.files if file.name.endswith(f"{ending}.smt2")]
    return text


def test_an_invariant_is_met_kept_and_implies_the_property(tank):
    assert_is_accepted(tank)
    structure = ["structure-start", "structure-step", "firings", "sweeps"]
    assert parts_of(tank, "enough") == [*structure, "invariant-1-start", "invariant-1-step", "enough"]
    assert tank.trusted == []


def test_a_step_is_written_in_the_words_of_the_net(tank):
    text = text_of(tank, "invariant-1-step")
    assert re.search(
        r"; transition start \(.*:8\): off -> on when level < start_level\n\(define-fun \|fires\(start", text
    )
    assert "(declare-const draw@0 Real)" in text
    assert "(assert (= level@1 |next(level)@0|))" in text


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        pytest.param("invariant-1-start", "(<= 2.0 level@0)", "(<= 7.0 level@0)", id="an invariant false at first"),
        pytest.param("invariant-1-step", "(<= 2.0 level@", "(<= 2.5 level@", id="an invariant that no step keeps"),
        pytest.param("enough", "(assert (<= 2.0 level@0))", "(assert (<= 1.0 level@0))", id="a weaker invariant"),
        pytest.param("invariant-1-step", "(< level@0 4.0)", "(< level@0 3.9)", id="a lower threshold"),
        pytest.param("invariant-1-step", "(<= draw@0 2.0)", "(<= draw@0 2.1)", id="a wider range"),
        pytest.param("structure-start", "(= on@0 0)", "(= on@0 1)", id="another first marking"),
    ],
)
def test_cvc5_rejects_an_altered_invariant_or_net(tank, part, old, new):
    text = text_of(tank, part)
    assert old in text
    assert ask_cvc5(text.replace(old, new), GENEROUS_SECONDS) is Outcome.REJECTED
    assert z3_says(text.replace(old, new)) == "sat"


@pytest.mark.parametrize(("old", "new"), [("= 4 kWh", "= 3.9 kWh"), ("= 6 kWh", "= 1 kWh")], ids=["step", "start"])
def test_the_log_of_another_net_is_not_believed(old, new):
    certificate = certificate_from(TANK.replace(old, new), TANK_LOG, "enough")
    assert (certificate.files, certificate.missing) == ([], {"enough": NO_INDUCTION})


@pytest.mark.thorough
def test_two_lemmas_cannot_prove_each_other():
    text = TANK + "lemma one : level >= 5 kWh\nlemma other : level >= 5 kWh\n"
    certificate = certificate_from(text, [GoalsExcluded(("one",)), GoalsExcluded(("other",))], "one", "other")
    assert list(certificate.missing) == ["one", "other"]


@pytest.mark.thorough
def test_a_lemma_is_proved_before_it_is_used():
    log = [GoalsExcluded(("floor",), is_joint=True), GoalsExcluded(("positive",))]
    certificate = certificate_from(
        TANK + "lemma floor : level >= 2 kWh\nalways positive : level > 0\n", log, "positive"
    )
    assert_is_accepted(certificate)
    assert parts_of(certificate, "positive")[-3:] == ["floor-start", "floor-step", "positive"]


@pytest.mark.thorough
def test_k_induction_has_a_file_for_each_base_case():
    certificate = certificate_from(SWAP, [GoalsExcluded(("small",), k=2)], "small")
    assert_is_accepted(certificate)
    assert parts_of(certificate, "small")[-3:] == ["small-base-0", "small-base-1", "small-step"]


@pytest.mark.thorough
@pytest.mark.parametrize(("text", "k"), [(SWAP, 1), (SWAP.replace("y : kWh = 2", "y : kWh = 3"), 2)])
def test_k_induction_needs_its_step_case_and_its_base_cases(text, k):
    assert list(certificate_from(text, [GoalsExcluded(("small",), k=k)], "small").missing) == ["small"]


@pytest.mark.thorough
def test_what_intervals_decide_is_left_to_the_solver():
    certificate = certificate_from(TANK, [], "forward:use")
    text = text_of(certificate, "forward-use")
    assert z3_says(text.replace("(assert (<= 0.0 draw@0))", "")) == "sat"


def test_a_curve_is_taken_on_trust_and_says_so():
    certificate = certificate_from(EXPONENTIAL.format(11.4), [], "slow")
    assert_is_accepted(certificate)
    [trusted] = certificate.trusted
    assert re.fullmatch(r"bounds in place of exp in ageing \(.*:3\)", trusted)
    assert f"; - {trusted}\n" in text_of(certificate, "slow")
    assert "; TAKEN ON TRUST in step 0: bounds on exp(" in text_of(certificate, "slow")


@pytest.mark.thorough
def test_a_proof_that_needs_exact_products_has_them(shared):
    certificate = certificate_of((shared / "cases/proofs/share.cpn").read_text(encoding="utf-8"))
    assert_is_accepted(certificate)
    assert any("(set-logic QF_NIRA)" in file.text for file in certificate.files)


@pytest.mark.thorough
def test_the_provers_own_formulas_serve_where_the_written_ones_take_too_long(monkeypatch):
    monkeypatch.setattr("cpn.check.certificates.certifier._MOST_SECONDS_AS_WRITTEN", 0)
    certificate = certificate_from(TANK, TANK_LOG, "enough")
    assert_is_accepted(certificate)
    assert certificate.trusted == [SIMPLIFIED]


@pytest.mark.thorough
def test_a_long_settle_ends_by_ranking_functions():
    certificate = certificate_of(DRAIN)
    assert_is_accepted(certificate)
    assert "settles-ranking-1" in parts_of(certificate, "settles")
    assert certificate.trusted == [LONG_SETTLE]


@pytest.mark.thorough
def test_an_endless_settle_gets_no_certificate():
    text = DRAIN.replace("when not order", "when order")
    assert list(certificate_from(text, [GoalsExcluded(("settles",))], "settles").missing) == ["settles"]


@pytest.mark.thorough
def test_the_listed_states_of_an_untimed_net_are_its_invariant():
    # The counts are 0 and 2 at `a`, 1 and 3 at `b`, and 2 and 4 at `c`.
    certificate = certificate_from(TURNS, [], "few")
    assert_is_accepted(certificate)
    assert "found by listing all 6 states" in text_of(certificate, "few")


@pytest.mark.thorough
def test_an_untimed_net_with_too_many_states_goes_to_the_prover():
    text = "place n\nplace m\ntransition up : -> n when n < 7\ntransition on : -> m\nalways few : n <= 7\n"
    assert_is_accepted(certificate_from(text, [], "few"))


def test_with_no_time_each_goal_is_named():
    certificate = write_certificate(question_of(TANK), TANK_LOG, ["enough", "settles"], [], 0)
    assert certificate.missing == {"enough": OUT_OF_TIME, "settles": OUT_OF_TIME}
    assert certificate.falls_short


@pytest.mark.thorough
def test_the_prover_keeps_no_log_unasked():
    answer = portfolio.verify(Question(question_of(SWAP).binding, advice=False), GENEROUS_SECONDS)
    assert "small" in [judged.name for judged in answer.verdicts if judged.verdict == "holds"]
    assert answer.proof_log == []


@pytest.mark.thorough
@pytest.mark.parametrize("net", [RandomNet(3, finite=True), RandomNetWithAPast(1)])
def test_all_that_holds_of_a_random_net_has_a_certificate(net):
    text = net.text()
    answer = portfolio.verify(question_of(text), GENEROUS_SECONDS)
    names = [judged.name for judged in answer.verdicts if judged.verdict == "holds" and judged.witness is None]
    assert names
    assert_is_accepted(certificate_from(text, answer.proof_log, *names))
