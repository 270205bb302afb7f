"""No run on short decimals, across either change of the clocks, breaks a proof that is robust.

The prover works alone here, since the search for ties would hide a wrong proof.
"""

import random
import time
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

from adhec.model.clock_scope import zone_of
from cpn.check.budget import Budget, OutOfTime
from cpn.check.goal_queue import GoalQueue
from cpn.check.question import Question
from cpn.check.symbolic.houdini import houdini
from cpn.check.symbolic.prover import Prover
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.engines.program import Schedule
from cpn.engines.simulator import Simulator
from cpn.engines.zoned_schedule import zoned_schedule
from cpn.model.net import MS_PER_HOUR
from cpn.model.semantics import Machine
from dsl.build import parse_net
from tests.support.tiers import beyond_ci
from tests.support.tying_nets import TyingNet

ZONE = zone_of("Europe/Berlin")
CHANGES_OF_2025 = [np.datetime64(instant, "ms").astype(int) for instant in ("2025-03-30T01:00", "2025-10-26T01:00")]
NETS_IN_A_BATCH = 100
BATCHES = 20
BATCHES_IN_CI = 3
CPU_SECONDS_FOR_A_NET = 0.5  # few need a tenth of it, and a slower machine only proves less


def broken_by_runs(question, seed):
    """The properties that some runs break. Each starts up to a day before a change, and has 300 rows."""
    draw = np.random.default_rng(seed)
    machine = Machine(question.net)
    simulator = Simulator(machine)
    step_ms = question.binding.step_ms
    broken = set()
    for change in CHANGES_OF_2025:
        for decimals, longest_hold in ((1, 1), (1, 12), (2, 3)):
            ends = np.cumsum(draw.integers(1, longest_hold + 1, 300))
            columns = np.zeros((3, len(ends)))
            for index in range(2):
                highest = float(question.range_of(index)[1])
                columns[index] = draw.uniform(0, highest, len(ends)).round(decimals - 3 * (highest > 100))
            start = int(change - draw.integers(1, 25) * MS_PER_HOUR)
            outcome = simulator.run(question.binding, zoned_schedule(Schedule(ends, columns), ZONE, start, step_ms))
            broken |= {check.name for check in machine.checks if outcome.first_step(check) is not None}
            if outcome.halt is not None and not outcome.halt.settled:
                broken.add("settles")
    return broken


def proved(question, names, *, loose):
    """Those of the properties that the quick methods prove."""
    goals = question.goals()
    closed = bytearray(goal.name not in names for goal in goals)
    end = time.thread_time() + CPU_SECONDS_FOR_A_NET
    budget = Budget(5, lambda: time.thread_time() > end)
    with suppress(OutOfTime):
        system = TransitionSystem(question, budget, loose=loose)
        prover = Prover(system, GoalQueue(goals, closed, lambda message: None), budget)
        houdini(prover.invariants, system.reaches, budget)
        prover.try_quickly(budget)
    return {goal.name for goal, is_closed in zip(goals, closed, strict=True) if is_closed} & names


def tried(seeds):
    counts = Counter()
    for seed in seeds:
        text = TyingNet(seed).text()
        question = Question(parse_net(text).net.bind(), advice=False, zone=ZONE)
        broken = broken_by_runs(question, seed)
        robust = proved(question, {"settles", *(claim.name for claim in question.net.properties), *broken}, loose=True)
        assert robust.isdisjoint(broken), f"seed {seed}: {robust & broken}\n{text}"
        counts["robust"] += len(robust)
        if broken and random.Random(seed).random() < 0.3:
            counts["broken by rounding alone"] += len(proved(question, broken, loose=False))
    return counts


def test_a_few_nets():
    assert tried(range(10_000, 10_010))["robust"] > 0


@pytest.mark.parametrize("batch", beyond_ci(BATCHES_IN_CI, range(BATCHES)))
def test_thousands_of_nets(batch):
    counts = tried(range(batch * NETS_IN_A_BATCH, (batch + 1) * NETS_IN_A_BATCH))
    assert counts["robust"] > NETS_IN_A_BATCH / 2
    assert counts["broken by rounding alone"] > 0, "the runs must be able to break a proof of exact numbers"
