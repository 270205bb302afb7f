"""Each lane gives what a single run of its case gives, to the bit, at any width."""

from fractions import Fraction

import numpy as np
import pytest

from cpn.engines import lanes
from cpn.engines.lane_simulator import LaneSimulator, OwnInput
from cpn.engines.program import Schedule
from cpn.engines.simulator import SUM_EVERY, Simulator
from cpn.model.bindings import Axis, Bindings
from cpn.model.expr import const
from cpn.model.semantics import Machine
from dsl.build import parse_net
from tests.support.random_nets import RandomNet, RandomNetWithAPast
from tests.support.tiers import first

CASES = 11  # which fill no width


def bindings_of(net, **values):
    """One case for each value."""
    ((name, options),) = values.items()
    axis = Axis({net.quantities[name].expr: options}, np.arange(len(options)))
    return Bindings(net.bind(), [axis], len(options))


def hours(steps):
    return Schedule(np.array([steps]), np.zeros((1, 1)))


def random_columns(generator, net, rows):
    choices = {"a": [0, 1, 2, 3, 0.1, 2.7182818], "b": [-1000, 0, 1000, 2000, 333.3]}
    lines = [generator.choice(choices.get(declared.name, [0, 1]), rows) for declared in net.inputs]
    return np.array([*lines, np.full(rows, 1_800_000)], float)


def compare_with_single_runs(text, seed, width):
    """Gives how many cases were compared, and how many ways of firing there were among them."""
    generator = np.random.default_rng(seed)
    net = parse_net(text).net.bind().net
    machine = Machine(net)
    watched = list(dict.fromkeys([*machine.initial, *(quantity.expr for quantity in (*net.flows, *net.outputs))]))
    schedule = Schedule(np.cumsum(generator.integers(1, 4, 30)), random_columns(generator, net, 30))
    limits = [Fraction(int(tenths), 10) for tenths in generator.integers(0, 40, CASES)]
    differing = [line for line in range(len(net.inputs)) if generator.random() < 0.7]
    columns = np.repeat([schedule.columns], CASES, axis=0)
    for own_columns in columns:
        own_columns[differing] = random_columns(generator, net, 30)[differing]
    own = {net.inputs[line].expr: OwnInput(columns[:, line], np.arange(CASES)) for line in differing}

    series = np.zeros((len(watched), CASES, schedule.steps))

    def record(cases, step, recorded):
        series[:, cases, step : step + recorded.shape[2]] = recorded

    many = LaneSimulator(machine, watched, watched, width).run(bindings_of(net, limit=limits), schedule, own, record)
    simulator = Simulator(machine, sums=watched, series=watched)
    halted = []
    for case, limit in enumerate(limits):
        rows = []
        alone = simulator.run(
            net.bind({"limit": const(limit)}),
            Schedule(schedule.ends, columns[case]),
            lambda step, recorded, firings, rows=rows: rows.extend(recorded.tolist()),
        )
        halted.append(alone.halt is not None)
        if many.whole[case]:
            assert alone.halt is None, text
            assert many.firings[:, case].tolist() == alone.firings, text
            assert series[:, case].T.tolist() == rows, text
            assert [many.sum(term)[case] for term in watched] == [alone.sum(term) for term in watched], text
            tripped = [alone.first_step(check) is not None for check in machine.checks]
            assert [many.tripped(check)[case] for check in machine.checks] == tripped, text
    assert many.whole.all() or any(halted), text
    return many.whole.sum(), len({tuple(firings) for firings in many.firings[:, many.whole].T})


@pytest.mark.parametrize("width", first(1, [8, 4, 1, 2, 16]))
def test_random_nets_run_in_lanes_as_they_do_alone(width):
    seeds = range(10 * width, 10 * width + 10)
    texts = {seed: (RandomNetWithAPast if seed % 3 else RandomNet)(seed).text() for seed in seeds}
    compared, ways = np.sum([compare_with_single_runs(text, seed, width) for seed, text in texts.items()], axis=0)
    assert compared > 50
    assert ways > 1.5 * len(texts), "the lanes all fire alike, so the comparison shows little"


def test_a_long_run_carries_its_sums_as_a_single_one_does():
    net = parse_net("step 1 s\nparam rate = 1 kW\nflow out : -> = rate").net
    flow = net.flows[0].expr
    schedule = hours(2 * SUM_EVERY + 5)
    rates = [Fraction(1, 10), Fraction(1, 3)]
    many = LaneSimulator(Machine(net), [flow]).run(bindings_of(net, rate=rates), schedule)
    alone = Simulator(Machine(net), sums=[flow])
    assert many.sum(flow).tolist() == [alone.run(net.bind({"rate": const(r)}), schedule).sum(flow) for r in rates]


@pytest.mark.parametrize(
    "statements",
    [
        "flow out : -> = 1 kW / (tank / 1 kWh - size)",
        "store other : kWh = 0\nflow into : -> other = 1 kW / (tank / 1 kWh - size)",
        "value kept = 0\nplace p = 1\ntransition t : p -> p after 1 h do kept := 1 / (tank / 1 kWh - size)",
    ],
    ids=["flow", "store", "value"],
)
def test_a_case_with_a_number_that_is_not_finite_in_one_step_is_not_whole(statements):
    net = parse_net(f"step 1 h\nparam size = 1\nstore tank : kWh = 0\nflow fill : -> tank = 1 kW\n{statements}").net
    sizes = [Fraction(3), Fraction(7, 2), Fraction(20)]  # the tank passes only the first exactly
    outcomes = LaneSimulator(Machine(net)).run(bindings_of(net, size=sizes), hours(10))
    assert outcomes.whole.tolist() == [False, True, True]


def test_a_case_that_does_not_settle_spoils_only_the_cases_beside_it():
    net = parse_net("step 1 h\nparam size = 1\nplace p = 1\ntransition t : p -> p when size > 2").net
    sizes = [Fraction(size) for size in (1, 1, 3, 1, 1)]
    outcomes = LaneSimulator(Machine(net), width=2).run(bindings_of(net, size=sizes), hours(3))
    assert outcomes.whole.tolist() == [True, True, False, False, True]


@pytest.mark.parametrize(
    ("features", "width"),
    [({"avx": True, "avx512f": True}, 16), ({"avx": True, "avx512f": False}, 8), ({"neon": True}, 4), ({}, 4)],
)
def test_the_width_is_two_of_the_hosts_registers(monkeypatch, features, width):
    monkeypatch.setattr(lanes.llvm, "get_host_cpu_features", lambda: features)
    assert lanes.host_width.__wrapped__() == width
