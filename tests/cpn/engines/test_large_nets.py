"""A large net is compiled in its own way, and still agrees with SNAKES to the bit."""

import numpy as np
import pytest

from cpn.engines.llvm_kernel import write_kernel
from cpn.engines.program import EVENT_CAPACITY, Schedule
from cpn.engines.simulator import Simulator
from cpn.model.semantics import Machine
from dsl.build import parse_net
from tests.cpn.engines.test_engines_agree import random_schedule, record
from tests.support.repeated_nets import repeated_net


def schedule_for(net, seed):
    """A fault is one more input."""
    schedule = random_schedule(seed, rows=12)
    *inputs, time = schedule.columns
    faults = [inputs[-1][::-1]] * (len(net.inputs) - len(inputs))
    return Schedule(schedule.ends, np.array([*inputs, *faults, time]))


def ring(places, last_weight=1):
    lines = ["step 1 s", "store level : kWh = 0", "flow fill : -> level = 3600 kW"]
    for index in range(places):
        weight = last_weight if index == places - 1 else 1
        lines.append(f"place p{index} = {int(index == 0)}")
        arcs = f"{weight} * p{index} -> p{(index + 1) % places}"
        lines.append(f"transition t{index} : {arcs} when level > {index} kWh after {1 + index % 3} s")
    return parse_net("\n".join(lines)).net


def idle(steps):
    return Schedule(np.array([steps]), np.zeros((1, 1)))


@pytest.mark.parametrize(
    ("seed", "copies"),
    [
        (14, [9, 1]),
        pytest.param(3, [8, 8], marks=pytest.mark.thorough),
        pytest.param(5, [1] * 8, marks=pytest.mark.thorough),
        pytest.param(26, [8, 8], marks=pytest.mark.thorough),
        *(pytest.param(seed, [13, 3], marks=[pytest.mark.thorough, pytest.mark.beyond_ci]) for seed in range(6)),
    ],
)
def test_copies_of_random_nets_fire_alike(seed, copies):
    net = parse_net(repeated_net(seed, copies)).net.bind().net
    schedule = schedule_for(net, seed)
    compiled, reference = record(net, "compiled", schedule), record(net, "snakes", schedule)
    np.testing.assert_equal(compiled, reference)
    assert compiled[0], "nothing fires, so the comparison shows little"


def test_the_state_may_be_changed_between_calls():
    net = ring(101, last_weight=2)
    simulators = [Simulator(Machine(net), engine) for engine in ("compiled", "snakes")]
    program = simulators[0].program
    assert write_kernel(program).repeated_constants, "the net is too small for loops"
    constants = program.constants_for(net.bind())
    draw = np.random.default_rng(1)
    work = program.start(net.bind())
    for start in range(0, 24, 2):
        work[: len(program.state)] = draw.choice(4, len(program.state), p=[0.85, 0.05, 0.05, 0.05])
        work[program.state[net.stores[0].expr]] = draw.integers(120)
        results = []
        for simulator in simulators:
            own = work.copy()
            events = np.zeros((EVENT_CAPACITY, 2), np.int64)
            stretch = simulator.engine.run(own, constants, idle(24), 1000, start, start + 2, events=events)
            results.append((stretch, own, events[: stretch.firings]))
        np.testing.assert_equal(*results)
        work = own
    assert work[program.fired].sum() > 30


def test_a_token_goes_round_a_large_ring_on_time():
    # Each three places hold it for 1 + 2 + 3 s, so a lap of 90 takes 180 s. The level, 1 kWh a second, is ahead of it.
    net = ring(90)
    outcome = Simulator(Machine(net)).run(net.bind(), idle(2 * 180 + 2))
    assert outcome.firings == [3] + [2] * 89


def test_a_division_by_zero_in_one_of_many_like_flows_halts_the_run():
    lines = ["step 1 h"]
    for index in range(121):
        lines.append(f"store s{index} : kWh = {3 if index == 41 else 100 + index} kWh")
        lines.append(f"flow f{index} : s{index} -> = 1 kW")
        lines.append(f"output o{index} = max(1 kWh / s{index}, sqrt(s{index} / 1 kWh))")
    net = parse_net("\n".join(lines)).net
    simulator = Simulator(Machine(net))
    assert write_kernel(simulator.program).work_order, "the net is too small for loops"
    outcome = simulator.run(net.bind(), idle(10))
    assert (outcome.steps, outcome.halt.names) == (3, ("o41",))
