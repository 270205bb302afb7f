"""How a controller keeps time."""

import time
from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from adhec.live.pacing import Moment, Pacer, read_clock
from tests.support.live_rig import NEW_YEAR

MINUTE = 60_000
HOUR = 60 * MINUTE


def at(steady_minutes, clock_minutes):
    return Moment(round(steady_minutes * MINUTE), NEW_YEAR * 1000 + round(clock_minutes * MINUTE))


@pytest.mark.parametrize("jump, way", [(600, "forward"), (-600, "back")])
def test_a_clock_that_is_set_changes_no_step_length(jump, way):
    told = []
    pacer = Pacer(10 * MINUTE, UTC, None, told.append)
    assert pacer.wait(at(0, 0)) == 0
    pacer.begin(at(0, 0))
    assert pacer.wait(at(4, 4 + jump)) == 6 * MINUTE
    assert told == [f"the clock was set {way} by 10 h; the present step keeps its length"]


def test_a_late_step_is_never_short_and_missed_steps_are_not_made_up():
    pacer = Pacer(10 * MINUTE, UTC, None, print)
    pacer.wait(at(0, 0))
    pacer.begin(at(0, 0))
    assert pacer.overrun(pacer.wait(at(47, 47)))
    assert pacer.begin(at(47, 47)) == (at(0, 40).instant, at(0, 60).instant)
    assert pacer.wait(at(47, 47)) == 13 * MINUTE


def test_a_restart_waits_for_the_end_of_the_step_that_was_kept():
    assert Pacer(10 * MINUTE, UTC, at(0, 10).instant, print).wait(at(0, 3)) == 7 * MINUTE


def test_steps_lie_on_the_local_clock():
    assert Pacer(60 * MINUTE, ZoneInfo("Asia/Kolkata"), None, print).slot(at(0, 40)) == at(0, 30).instant


def test_the_machines_own_zone_foresees_a_change_of_its_clocks(monkeypatch):
    evening = 1_743_282_000_000  # 2025-03-29 21:00 UTC, four hours before the clocks go from 02:00 to 03:00
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        reading = read_clock(evening, None)
    time.tzset()
    assert reading == (evening + HOUR, HOUR, evening + 5 * HOUR, HOUR)
