"""What a user is told who reaches for the past or the calendar in other words."""

import pytest

from dsl.build import parse_net
from dsl.diagnostics import SourceError

DECLARED = "step 15 min\ninput x : kW\ninput p : bool\n"


def only_fault(formula):
    with pytest.raises(SourceError) as raised:
        parse_net(f"{DECLARED}let y = {formula}")
    [fault] = raised.value.diagnostics
    return fault


@pytest.mark.parametrize(
    ("formula", "hint"),
    [
        ("prev(x)", "`previous(x)`"),
        ("last(x)", "`previous(x)`"),
        ("pre(x)", "`previous(x)`"),
        ("previus(x)", "`previous`"),
        ("delta(x)", "`x - previous(x)`"),
        ("duration(p)", "`lasted(P)`"),
        ("since(p)", "`lasted(not P)`"),
        ("rising(p)", "`P and not previous(P)`"),
        ("falling_edge(p)", "`previous(P) and not P`"),
        ("count(p, 1 h)", "`starts(P, 1 h)`"),
        ("all(p, 1 h)", "lasted(P) >= 1 h"),
        ("sum(x, 15 min)", "`total(x, 15 min)`"),
        ("sum(x, day)", "`total(x, day)`"),
        ("mean(x, 15 min)", "divide by the period"),
        ("integral(x, day)", "`total(x, 15 min)`"),
        ("max(x, 1 h)", "`peak(x, month)`"),
        ("max(x, month)", "`peak(x, month)`"),
        ("min(x, 1 h)", "`-peak(-x, day)`"),
        ("DayOfWeek()", "`weekday()`"),
        ("weekday < 6", "`weekday()`"),
        ("weekday() == Sunday", "`weekday() == 7`"),
        ("hour() < 7", "`during(07:00, 09:00)`"),
        ("lasted(p, 20 min)", "`lasted(running) >= 20 min`"),
    ],
)
def test_the_hint_names_the_word_that_was_meant(formula, hint):
    assert hint in only_fault(formula).fix


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("starts(p)", "`starts` needs a window"),
        ("total(x)", "`total` needs a period"),
        ("peak(x)", "`peak` needs a period"),
        ("total(x, 7 min)", "must divide a day"),
        ("peak(x, 2 d)", "must divide a day"),
        ("total(x, year)", "`year` is no period"),
        ("peak(x, 1 month)", "`1 month` is no period"),
        ("starts(p, 3)", "must be a length of time"),
        ("starts(p, 0 min)", "must be longer than 0"),
        ("starts(p, lasted(p))", "must be fixed for a run"),
    ],
)
def test_a_bad_window_or_period_is_named(formula, cause):
    assert cause in only_fault(formula).cause


@pytest.mark.parametrize("formula", ["max(until(07:00), 1 h)", "sum(lasted(p), 1 h)", "min(0, 1 h)"])
def test_an_aggregate_of_durations_is_in_order(formula):
    assert parse_net(f"{DECLARED}let y = {formula}").net.quantities["y"].unit == "h"


@pytest.mark.parametrize(
    ("written", "meant"),
    [("days", "day"), ("Daily", "day"), ("weeks", "week"), ("months", "month"), ("1 month", "month"), ("hour", "1 h")],
)
def test_the_period_that_was_meant_is_suggested(written, meant):
    assert only_fault(f"total(x, {written})").fix == f"write `total(x, {meant})`"
