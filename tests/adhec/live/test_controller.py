"""The control loop behind a real broker. Where the plant sends the clock, no result depends on this machine's speed."""

import pytest

from tests.support.live_rig import PUMP, until


def test_without_act_nothing_is_published(pump, equipment):
    watching = pump("[live]", act=False, step="100 ms")
    until(lambda: equipment.say("p/in/load", "6") or watching.said("would set on = true, setpoint = 3 kW"))
    assert watching.stop()["firings"]["start"] == 1
    equipment.say("the end", "")
    until(lambda: equipment.on("the end"))
    assert {topic for topic, _ in equipment.heard} == {"p/in/load", "the end"}


@pytest.mark.parametrize(
    "bad", [{}, {"load": "unavailable"}, {"load": 10.5}], ids=["silent", "unavailable", "out of range"]
)
def test_a_lost_reading_holds_for_three_steps_and_then_the_outputs_are_safe(pump, equipment, bad):
    pump()
    equipment.minute(0, load=1)
    for minute in (1, 2, 3):
        assert equipment.minute(minute, **bad)["outputs"] == {"on": False, "setpoint": 0.5}
    state = equipment.minute(4, **bad)
    assert (state["status"], list(state["alarms"])) == ("safe", ["load"])
    assert (equipment.last("p/out/on"), equipment.last("p/alarm")) == ("true", "true")
    written = len(equipment.on("p/out/setpoint"))
    equipment.minute(5, **bad)
    assert len(equipment.on("p/out/setpoint")) == written
    state = equipment.minute(6, load=3)
    assert (state["status"], state["alarms"], state["outputs"]) == ("running", {}, {"on": False, "setpoint": 1.5})


def test_a_broken_property_is_an_alarm(pump, equipment):
    running = pump(net=PUMP + "never overload : load > 9 kW\n")
    assert equipment.minute(0, load=9)["alarms"] == {}
    assert list(equipment.minute(1, load=9.5)["alarms"]) == ["property overload"]
    assert running.stop()["broken"] == ["overload"]


@pytest.mark.thorough
def test_a_plant_clock_that_is_off_the_proved_grid_is_warned_of_once(pump, equipment):
    running = pump(net=PUMP + "never at_night : load > 20 kW and during(01:00, 02:00)\n")
    equipment.minute(0, load=1)
    assert running.said("off the proved grid") == []
    equipment.minute(1.5, load=1)
    equipment.minute(2.5, load=1)
    assert len(running.said("off the proved grid of times (every 1 min from local midnight)")) == 1
