"""A controller's state from release 0.1.0 resumes without `--if-changed`, and its journal replays.

The stored state of `plant.cpn` ends after minute 10. Its generator has run since minute 3, is no longer called,
and must stop at minute 13, when its minimum run time is over. A lost marking or clock would move that stop.
"""

import _thread
import json
import threading
import time
from pathlib import Path

import pytest

from tests.released.library_edits import add_line, change_the_guard_of_stop
from tests.released.stored import changed_figures, read_json

STORED = read_json("live/continued.json")
STATE = Path("plant-state")
FAILS = 1
BAD_INPUT = 2
PATIENCE = 120  # seconds; it only ends a test that would hang
ADDITIONS = ["comment", "output", "let", "output with a safe value", "param", "property"]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.005)


@pytest.fixture(autouse=True)
def stored_states(restore):
    restore("live")


@pytest.fixture
def take_step(cli, broker, equipment):
    """Starts the controller for one step. The readings are retained, so they are there whenever it connects."""

    def step(net, readings, *options):
        for topic, payload in readings.items():
            equipment.say(topic, payload, retain=True)
        wait_until(lambda: all(equipment.last(topic) == payload for topic, payload in readings.items()))
        wiring = ("--live", "live.toml", "--mqtt", broker.address)
        watchdog = threading.Timer(PATIENCE, _thread.interrupt_main)
        watchdog.start()
        try:
            return cli("run", f"{net}.cpn", *wiring, "--steps", 1, "--json", *options)
        finally:
            watchdog.cancel()

    return step


def assert_it_goes_on(take_step, net):
    for stored in STORED[net]["steps"]:
        ended = take_step(net, stored["readings"])
        assert ended.status == 0, ended.err
        assert changed_figures(stored["json"], ended.json) == []
    assert list(Path(f"{net}-state").glob("before-*")) == []


def rounded(payload):
    try:
        return round(float(payload), 9)
    except ValueError:
        return payload


def replay(cli, net):
    """The figures of its journal, without the properties that a test has added to the library."""
    ended = cli("simulate", f"{net}.cpn", "--input", f"{net}-state", "--json")
    assert ended.status == 0, ended.err
    assert ended.json["journal"]["same_firings"]
    assert "differs" not in ended.err
    figures = ended.json
    figures["properties"] = [judged for judged in figures["properties"] if "added_" not in judged["name"]]
    return figures


@pytest.mark.parametrize("net", STORED)
def test_it_goes_on_from_its_marking_and_clocks(cli, take_step, net):
    assert_it_goes_on(take_step, net)
    assert changed_figures(STORED[net]["replay_afterwards"], replay(cli, net)) == []


@pytest.mark.parametrize("net", STORED)
def test_its_journal_replays(cli, net):
    assert changed_figures(STORED[net]["replay"], replay(cli, net)) == []


@pytest.mark.parametrize(
    "additions", [["comment"], ["output"], ["let", "output with a safe value", "param", "property"]], ids=" + ".join
)
def test_it_goes_on_after_additions_to_the_library(cli, take_step, generator_module, additions):
    for addition in additions:
        add_line(generator_module, addition)
    assert_it_goes_on(take_step, "plant")
    assert changed_figures(STORED["plant"]["replay_afterwards"], replay(cli, "plant")) == []


def test_it_goes_on_after_its_own_net_gains_roles(cli, take_step):
    net = Path("plant.cpn")
    text = net.read_text(encoding="utf-8")
    with_roles = text.replace("delivered)", "delivered) as load").replace("absorbed, 0)", "absorbed, 0) as dump")
    assert with_roles.count(" as ") == 2
    net.write_text(with_roles, encoding="utf-8")
    assert_it_goes_on(take_step, "plant")
    assert changed_figures(STORED["plant"]["replay_afterwards"], replay(cli, "plant")) == []


@pytest.mark.parametrize("addition", ADDITIONS)
def test_its_journal_replays_after_an_addition_to_the_library(cli, generator_module, addition):
    add_line(generator_module, addition)
    assert changed_figures(STORED["plant"]["replay"], replay(cli, "plant")) == []


def test_the_stored_outputs_are_sent_until_a_step_gives_the_added_one(control, broker, equipment, generator_module):
    add_line(generator_module, "output with a safe value")
    running = control(Path("plant.cpn"), file=Path("live.toml"), broker=broker.address, prefix="p", state=STATE)
    load = {"total": 1000}

    outputs = equipment.minute(10, power=load)["outputs"]  # the stored step is still under way
    assert (outputs["diesel.on"], outputs["diesel.added_headroom"]) == (True, None)
    assert equipment.last("p/out/diesel.on") == "true"
    assert equipment.on("p/out/diesel.added_headroom") == []

    equipment.minute(11, power=load)
    assert float(equipment.last("p/out/diesel.added_headroom")) == pytest.approx(8 - 0.3 * 8)  # at its minimum load
    running.stop()
    wait_until(lambda: equipment.last("p/out/diesel.added_headroom") == "0")


def test_the_stored_proof_is_made_anew_and_does_not_cover_an_added_property(take_step, generator_module):
    first, second, *_ = STORED["plant"]["steps"]
    ended = take_step("plant", first["readings"], "--act")
    assert "verifying the net before it acts" in ended.err
    assert "resuming from" in ended.err

    add_line(generator_module, "failing property")
    ended = take_step("plant", second["readings"], "--act")
    assert ended.status == FAILS
    assert "refusing to act, since these fail: diesel.added_runs" in ended.err


def test_a_change_of_behaviour_is_refused(take_step, generator_module):
    change_the_guard_of_stop(generator_module)
    ended = take_step("plant", STORED["plant"]["steps"][0]["readings"])
    assert ended.status == BAD_INPUT
    assert "diesel.stop" in ended.err
    assert "--if-changed" in ended.err


def test_it_publishes_on_the_same_topics(take_step, equipment):
    stored = read_json("live/published.json")
    ended = take_step("plant", STORED["plant"]["steps"][0]["readings"], "--act")
    assert ended.status == 0, ended.err
    wait_until(lambda: equipment.last("adhec/plant/status") == "offline")

    for topic, payloads in stored["plain"].items():
        heard = [rounded(payload) for payload in equipment.on(topic)]
        assert {rounded(payload) for payload in payloads} <= set(heard), topic
    for topic, announcement in stored["discovery"].items():
        assert changed_figures(announcement, json.loads(equipment.last(topic) or "{}")) == [], topic
    states = [json.loads(payload) for payload in equipment.on("adhec/plant/state")]
    running = next(state for state in states if state["status"] == "running")
    assert changed_figures(stored["state"], running) == []
