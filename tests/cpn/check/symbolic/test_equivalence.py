"""A changed net is called the same only where every run is."""

import pytest

from cpn.check.budget import Budget
from cpn.check.question import Question
from cpn.check.symbolic.equivalence import Equivalence
from dsl.build import parse_net
from tests.support.prover_alone import GENEROUS_SECONDS

CLOCKED = "step 1 h\ninput x : real in 0 .. 5\nplace a = 1\nplace b\nplace c\nstore s : kWh = 1 kWh in 0 .. 2 kWh\n"
UNTIMED = "place a = 1\nplace b\nplace c\n"
TWO_WAYS = "transition first : a -> b\ntransition second : a -> c when {}"


@pytest.mark.parametrize(
    ("net", "written", "changed", "is_same"),
    [
        (CLOCKED + "transition t : a -> b when {}", "x > 1 and x < 6", "x > 1", True),
        (CLOCKED + "transition t : a -> b when {}", "x > 1 and x < 5", "x > 1", False),
        (CLOCKED + "transition t : a -> b when {}", "x > 1 and not b", "x > 1", True),  # a + b == 1
        (CLOCKED + "transition t : a -> b when {}", "s < 3 kWh", "true", False),  # its bounds are not proved
        (CLOCKED + "transition t : a -> b after {}", "2 h", "90 min", True),
        (CLOCKED + "transition t : a -> b after {}", "2 h", "1 h", False),
        (CLOCKED + TWO_WAYS, "true", "false", True),  # the first always wins
        (UNTIMED + TWO_WAYS, "true", "false", False),
        (CLOCKED + "transition t : a -> {} when x > 6", "b", "c", True),
        (CLOCKED + "transition t : a -> {} when x > 4", "b", "c", False),
        (CLOCKED + "let high = {}\noutput o = previous(previous(high))", "x > 1", "x > 2", False),
        (CLOCKED + "let high = {}\nnever p : previous(high)", "x > 1", "x > 2", True),
        (CLOCKED + "transition t : a -> b\nflow f : -> s = 1 kW while {}", "b", "true", True),  # once settled
        (CLOCKED + "flow f : -> s = 1 kW efficiency {}", "0.9", "0.8", False),
        (CLOCKED + "value v : int = {}", "0", "1", False),
    ],
)
def test_equivalence(net, written, changed, is_same):
    original, mutant = (parse_net(net.format(words)).net.bind() for words in (written, changed))
    assert Equivalence(Question(original), proved=()).is_proved(mutant, Budget(GENEROUS_SECONDS)) == is_same
