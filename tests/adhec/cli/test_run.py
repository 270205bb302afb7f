"""`adhec run` behind a real broker: signals, the proof before it acts, and what it prints."""

import json
import signal

import pytest

from energy.errors import DataError
from tests.support.live_rig import PLANT_CLOCK, PUMP, until


@pytest.fixture
def process(write, start, broker):
    """Starts the command as a process of its own, which is killed after the test."""
    started = []

    def begin(*options):
        wiring = ("--mqtt", broker.address, "--prefix", "p", "--state", "state")
        started.append(start("run", write("pump.cpn", PUMP), *wiring, "--act", *options))
        return started[-1]

    yield begin
    for running in started:
        running.kill()
        running.communicate()


def test_default_topics_in_real_time_and_safe_outputs_on_sigterm(process, equipment):
    running = process("--step", "200 ms", "--json")
    until(lambda: equipment.say("p/in/load", "1.5") or equipment.last("p/out/setpoint") == "0.75")
    assert (equipment.last("p/out/on"), equipment.last("p/status")) == ("false", "online")
    running.send_signal(signal.SIGTERM)
    out, err = running.communicate(timeout=30)
    assert (running.returncode, json.loads(out)["marking"]) == (0, {"idle": 1, "running": 0})
    assert "every property is proved" in err
    until(lambda: equipment.last("p/status") == "offline")
    assert equipment.last("p/out/on") == "true"


@pytest.mark.thorough
def test_a_killed_controller_keeps_its_minimum_run_time(process, equipment, write, pump):
    running = process("--live", write("live.toml", PLANT_CLOCK))
    modes = [equipment.minute(minute, load=load)["marking"]["running"] for minute, load in enumerate([1, 6, 1, 1])]
    with pytest.raises(DataError, match="another controller is using this state folder"):
        pump()
    running.kill()
    until(lambda: equipment.last("p/status") == "offline")
    pump()
    modes += [equipment.minute(minute, load=1)["marking"]["running"] for minute in range(4, 8)]
    assert modes == [0, 1, 1, 1, 1, 1, 0, 0]
    assert equipment.state["stores"]["meter"] == pytest.approx(13 / 60)


def test_act_refuses_a_net_that_fails_unless_told(cli, write, broker, equipment):
    net = write("pump.cpn", PUMP + "never overload : load > 9 kW\n")
    command = ("run", net, "--mqtt", broker.address, "--prefix", "p", "--act", "--step", "1 s", "--steps", 1)
    ended = cli(*command)
    assert ended.status == 1
    assert "refusing to act, since these fail: overload" in ended.err
    assert equipment.heard == []

    equipment.say("p/in/load", "4", retain=True)
    assert cli(*command, "--allow-failing").status == 0
    until(lambda: equipment.on("p/out/setpoint") == ["2"])


def test_it_sums_the_run_up_and_fails_if_a_property_was_broken(cli, write, broker):
    net = write("pump.cpn", PUMP + "never overload : load > 9 kW\n")
    constant_load = write("live.toml", "[live]\ninputs.load.value = '10 kW'")
    ended = cli("run", net, "--live", constant_load, "--mqtt", broker.address, "--step", "1 s", "--steps", 1)
    assert ended.status == 1
    assert ended.out.splitlines()[-1] == "pump: 1 step, 1 firing; broken on the way: overload."
