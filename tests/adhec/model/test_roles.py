"""A net's battery and params are found by their names, in kW and kWh."""

import math

import pytest

from adhec.model.roles import param_of, storage_of
from energy.errors import DataError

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
