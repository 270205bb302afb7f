"""The date and `until`, on both engines, against Python's own calendar and time zones."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.support.past_runs import ENGINES, run
from tests.support.paths import SHARED

MINUTE = timedelta(minutes=1)
DEADLINE = SHARED / "cases/proofs/deadline.cpn"


@pytest.mark.parametrize(("engine", "days"), [("compiled", 150_000), ("snakes", 100)])
def test_the_weekday_and_the_month_are_gregorian(engine, days):
    got = run("step 1 d\nlet w = weekday()\nlet m = month()", days, engine=engine, start="1799-12-01 00:00")
    dates = [date(1799, 12, 1) + timedelta(days=day) for day in range(days)]
    assert got["w"] == [day.isoweekday() for day in dates]
    assert got["m"] == [day.month for day in dates]


def minutes_by_waiting(now, zone, wanted):
    """Watches the clock, minute by minute, until it shows the time or jumps over it."""
    shown = now.astimezone(zone).replace(tzinfo=None)
    for minutes in range(1, 26 * 60):
        before, shown = shown, (now + minutes * MINUTE).astimezone(zone).replace(tzinfo=None)
        goal = datetime.combine(shown.date(), wanted)
        if shown == goal or before < goal < shown:
            return minutes
    raise AssertionError("the time never came")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2025-03-29"),
        ("Europe/Berlin", "2025-10-25"),
        ("Australia/Lord_Howe", "2025-04-05"),  # by half an hour
        ("America/Santiago", "2025-04-05"),  # from midnight back to 23:00
    ],
)
@pytest.mark.thorough
def test_until_is_the_real_time_left_when_the_clocks_change(engine, zone, day):
    times = ["00:00", "01:45", "02:00", "02:30", "03:00", "07:00", "23:30"]
    lets = "".join(f"\nlet left{index} : min = until({text})" for index, text in enumerate(times))
    got = run(f"step 30 min{lets}", 60, engine=engine, start=f"{day} 00:00", zone=zone)
    first = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    instants = [first + step * 30 * MINUTE for step in range(60)]
    for index, text in enumerate(times):
        expected = [minutes_by_waiting(now, ZoneInfo(zone), time.fromisoformat(text)) for now in instants]
        assert got[f"left{index}"] == expected, text


@pytest.mark.parametrize("engine", ENGINES)
def test_the_car_is_ready_after_the_short_night(cli, engine):
    table = SHARED / "cases/traps/short_night.csv"
    ended = cli("simulate", DEADLINE, "--input", table, "--timezone", "Europe/Berlin", "--engine", engine)
    assert ended.status == 0
    assert "unbroken  ready" in ended.out


@pytest.mark.parametrize("engine", ENGINES)
def test_the_car_is_ready_no_sooner_than_needed_after_the_long_night(engine):
    drive = [3] * 43 + [0] * 57  # 07:15 to 18:00, and then 14 h to 07:00
    text = DEADLINE.read_text(encoding="utf-8")
    got = run(text, engine=engine, start="2025-10-25 07:15", zone="Europe/Berlin", cheap=[0] * 100, drive=drive)
    # The 32.25 kWh take 18 steps of 1.75 kWh and one of 0.75 kWh, and 07:00 is step 99.
    assert got["charge"] == [0] * 80 + [7] * 18 + [3, 0]
