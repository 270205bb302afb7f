"""Durations are never rounded, whatever the step. The expected values are whole-number arithmetic."""

import pytest

from tests.support.past_runs import ENGINES, run
from tests.support.paths import SHARED

DAY_MS = 86_400_000


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("step", ["15 min", "5 min", "1 min", "7 s", "2500 ms"])
def test_the_quarters_to_midnight_are_counted_exactly(engine, step):
    text = (SHARED / "cases/proofs/quarters_left.cpn").read_text(encoding="utf-8")
    outcome = run(text.replace("step 15 min", f"step {step}"), 400, engine=engine, start="2025-01-06 16:15")[None]
    [exact] = [check for check in outcome.program.machine.checks if check.name == "exact"]
    assert (outcome.steps, outcome.first_step(exact)) == (400, None)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("step_ms", [100, 1000, 7000, 60_000, 300_000])
def test_sums_and_ratios_of_durations_are_whole(engine, step_ms):
    text = f"""
step {step_ms} ms
param wait = 37 * dt
let steps_left = (until(00:00) - dt) / dt
let steps_gone = (lasted(true) + dt) / dt
let on_time = lasted(true) + dt == wait
let counted = total(1, day) == lasted(true)
let one_less = previous(until(00:00)) - dt == until(00:00)
"""
    got = run(text, 200, engine=engine)
    steps = range(200)
    assert got["steps_left"] == [(DAY_MS - (step + 1) * step_ms) / step_ms for step in steps]
    assert got["steps_gone"] == [step + 1 for step in steps]
    assert got["on_time"] == [step == 36 for step in steps]
    assert got["counted"] == [True] * 200
    assert got["one_less"] == [step > 0 for step in steps]
