"""What `--vary` may say, and the texts that come of it."""

import math

import pytest

from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.studies.optimize.varied import read_axes

NET = """\
step 30 min
param energy = 1 kWh
param wait = 1 h
param share = 20 %
param warmth = 20 °C
param price = 0.1 EUR/kWh
param decay = 0.1 / 1 h
param count : int = 1
param size = 2
param rated[size] = 4 kW
param on = true
param from_time = 07:00
"""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    path = tmp_path_factory.mktemp("net") / "params.cpn"
    path.write_text(NET, encoding="utf-8")
    return Case.of(*open_target(str(path), ()), None, {})


@pytest.mark.parametrize(
    ("name", "text", "low", "third", "high"),
    [
        ("energy", "0 .. 20 kWh", "0 kWh", "6.667 kWh", "20 kWh"),
        ("energy", "500 Wh..2 kWh", "0.5 kWh", "1 kWh", "2 kWh"),
        ("energy", "1 MWh .. 100000", "1 MWh", "33330 MWh", "100000 MWh"),
        ("wait", "30 min .. 2 h", "0.5 h", "1 h", "2 h"),
        ("wait", "20 min .. 2 h", "20 min", "53.33 min", "120 min"),
        ("share", "10 .. 20 %", "10 %", "13.33 %", "20 %"),
        ("warmth", "-5 .. 5 °C", "-5 °C", "-1.667 °C", "5 °C"),
        ("warmth", "20 .. 20.1 °C", "20 °C", "20.0333 °C", "20.1 °C"),
        ("price", "5 ct/kWh .. 0.3 EUR/kWh", "0.05 EUR/kWh", "0.1333 EUR/kWh", "0.3 EUR/kWh"),
        ("decay", "0 .. 1e-5 1/h", "0 1/h", "0.000003333 1/h", "0.00001 1/h"),
        ("rated[2]", "1 .. 2 kW", "1 kW", "1.333 kW", "2 kW"),
    ],
)
def test_a_continuous_range_gives_short_texts_that_can_be_set(case, name, text, low, third, high):
    (axis,) = read_axes(case, {name: text})
    assert axis.count == math.inf
    assert [axis.text(axis.value_at(share)) for share in (-0.01, 1 / 3, 1)] == [low, third, high]
    case.with_params({name: third})


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("count", "1 .. 3", ["1", "2", "3"]),
        ("size", "1 .. 3", ["1", "2", "3"]),
        ("energy", "10 .. 20 kWh : 3", ["10 kWh", "15 kWh", "20 kWh"]),
        ("energy", "0.1 .. 0.35 kWh by 100 Wh", ["0.1 kWh", "0.2 kWh", "0.3 kWh"]),
        ("wait", "0 .. 1 h by 20 min", ["0 min", "20 min", "40 min", "60 min"]),
        ("warmth", "18 .. 20 °C by 1 K", ["18 °C", "19 °C", "20 °C"]),
        ("energy", "5 .. 5 kWh", ["5 kWh"]),
        ("energy", "20, 500 Wh, 10 kWh, 20 kWh", ["500 Wh", "10 kWh", "20 kWh"]),
        ("on", "true,false", ["true", "false"]),
        ("rated", "[1, 2] kW, [3, 4] kW", ["[1, 2] kW", "[3, 4] kW"]),
        ("from_time", "06:30 .. 07:30", ["06:30", "07:00", "07:30"]),
    ],
)
def test_steps_and_lists(case, name, text, values):
    (axis,) = read_axes(case, {name: text})
    assert [axis.text(position) for position in range(int(axis.count))] == values
