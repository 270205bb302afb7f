"""A net's battery, grid limits and feeding inputs are found from its flows, in kW and kWh."""

import math

import pytest

from adhec.model.roles import grid_limits, param_of, roles_of, storage_of
from energy.errors import DataError
from energy.planning.dispatch import Storage

NET = """
step 1 h
from library use battery
param grid_limit = 2500 W
param eta_converter = 94 %
bus ac
use bank = battery(node = ac, offered = 0, wanted = 0, capacity = 4000 Wh, reserve = 1 kWh, initial = 2 kWh)
"""


def test_params_come_in_kw_kwh_and_plain_shares(net_case):
    binding = net_case(NET).binding
    storage = storage_of(binding)
    assert (storage.capacity, storage.reserve, storage.initial, storage.grid_limit) == (4, 1, 2, 2.5)
    assert param_of(binding, "eta_converter", usual=1) == 0.94
    assert param_of(binding, "absent", usual=math.inf) == math.inf


def test_a_net_without_a_battery_has_no_storage(net_case):
    with pytest.raises(DataError, match="has no battery"):
        storage_of(net_case("step 1 h").binding)


BY_HAND = """
step 30 min
input sun : W
input need : kW
input cap : kW
store cells : Wh = 5 kWh in 1 kWh .. 10 kWh
store buffer : kWh = 0 in 0 .. 3 kWh
bus ac
flow roof : -> ac in 0 .. 0.9 * sun as renewable
flow house : ac -> in 0 .. need + 0.1 kW as load
flow meter : <-> ac in -4 kW .. 7 kW as import
flow fill : ac -> cells in 0 .. min(5 kW, (10 kWh - cells) / dt) efficiency 90 %
flow draw : cells -> ac in 0 .. (cells - 1 kWh) / dt efficiency 80 %
flow heater : ac -> buffer = min(cap, max(sun - need, 0)) as flexible
merit ac : roof, meter.back, fill, draw, meter.forward, house
"""


def test_a_battery_written_by_hand_is_found_by_its_flows(net_case):
    binding = net_case(BY_HAND).binding
    # With no limit of its own it can give its 9 kWh in a step, of which 80 % reach the bus.
    assert storage_of(binding) == Storage(10, 1, 5, 5, pytest.approx(14.4), 0.9, 0.8, grid_limit=7)
    assert grid_limits(binding) == (7, 4)


def test_of_two_stores_that_are_cycled_the_battery_can_be_declared(net_case):
    two = BY_HAND.replace(" as flexible", "\nflow back : buffer -> ac = 0")
    with pytest.raises(DataError, match="has the batteries `cells`, `buffer`"):
        storage_of(net_case(two).binding)
    assert storage_of(net_case(two.replace(".. 3 kWh", ".. 3 kWh as battery")).binding).capacity == 3


def test_the_inputs_that_feed_loads_and_renewables_are_found(net_case):
    roles = roles_of(net_case(BY_HAND).net)
    assert (roles.demand_inputs, roles.renewable_inputs) == (("need",), ("sun",))


@pytest.mark.parametrize("rate, inputs", [("min(load, 3 kW)", ("load",)), ("load + pump", ("load", "pump"))])
def test_the_input_load_is_all_the_demand_unless_another_is_added_to_it(net_case, rate, inputs):
    net = net_case(f"step 1 h\ninput load : kW\ninput pump : kW\nbus ac\nflow served : ac -> = {rate}").net
    assert roles_of(net).demand_inputs == inputs


def test_inputs_with_old_names_that_serve_other_ends_count_for_nothing(net_case):
    heated_room = """
step 1 h
input load : kW
input solar : kW
bus ac
store room : kWh = 0
flow heater : ac -> room = load as flexible
flow windows : -> room = solar
"""
    roles = roles_of(net_case(heated_room).net)
    assert ([term.name for term in roles.demand], roles.renewable_available) == (["heater"], ())
