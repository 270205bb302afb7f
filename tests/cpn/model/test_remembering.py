"""The words that read earlier steps, on both engines, against their definitions written in plain Python."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from cpn.errors import NetError
from cpn.model.calendar import CLOCK_READINGS, DAY_OF_MONTH, MONTH, WEEKDAY, steady_clock
from cpn.model.expr import ZERO, substitute, walk
from cpn.model.net import TIME_OF_DAY
from cpn.model.remembering import Spelling, ages_of_starts, state_with_ages
from cpn.model.semantics import Machine
from dsl.build import parse_net
from tests.support.past_runs import ENGINES, run

MINUTE = timedelta(minutes=1)
NET = """
step {step} min
input x : kW
input p : bool
let before = previous(x, 7 kW)
let two_before = previous(previous(p))
let held : min = lasted(p)
let started = starts(p, {window} min)
let summed : kW*min = total(x, {period})
let highest = peak(x, {period})
let day_of_week = weekday()
let month_of_year = month()
"""


def period_of(local, period):
    """Equal for two local times just if they lie in one period."""
    if period == "month":
        return local.year, local.month
    if period == "week":
        return local.isocalendar()[:2]
    minutes = int(period.removesuffix(" min"))
    pass_of_the_hour = local.utcoffset() if minutes <= 60 else None
    return local.date(), (local.hour * 60 + local.minute) // minutes, pass_of_the_hour


def by_definition(times, x, p, step, window, period):
    periods = [period_of(local, period) for local in times]
    for now, local in enumerate(times):
        in_a_row = next((now - 1 - earlier for earlier in reversed(range(now)) if not p[earlier]), now)
        recent = [earlier for earlier in range(now) if (now - earlier) * step < window]
        in_period = []
        for earlier in reversed(range(now)):
            if periods[earlier] != periods[now]:
                break
            in_period.append(x[earlier])
        yield {
            "before": x[now - 1] if now else 7,
            "two_before": now > 1 and p[now - 2],
            "held": in_a_row * step,
            "started": sum(p[earlier] and not (earlier and p[earlier - 1]) for earlier in recent),
            "summed": pytest.approx(sum(in_period) * step, abs=1e-6),
            "highest": max(in_period, default=0),
            "day_of_week": local.isoweekday(),
            "month_of_year": local.month,
        }


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("start", "step", "window", "period"),
    [
        ("2025-03-29 22:00", 5, 60, "15 min"),
        ("2025-03-29 22:03", 7, 7, "120 min"),
        ("2025-03-29 20:00", 15, 751, "1440 min"),
        ("2025-03-29 22:00", 11, 1, "40 min"),
        ("2025-10-25 22:00", 5, 255, "15 min"),
        ("2025-10-25 22:00", 15, 1515, "60 min"),
        ("2025-10-25 22:00", 60, 150, "60 min"),
        ("2025-10-25 22:02", 7, 100, "120 min"),
        ("2025-10-25 22:00", 20, 100, "1440 min"),
        ("2025-10-25 22:00", 45, 100, "30 min"),
        ("2025-10-20 22:00", 180, 1000, "week"),
        ("2024-01-30 22:00", 700, 5000, "month"),
        ("1969-09-30 22:00", 2000, 5000, "month"),
    ],
)
def test_every_word_is_as_defined(engine, start, step, window, period):
    draw = random.Random(f"{start} {step}")
    x = [draw.randint(-9, 5) for _ in range(130)]
    p = [draw.random() < 0.6 for _ in x]
    zone = ZoneInfo("Europe/Berlin")
    first = datetime.fromisoformat(start).replace(tzinfo=zone).astimezone(UTC)
    times = [(first + index * step * MINUTE).astimezone(zone) for index in range(len(x))]

    text = NET.format(step=step, window=window, period=period)
    got = run(text, engine=engine, start=start, zone=zone.key, x=x, p=p)

    for index, expected in enumerate(by_definition(times, x, p, step, window, period)):
        assert {name: got[name][index] for name in expected} == expected, times[index]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_guard_sees_the_settled_state_of_the_step_before(engine):
    text = """
step 1 min
place off = 1
place on
transition start : off -> on when lasted(off) >= 2 min
transition stop : on -> off when previous(on) and previous(previous(on))
let running = on
"""
    assert run(text, 9, engine=engine)["running"] == [0, 0, 1, 1, 0, 0, 1, 1, 0]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("call", ["previous(1 / x)", "total(1 / x, 1 h)", "peak(1 / x, 1 h)"])
def test_a_remembered_number_that_is_not_finite_halts_the_run(engine, call):
    outcome = run(f"step 1 min\ninput x : real\nlet kept = {call}", engine=engine, x=[1, 2, 0, 1])[None]
    assert (outcome.steps, outcome.halt.names) == (2, (call,))


def test_the_ages_of_the_starts_can_be_read_and_written():
    p = [step in (3, 10, 11, 70, 119) for step in range(120)]
    outcome = run("step 1 min\ninput p : bool\nlet n = starts(p, 111 min)", p=p)[None]
    [memory] = outcome.program.machine.net.memories
    assert ages_of_starts(memory, outcome.final) == [1, 50, 110]
    state = state_with_ages(memory, [1, 50, 110, 117])
    assert state == {variable: outcome.final(variable) for variable in state}


@pytest.mark.thorough
def test_a_window_of_a_day_at_steps_of_a_second():
    got = run("step 1 s\nlet n = starts(mod(until(00:00), 1 h) == 0, 1 d)", 90_001)["n"]
    assert [got[step] for step in (0, 1, 86_399, 86_400, 86_401, 90_000)] == [0, 1, 24, 23, 24, 23]


def test_bindings_with_one_size_share_their_net():
    checked = parse_net("step 1 min\nparam window = 1 h\nparam other = 1\ninput p : bool\nlet n = starts(p, window)")

    def net_with(**texts):
        return checked.net.bind(checked.settings(texts).values).net

    assert net_with(other="2") is net_with(other="3")
    assert net_with(window="2 h").memories[0].size == 119
    with pytest.raises(NetError, match="at most 100,000 steps"):
        net_with(window="70 d")


def test_starts_can_be_spelled_in_another_way():
    net = parse_net("step 1 min\ninput p : bool\nlet n = starts(p, 1 h)").net
    machine = Machine(net, spell_starts=lambda memory: Spelling({memory.var: ZERO}, {memory.var: memory.var + 1}))
    assert [variable.name for variable in machine.initial] == ["starts(p, 1 h)"]


def test_on_a_steady_clock_a_net_reads_only_the_time_of_day_and_the_calendar():
    calls = ["total(x, 15 min)", "peak(x, month)", "total(x, week)", "until(07:00)"]
    lets = "".join(f"\nlet v{index} = {call}" for index, call in enumerate(calls))
    net = parse_net(f"step 1 min\ninput x : kW{lets}").net
    updates = [update for variable, update in Machine(net).advance.items() if variable not in CLOCK_READINGS]
    steady = substitute([*updates, *(let.expr for let in net.lets)], steady_clock())
    read = walk(steady, lambda node: node in (WEEKDAY, MONTH, DAY_OF_MONTH))
    assert [node for node in read if node.kind == "time" or node in CLOCK_READINGS] == [TIME_OF_DAY]
