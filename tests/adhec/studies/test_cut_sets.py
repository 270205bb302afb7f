"""The search for cut sets claims only what the verifier proved, also if some of its answers are `unknown`."""

from dataclasses import replace

import pytest

import adhec
from cpn.check import portfolio
from cpn.check.answer import Answer, PropertyVerdict
from cpn.model.verdict import Verdict
from tests.support.prover_alone import GENEROUS_SECONDS

NET = "step 1 h\nfault a\nfault b\nfault c\nnever lost : a and b"
FEWER = "fewer faults may be enough"
OTHERS = "This list may be incomplete"


def proof_with(monkeypatch, later_answer):
    """The first verification is the real one. `later_answer` may answer the rest, by their scope of faults."""
    real_verify = portfolio.verify

    def verify(question, seconds, progress=None):
        is_first = question.faults.at_most == 2 and not question.faults.left_out
        answer = None if is_first else later_answer(question.faults)
        return answer or real_verify(question, seconds, progress)

    monkeypatch.setattr(portfolio, "verify", verify)
    return adhec.parse(NET).verify(faults=2, only="lost", timeout=GENEROUS_SECONDS)


def unknown():
    return Answer([PropertyVerdict(name="lost", kind="never", verdict=Verdict.UNKNOWN, method="")], [])


@pytest.mark.parametrize(
    ("unknown_sizes", "is_minimal", "is_complete"),
    [
        ({0, 1, 2}, False, False),
        ({1, 2}, False, False),
        ({2}, True, False),
        ({0, 1}, True, True),  # the proof for two faults covers the smaller sets too
    ],
)
def test_what_is_not_proved_is_said(monkeypatch, unknown_sizes, is_minimal, is_complete):
    proof = proof_with(monkeypatch, lambda scope: unknown() if scope.at_most in unknown_sizes else None)
    [lost] = proof.summary["properties"]
    assert lost["cut_sets"] == [["a", "b"]]
    assert (lost["cut_sets_minimal"], lost["cut_sets_complete"]) == (is_minimal, is_complete)
    assert (FEWER not in repr(proof), OTHERS not in repr(proof)) == (is_minimal, is_complete)


def test_ctrl_c_ends_the_search(monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        proof_with(monkeypatch, lambda scope: replace(unknown(), interrupted=True))
