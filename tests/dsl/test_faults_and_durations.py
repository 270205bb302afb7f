"""`fault`, `lemma` and `for` in properties as users meet them: runs worked by hand, and the errors for slips."""

import pandas as pd
import pytest

import adhec
from dsl.build import parse_net
from dsl.diagnostics import Source
from dsl.tools.formatter import formatted

HEAD = "step 1 h\ninput a : bool\ninput b : bool\n"


def first_step(claim, a, b=None):
    """The step in which the property `p` first fails or is reached, in a run of hourly steps."""
    frame = pd.DataFrame({"a": a, "b": b or [0] * len(a)}, pd.date_range("2025-01-01", periods=len(a), freq="h"))
    return adhec.parse(HEAD + claim).simulate(frame).summary["properties"][0].get("step")


@pytest.mark.parametrize(
    ("claim", "a", "b", "step"),
    [
        ("never p : a for 2 h", [1, 1, 0, 1, 1, 0], None, None),
        ("never p : a for 2 h", [1, 1, 0, 1, 1, 1], None, 5),
        ("never p : a for 90 min", [1, 1, 1], None, 2),
        ("never p : a for 0 h", [0, 1], None, 1),
        ("reachable p : a for 1 h", [1, 0, 1, 1], None, 3),
        ("whenever p : a for 1 h then b within 1 h", [1, 0, 0, 0], None, None),
        ("whenever p : a for 1 h then b within 1 h", [1, 1, 0, 0], None, 2),
        ("whenever p : a then b for 3 h", [0, 1, 0, 0, 0], [0, 1, 1, 1, 0], None),
        ("whenever p : a then b for 3 h", [0, 1, 0, 0, 0], [0, 1, 1, 0, 0], 3),
        ("whenever p : a then b for 3 h", [0, 1, 1, 0, 0], [0, 1, 1, 1, 0], 4),
        ("whenever p : a then b for 3 h", [0, 1], [0, 0], 1),
        ("whenever p : a for 1 h then b for 2 h", [1, 1, 0, 0], [0, 1, 0, 0], 2),
    ],
)
def test_a_duration_in_a_property(claim, a, b, step):
    assert first_step(claim, a, b) == step


def test_faults_lemmas_and_durations_work_in_modules_and_arrays():
    net = """step 1 h
param limits[] = [1, 3] h
module engine
  fault trips
  lemma sound : not trips
use sets[2] = engine()
fault stuck[limits]
never long[limits] : not stuck for limits"""
    results = adhec.parse(net).simulate(duration="5 h").properties
    assert results["step"].dropna().to_dict() == {"long[1]": 1, "long[2]": 3}
    assert list(results.index) == ["long[1]", "long[2]", "settles"]


def test_the_braces_of_a_description_stand_for_the_number_or_the_module():
    net = """step 1 h
module engine
  fault trips "{} trips"
use sets[2] = engine()
use spare = engine()
fault leaks[i in 2 .. 3] "pipe {} leaks"
fault flood"""
    assert {fault.name: fault.caption for fault in parse_net(net).net.faults} == {
        "sets[1].trips": "sets[1] trips",
        "sets[2].trips": "sets[2] trips",
        "spare.trips": "spare trips",
        "leaks[2]": "pipe 2 leaks",
        "leaks[3]": "pipe 3 leaks",
        "flood": "",
    }


def test_fault_and_lemma_stay_good_names():
    net = "step 1 h\nfault fault\nlet lemma = not fault\nlemma lemma : lemma\nreachable fault : lemma"
    assert adhec.parse(net).simulate().properties.loc["fault", "verdict"] == "holds"


def test_a_table_sets_the_faults_that_it_has_columns_for():
    model = adhec.parse("step 1 h\nfault leak\nfault trips\nnever leaked : leak\nlemma sound : not trips")
    run = model.simulate(pd.DataFrame({"trips": [0, 1]}, pd.date_range("2025-01-01", periods=2, freq="h")))
    assert run.properties["verdict"].to_dict() == {"leaked": "unbroken", "sound": "fails", "settles": "unbroken"}
    assert run.warnings == []
    assert "FAILS lemma sound first at" in " ".join(repr(run).split())


def test_a_misspelt_column_of_a_fault_is_told():
    frame = pd.DataFrame({"trip": [0, 1]}, pd.date_range("2025-01-01", periods=2, freq="h"))
    [warning] = adhec.parse("step 1 h\nfault trips").simulate(frame).warnings
    assert "no column gives the fault `trips`" in warning


def test_they_are_formatted():
    text = 'fault   trips[2]"set #{} trips"\nlemma  x:a\nwhenever y:a for 1 h\n      then b   for 2 h\n'
    tidy = 'fault trips[2] "set #{} trips"\nlemma x : a\nwhenever y : a for 1 h\n  then b for 2 h\n'
    assert formatted(Source("net.cpn", text)) == tidy


@pytest.mark.parametrize(
    ("statement", "told"),
    [
        ("failure x", "`fault set_trips`"),
        ("falt x", "did you mean `fault`"),
        ("fault x : bool", "has only a name"),
        ("fault x = true", "has only a name"),
        ('fault x "it leaks" = true', "has only a name"),
        ("fault x it leaks", '`fault set_trips "the set trips"`'),
        ('fault x "it leaks', "quotation"),
        ('fault x "pipe {} leaks"', "`x` is a single fault"),
        ('fault x "it \x1b[2J leaks"', "cannot be shown"),
        ("fault", "`fault set_trips`"),
        ("invariant x : a", "`lemma NAME : …`"),
        ("assert a", "`always NAME : …`"),
        ("eventually x : a", "`reachable NAME : …`"),
        ("always x : a for 1 h", "`never x : not (a) for 1 h`"),
        ("lemma x : a for 1 h", "`lemma` takes no `for`"),
        ("never x for 1 h : a", "`for` follows its condition"),
        ("never x : for 1 h a", "`for` follows its condition"),
        ("never x : a within 1 h", "only `whenever` has `within`"),
        ("assume a for 1 h", "lasted"),
        ("whenever x : a then b within 1 h for 2 h", "not both"),
        ("whenever x : a then b for 1 h within 2 h", "not both"),
        ("whenever x : a then b", "`within 30 min` for a deadline"),
        ("whenever x : a then any(b for i in 2)", "`within 30 min` for a deadline"),
        ("never x : a for -1 h", "not negative"),
        ("whenever x : a then b for -1 h", "not negative"),
        ("never x : a for 2 kW", "the duration of `for`"),
        ("never x : a for (1 h if b else 2 h)", "the duration of `for`"),
    ],
)
def test_a_slip_gets_a_hint_that_fits(statement, told):
    with pytest.raises(adhec.InputError) as caught:
        adhec.parse(HEAD + statement)
    assert told in str(caught.value)


@pytest.mark.parametrize("statement", ["fault x", "place p\nnever x : p for 1 h"])
def test_an_untimed_net_has_no_faults_and_no_durations(statement):
    with pytest.raises(adhec.InputError, match="step"):
        adhec.parse(statement)
