"""A controller's journal as the input of `simulate` and `explain`."""

import pytest

from tests.support.live_rig import PLANT_CLOCK, PUMP


def test_the_journal_is_bounded_and_replays_from_the_middle_across_a_gap(pump, equipment, cli):
    running = pump(PLANT_CLOCK + "journal = 6\n")
    for minute, load in [(0, 1), (1, 6), (2, 1), (3, 1), (4, 1), (30, 1), (31, 1), (32, 1), (33, 7)]:
        equipment.minute(minute, load=load)
    running.stop()
    ended = cli("simulate", "pump.cpn", "--input", "state", "--json", "-o", "replay")
    assert (ended.json["steps"], ended.json["firings"]) == (6, {"start": 1, "stop": 1})
    assert ended.json["journal"]["same_firings"]
    assert "1 gap, 25 min in all" in ended.err
    explained = cli("explain", "pump.cpn", "stop", "--input", "state", "--at", "2025-01-01 00:31")
    assert "stop fired at 2025-01-01 00:31" in explained.out


def test_a_journal_is_billed_without_its_pauses(pump, equipment, cli, write):
    running = pump(net=PUMP.replace("meter = load", "meter = load as import"))
    for minute in (0, 1, 30, 31):
        equipment.minute(minute, load=3)
    running.stop()
    site = 'net = "pump.cpn"\ninputs.load = "1 kW"\ntariff = { import = "2 EUR/kWh", standing = "1440 EUR/d" }\n'
    bill = cli("simulate", write("site.toml", site), "--input", "state", "--json").json["bill"]
    assert bill["total"] == pytest.approx(4 / 60 * 3 * 2 + 4)  # four minutes of power, and of the standing charge
