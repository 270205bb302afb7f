"""The emulated plant and a controller together, against the offline simulation."""

import json
import os

import pytest

from tests.support.live_rig import until


def test_the_closed_loop_decides_as_the_simulation_and_its_journal_replays(cli, broker):
    offline = cli("simulate", "island", "--duration", "4 d", "--json").json
    closed_loop = ("--control", "--mqtt", broker.address, "--speed", "max")
    played = cli("emulate", "island", *closed_loop, "--duration", "4 d", "-o", "loop", "--json").json
    assert (played["steps"], played["differing_steps"]) == (4 * 96, 0)
    assert played["stores"]["battery"]["final"] == offline["stores"]["battery"]["final_kWh"]

    replayed = cli("simulate", "island", "--input", "loop/state", "-o", "replay", "--json").json
    assert replayed["firings"] == offline["firings"]
    assert offline["firings"]["stop"] >= 2
    assert replayed["journal"]["same_firings"]
    assert os.path.getsize("replay/report.html")

    explained = cli("explain", "island", "ready", "--input", "loop/state", "--at", "2025-01-01 19:00")
    assert "ready fired at 2025-01-01 19:00" in explained.out
    with_another_param = cli("simulate", "island", "--input", "loop/state", "--set", "start_level=20 kWh", "--json")
    assert not with_another_param.json["journal"]["same_firings"]


@pytest.mark.thorough
def test_the_emulator_notices_a_controller_that_decides_otherwise(start, control, tmp_path):
    plant = start("emulate", "island", "--speed", "max", "--duration", "1 d", "-o", "loop", "--json")
    until((tmp_path / "loop/live.toml").exists)
    control("island", settings=["start_level=20 kWh"], file=tmp_path / "loop/live.toml", state=tmp_path / "state")
    assert json.loads(plant.communicate(timeout=60)[0])["differing_steps"] > 0
    assert plant.returncode == 1


def test_a_net_with_an_order_and_arrays_runs_live_as_it_is_simulated(cli, write, broker):
    write(
        "sets.cpn",
        "step 1 h\nparam rated[] = [2, 4] kW\ninput ok[rated] : bool\ninput load : kW in 0 .. 5 kW\nbus ac\n"
        "flow sets[rated] : -> ac in 0 .. rated while ok\nflow village : ac -> in 0 .. load\n"
        "merit ac : shared(sets), village\noutput setpoint[] = sets\nsafe setpoint = 0\n",
    )
    write(
        "site.toml",
        'net = "sets.cpn"\ntimezone = "UTC"\nyear = 2025\n[inputs]\nload = "3 kW"\n'
        'ok = { value = true, fails_every = "6 h", repair = "3 h" }\n',
    )
    closed_loop = ("--control", "--mqtt", broker.address, "--speed", "max", "--duration", "1 d")
    played = cli("emulate", "site.toml", *closed_loop, "-o", "loop", "--json").json
    assert (played["steps"], played["differing_steps"]) == (24, 0)
    offline = cli("simulate", "site.toml", "--duration", "1 d", "--json").json
    replayed = cli("simulate", "site.toml", "--input", "loop/state", "--json").json
    assert replayed["flows"] == offline["flows"]
    assert 0 < offline["flows"]["village"]["energy_kWh"] < 72
