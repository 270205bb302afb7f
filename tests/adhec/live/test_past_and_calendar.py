"""A live controller whose net reads the past and the calendar. Minutes count from Wednesday, 1 January 2025, in UTC."""

import json

import pytest

from tests.support.live_rig import NEW_YEAR, PLANT_CLOCK, until

METER = """step 1 min
input load : kW in 0 .. 10 kW
value tally : kW*min = 0
transition note : -> when tally != used do tally := used
output before = previous(load)
output held : min = lasted(load > 0)
output started = starts(load > 0, 10 min)
output used : kW*min = total(load, 15 min)
output top = peak(load, month)
output day = weekday()
"""
WAKER = """step 1 min
input load : kW in 0 .. 10 kW
place asleep = 1
transition wake : asleep -> when left <= 479 min
output left : min = until(07:00)
"""
MINUTES_A_DAY = 1440


def test_memories_survive_a_restart_and_periods_follow_the_clock(pump, equipment, cli):
    running = pump(net=METER)
    for minute, load in enumerate([6, 0, 3]):
        equipment.minute(minute, load=load)
    running.stop()

    running = pump(net=METER)
    same_quarter = {"before": 3, "held": 1, "started": 2, "used": 9, "top": 6, "day": 3}
    assert equipment.minute(14, load=2)["outputs"] == pytest.approx(same_quarter)
    next_day = {"before": 2, "held": 2, "started": 2, "used": 0, "top": 6, "day": 4}
    assert equipment.minute(MINUTES_A_DAY + 14, load=1)["outputs"] == next_day
    february = {"before": 1, "held": 3, "started": 2, "used": 0, "top": 0, "day": 6}
    assert equipment.minute(31 * MINUTES_A_DAY, load=1)["outputs"] == february
    running.stop()

    # From the first step, and from one in the middle, whose memories the journal must give.
    for options in ([], ["--start", "2025-01-01 00:14"]):
        replayed = cli("simulate", "pump.cpn", "--input", "state", "--json", *options).json
        assert replayed["journal"]["same_firings"]
    assert replayed["firings"] == {"note": 2}


@pytest.mark.parametrize(
    ("days", "minute_in_utc", "left"),
    [
        (87, 21 * 60, 8 * 60),  # 22:00 on 29 March
        (297, 22 * 60, 8 * 60),  # 00:00 on 26 October
    ],
)
def test_until_foresees_a_change_of_the_clocks_and_so_does_the_journal(pump, equipment, cli, days, minute_in_utc, left):
    running = pump(PLANT_CLOCK.replace("UTC", "Europe/Berlin"), net=WAKER)
    for minute in range(2):
        reading = json.dumps({"time": NEW_YEAR + 60 * (days * MINUTES_A_DAY + minute_in_utc + minute), "load": 0})

        def is_answered(reading=reading, expected=left - minute):
            equipment.say("plant", reading)
            return equipment.state.get("outputs") == {"left": expected}

        until(is_answered)
    assert running.stop()["firings"] == {"wake": 1}
    assert cli("simulate", "pump.cpn", "--input", "state", "--json").json["journal"]["same_firings"]


def test_a_broken_assumption_on_the_past_is_an_alarm_under_which_the_net_runs_on(pump, equipment):
    pump(net=METER + "assume lasted(load > 0) <= 1 min\n")
    states = [equipment.minute(minute, load=load) for minute, load in enumerate([1, 1, 1, 0, 0])]
    assert [state["status"] for state in states] == ["running"] * 5
    assert [len(state["alarms"]) for state in states] == [0, 0, 1, 1, 0]
