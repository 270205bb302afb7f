"""Which changes are made to a net, and how they are worded."""

from dataclasses import replace

import pytest

import nets
from dsl.build import parse_net
from dsl.tools.mutation.mutator import InvalidMutant, Mutator

NAMES = """step 15 min
param limit = 2 kW
input x : kW in 0 .. 5 kW
input t : °C in -20 °C .. 40 °C
input sunny : bool
place a = 1
place b
"""


def mutator_of(text):
    checked = parse_net(text, library=nets.LIBRARY)
    return Mutator(checked, checked.net.bind())


def changes(statements, *kinds):
    """The new text of each change of these kinds. Each must give a valid net."""
    mutator = mutator_of(NAMES + statements)
    found = []
    for rule in mutator.rules:
        for change in rule.changes:
            if not rule.in_library and (not kinds or change.kind.startswith(kinds)):
                mutator.mutant(rule, change)
                found.append(change.after)
    return found


def test_a_guard_and_its_parts():
    assert changes("transition go : -> when(sunny)and not(b or x >= limit)") == [
        "true",
        "false",
        "not(b or x >= limit)",
        "(sunny)",
        "not (sunny)",
        "(b or x >= limit)",
        "(x >= limit)",
        "(b)",
        "not b",
        "x <= limit",
        "x >= limit * 1.1",
        "x >= limit * 0.9",
    ]


@pytest.mark.parametrize(
    ("guard", "wanted"),
    [
        ("x > 500 W", ["x > 550 W", "x > 450 W"]),
        ("3 kW < x", ["3.3 kW < x", "2.7 kW < x"]),
        ("x > 0", ["x > 1 kW", "x > -1 kW"]),
        ("x > -limit", ["x > -limit * 0.9", "x > -limit * 1.1"]),
        ("x > limit - 1 kW", ["x > (limit - 1 kW) * 1.1", "x > (limit - 1 kW) * 0.9"]),
        ("t < -5 °C", ["t < -3 °C", "t < -7 °C"]),
        ("a + b == 1", ["a + b == 2", "a + b == 0"]),
        ("lasted(sunny) >= 1 h", ["lasted(sunny) >= 75 min", "lasted(sunny) >= 45 min"]),
        ("any(x > i * 1 kW for i in 1 .. 2)", ["x > i * 1 kW * 1.1", "x > i * 1 kW * 0.9"]),
        (
            "during(23:30, 06:00)",
            [f"during({ends})" for ends in ("00:30, 06:00", "22:30, 06:00", "23:30, 07:00", "23:30, 05:00")],
        ),
    ],
)
def test_a_threshold_moves_in_its_own_unit(guard, wanted):
    assert changes(f"transition go : -> when {guard}", "threshold") == wanted


def test_a_wait_moves_by_whole_steps():
    wanted = ["for 20 min", "for 0 min", "after 11 h", "after 9 h"]
    assert changes("transition go : a -> b when sunny for 5 min after 10 h", "wait") == wanted


def test_arcs():
    wanted = ["-> b", "3 * a -> b", "a -> b", "2 * a ->", "2 * a -> 2 * b"]
    assert changes("transition go : 2*a->b") == wanted


def test_a_let_is_changed_only_if_the_controller_reads_it():
    statements = "let high = x > 4 kW\nlet low = x < 1 kW\nflow f : -> = x while previous(high)\nnever p : low"
    assert changes(statements, "comparison") == ["x < 4 kW"]


def test_a_module_is_given_other_numbers_but_the_same_readings_and_first_values():
    use = "use bank = battery(node = dc, offered = x, wanted = x, capacity = 10 kWh, initial = 5 kWh)"
    assert changes(f"from library use battery\nbus dc\n{use}") == ["capacity = 11 kWh", "capacity = 9 kWh"]


def test_a_change_that_gives_no_net_is_refused():
    use = "use mains = grid(node = ac, import_limit = 5 kW, export_limit = 0)"
    mutator = mutator_of(f"step 1 h\nfrom library use grid\nbus ac\n{use}\nmerit ac : mains.sold, mains.bought")
    rule = mutator.rules[0]
    (negative,) = [change for change in rule.changes if change.after == "export_limit = -1 kW"]
    with pytest.raises(InvalidMutant, match="is empty: it starts above its end"):
        mutator.mutant(rule, negative)


@pytest.mark.thorough
@pytest.mark.parametrize("name", [*nets.NETS, *nets.GALLERY])
def test_without_a_change_the_claims_are_the_nets_own(name):
    mutator = mutator_of(text := (nets.NETS | nets.GALLERY)[name].read_text(encoding="utf-8"))
    net = parse_net(text, library=nets.LIBRARY).net.bind().net
    rule = mutator.rules[0]
    same = mutator.mutant(rule, replace(rule.changes[0], text=rule.changes[0].span.text)).net
    assert [claim.condition for claim in same.properties] == [claim.condition for claim in net.properties]
    assert [rule.condition for rule in same.assumptions] == [rule.condition for rule in net.assumptions]
    assert [memory.var for memory in same.memories] == [memory.var for memory in net.memories]
