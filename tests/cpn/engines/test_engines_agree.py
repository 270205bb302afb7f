"""The compiled engine and SNAKES give the same firings and the same numbers, to the bit."""

import numpy as np
import pytest

from cpn.engines.program import Schedule
from cpn.engines.simulator import Simulator
from cpn.model.semantics import Machine
from dsl.build import parse_net
from tests.support.random_nets import RandomNet
from tests.support.tiers import first


def random_schedule(seed, rows=30):
    generator = np.random.default_rng(seed)
    a = generator.choice([0, 1, 2, 3, 0.1, 2.7182818], rows)
    b = generator.choice([-1000, 0, 1000, 2000, 333.3], rows)
    columns = [a, b, generator.integers(0, 2, rows), np.full(rows, generator.integers(0, 48) * 1_800_000)]
    return Schedule(np.cumsum(generator.integers(1, 4, rows)), np.array(columns, dtype=float))


def record(net, engine, schedule):
    machine = Machine(net)
    series = []
    firings = []
    watched = [*machine.initial, *(quantity.expr for quantity in (*net.flows, *net.outputs))]
    simulator = Simulator(machine, engine, sums=watched, peaks=watched, series=watched)

    def sink(first, rows, events):
        series.extend(rows.tolist())
        firings.extend(events.tolist())

    outcome = simulator.run(net.bind(), schedule, sink)
    return firings, series, outcome.work, outcome.steps, outcome.halt


@pytest.mark.parametrize("batch", first(1, range(6)))
def test_random_nets_fire_alike(batch):
    fired = 0
    for seed in range(batch * 20, batch * 20 + 20):
        text = RandomNet(seed).text()
        net, schedule = parse_net(text).net, random_schedule(seed)
        compiled, reference = record(net, "compiled", schedule), record(net, "snakes", schedule)
        np.testing.assert_equal(compiled, reference, err_msg=f"seed {seed}:\n{text}")
        fired += len(compiled[0])
    assert fired > 100, "the random nets hardly fire, so the comparison shows little"
