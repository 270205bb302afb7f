"""Why a flow had its rate."""

import pandas as pd
import pytest

import adhec

NET = """step 1 h
input solar : kW in 0 .. 9 kW
input load : kW in 0 .. 20 kW
place normal = 1
place shaving
transition shave : normal -> shaving when load > 10 kW
bus ac
bus dc
store battery : kWh = 50 kWh
flow sun : -> dc in 0 .. solar
flow discharge : battery -> dc in 0 .. 8 kW efficiency 50 %
flow inverter : dc -> ac in 0 .. 6 kW
flow grid : -> ac in 0 .. 9 kW
flow pump : ac -> = 1 kW while solar > 5 kW
flow house : ac -> in 0 .. load
merit ac : grid up to 8 kW, sun, discharge, grid, house while shaving
merit ac : sun, discharge, grid, house
"""
INPUTS = pd.DataFrame({"solar": [1, 9, 0], "load": [4, 9, 11]}, pd.date_range("2025-01-01", periods=3, freq="h"))


@pytest.fixture(scope="module")
def model():
    return adhec.parse(NET)


@pytest.mark.parametrize(
    ("name", "step", "reason"),
    [
        ("battery", 0, "discharge gave 3 kW: sun was at its end, and grid comes later."),
        ("grid", 0, "grid gave 0 kW: it was not raised, as the bus was covered after discharge."),
        ("sun", 0, "sun gave 1 kW: it was raised to its end, and the bus was short until discharge was raised."),
        ("pump", 0, "pump carried 0 kW: its condition is false, in `1 kW while solar > 5 kW`."),
        ("pump", 1, "pump carried 1 kW: its rate is written, as `1 kW while solar > 5 kW`."),
        ("sun", 1, "sun gave 6 kW: inverter is at its limit."),
        ("ac", 1, "grid gave 4 kW: inverter is at its limit, and house comes later."),
        ("inverter", 1, "inverter carried 6 kW: it carries what the order of ac needs, and it is at its limit."),
        ("discharge", 2, "discharge gave 3 kW: grid was at its limit there, sun was at its end, and grid comes later."),
    ],
)
def test_reasons(model, name, step, reason):
    assert model.explain(name, step, INPUTS)["reasons"] == [reason]


def test_it_says_which_order_is_in_force_and_what_chose_it(model):
    explained = model.explain("grid", 2, INPUTS)
    (order,) = explained["orders"]
    assert order["in_force"].endswith(":16")
    moves = [(position["flow"], position["moved"]) for position in order["positions"] if position["flow"] == "grid"]
    assert moves == [("grid", "all the way"), ("grid", "not reached")]
    assert [firing["transition"] for firing in explained["chain"]] == ["shave"]


def test_a_curtailed_source_and_a_battery_that_is_held_back():
    model = adhec.parse("""step 1 h
from library use storage, grid
param sun = 9 kW
bus ac
flow roof : -> ac in 0 .. sun
use bank = storage(node = ac, capacity = 10 kWh, keep = 10 kWh if during(00:00, 06:00) else 0)
use mains = grid(node = ac, import_limit = 4 kW)
merit ac : roof, mains.sold, bank, mains.bought""")
    one_row = INPUTS[:1]
    assert model.explain("roof", 0, one_row)["reasons"] == [
        "roof gave 4 kW: that is all that the bus takes, mains.sold has all that it can take, "
        "and bank.charge has no room."
    ]
    numbers = {number["name"]: number["value"] for number in model.explain("bank.discharge", 0, one_row)["numbers"]}
    assert (numbers["bank.can_deliver"], numbers["bank.keep"]) == (0, 10)


@pytest.mark.parametrize(
    ("name", "subject"),
    [("imports", "the condition of imports = true"), ("doubled", "doubled = 8 kW"), ("shown", "shown = 9 kW")],
)
def test_a_property_a_let_and_an_output_are_explained_by_their_flows(cli, write, name, subject):
    more = "let doubled = 2 * grid\noutput shown = doubled + 1 kW\nnever imports : doubled > 0\n"
    table = write("inputs.csv", INPUTS.to_csv(index_label="time"))
    lines = cli("explain", write("plant.cpn", NET + more), name, "--input", table, "--at", 1).out.splitlines()
    assert lines[1:3] == [f"  {subject}", "  grid gave 4 kW: inverter is at its limit, and house comes later."]


def test_an_unknown_name_is_answered_with_the_outermost_ones(cli):
    ended = cli("explain", "house", "zzz", "--at", 0)
    assert ended.status == 2
    assert {"bank", "pump", "ac", "comfort"} <= set(ended.err.replace(",", "").split())
