"""Makes certificates of small nets, and puts their files to Z3 as any user could."""

import z3

from cpn.check import portfolio
from cpn.check.certificates.writing import write_certificate
from cpn.check.question import Question
from dsl.build import parse_net
from tests.support.prover_alone import GENEROUS_SECONDS

DENIAL = "(assert (not conclusion))\n"

# The level falls by at most 2 kWh in a step, and the pump starts below 4 kWh and gives 3 kWh. So it stays within 2 .. 11 kWh.
TANK = """net tank
step 1 h
param start_level = 4 kWh
input draw : kW in 0 .. 2 kW
store level : kWh = 6 kWh
place off = 1
place on
transition start : off -> on when level < start_level
transition stop : on -> off when level > 8 kWh
flow pump : -> level = 3 kW while on
flow use : level -> = draw
always enough : level >= 2 kWh
"""


def z3_says(text):
    solver = z3.Solver(ctx=z3.Context())
    solver.from_string(text)
    return str(solver.check())


def question_of(text):
    return Question(parse_net(text).net.bind(), advice=False, polish=False, log_proofs=True)


def certificate_from(text, log, *names):
    return write_certificate(question_of(text), log, names, [], GENEROUS_SECONDS)


def certificate_of(text):
    """Of all properties, which must hold."""
    answer = portfolio.verify(question_of(text), GENEROUS_SECONDS)
    assert answer.all_hold
    return certificate_from(text, answer.proof_log, *(judged.name for judged in answer.verdicts))


def assert_proves_something(text):
    """The file is unsat, and only for its denial of the conclusion."""
    assert text.count("(check-sat)") == text.count(DENIAL) == 1
    assert z3_says(text) == "unsat"
    assert z3_says(text.replace(DENIAL, "")) == "sat"
