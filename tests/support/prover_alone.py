"""Runs the prover with no refuter beside it, whose runs would overrule a wrong proof and so hide it.

On a false property the prover never ends by itself, and to stop it early would make any test of it pass. So it is first
given all the time that it needs to prove what is true, and then some more processor time to go wrong in.
"""

import time

from cpn.check.budget import Budget
from cpn.check.fault_scope import FaultScope
from cpn.check.goal_queue import GoalQueue
from cpn.check.messages import Finding
from cpn.check.question import Question
from cpn.check.symbolic.prover import prove
from cpn.check.symbolic.transition_system import TransitionSystem
from dsl.build import parse_net

GENEROUS_SECONDS = 200  # only a test that fails uses them up


def proved_alone(net, *, must_prove, extra_cpu_seconds, faults=0, zone=None):
    """The names of the goals proved out of reach. It fails the test unless those in `must_prove` are among them."""
    assert must_prove, "with nothing to prove, a prover that did nothing would pass"
    question = Question(net.bind(), advice=False, faults=FaultScope(faults), zone=zone)
    goals = question.goals()
    proved = set()
    stop_at = None

    def receive(message):
        nonlocal stop_at
        if isinstance(message, Finding):
            assert not message.reached
            proved.add(goals[message.goal].name)
        if stop_at is None and proved >= must_prove:
            stop_at = time.thread_time() + extra_cpu_seconds

    def has_had_its_chance():
        return stop_at is not None and time.thread_time() > stop_at

    prove(question, GoalQueue(goals, bytearray(len(goals)), receive), Budget(GENEROUS_SECONDS, has_had_its_chance))
    assert proved >= must_prove, f"the prover did not prove {sorted(must_prove - proved)}"
    return proved


def ample():
    return Budget(GENEROUS_SECONDS)


def system_of(text):
    """The transition system of a net, for the tests of single methods. Its first goal is the net's first property."""
    return TransitionSystem(Question(parse_net(text).net.bind(), advice=False), ample())
