"""What is simplified for a proof keeps its value wherever the ranges hold."""

import random
from fractions import Fraction

import pytest

from cpn.check.symbolic.smt import Query, Theory
from cpn.model.arithmetic import finite
from cpn.model.expr import ZERO, apply, const, eq, evaluate, ite, le, lt, var, walk
from cpn.model.sort import Sort
from tests.support.prover_alone import ample

X = var("input", "x")  # from -2 to 3
COP = var("input", "cop")  # from 1 to 4
FREE = var("input", "free")
COUNT = var("input", "count", Sort.INT)  # from 0 to 5
RANGES = {X: (-2, 3), COP: (1, 4), COUNT: (0, 5)}


def theory_with_ranges():
    theory = Theory()
    for variable, (low, high) in RANGES.items():
        theory.intervals.assume_range(le(low, variable))
        theory.intervals.assume_range(le(variable, high))
    return theory


def random_number(draw, depth):
    if depth == 0:
        return draw.choice([X, COP, FREE, COUNT, const(draw.randint(-2, 4))])
    a, b, c = (random_number(draw, depth - 1) for _ in range(3))
    extreme = draw.choice(["min", "max"])
    shapes = [
        a + b,
        a - b,
        a * b,
        a / 4,
        a + (b - a),
        apply(extreme, a, b),
        apply(extreme, a, b / c) * c,
        apply("min", apply("min", a, b), b * c),
        apply("max", a - b, 0) - apply("max", b - a, 0) * draw.choice([1, 1, 2]),
        ite(lt(a, b), b, c),
        ite(le(2, ite(lt(a, b), COUNT, draw.randint(0, 3))), b, c),
    ]
    return draw.choice(shapes)


@pytest.mark.parametrize("seed", range(4))
def test_a_simplified_number_has_the_same_value(seed):
    draw = random.Random(seed)
    compared = 0
    for _ in range(60):
        number = random_number(draw, depth=draw.randint(1, 3))
        [simplified] = theory_with_ranges().over_the_reals([number])
        for _ in range(8):
            point = {variable: Fraction(draw.randint(*RANGES.get(variable, (-3, 3)))) for variable in (*RANGES, FREE)}
            [value] = evaluate([number], dict(point))
            if finite(value):
                assert evaluate([simplified], dict(point)) == [value], (number, point)
                compared += 1
    assert compared > 400


def test_what_cancels_leaves_no_choice_and_no_quotient():
    lost_less_gained = apply("max", FREE - X, 0) * 3 - apply("max", X - FREE, 0) * 3
    made = apply("min", 2, FREE / COP) * COP
    simplified = theory_with_ranges().over_the_reals([lost_less_gained, made])
    assert not {"max", "div"} & {node.op for node in walk(simplified)}


@pytest.mark.parametrize(("op", "expected"), [("floor", [-3, -2, -1, -1, 0, 0]), ("ceil", [-2, -1, -1, 0, 1, 1])])
def test_z3_rounds_a_fraction_of_whole_numbers(op, expected):
    # Of -7/3, -5/3, -1, -1/3, 1/3 and, by the other branch, 1/6.
    rounded = apply(op, ite(lt(COUNT, 5), COUNT * 2 - 7, const(Fraction(1, 2)) + ZERO) * Fraction(1, 3))
    for count, value in enumerate(expected):
        query = Query(Theory(), ample())
        query.add([eq(COUNT, count)])
        assert query.possible((eq(rounded, value), 0))
        assert not query.possible((~eq(rounded, value), 0))
