"""The search for the values of a param at which the properties are proved, on nets whose limits are plain to see."""

import pytest

import adhec

LIMITED = """step 1 h
param rating = 2 kW
input load : kW in 0 .. 3.14 kW
always carried : load <= rating
"""
HOLE = """step 1 h
param p = 1 kW
input x : kW in 0 .. 1 kW
never hit : x + p > 5.51 kW and x + p < 5.52 kW and x < 0.1 kW
"""
POLE = """step 1 h
param p = 1
input x : kW in 0 .. 1 kW
output y : kW = x / (p - 1.7)
always within_range : x <= 1 kW
"""
GENEROUS_SECONDS = 600


@pytest.mark.thorough
def test_a_safe_set_with_a_hole_is_no_interval():
    found = adhec.parse(HOLE).find("p", between=("0 kW", "8 kW"), timeout=GENEROUS_SECONDS)
    intervals = [(safe["low"], safe["high"], safe["proved_throughout"]) for safe in found["safe"]]
    assert intervals == [(0, 5.41, True), (5.52, 8, True)]


@pytest.mark.thorough
def test_a_value_at_which_an_output_is_infinite_is_not_proved_safe():
    found = adhec.parse(POLE).find("p", between=("1", "2"), timeout=GENEROUS_SECONDS)
    assert [(safe["low"], safe["high"]) for safe in found["safe"]] == [(1, 1.69), (1.71, 2)]


def test_a_limit_is_told_with_what_fails_beyond_it(cli, write):
    options = ["--find", "rating", "--between", "3.1 kW", "3.18 kW", "--timeout", GENEROUS_SECONDS]
    ended = cli("verify", write("a.cpn", LIMITED), *options)
    assert ended.status == 0
    assert ended.out.splitlines() == [
        "The properties hold for rating ≥ 3.14 kW, tried up to 3.18 kW.",
        "  Safety is proved for every value there.",
        "  At 3.13 kW, carried fails.",
    ]


def test_a_range_in_which_every_value_fails_ends_as_a_failure(cli, write):
    options = ["--find", "rating", "--between", "1 kW", "1 kW", "--timeout", GENEROUS_SECONDS, "--json"]
    ended = cli("verify", write("a.cpn", LIMITED), *options)
    assert ended.status == 1
    assert ended.json["find"]["trials"] == [{"value": 1, "verdict": "fails", "properties": ["carried"]}]


@pytest.mark.thorough
def test_a_param_that_sizes_an_array_is_proved_value_by_value(cli, write):
    net = write("net.cpn", "step 1 h\nparam n : int = 2\ninput on[n] : bool\nlet m = size(on)\nalways fine : m != 12")
    found = cli("verify", net, "--find", "n", "--between", "1", "18", "--json").json["find"]
    assert [(safe["low"], safe["high"], safe["proved_throughout"]) for safe in found["safe"]] == [
        (1, 11, True),
        (13, 18, True),
    ]
