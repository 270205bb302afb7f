"""What a stacked chart shows. Each net runs for ten hours, so a kW is 10 kWh."""

import pytest

from adhec.simulation.energy_paths.bands import power_bands


@pytest.fixture
def bands_of(moved_in):
    return lambda text: [(band.name, round(band.sign * band.kwh, 9)) for band in power_bands(moved_in(text))]


def test_bands_are_measured_at_the_bus_in_the_order_of_their_roles_and_leave_heat_out(bands_of):
    assert bands_of("""bus ac
bus heat
flow bought : -> ac = 1 kW as import
flow sun : -> ac = 5 kW efficiency 80 % as renewable
flow pump : ac -> heat = 2 kW as flexible
flow lamps : ac -> = 3 kW as load
flow air : -> heat = 2 * pump
flow radiators : heat -> = 3 * pump
""") == [("sun", 40), ("bought", 10), ("lamps", -30), ("pump", -20)]


@pytest.mark.parametrize(
    "engine",
    [
        "bus gas\nflow pipe : -> gas = 10 kW as fuel\nflow engine : gas -> ac = 10 kW efficiency 30 % as generator\n",
        "store oil : kWh = 500 kWh\nflow engine : -> ac = 3 kW while on\nflow burnt : oil -> = engine / 30 %\n",
    ],
    ids=["a bus of gas", "a tank of oil"],
)
def test_an_engine_supplies_its_power_and_not_its_fuel(bands_of, engine):
    assert bands_of("place on = 1\nbus ac\nflow lamps : ac -> = 3 kW\n" + engine) == [("engine", 30), ("lamps", -30)]


def test_the_smallest_of_many_are_joined_and_none_is_lost(bands_of):
    uses = "".join(f"flow use{kw} : ac -> = {kw} kW\n" for kw in range(1, 13))
    bands = bands_of("bus ac\nflow source : -> ac = 78 kW\n" + uses)
    assert bands[-1] == ("other uses", -100)
    assert sum(kwh for _, kwh in bands) == 0
