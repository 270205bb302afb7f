"""Runs a net's text on an engine, and gives the value of each of its lets, outputs and flows in each step."""

import numpy as np

from adhec.model.inputs import Inputs
from cpn.engines.simulator import Simulator
from cpn.model.semantics import Machine
from dsl.build import parse_net
from energy.time import clock
from energy.time.series import Series

ENGINES = ("compiled", "snakes")


def run(text, steps=None, *, engine="compiled", start="2025-01-06 00:00", zone=None, **inputs):
    """Each of the `inputs` is a list with a value for each step. The outcome is under the key `None`."""
    binding = parse_net(text).net.bind()
    net = binding.net
    steps = steps or len(next(iter(inputs.values())))
    zone = zone and clock.parse_zone(zone)
    edges = clock.to_instant(start, zone) + np.arange(steps + 1) * binding.step_ms
    series = {name: Series(edges, np.array(values, float)) for name, values in inputs.items()}
    schedule = Inputs(int(edges[0]), int(edges[-1]), zone, series).schedule(net, binding.step_ms)

    shown = [*net.lets, *net.outputs, *net.flows]
    lines = []
    simulator = Simulator(Machine(net), engine, series=[quantity.expr for quantity in shown])
    outcome = simulator.run(binding, schedule, lambda first, rows, firings: lines.extend(rows.tolist()))
    columns = {quantity.name: [line[index] for line in lines] for index, quantity in enumerate(shown)}
    return columns | {None: outcome}
