"""Reports, explanations and sweeps of a net that reads the past and the calendar."""

import numpy as np
import pytest

from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.replay.firing_reasons import firing_numbers
from adhec.simulation.replay.recorder import ReplayRecorder
from adhec.simulation.runner import simulate_case
from cpn.engines.program import Schedule
from cpn.engines.simulator import Simulator
from cpn.model.semantics import Machine
from energy.time import clock
from tests.support.past_runs import ENGINES

# It runs for one step at a time: at 00:30, and then whenever its last start has left the window.
PULSES = """step 15 min
param window = 1 h
place idle = 1
place running
transition start : idle -> running
  when lasted(idle) + dt > 30 min and starts(running, window) < 1 and weekday() <= 5 and until(07:00) > 1 h
transition stop : running -> idle
  when previous(running) and total(running, day) > 0
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_an_explanation_gives_each_word_its_value(cli, write, engine):
    options = ["--duration", "3 h", "--at", "75 min", "--engine", engine]
    lines = [line.strip() for line in cli("explain", write("n.cpn", PULSES), "start", *options).out.splitlines()]
    expected = ["lasted(idle) = 0.5 h", "starts(running, window) = 1", "weekday() = 3", "total(running, day) = 0.25 h"]
    assert [line for line in expected if line not in lines] == []


def test_a_report_knows_what_each_firing_remembered(case_of):
    case = case_of(PULSES)
    inputs = choose_inputs(case, duration="3 h")
    recorder = ReplayRecorder(case, inputs.timing(case.binding.step_ms))
    simulate_case(case, inputs, sinks=[recorder])
    memories = {memory.name: memory.expr for memory in case.net.memories}
    start, stop = firing_numbers(recorder, [[memories["lasted(idle)"]], [memories["total(running, day)"]]])
    assert start.numbers.tolist() == [[0.5], [0.75], [0.75]]
    assert stop.numbers.tolist() == [[0.25], [0.5], [0.75]]


def test_the_series_of_a_report_keep_their_columns(cli, write, tmp_path):
    assert cli("simulate", write("n.cpn", PULSES), "--duration", "3 h", "-o", "out").status == 0
    lines = (tmp_path / "out/series.csv").read_text(encoding="utf-8").splitlines()
    assert lines[0] == "time,idle,running"
    assert {line.count(",") for line in lines} == {2}


def test_a_sweep_may_vary_a_window(cli, write):
    table = write("day.csv", "time\n2025-01-06 00:00\n2025-01-06 03:00\n")
    options = ["--vary", "window=1 h, 2 h, 20 h", "--input", table, "--jobs", "1", "-o", "out", "--json"]
    ended = cli("sweep", write("n.cpn", PULSES + "never thrice : starts(running, 6 h) >= 3\n"), *options)
    # In these 6 h the third start comes at 02:30, at 04:30, or not at all.
    assert (ended.json["done"], ended.json["broken_by_property"]) == (3, {"thrice": 2})


@pytest.mark.parametrize("engine", ENGINES)
def test_the_last_line_of_a_schedule_gives_the_date(case_of, engine):
    case = case_of(PULSES)
    simulator = Simulator(Machine(case.net), engine)

    def starts_in_3_h_from(local_time):
        schedule = Schedule(np.array([12]), np.array([[clock.to_instant(local_time, None)]], float))
        return simulator.run(case.binding, schedule).firings[0]

    assert starts_in_3_h_from("2025-01-03 23:00") == 1  # a Friday: at 23:30
    assert starts_in_3_h_from("2025-01-05 23:00") == 2  # a Sunday: at 00:00 and 01:00
