"""Many cases' params are worked out exactly, and rounded once."""

from fractions import Fraction

import numpy as np

from cpn.model.bindings import Axis, Bindings
from dsl.build import parse_net

NET = parse_net("""
step 1 h
param a = 1
param b = 1
param fixed = 0.2
param both = a * 3 - b
param of_a = a + fixed
param larger = both > 0
""").net
PARAMS = {param.name: param.expr for param in NET.params}


def tenths(name, options, chosen):
    return Axis({PARAMS[name]: [Fraction(option, 10) for option in options]}, np.array(chosen))


def test_each_case_gets_the_float_nearest_to_its_exact_value():
    bindings = Bindings(NET.bind(), [tenths("a", [1, 99, 4], [0, 0, 2, 2]), tenths("b", [3, 5], [0, 1, 1, 0])], 4)
    assert bindings.floats(PARAMS["both"]).tolist() == [0, -0.2, 0.7, 0.9]  # in floats, 0.1 * 3 - 0.3 is not 0
    assert bindings.floats(PARAMS["of_a"]).tolist() == [0.3, 0.3, 0.6, 0.6]
    assert bindings.floats(PARAMS["larger"]).tolist() == [0, 0, 1, 1]
    assert [name for name, expr in PARAMS.items() if not bindings.varies(expr)] == ["fixed"]
