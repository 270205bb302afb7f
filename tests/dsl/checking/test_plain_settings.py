"""A setting that is only a value is read quickly, and gives what the full reading does."""

from fractions import Fraction

import pytest

from dsl.build import parse_net

CHECKED = parse_net("""
step 1 h
param size = 1 kWh
param hot = 30 °C
param share = 0.5
param count : int = 2
param on = true
param sets[] = [1, 2] kW
param open = 0
""")


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("size", "2.5 MWh", {"size": 2500}),
        ("size", "1e-3 kWh", {"size": Fraction(1, 1000)}),
        ("size", "0", {"size": 0}),
        ("size", "-3 kWh", {"size": -3}),
        ("size", "2 kW * 3 h", {"size": 6}),
        ("hot", "20.5 °C", {"hot": 20.5}),
        ("share", "12.5 %", {"share": Fraction(1, 8)}),
        ("count", "7", {"count": 7}),
        ("on", "false", {"on": False}),
        ("sets", "500 W", {"sets[1]": 0.5, "sets[2]": 0.5}),
        ("sets[2]", "3 kW", {"sets[2]": 3}),
    ],
)
def test_plain_values(name, text, values):
    assert CHECKED.plain_values(name, text) == values
    assert {param: value.data for param, value in CHECKED.settings({name: text}).values.items()} == values


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("size", "2 kW"),
        ("hot", "300 K"),
        ("size", "share * 1 kWh"),
        ("size", "1e999 kWh"),
        ("size", "2 and"),
        ("count", "2.5"),
        ("on", "1"),
        ("sets", "[1, 2, 3] kW"),
        ("open", "3 kW"),
        ("nothing", "1"),
    ],
)
def test_a_formula_another_shape_or_an_error_is_not_plain(name, text):
    assert CHECKED.plain_values(name, text) is None
