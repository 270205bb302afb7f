"""A written term has the value of its expression, and a user's text is never more than a name or a comment."""

from fractions import Fraction

import pytest

from cpn.check.certificates.certificate import Outcome, file_name
from cpn.check.certificates.second_solver import ask_cvc5
from cpn.check.certificates.smtlib import Label, Terms, comment
from cpn.check.symbolic.linearization import PIECEWISE_LINEAR
from cpn.model.expr import apply, eq, ite, le, lt, var, walk
from cpn.model.sort import Sort
from tests.support.certificates import z3_says
from tests.support.prover_alone import GENEROUS_SECONDS

X = var("input", "x")
N = var("input", "n", Sort.INT)
GIVEN = eq(X, Fraction(-5, 2)) & eq(N, -7)
VALUES = [
    (X + N + 1, Fraction(-17, 2)),
    (N - (X - 1), Fraction(-7, 2)),
    (-X * Fraction(1, 3), Fraction(5, 6)),
    (apply("abs", X) + apply("abs", N), Fraction(19, 2)),
    (apply("min", X, N), -7),
    (apply("max", N, -9) + apply("max", X, N), Fraction(-19, 2)),
    (apply("floor", X), -3),
    (apply("ceil", X), -2),
    (apply("floor", N * Fraction(1, 2)), -4),
    (apply("ceil", N * Fraction(1, 2)), -3),
    (ite(lt(X, N) | ~le(N, X), N, X) * Fraction(1, 10**9), Fraction(-25, 10**10)),
]
AWKWARD = [
    "and",
    "div",
    "a|b",
    "a_b",
    "a\\b",
    "x\n(assert false)",
    "x\r(assert false)",
    "水位",
    "1st",
    "@a",
    'a";',
    "_1",
    "",
]


def script(condition, label_of=lambda node: None):
    terms = Terms(label_of, [(condition, 0)])
    assertion = f"(assert {terms.text(condition, 0)})"
    lines = [*terms.functions.values(), *terms.declarations[0], *terms.definitions[0], assertion]
    return "\n".join(["(set-logic QF_LIRA)", *lines, "(check-sat)"])


@pytest.mark.parametrize(("expr", "value"), VALUES, ids=repr)
def test_a_term_has_its_value(expr, value):
    assert z3_says(script(GIVEN & eq(expr, value))) == "sat"
    assert ask_cvc5(script(GIVEN & ~eq(expr, value)), GENEROUS_SECONDS) is Outcome.CONFIRMED


def test_the_values_above_use_every_operator():
    assert {node.op for node in walk([GIVEN, *(expr for expr, _ in VALUES)])} >= PIECEWISE_LINEAR


def test_awkward_names_stay_apart_and_assert_nothing():
    numbers = [var("input", name) for name in AWKWARD]
    rising = le(0, numbers[0])
    for position in range(1, len(numbers)):
        rising &= lt(numbers[position - 1], numbers[position])

    def label_of(node):
        return Label(node.name, node.name) if node.op == "var" else None

    assert z3_says(script(rising, label_of)) == "sat"
    assert ask_cvc5(script(rising & lt(numbers[-1], 0), label_of), GENEROUS_SECONDS) is Outcome.CONFIRMED


def test_a_comment_has_no_line_that_is_not_one():
    text = "\n".join(comment("a\nb\rc\x0bd\u2028e\x00f\udc80 " + "word " * 50))
    assert [line[0] for line in text.splitlines()] == [";"] * 3
    assert text.encode().startswith(b"; a b c d e f")


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("../../up", "007-up.smt2"),
        ("bounds:sets[1].on", "007-bounds-sets-1-.on.smt2"),
        ("水" * 99, f"007-{'水' * 50}.smt2"),
    ],
)
def test_a_file_name_is_short_and_stays_in_its_folder(title, name):
    assert file_name(7, title, ".smt2") == name
