"""The values of `--vary`, and their combinations."""

import numpy as np
import pytest

from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.studies.sweep.grid import Grid, read_values
from energy.errors import DataError


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("10 kWh, 20 kWh, 10 kWh", ["10 kWh", "20 kWh"]),
        ("10 .. 50 kWh : 3", ["10 kWh", "30 kWh", "50 kWh"]),
        ("500 W .. 1 kW : 2", ["0.5 kW", "1 kW"]),
        ("2015 .. 2017", ["2015", "2016", "2017"]),
        ("[60, 100] kW, [80, 80] kW", ["[60, 100] kW", "[80, 80] kW"]),
        ("0.1 GBP/kWh .. 20 p/kWh : 2", ["10 p/kWh", "20 p/kWh"]),
        ("10 .. 22 kWh by 5000 Wh", ["10 kWh", "15 kWh", "20 kWh"]),
        ("0.3 .. 0.1 by 0.1", ["0.3", "0.2", "0.1"]),
        ("40 .. 42 °C by 2 K", ["40 °C", "42 °C"]),
        ("3 .. 1", ["3", "2", "1"]),
        ("1 .. 9 : 1", ["1"]),
        ("../weather.csv", ["../weather.csv"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert read_values(text) == values


@pytest.mark.parametrize(
    "text", ["1 .. 2 : 0", "1 .. 2 : many", "0 .. 1e9", "1 .. 2 by 0", "1 .. 2 by x", "1 .. 2 : 3 by 1"]
)
def test_a_range_needs_a_count_within_the_limit(text):
    with pytest.raises(DataError, match="is no range"):
        read_values(text)


def test_params_change_most_often_and_the_sites_settings_least():
    case = Case.of(*open_target("island"), None, {})
    grid = Grid(case, {"capacity": ["a", "b"], "solar": ["c"], "year": ["d", "e"]})
    assert grid.size == 4
    assert [[value for _, value in choice] for choice in grid.choices(np.arange(4))] == [
        ["d", "c", "a"],
        ["d", "c", "b"],
        ["e", "c", "a"],
        ["e", "c", "b"],
    ]
