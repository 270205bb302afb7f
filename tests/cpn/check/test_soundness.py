"""The verifier proves nothing false. It is held against what is known without it: listed states, and random runs.

In each test it must also give definite answers, so that `unknown` cannot pass for caution.
"""

import random
import re
import time

import numpy as np
import pandas as pd
import pytest

import adhec
import nets
from cpn.check import portfolio
from cpn.check.question import Question
from cpn.model.arithmetic import to_float
from cpn.model.sort import Sort
from cpn.model.verdict import Verdict
from dsl.build import parse_net
from dsl.diagnostics import Span
from dsl.tools.mutation.change import ChangeKind
from dsl.tools.mutation.rules import rules_of
from tests.support.exhaustive import Exhaustive
from tests.support.hard_nets import HARD
from tests.support.prover_alone import GENEROUS_SECONDS, proved_alone
from tests.support.random_nets import RandomNet, RandomNetWithAPast
from tests.support.tiers import all_but, first

FINITE_SEEDS = (2, 3, 4, 6, 8, 11, 13, 14, 15, 17, 23, 24, 25, 27, 28, 29)  # those whose states are quickly listed
MUTATED_NETS = ["island", "endless_run_mended", "load_following", "adhec", "stuck_stopping_mended"]
FAILING_HARD_NETS = [name for name, hard in HARD.items() if hard.failing]


def net_of(text):
    return parse_net(text, library=nets.LIBRARY).net


def random_inputs(net, draw):
    """150 rows, held for random times from a random time of day. A quarter of the values are at each end of the range."""
    binding = net.bind()
    holds = draw.integers(1, draw.choice([2, 8, 200]), 150)
    times = pd.to_datetime((np.cumsum(holds) + draw.integers(0, 1440)) * binding.step_ms, unit="ms")
    columns = {}
    for declared in net.inputs:
        low = 0 if declared.low is None else to_float(binding.value(declared.low))
        high = 1 if declared.high is None else to_float(binding.value(declared.high))
        values = np.clip(draw.uniform(1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low, len(holds)), low, high)
        columns[declared.name] = values if declared.expr.sort is Sort.REAL else values.round()
    return pd.DataFrame(columns, times)


def reached_by_random_runs(text, seed, runs):
    """The properties that some run within the assumptions breaks, and the `reachable` ones that it meets."""
    model = adhec.parse(text)
    net = net_of(text)
    draw = np.random.default_rng(seed)
    reached = set()
    for _ in range(runs):
        run = model.simulate(random_inputs(net, draw))
        if not any("which proofs assume" in warning for warning in run.warnings):
            entries = [*run.summary["properties"], *run.summary.get("lemmas", [])]
            reached |= {entry["name"] for entry in entries if "step" in entry}
    return reached


@pytest.mark.parametrize("seed", first(3, FINITE_SEEDS))
def test_verdicts_equal_exhaustive_search(seed):
    text = RandomNet(seed, finite=True).text()
    oracle = Exhaustive(net_of(text))
    wanted = oracle.verdicts(most_states=2000)

    proof = adhec.parse(text).verify(timeout=GENEROUS_SECONDS)
    assert proof.properties["verdict"].to_dict() == wanted, text
    called_dead = re.findall(r"transition `(\w+)`.*never fire", "\n".join(proof.warnings))
    assert oracle.fired.isdisjoint(called_dead)

    proved = proved_alone(oracle.net, must_prove=set(wanted) - oracle.reached, extra_cpu_seconds=0.5)
    assert proved.isdisjoint(oracle.reached), text


@pytest.mark.thorough
@pytest.mark.parametrize("batch", range(3))
def test_no_random_run_breaks_a_proved_property(batch):
    breaks = 0
    for seed in range(batch * 6, batch * 6 + 6):
        text = RandomNet(seed).text()
        reached = reached_by_random_runs(text, seed, runs=12)
        # The flows into and out of the tank are clamped, so neither can be negative while the tank is within bounds.
        proved = proved_alone(net_of(text), must_prove={"forward:fill"}, extra_cpu_seconds=0.8)
        assert proved.isdisjoint(reached), text
        breaks += len(reached)
    assert breaks > 5


@pytest.mark.parametrize("batch", first(1, range(5)))
def test_no_random_run_breaks_a_proved_property_of_the_past_or_the_calendar(batch):
    breaks = 0
    for seed in range(batch * 4, batch * 4 + 4):
        text = RandomNetWithAPast(seed, finite=seed % 2 == 0).text()
        reached = reached_by_random_runs(text, seed, runs=12)
        proved = proved_alone(net_of(text), must_prove={"forward:fill"}, extra_cpu_seconds=1, faults=1)
        assert proved.isdisjoint(reached), text
        breaks += len(reached)
    assert breaks > 5


def mutants(text):
    """The text with each of the changes that `verify --mutants` makes to it."""
    checked = parse_net(text, library=nets.LIBRARY)
    rules = [rule for rule in rules_of(checked.analysis, checked.net.bind()) if not rule.in_library]
    whole = Span(rules[0].statement.span.source, 0, len(text))
    # A weight can double the tokens on each lap. The simulator then gives up on a step that does settle in the end.
    changes = [change for rule in rules for change in rule.changes if change.kind is not ChangeKind.WEIGHT_UP]
    return [change.made_in(whole).text for change in changes]


def broken_mutants(text, most):
    """Some mutants, each with the goals that random runs reach in it, and those of them that they do not in the net."""
    candidates = mutants(text)
    random.Random(0).shuffle(candidates)
    reached_anyway = reached_by_random_runs(text, seed=0, runs=4)
    found = []
    for mutant in candidates:
        reached = reached_by_random_runs(mutant, seed=0, runs=4)
        if reached - reached_anyway:
            found.append((mutant, reached, reached - reached_anyway))
        if len(found) == most:
            break
    return found


def cpu_seconds_to_prove(net, names):
    began = time.thread_time()
    proved_alone(net, must_prove=names, extra_cpu_seconds=0)
    return time.thread_time() - began


@pytest.mark.parametrize("name", first(1, MUTATED_NETS))
def test_a_mutant_that_a_run_breaks_is_never_proved(name):
    text = (nets.NETS | nets.GALLERY)[name].read_text(encoding="utf-8")
    broken = broken_mutants(text, most=3)
    assert len(broken) >= 2

    # The prover does prove these properties of the sound net. On each mutant it gets twice the time that this took.
    broken_properties = set().union(*(newly_reached for _, _, newly_reached in broken))
    effort = 2 * cpu_seconds_to_prove(net_of(text), broken_properties)
    for mutant, reached, newly_reached in broken:
        # No mutation can break this property, so a prover that is at work must prove it.
        net = net_of(f"{mutant}\nvalue untouched : int = 1\nalways still_true : untouched == 1\n")
        proved = proved_alone(net, must_prove={"still_true"}, extra_cpu_seconds=effort)
        assert proved.isdisjoint(reached), mutant

        question = Question(net.bind(), only=frozenset(newly_reached), advice=False, polish=False)
        answer = portfolio.verify(question, GENEROUS_SECONDS)
        assert set(answer.names_with(Verdict.FAILS)) == newly_reached, mutant


@pytest.mark.parametrize("name", all_but(["curve over its rating"], FAILING_HARD_NETS))
@pytest.mark.thorough
def test_the_prover_alone_proves_all_but_the_failing_properties(name):
    text, failing = HARD[name]
    net = net_of(text)
    properties = {goal.name for goal in Question(net.bind(), advice=False).goals() if goal.kind != "finite"}
    proved = proved_alone(net, must_prove=properties - failing, extra_cpu_seconds=0.6)
    assert proved.isdisjoint(failing)
