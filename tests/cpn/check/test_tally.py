"""The tally turns the workers' messages into verdicts, and takes nothing for a proof that is not one."""

import pickle
from fractions import Fraction
from itertools import permutations
from typing import get_args

import pytest

from cpn.check.answer import Obstacle
from cpn.check.dead_end import DeadEnd
from cpn.check.messages import (
    AssumptionsChecked,
    BoundAtLeast,
    DeadEndFound,
    DepthSearched,
    Finding,
    Message,
    ObstacleFound,
    ProofLogged,
    ProvedRobust,
    ReachedByRounding,
    RoundingSeen,
    SamplingDone,
    ShrinkingDone,
    ShrinkingStarted,
    StatesListed,
    SuspectParams,
    TiesBlamed,
    TiesSearched,
)
from cpn.check.proof_log import GoalsExcluded
from cpn.check.question import Question
from cpn.check.tally import Tally
from cpn.check.ties import Tie
from cpn.check.witness import Witness
from cpn.model.verdict import Verdict
from dsl.build import parse_net

NET = """step 1 h
input load : kW in 0 .. 5 kW
assume load > 1 kW
always small : load < 9 kW
reachable large : load > 4 kW
"""
SMALL, LARGE, SETTLES, DEAD_END = range(4)  # the goals
TIE = Tie("a + b < c", "start", "net.cpn:3")
BY_ROUNDING = ReachedByRounding(SMALL, "search for ties", Witness(1), (TIE,))
ONE_OF_EACH_KIND = [
    Finding(SMALL, reached=True, method="simulation", witness=Witness(2)),
    DepthSearched(3, [SMALL]),
    ObstacleFound(SMALL, Obstacle("at 06:30", ["car = 39 kWh"], 1, "car > 39 kWh")),
    StatesListed(10),
    BoundAtLeast(SMALL, 4),
    ProofLogged([GoalsExcluded(("safe",), k=2)]),
    SamplingDone(),
    AssumptionsChecked(satisfiable=True),
    DeadEndFound(DeadEnd("at 17:00")),
    ShrinkingStarted(SMALL),
    ShrinkingDone(SMALL),
    SuspectParams({"limit": Fraction(1, 3)}),
    ProvedRobust(SMALL),
    TiesBlamed(SMALL, (TIE,)),
    RoundingSeen(SMALL),
    BY_ROUNDING,
    TiesSearched(SMALL),
]


def tally_of(*messages, rounding=False):
    question = Question(parse_net(NET).net.bind(), advice=False, rounding=rounding)
    tally = Tally(question, question.goals())
    for message in messages:
        tally.take(message)
    return tally


def proof(goal):
    return Finding(goal, reached=False, method="induction")


def run(goal, steps, shortest=False):
    return Finding(goal, reached=True, method="simulation", witness=Witness(steps, shortest=shortest))


def test_every_kind_of_message_crosses_a_pipe_and_is_taken():
    assert {type(message) for message in ONE_OF_EACH_KIND} == set(get_args(Message))
    assert pickle.loads(pickle.dumps(ONE_OF_EACH_KIND)) == ONE_OF_EACH_KIND
    assert tally_of(*ONE_OF_EACH_KIND).suspect == {"limit": Fraction(1, 3)}


def test_an_unknown_message_raises():
    with pytest.raises(TypeError, match="unknown message"):
        tally_of(("finding", proof(SMALL)))


@pytest.mark.parametrize(
    ("finding", "verdict"),
    [
        (proof(SMALL), Verdict.HOLDS),
        (run(SMALL, 2), Verdict.FAILS),
        (proof(LARGE), Verdict.FAILS),
        (run(LARGE, 2), Verdict.HOLDS),
    ],
)
def test_to_reach_a_goal_breaks_an_always_and_meets_a_reachable(finding, verdict):
    assert tally_of(finding, proof(DEAD_END)).verdicts()[finding.goal].verdict is verdict


def test_a_search_without_a_finding_is_unknown_and_says_how_far_it_got():
    small, large, _ = tally_of(DepthSearched(1200, [SMALL]), SamplingDone()).verdicts()
    assert small.verdict is large.verdict is Verdict.UNKNOWN
    assert small.method == "no violation within 1,200 steps; longer runs not all checked"
    assert large.method == "not reached in the runs tried, and no proof found"


@pytest.mark.parametrize("findings", [(proof(SMALL), run(SMALL, 2)), (run(SMALL, 2), proof(SMALL))])
def test_a_run_overrules_a_proof_in_either_order(findings):
    assert tally_of(*findings).verdicts()[SMALL].verdict is Verdict.FAILS


def test_a_later_run_replaces_an_earlier_one_unless_that_is_the_shortest():
    tally = tally_of(run(SMALL, 9), run(SMALL, 2, shortest=True), run(SMALL, 5))
    assert tally.verdicts()[SMALL].witness.steps == 2


def test_nothing_holds_if_no_input_is_allowed():
    tally = tally_of(proof(SMALL), AssumptionsChecked(satisfiable=False))
    assert {judged.verdict for judged in tally.verdicts()} == {Verdict.UNKNOWN}


@pytest.mark.parametrize(
    "awaited",
    [SamplingDone(), AssumptionsChecked(satisfiable=True), ShrinkingDone(SMALL), proof(SETTLES), proof(DEAD_END)],
)
def test_the_verdicts_wait_for_all_that_could_change_them(awaited):
    messages = [ShrinkingStarted(SMALL), run(SMALL, 2), ShrinkingDone(SMALL), run(LARGE, 1), proof(SETTLES)]
    messages += [SamplingDone(), AssumptionsChecked(satisfiable=True), proof(DEAD_END)]
    messages.remove(awaited)
    assert not tally_of(*messages).verdicts_final
    assert tally_of(*messages, awaited).verdicts_final


BLAMED = TiesBlamed(SMALL, (TIE,))


@pytest.mark.parametrize(
    ("messages", "verdict", "robust"),
    [
        ([proof(SMALL), ProvedRobust(SMALL)], Verdict.HOLDS, True),
        ([proof(SMALL), BLAMED, TiesSearched(SMALL)], Verdict.HOLDS, False),
        ([proof(SMALL), BLAMED, RoundingSeen(SMALL), BY_ROUNDING], Verdict.FAILS, None),
        ([proof(SMALL), BLAMED, run(SMALL, 2)], Verdict.FAILS, None),
    ],
)
def test_a_verdict_that_is_cut_short_is_the_final_one_or_unknown(messages, verdict, robust):
    for in_order in permutations(messages):
        for count in range(len(messages) + 1):
            judged = tally_of(proof(DEAD_END), *in_order[:count], rounding=True).verdicts()[SMALL]
            assert judged.verdict in (verdict, Verdict.UNKNOWN)
        assert (judged.verdict, judged.robust) == (verdict, robust)


def test_a_run_by_rounding_that_only_a_timed_search_met_leaves_no_holds_and_no_fails():
    messages = [proof(DEAD_END), proof(SMALL), BLAMED, RoundingSeen(SMALL), TiesSearched(SMALL)]
    judged = tally_of(*messages, rounding=True).verdicts()[SMALL]
    assert judged.verdict is Verdict.UNKNOWN
    assert judged.rounding.ties == (TIE,)
