"""The values of an input that a proof covers, in the order that docs/sites.md gives."""

import random

import pytest

from energy.errors import DataError

UNBOUNDED = "step 1 h\ninput load : W"
BOUNDED = "step 1 h\ninput load : W in 0 W .. 7 W"


@pytest.mark.parametrize(
    ("source", "net", "wanted"),
    [
        ('{ pv = "6 kW", range = ["1 kW", "2 kW"] }', BOUNDED, (1000, 2000)),
        ('{ pv = "6 kW", inverter = "5 kW", scale = 2 }', BOUNDED, (0, 10_000)),
        ('[{ pv = "1 kW" }, { pv = "2 kW", scale = 2 }]', BOUNDED, (0, 5000)),
        ('[{ pv = "10 kW" }, { pv = "5 kW", scale = -1 }]', BOUNDED, (-5000, 10_000)),
        ('[{ pv = "5 kW" }, { pv = "5 kW", scale = -1 }]', BOUNDED, (-5000, 5000)),
        ('[{ pv = "1 kW" }, [{ pv = "2 kW", scale = -2 }, { pv = "3 kW" }]]', BOUNDED, (-4000, 4000)),
        ('{ pv = "6 kW", scale = -0.5 }', BOUNDED, (-3000, 0)),
        ('[{ pv = "1 kW" }, "2 kW"]', BOUNDED, (2000, 3000)),
        ('[{ pv = "1 kW" }, { value = "2 kW", fails_every = "9 h" }]', BOUNDED, (0, 3000)),
        ('[{ pv = "1 kW" }, "-300 W"]', BOUNDED, (-300, 700)),
        ('[{ pv = "1 kW" }, { schedule = { "00:00" = "3 W" } }]', BOUNDED, (0, 7)),
        ('["1 W", "2 W"]', BOUNDED, (0, 7)),
        ('{ schedule = { "00:00" = "3 W", "12:00" = "5 W" } }', UNBOUNDED, (0, 5)),
    ],
)
def test_a_stated_range_then_the_equipment_then_the_net_then_the_data(site_case, source, net, wanted):
    assert site_case(f"inputs.load = {source}", net).ranges() == {"load": wanted}


def test_an_empty_range_is_refused(site_case):
    with pytest.raises(DataError, match="its `range` is empty"):
        site_case('inputs.load = { value = "1 W", range = ["2 W", "1 W"] }', UNBOUNDED).ranges()


def test_a_new_rating_keeps_the_sign_of_what_is_subtracted(site_case):
    case = site_case('inputs.load = { pv = "6 kW", scale = -1 }', BOUNDED).with_params({"load": "3 kW"})
    assert case.ranges() == {"load": (-3000, 0)}


def test_each_element_of_an_array_has_the_range_of_its_own_entry(site_case):
    entries = '[{ pv = "1 kW" }, [{ pv = "2 kW" }, { pv = "3 kW", scale = -1 }]]'
    case = site_case(f"inputs.roof = {entries}", "step 1 h\ninput roof[2] : kW in 0 .. 1 kW")
    assert case.ranges() == {"roof[1]": (0, 1), "roof[2]": (-3, 2)}


def random_entry(chance, depth=0):
    """Equipment, a constant or a sum of those. The first part of a sum is always equipment."""
    size = f'"{chance.randint(1, 999) / 10} kW"'
    if depth < 2 and chance.random() < 0.5:
        parts = [random_entry(chance, depth + 1) for _ in range(chance.randint(1, 3))]
        if chance.random() < 0.5:
            parts.append(f'{{ value = {size}, scale = {chance.choice([1, -0.3])}, fails_every = "300 h" }}')
        if chance.random() < 0.3:
            parts.append(f'"{chance.randint(-999, 999)} W"')
        return f"[{', '.join(parts)}]"
    keys = chance.choice(
        [
            f"pv = {size}, azimuth = {chance.choice([90, 180, 270])}",
            f'pv = "100 kW", inverter = {size}',
            f'turbine = {size}, rated_speed = "7 m/s", hub_height = "30 m", count = {chance.randint(0, 3)}',
            f'curve = "curve.csv", hub_height = "30 m", count = 3, losses = "{chance.choice([0, 7])} %"',
            f'hydro = {size}, head = "10 m", river = {{ schedule = {{ "00:00" = "-1 m3/s", "09:00" = "9 m3/s" }} }}',
        ]
    )
    failures = chance.choice(["", ', fails_every = "200 h"'])
    return f"{{ {keys}, scale = {chance.choice([1, 1, -1, 0.1, -0.7, 3.3])}{failures} }}"


@pytest.mark.thorough
def test_the_data_of_any_sum_of_equipment_lie_within_its_range_to_the_bit(site_case, write):
    chance = random.Random(16)
    write("curve.csv", "speed [m/s],power [kW]\n0,-0.1\n4,1\n9,7.7\n12,7.1\n25,7\n")
    names = [f"power{number}" for number in range(40)]
    net = "step 45 min\n" + "".join(
        f"input {name} : {chance.choice(['W', 'kW', 'MW'])} in 0 .. 1 W\n" for name in names
    )
    entries = "".join(f"{name} = {random_entry(chance)}\n" for name in names)
    case = site_case(f'weather = "pvlib:703165TY.csv"\n[inputs]\n{entries}', net)
    columns = case.site.inputs(case.binding).schedule(case.net, case.binding.step_ms).columns
    ends_reached = 0
    for values, (low, high) in zip(columns, case.ranges().values(), strict=False):
        assert float(low) <= values.min() <= values.max() <= float(high)
        ends_reached += (values.min(), values.max()) == (float(low), float(high))
    assert ends_reached >= 10  # the ranges are not just wide
