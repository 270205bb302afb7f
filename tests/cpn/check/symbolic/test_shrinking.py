"""A failing run becomes short and round, and still fails."""

from cpn.check.question import Question
from cpn.check.symbolic.concrete_runs import Runner
from cpn.check.symbolic.input_rows import first_steps
from cpn.check.symbolic.shrinking import Shrinker
from dsl.build import parse_net
from tests.support.prover_alone import ample

NET = """step 1 h
input load : kW in 0 .. 3 kW
store battery : kWh = 10 kWh in 0 .. 10 kWh
flow drain : battery -> = load
"""
BOUNDS = 0  # the goal


def test_a_ragged_run_shrinks_to_the_shortest():
    runner = Runner(Question(parse_net(NET).net.bind(), advice=False))
    ragged = [(3, (0.123,)), (2, (2.718,)), (40, (0.0,)), (2, (2.345,))]  # 10.495 kWh, and 8.15 before its last step
    shrinker = Shrinker(runner, BOUNDS, 0, ragged, allows=lambda *run: True)
    shrinker.shrink([], ample())
    assert shrinker.rows == [(4, (3.0,))]  # three steps at the full load take only 9 kWh

    witness = runner.replay(BOUNDS, shrinker.start_time, shrinker.rows, lambda steps_done: True)
    assert witness.after == {"battery": -2}
    assert runner.replay(BOUNDS, 0, first_steps(shrinker.rows, 3), lambda steps_done: True) is None
