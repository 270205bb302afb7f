"""A proof's formulas may allow more than the engine does, but never less: each run must be a path through them."""

import datetime
import random
from fractions import Fraction

import pytest

from cpn.check.fault_scope import FaultScope
from cpn.check.question import Question
from cpn.check.symbolic.concrete_runs import Runner
from cpn.check.symbolic.conditions import same
from cpn.check.symbolic.localisation import Localiser
from cpn.check.symbolic.smt import Query
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import const
from cpn.model.sort import Sort
from dsl.build import parse_net
from tests.support.prover_alone import ample
from tests.support.random_nets import RandomNetWithAPast
from tests.support.tiers import first

STEPS = 14
HOUR_MS = 3_600_000
# The ends of a week, of a short and a long February, of months of 30 and 31 days, and of a year.
EVENINGS = ["2025-01-05", "2025-02-28", "2028-02-28", "2028-02-29", "2025-04-30", "2025-05-30", "2025-12-31"]


def evening_of(day):
    return ((datetime.date.fromisoformat(day) - datetime.date(2025, 1, 1)).days * 24 + 18) * HOUR_MS


def has(variable, value):
    return same(variable, const(bool(value) if variable.sort is Sort.BOOL else Fraction(value)))


def random_run(runner, draw):
    """Each step's state before it, its inputs, and the goals that it reaches."""
    end = runner.start(evening_of(draw.choice(EVENINGS)))
    steps = []
    for _ in range(STEPS):
        vector = tuple(float(draw.randint(int(low), int(high))) for low, high in runner.ranges)
        extension = runner.extend(end, [(1, vector)])
        if extension.end is not end:
            steps.append((end, vector, extension.reached))
            end = extension.end
    return steps


def is_a_path(system, runner, steps, goals, last_step_off_by=0):
    query = Query(system.theory, ample())
    query.add([*system.start, *system.faults.variables])
    slots = {variable: slot for variable, slot in runner.program.state.items() if variable in system.next}
    for frame, (before, vector, reached) in enumerate(steps):
        state = {variable: before.work[slot] for variable, slot in slots.items()}
        if frame == len(steps) - 1:
            state[system.net.stores[0].expr] += last_step_off_by
        for total in system.counted_totals:
            state[total.count] = Fraction(before.work[runner.program.state[total.memory.var]]) / total.portion
        state |= system.time.at(runner.time_of(before))
        inputs = dict(zip((declared.expr for declared in system.net.inputs), vector, strict=True))
        query.add([has(variable, value) for variable, value in (state | inputs).items()], frame)
        query.add([*system.allowed, *system.structural], frame)
        query.add([system.reaches[goal] for goal in goals if goal in reached], frame)
        system.advance(query, system.state, frame)
    return query.possible()


@pytest.mark.parametrize("seed", first(8, range(60)))
def test_a_run_is_a_path_of_the_whole_and_of_each_part(seed):
    text = RandomNetWithAPast(seed, finite=True).text()
    question = Question(parse_net(text).net.bind(), advice=False, faults=FaultScope(1))
    runner = Runner(question)
    system = TransitionSystem(question, ample())
    localiser = Localiser(system)
    draw = random.Random(seed)
    goals = range(len(system.goals))
    for _ in range(3):
        steps = random_run(runner, draw)
        assert is_a_path(system, runner, steps, goals), text
        if steps:
            assert not is_a_path(system, runner, steps, goals, last_step_off_by=100), text
        goal = draw.choice(goals)
        for part in localiser.parts_around(goal):
            assert is_a_path(localiser.system_of(part, goal), runner, steps, [goal]), text
