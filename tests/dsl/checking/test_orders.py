"""What merit orders can list, with rates worked by hand, and the errors for faulty ones."""

import pandas as pd
import pytest

import adhec

PLANT = """step 1 h
input load : kW in 0 .. 20 kW
bus ac
flow house : ac -> in 0 .. load
module cell
  port node : bus
  param most = 2 kW
  flow gives : -> node in 0 .. most
  flow takes : node -> in 0 .. most
"""


def run_of(text, loads):
    frame = pd.DataFrame({"load": loads}, pd.date_range("2025-01-01", periods=len(loads), freq="h"))
    return adhec.parse(PLANT + text).simulate(frame, trace=True)


def rates(text, loads, *names):
    series = run_of(text, loads).series
    return [list(series[name]) for name in names]


def failed(text, loads):
    return [judged["name"] for judged in run_of(text, loads).summary["properties"] if judged["verdict"] == "fails"]


def test_a_limit_lets_a_flow_stand_twice():
    text = (
        "flow grid : -> ac in 0 .. 9 kW\nflow bank : -> ac in 0 .. 3 kW\nmerit ac : grid up to 5 kW, bank, grid, house"
    )
    assert rates(text, [4, 7, 10, 15], "grid", "bank", "house") == [[4, 5, 7, 9], [0, 2, 3, 3], [4, 7, 10, 12]]


def test_a_load_is_cut_down_to_its_limit_before_the_next_source_runs():
    text = (
        "flow sun : -> ac in 0 .. 1 kW\nflow set : -> ac in 0 .. 9 kW\nmerit ac : sun, house down to 3 kW, set, house"
    )
    assert rates(text, [0.5, 2, 8], "house", "set") == [[0.5, 2, 3], [0, 1, 2]]


def test_no_module_of_an_array_feeds_another():
    text = "use cells[2] = cell(node = ac)\nmerit ac : cells, house"
    assert rates(text, [0, 3], "cells[1].gives", "cells[2].gives", "cells[2].takes") == [[0, 2], [0, 1], [0, 0]]


def test_shared_modules_share_in_each_direction():
    text = "flow sun : -> ac = 3 kW\nuse cells[2] = cell(node = ac, most = [2, 4] kW)\nmerit ac : shared(cells), house"
    names = ("cells[1].takes", "cells[2].takes", "cells[1].gives", "cells[2].gives")
    assert rates(text, [0, 6], *names) == [[1, 0], [2, 0], [0, 1], [0, 2]]


def test_a_strategy_takes_flows_and_modules_through_its_ports():
    text = """
module strategy
  port node : bus
  port first : flow = []
  port battery : flow
  port loads : flow
  merit node : first, battery.gives, loads
  output spare : kW = battery.most - battery.gives
  output served : kW = sum(loads)
use bank = cell(node = ac)
flow pump : ac -> in 0 .. 1 kW
use control = strategy(node = ac, battery = bank, loads = [pump, house])
"""
    assert rates(text, [0.5, 1.5], "pump", "control.spare", "control.served") == [[1, 0.5], [0.5, 0], [1.5, 2]]


def test_with_no_order_in_force_each_flow_is_at_its_low_end():
    text = "flow set : -> ac in 1 kW .. 5 kW\nmerit ac : set, house while load > 2 kW"
    assert rates(text, [3, 2], "set", "house") == [[3, 1], [3, 0]]
    assert failed(text, [3, 2]) == ["balance:ac"]


def test_a_flow_listed_for_one_bus_is_fixed_for_the_other():
    text = """bus dc
flow link : dc -> ac in 0 .. 4 kW efficiency 50 %
flow sun : -> dc in 0 .. 1 kW
flow bank : -> dc in 0 .. 9 kW
merit dc : sun, bank
merit ac : link, house"""
    assert rates(text, [1, 3], "link", "bank", "house") == [[2, 4], [1, 3], [1, 2]]


def test_water_in_two_units_balances():
    text = """bus main
store tower : m3 = 9 m3
flow drawn : tower -> main in 0 .. 2 m3/h
flow taps : main -> in 0 .. load * 100 L/kWh
merit main : drawn, taps
merit ac : house"""
    assert rates(text, [5], "drawn", "taps") == [[0.5], [500]]


def test_a_range_that_runs_empty_fails_and_leaves_the_flow_at_its_low_end():
    text = "flow set : -> ac in 2 kW .. load\nflow dump : ac -> in 0 .. 9 kW\nmerit ac : dump, set, house"
    assert rates(text, [1], "set", "dump") == [[2], [1]]
    assert (failed(text, [1]), failed(text, [2])) == (["forward:set"], [])


def test_a_two_way_flow_has_a_direction_for_each_sign_and_a_role_for_each_direction():
    text = "flow sun : -> ac = 3 kW\nflow meter : ac <-> = sun - load as import\nmerit ac : house"
    assert rates(text, [1, 7], "meter.forward", "meter.back") == [[2, 0], [0, 4]]
    quantities = adhec.parse(PLANT + text)._case.net.quantities
    assert (quantities["meter.forward"].role, quantities["meter.back"].role) == ("export", "import")


def test_what_is_never_decided_is_pointed_out():
    (unlisted,) = adhec.parse(PLANT + "use bank = cell(node = ac)\nmerit ac : bank.gives, house").warnings
    assert "no merit order lists `bank.takes`" in unlisted
    assert "use bank" in unlisted
    (shadowed,) = adhec.parse(PLANT + "merit ac : house\nmerit ac : house while load > 0").warnings
    assert "never in force" in shadowed


def test_the_new_words_are_still_good_names():
    text = (
        "flow merit : -> ac in 0 .. 1 kW\nflow up : -> ac in 0 .. to\nlet to = 9 kW\nlet shared = to\nlet sum = 2 kW\n"
    )
    assert rates(text + "merit ac : merit, up up to sum, house", [5], "merit", "up") == [[1], [2]]


FAR = "bus dc\nflow sun : -> dc in 0 .. 1 kW\n"
LINK = "flow link : dc <-> ac in -1 kW .. 1 kW\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("merit ac : house, house", "listed twice"),
        ("merit ac : house load", "put a comma"),
        ("merit ac : load", "`load` is an input"),
        ("merit ac : 3", "cannot stand in a merit order"),
        ("store s : kWh = 0\nmerit s : house", "`s` is a store"),
        ("flow fixed : -> ac = 1 kW\nmerit ac : fixed", "has a rate"),
        ("merit ac : house up to 1 kW", "write `down to`"),
        ("merit ac : house down to 1 kWh", "must be power"),
        ("use c = cell(node = ac)\nmerit ac : c down to 1 kW", "a limit is for one flow"),
        ("merit ac : house while house > 0", "the merit order of `ac` needs `house` needs the merit order"),
        ("flow a : -> ac in 0 .. house\nmerit ac : a, house", "the range of `a` needs `house` needs the merit order"),
        ("flow a : -> ac = house\nmerit ac : house", "`a` needs `house` needs the merit order"),
        ("flow a : -> ac in -1 kW .. 1 kW", "either way has `<->`"),
        ("flow a : -> ac in 2 kW .. 1 kW", "is empty"),
        ("flow a : -> ac = 0 .. 1 kW", "a range starts with `in`"),
        ("let a = load > 0 & load < 1 kW", "write `and`"),
        (FAR + "merit ac : sun", "join the buses by a converter"),
        (FAR + LINK + "merit ac : sun, link", "leave `link.forward` out"),
        (FAR + LINK + "merit ac : sun & house", "cannot share"),
        (FAR + LINK + "flow second : dc -> ac in 0 .. 1 kW\nmerit ac : sun", "joined more than once"),
        (FAR + LINK + "merit ac : link\nmerit dc : link", "listed for `ac` already"),
        ("module m\n  port f : flow\nuse a = m(f = a.f)", "is given itself"),
    ],
)
def test_faults(text, said):
    with pytest.raises(adhec.InputError) as caught:
        adhec.parse(PLANT + text)
    assert said in str(caught.value)
