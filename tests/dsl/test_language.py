"""The language's contract as users meet it: runs worked by hand, and the errors for faulty nets."""

import pandas as pd
import pytest

import adhec


def fired(text, hours, **inputs):
    """Each firing as (step, transition), in a run of hourly steps."""
    frame = pd.DataFrame(inputs, pd.date_range("2025-01-01", periods=hours, freq="h")) if inputs else None
    run = adhec.parse("step 1 h\n" + text).simulate(frame, duration=f"{hours} h", trace=True)
    return list(run.firings.itertuples(index=False, name=None))


def refusal(text):
    with pytest.raises(adhec.InputError) as caught:
        adhec.parse(text)
    return str(caught.value)


def modules_that_each_use_ten_of_the_last(levels):
    lines = ["module m0", "  place p"]
    for level in range(levels):
        lines.append(f"module m{level + 1}")
        lines += [f"  use u{copy} = m{level}()" for copy in range(10)]
    lines.append(f"use a = m{levels}()")
    return "\n".join(lines)


def test_for_dt_fires_once_a_step_from_the_second():
    assert fired("transition t : -> when true for dt", 4) == [(1, "t"), (2, "t"), (3, "t")]


def test_for_starts_again_when_the_guard_breaks():
    net = "input on : bool\nplace a = 1\ntransition t : a -> when on for 2 h"
    assert fired(net, 7, on=[1, 0, 1, 1, 1, 1, 1]) == [(4, "t")]


def test_after_starts_again_when_the_token_is_taken_and_put_back():
    net = """input on : bool
place a = 1
place b
place once = 1
transition take : a + once -> b when on
transition back : b -> a
transition late : a -> after 3 h"""
    assert fired(net, 7, on=[0, 0, 1, 0, 0, 0, 0]) == [(2, "take"), (2, "back"), (5, "late")]


def test_the_first_enabled_transition_fires_and_assigns_at_once():
    net = """step 1 h
place a = 1
value x : int = 1
value y : int = 2
transition p : a -> do x := y, y := x
transition q : a ->"""
    summary = adhec.parse(net).simulate().summary
    assert summary["firings"] == {"p": 1, "q": 0}
    assert summary["values"] == {"x": 2, "y": 1}


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 4), ("2025-10-26", 6), ("2025-06-01", 5)])
def test_during_follows_the_local_clock(day, hours):
    model = adhec.parse("step 15 min\noutput night : bool = during(00:00, 05:00)")
    run = model.simulate(start=day, duration="12 h", timezone="Europe/Berlin")
    assert run.summary["outputs"]["night"]["hours"] == hours


@pytest.mark.parametrize(("answered_at", "verdict"), [(2, "unbroken"), (3, "fails")])
def test_whenever_includes_its_deadline(answered_at, verdict):
    inputs = {"a": [1, 0, 0, 0], "b": [step == answered_at for step in range(4)]}
    frame = pd.DataFrame(inputs, pd.date_range("2025", periods=4, freq="h"))
    run = adhec.parse("step 1 h\ninput a : bool\ninput b : bool\nwhenever w : a then b within 2 h").simulate(frame)
    assert run.properties.loc["w", "verdict"] == verdict


def test_a_run_goes_on_after_a_failure_and_never_clamps():
    model = adhec.parse("step 1 h\nstore tank : L = 5 L in 0 .. 9 L\nflow out : tank -> = 2 L/h")
    summary = model.simulate(duration="5 h").summary
    assert summary["stores"]["tank"]["final"] == -5
    assert summary["flows"]["out"]["total"] == 10
    failed = [judged for judged in summary["properties"] if judged["verdict"] == "fails"]
    assert [(judged["name"], judged["step"]) for judged in failed] == [("bounds:tank", 2)]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("place a = 1\ntransition t : a -> a", "settles"),
        ("value x : kW = 0\nflow f : -> = 1 kW * 1 kW / x", "forward:f"),
        ("value x : real = 0\noutput y : real = 1 / x", "finite:y"),
    ],
)
def test_a_run_ends_where_it_cannot_go_on(text, name):
    model = adhec.parse("step 1 h\n" + text)
    for judged in (model.simulate(), model.simulate(engine="snakes"), model.verify()):
        assert list(judged.properties.query("verdict == 'fails'").index) == [name]


def test_added_keywords_stay_good_names_in_any_script():
    model = adhec.parse("""step 1 h
param use = 2 kW
param module = use
let port = module
flow from : -> батарея = port
store батарея : Wh = 0""")
    assert model.simulate(duration="2 h").summary["stores"]["батарея"]["final_kWh"] == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_nets_as_editors_save_them(write, encoding):
    assert adhec.load(write("a.cpn", "net мережа\r\nplace a = 1\r\n", encoding)).name == "мережа"


def test_several_errors_are_told_at_once_with_their_fixes():
    told = refusal("""step 1 h
input solar : kW
value stored : kWh = 0
transition t : -> when soler > 0
  do stored := stored + solar""")
    assert "net.cpn:4:24: error[unknown-name]" in told
    assert "did you mean `solar`?" in told
    assert "cannot add power (kW) to energy (kWh)" in told
    assert "`solar * dt`" in told


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("let a = b\nlet b = a", "in a circle"),
        ("place a\nplace a", "already declared"),
        ("param x = 3 kWs", "unknown unit"),
        ("param x = 9 ** 9 ** 9 ** 9", "error[number]"),
        ("param x = " + "(" * 5000 + "1" + ")" * 5000, "limit"),
        ("param x = 1 / 0", "divides by zero"),
        ("import os", "no physics module `os`"),
        ("param x = __import__(1)", "no function"),
        ("input x : kW", "needs a clocked net"),
        ("step 0 s", "whole number of milliseconds"),
        ("module m\n  use inner = m()\nuse a = m()", "cannot use itself"),
        (modules_that_each_use_ten_of_the_last(levels=12), "limit"),
        ("step 1 h\nfrom library use battery\nuse b = battery()", "needs `node`"),
        ("", "holds no net"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("declared", "ends"),
    [("°C in -20 .. -5 °C", [-20, -5]), ("W in 1 .. 2 kW", [1000, 2000]), ("% in 0.2 .. 80 %", [20, 80])],
)
def test_a_range_may_name_its_unit_once(declared, ends):
    assert list(adhec.parse(f"step 1 h\ninput x : {declared}")._case.ranges()["x"]) == ends
