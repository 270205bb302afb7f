"""The modules of the library, each in its example of docs/library.md: runs worked out by hand, and proofs."""

import re

import pandas as pd
import pytest

import adhec
import nets
from tests.support.paths import ROOT
from tests.support.prover_alone import GENEROUS_SECONDS

PAGE = (ROOT / "docs/library.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"(?ms)^<!-- file: (\w+)\.cpn -->\n```cpn\n(.*?)^```", PAGE))
T, F = True, False


def play(example, *, start="00:00", params=None, **inputs):
    """The series of a run with one row of inputs for each step. No property may fail in it."""
    step = re.search(r"step (.*)", EXAMPLES[example])[1]
    table = pd.DataFrame(inputs)
    table.index = pd.date_range(f"2025-01-06 {start}", periods=len(table), freq=pd.Timedelta(step))
    run = adhec.parse(EXAMPLES[example]).set(params).simulate(table, trace=True)
    assert set(run.properties["verdict"]) == {"unbroken"}
    return run.series


def near(*values):
    return pytest.approx(list(values), abs=1e-3)


def test_the_grid_keeps_its_limits_and_carries_nothing_in_an_outage():
    series = play("grid", solar=[8, 0, 0, 8], load=[2, 4, 4, 2], grid_up=[T, T, F, F])
    assert list(series["mains.sold"]) == near(3, 0, 0, 0)
    assert list(series["mains.bought"]) == near(0, 4, 0, 0)
    assert list(series["roof.power"]) == near(5, 0, 0, 2)
    assert list(series["home.served"]) == near(2, 4, 0, 2)


def test_two_renewables_are_curtailed_alike():
    series = play("panels", solar=[6, 1], wind=[2, 1], load=4)
    assert list(series["roof.power"]) == near(3, 1)
    assert list(series["turbine.power"]) == near(1, 1)
    assert list(series["roof.curtailing"]) == [T, F]


def test_a_genset_warms_up_trips_and_fails_to_start():
    series = play(
        "genset",
        load=[10, 10, 2, 10, 10, 10, 10, 10, 10],
        healthy=[T, T, T, F, T, T, T, T, T],
        can_start=[T, T, T, T, T, F, T, T, T],
    )
    assert list(series["diesel.power"]) == near(0, 10, 6, 0, 0, 0, 0, 0, 10)
    assert list(series["ballast"]) == near(0, 0, 4, 0, 0, 0, 0, 0, 0)
    assert list(series["diesel.locked_out"]) == [0, 0, 0, 1, 1, 1, 1, 0, 0]
    # 0.08 L/kWh × 20 kW while it is on, and 0.25 L for each kWh
    assert list(series["diesel.fuel"]) == near(1.6, 4.1, 3.1, 0, 0, 0, 0, 1.6, 4.1)
    assert series["diesel.hours"].iloc[-1] == pytest.approx(0.5)


def test_a_fleet_rotates_keeps_its_reserve_and_replaces_a_tripped_set():
    health = {"healthy[1]": T, "healthy[2]": [T, T, T, T, T, F]}
    series = play("fleet", load=[20, 20, 20, 20, 55, 20], **health)
    # After 3 h the second set has the fewer hours. Alone it could carry 55 kW, but not 10 kW of reserve as well.
    assert list(series["diesel.sets[1].power"]) == near(20, 20, 20, 0, 22, 20)
    assert list(series["diesel.sets[2].power"]) == near(0, 0, 0, 20, 33, 0)


def test_a_set_stays_until_its_relief_is_warm_and_when_that_trips():
    health = {"healthy[1]": T, "healthy[2]": [T, T, T, T, T, F]}
    series = play("fleet", params={"diesel.warm_up": "1 h"}, load=[0, 20, 20, 20, 55, 20], **health)
    assert list(series["diesel.sets[2].warming"]) == [0, 0, 0, 1, 0, 0]
    assert list(series["village.served"]) == near(0, 20, 20, 20, 55, 20)


def test_a_battery_keeps_its_backup_for_an_outage():
    series = play("storage", solar=[0, 0, 10, 10], load=[3, 3, 1, 1], grid_up=[T, F, T, T])
    assert list(series["bank.level"]) == near(6, 5, 2, 6)
    assert list(series["bank.setpoint"]) == near(0.8, 2.4, -5, -5)
    assert list(series["mains.bought"]) == near(2.2, 0, 0, 0)
    assert list(series["mains.sold"]) == near(0, 0, 4, 4)


def test_a_converter_limits_panels_and_battery_together():
    series = play("converter", solar=[12, 0, 4], load=[1, 6, 2])
    # Its 4 kW take 5 kW from the DC side.
    assert list(series["inverter.setpoint"]) == near(4, 4, 2)
    assert list(series["roof.power"]) == near(8, 0, 4)
    assert list(series["bank.setpoint"]) == near(-3, 5, -1.5)
    assert list(series["mains.bought"] - series["mains.sold"]) == near(-3, 2, 0)


def test_a_consumer_sheds_what_the_bus_cannot_give():
    series = play("consumer", load=[3, 8])
    assert list(series["shop.served"]) == near(3, 5)
    assert list(series["shop.shedding"]) == [F, T]


def test_loads_are_shed_in_their_order():
    series = play("priority_loads", supply=[20, 7, 4, 2])
    assert list(series["clinic.served[1]"]) == near(5, 2, 0, 0)
    assert list(series["clinic.served[2]"]) == near(3, 3, 2, 0)
    assert list(series["clinic.served[3]"]) == near(2, 2, 2, 2)


def test_a_car_charges_as_late_as_it_can_unless_power_is_cheap():
    # It comes home at 18:00 with 29 kWh, and an hour at 5 kW stores 4 kWh.
    dear = play("car", start="07:00", cheap=[F] * 25)
    assert list(dear["van.charge"]) == near(*[0] * 21, 5, 5, 3.75, 0)
    assert dear["van.stored"].iloc[-1] == pytest.approx(40)

    cheap = play("car", start="07:00", cheap=[T] * 25)
    assert list(cheap["van.charge"]) == near(*[0] * 11, 5, 5, 5, 5, 5, 1.25, *[0] * 8)


def test_a_heat_pump_gives_less_in_the_cold():
    # Half of 308.15 K over 28 K is a COP of 5.5027, and over 45 K one of 3.4239.
    series = play("heat_pump", air=[7, -10], need=[5.5027, 12])
    assert list(series["pump.power"]) == near(1, 2)
    assert list(series["radiators"]) == near(5.5027, 6.8478)


def test_a_building_is_heated_and_cooled_to_the_end_of_its_band():
    # Left alone, it goes a tenth of the way to the air in each hour.
    series = play("building", air=[0, 0, 19, 40, 40, 20])
    assert list(series["office.temperature"]) == near(20, 21, 21, 20.8, 22.72, 23)
    assert list(series["office.supplied"]) == near(1.8 + 4.2, 4.2, 0, 0, 0, 0)
    assert list(series["pump.power"]) == near(2, 1.4, 0, 0, 0, 0)
    assert list(series["cooler.power"]) == near(0, 0, 0, 0, (3.4 - 1.8 * 0.28) / 2, 0)


def test_a_tank_is_heated_before_the_taps_cool_it():
    # 150 L hold 0.1746 kWh/K. The heater's 3 kW are 0.455 kW more than the taps and the walls take.
    series = play("water_tank", taps=[2.5, 0, 0])
    assert list(series["tank.temperature"]) == pytest.approx([50, 51.3, 52], abs=0.01)
    assert list(series["heater.power"]) == pytest.approx([3, 0.7 * 0.1746 / 0.5 + 0.048, 0], abs=0.01)


def test_a_tank_with_no_heat_gives_the_taps_only_what_it_holds():
    without_comfort = EXAMPLES["water_tank"].replace("always warm", "let warm").replace("warm :", "warm =")
    table = pd.DataFrame({"taps": 2.5}, pd.date_range("2025-01-06", periods=12, freq="30min"))
    model = adhec.parse(without_comfort).set({"heater.rated": 0, "tank.heat_loss": 0})
    series = model.simulate(table, trace=True).series
    assert series["tank.drawn"].sum() / 2 == pytest.approx(0.1746 * 40, abs=0.01)
    assert series["tank.temperature"].min() == pytest.approx(10)


def test_a_chiller_gives_off_the_heat_and_its_own_power():
    # 0.4 of 268.15 K over 35 K is a COP of 3.0646.
    series = play("chiller", air=30, waste=[3.0646, 12])
    assert list(series["cooler.power"]) == near(1, 2)
    assert list(series["process"]) == near(3.0646, 6.1291)
    assert list(series["cooler.rejected"]) == near(4.0646, 8.1291)


def test_a_cold_store_is_cooled_through_its_band_and_then_rests():
    # Each hour it changes by half a kelvin for each kW that the walls let in and the chiller does not take.
    series = play("cold_store", air=[24] * 5)
    assert list(series["room.temperature"]) == near(4, 3, 2.05, 2, 3.1)
    assert list(series["room.removed"]) == near(4, 4, 2.295, 0, 4)


@pytest.mark.parametrize(("error", "last"), [(0, 90), (-5, 100)])
def test_a_late_sensor_lets_the_vat_overshoot(error, last):
    series = play("sensor", error=[error] * 13)
    assert list(series["gauge.reading"] - error)[:6] == near(0, 0, 0, 10, 20, 30)
    assert series["vat"].iloc[-1] == pytest.approx(last)


def test_a_sensor_reads_temperatures_and_samples_less_often_for_a_long_delay():
    net = """step 1 min
from library use sensor
input air : °C
use probe = sensor(actual = air, error = 0.5 K, initial = 5 °C, delay = 4 min, slots = 2)
"""
    table = pd.DataFrame({"air": range(10, 18)}, pd.date_range("2025-01-06", periods=8, freq="min"))
    series = adhec.parse(net).simulate(table, trace=True).series
    assert list(series["probe.reading"]) == near(5.5, 5.5, 5.5, 5.5, 10.5, 10.5, 12.5, 12.5)


def test_self_consumption_spends_holds_and_buys_by_the_price():
    series = play("self_consumption", solar=[0, 0, 0, 10], load=[3, 3, 3, 1], price=[0.3, 0.15, 0.05, 0.3])
    assert list(series["bank.setpoint"]) == near(3, 0, -2, -4)
    assert list(series["mains.bought"] - series["mains.sold"]) == near(0, 3, 5, -5)


def test_peak_shaving_goes_no_lower_than_the_peak_that_is_paid_for():
    series = play("peak_shaving", load=[80, 130, 170, 130, 60, 130], month=[1, 1, 1, 1, 1, 2])
    assert list(series["mains.bought"]) == near(80, 100, 120, 120, 110, 100)
    assert list(series["bank.setpoint"]) == near(0, 30, 50, 10, -50, 30)


def test_load_following_charges_only_with_the_minimum_load():
    series = play("load_following", solar=[0, 0, 0, 20, 0], load=[8, 8, 4, 4, 8])
    assert list(series["diesel.power"]) == near(0, 8, 6, 0, 0)
    assert list(series["bank.level"]) == near(30, 22, 22, 24, 40)


def test_cycle_charging_runs_at_the_rating_up_to_its_setpoint():
    series = play("cycle_charging", solar=0, load=[8, 8, 8, 8, 8])
    assert list(series["diesel.power"]) == near(0, 20, 20, 0, 0)
    assert list(series["bank.level"]) == near(30, 22, 34, 46, 38)


@pytest.mark.thorough
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_proved(name):
    proof = adhec.parse(EXAMPLES[name]).verify(timeout=GENEROUS_SECONDS)
    assert proof.holds
    assert proof.warnings == []


def test_the_page_names_every_module():
    assert [path.stem for path in nets.LIBRARY.glob("*.cpn") if f"[`{path.stem}`]" not in PAGE] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_modules_section_and_drawing_are_up_to_date(name):
    source = (nets.LIBRARY / f"{name}.cpn").read_text(encoding="utf-8")

    def declared(keywords):
        return re.findall(rf"(?m)^  (?:{keywords}) (\w+)", source)

    section = PAGE.partition(f"### {name}\n")[2].partition("<!--")[0]
    assert [word for word in declared("port|param|place|always|never") if f"`{word}`" not in section] == []
    drawing = (ROOT / f"docs/library/{name}.svg").read_text(encoding="utf-8")
    assert [word for word in declared("place|transition|store|flow") if word not in drawing] == []
