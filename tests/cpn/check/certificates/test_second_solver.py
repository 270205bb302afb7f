"""Only `unsat` confirms a file."""

import os
from itertools import combinations

import pytest

from cpn.check.certificates.certificate import Outcome
from cpn.check.certificates.second_solver import ask_cvc5, check_files
from cpn.check.worker_pool import FORKS
from tests.support.prover_alone import GENEROUS_SECONDS

POSITIVE = "(set-logic QF_LIRA)(declare-const x Real)(assert (> x 0.0))"
UNSAT = POSITIVE + "(assert (< x 0.0))(check-sat)"


def pigeonholes(holes):
    """One pigeon too many, which takes any such solver ages (Haken 1985)."""
    sits = [[f"p{pigeon}h{hole}" for hole in range(holes)] for pigeon in range(holes + 1)]
    lines = [f"(declare-const {name} Bool)" for row in sits for name in row]
    lines += [f"(assert (or {' '.join(row)}))" for row in sits]
    lines += [f"(assert (not (and {a} {b})))" for hole in zip(*sits, strict=True) for a, b in combinations(hole, 2)]
    return "\n".join(["(set-logic QF_LIRA)", *lines, "(check-sat)"])


def test_each_file_gets_its_outcome():
    rejected = {
        "sat": POSITIVE + "(check-sat)",
        "no query": POSITIVE,
        "two queries": POSITIVE + "(check-sat)(assert false)(check-sat)",
        "cut short": UNSAT[:-20],
        "empty": "",
    }
    outcomes = check_files({"unsat": UNSAT} | rejected, GENEROUS_SECONDS)
    assert outcomes == {"unsat": Outcome.CONFIRMED} | dict.fromkeys(rejected, Outcome.REJECTED)


def test_a_hard_file_runs_out_of_time():
    assert ask_cvc5(pigeonholes(20), 0.01) is Outcome.OUT_OF_TIME
    assert check_files({"hard": pigeonholes(20)}, 0.05) == {"hard": Outcome.OUT_OF_TIME}


@pytest.mark.skipif(not FORKS, reason="the workers are threads")
def test_a_solver_that_dies_confirms_nothing(monkeypatch):
    monkeypatch.setattr("cpn.check.certificates.second_solver.ask_cvc5", lambda text, seconds: os._exit(1))
    assert check_files({"unsat": UNSAT}, GENEROUS_SECONDS) == {"unsat": Outcome.UNDECIDED}
