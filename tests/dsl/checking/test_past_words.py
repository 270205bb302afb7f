"""Names, units and circles of the words that read earlier steps. Every figure is worked out by hand."""

import pytest

from dsl.build import parse_net
from dsl.diagnostics import SourceError
from tests.support.past_runs import ENGINES, run

DECLARED = "step 15 min\ninput x : kW\ninput p : bool\ninput room : °C\nplace on\n"


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("previous(x, 500 W)", "kW"),
        ("previous(room, 20 °C)", "°C"),
        ("lasted(on)", "h"),
        ("starts(p, 1 h)", ""),
        ("total(x, day)", "kWh"),
        ("total(on, week)", "h"),
        ("peak(x, month())", "kW"),
    ],
)
def test_each_word_has_its_unit(formula, unit):
    assert parse_net(f"{DECLARED}let y = {formula}").net.quantities["y"].unit == unit


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (DECLARED + "let y = total(x, 1 h) > 3 kW", r"cannot compare energy \(kWh\) and power"),
        (DECLARED + "let y = previous(x, 1 h)", r"power \(kW\) and time"),
        (DECLARED + "let y = lasted(x)", "`x` is a number, but a condition is needed"),
        (DECLARED + "let y = peak(p, day)", "`p` is a condition, but a number is needed"),
        (DECLARED + "let y = previous(y)", "rests on nothing but its own past"),
        (DECLARED + "let y = previous(x, y)", "circle"),
        (DECLARED + "param y = previous(x)", "must be fixed for a run"),
        ("place on\nlet y = lasted(on)", "step"),
        ("let y = weekday()", "step"),
    ],
)
def test_a_misuse_is_refused(text, says):
    with pytest.raises(SourceError, match=says):
        parse_net(text)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_formula_may_read_its_own_past(engine):
    text = """
step 15 min
input x : kW
let latched = x > 6 kW or (previous(latched) and x > 0)
let smooth = previous(smooth) + (x - previous(smooth)) * dt / 30 min
store tank : kWh = 0 kWh
flow fill : -> tank = min(x, (3 kWh - total(fill, 1 h)) / dt)
"""
    got = run(text, engine=engine, x=[4, 8, 2, 0, 4])
    assert got["latched"] == [0, 1, 1, 0, 0]
    assert got["smooth"] == [2, 5, 3.5, 1.75, 2.875]
    assert got["fill"] == [4, 8, 0, 0, 4]  # 1 kWh and 2 kWh use up the first hour's budget


@pytest.mark.parametrize("engine", ENGINES)
def test_each_use_of_a_module_has_its_own_past(engine):
    text = """
step 1 h
input x : kW
module watch
  port seen : kW
  param limit = 1 kW
  let over = lasted(seen > limit)
use low = watch(seen = x)
use high = watch(seen = 2 * x, limit = 5 kW)
"""
    got = run(text, engine=engine, x=[2, 3, 3, 0, 0])
    assert got["low.over"] == [0, 1, 2, 3, 0]
    assert got["high.over"] == [0, 0, 1, 2, 0]


def test_each_element_of_an_array_has_its_own_past():
    text = "step 1 h\ninput x[2] : kW\nlet used = sum(total(x, day))\nlet tops[] = peak(x, day)"
    got = run(text, **{"x[1]": [1, 3, 0], "x[2]": [20, 10, 0]})
    assert (got["used"], got["tops[1]"], got["tops[2]"]) == ([0, 21, 34], [0, 1, 3], [0, 20, 20])


def test_a_name_that_the_net_declares_wins():
    text = """
step 1 h
input total : kW
param day = 2 h
let previous = total(total, day)
let month = month() + 1
"""
    got = run(text, total=[1, 2, 4, 8])
    assert (got["previous"], got["month"]) == ([0, 1, 0, 4], [2, 2, 2, 2])


@pytest.mark.parametrize("engine", ENGINES)
def test_assumptions_and_properties_read_the_past_and_nothing_fires(engine):
    text = """
step 1 h
input x : kW
assume total(x, day) + x * dt <= 10 kWh
never restless : starts(x > 0, 4 h) >= 2
"""
    outcome = run(text, engine=engine, x=[4, 0, 4, 0, 4])[None]
    machine = outcome.program.machine
    assert outcome.first_unassumed(machine.net.assumptions[0].condition) == 4
    assert outcome.first_step(machine.checks[0]) == 3
    assert machine.moves == []


def test_a_memory_is_named_by_its_words_whatever_their_layout():
    text = DECLARED + "let a = total( x*2 ,15 min )\nlet b = total((x * 2), 15 min) + previous(x, 0.5 kW) * dt"
    names = {memory.name for memory in parse_net(text).net.memories}
    assert names == {"total(x * 2, 15 min)", "previous(x, 0.5 kW)"}


@pytest.mark.parametrize("engine", ENGINES)
def test_the_total_of_a_condition_is_the_time_for_which_it_was_true(engine):
    text = "step 30 min\ninput p : bool\nlet off = total(not p, 2 h)\nlet allowed = total(allowed, 2 h) < 1 h"
    got = run(text, engine=engine, p=[0, 1, 0, 0, 0, 1])
    assert got["off"] == [0, 0.5, 0.5, 1, 0, 0.5]
    assert got["allowed"] == [1, 1, 0, 0, 1, 1]
