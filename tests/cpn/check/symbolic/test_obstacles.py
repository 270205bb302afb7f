"""An `unknown` tells the state that stands in the way."""

import adhec
from adhec.render.json.proof import verification_json
from adhec.render.text.proof import describe_verification
from adhec.studies.verify import Verification
from cpn.check.answer import Answer, PropertyVerdict
from cpn.check.budget import Budget
from cpn.check.goal_queue import GoalQueue
from cpn.check.messages import ObstacleFound
from cpn.check.question import Question
from cpn.check.symbolic import prover
from cpn.check.symbolic.obstacles import find_obstacle
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.model.verdict import Verdict
from dsl.build import parse_net
from tests.support.prover_alone import GENEROUS_SECONDS, ample, system_of

# Only at 06:30 on a Monday with less than 39 kWh does the next step break it. The pump has nothing to do with that.
CAR = """step 30 min
input wanted : bool
store car : kWh = 40 kWh in 38 kWh .. 40 kWh
flow charge : -> car = clamp((40 kWh - car) / dt, 0, 2 kW)
place pump_off = 1
place pump_on
transition start : pump_off -> pump_on when wanted after 1 h
always ready : weekday() != 1 or not during(07:00, 07:30) or car >= 40 kWh
"""


def obstacle_of(text):
    return find_obstacle(ProvedInvariants(system_of(text)), 0, ample())


def test_it_is_the_last_good_state_in_the_nets_words():
    obstacle = obstacle_of(CAR)
    [fact] = obstacle.facts
    name, level, unit = fact.replace("=", "").split()
    assert (obstacle.when, obstacle.steps, name, unit) == ("at 06:30 on a Monday", 1, "car", "kWh")
    assert 38 <= float(level) < 39


def test_its_lemma_is_in_the_language():
    obstacle = obstacle_of(CAR)
    assert obstacle.ruled_out_by.startswith("not during(06:30, 07:00) or car > 38")
    assert adhec.parse(f"{CAR}lemma helps : {obstacle.ruled_out_by}").verify(timeout=GENEROUS_SECONDS).holds


def test_there_is_none_where_the_property_is_plainly_true():
    assert obstacle_of("step 1 h\ninput load : kW in 0 .. 5 kW\nalways small : load < 6 kW") is None


def test_the_prover_sends_it_when_its_time_is_nearly_up(monkeypatch):
    monkeypatch.setattr(prover, "_SHARE_FOR_OBSTACLES", 1)
    monkeypatch.setattr(prover, "_MOST_SECONDS_FOR_OBSTACLES", GENEROUS_SECONDS)
    question = Question(parse_net(CAR).net.bind(), only=frozenset(["ready"]), advice=False)
    messages = []
    prover.prove(question, GoalQueue(question.goals(), bytearray(1), messages.append), Budget(GENEROUS_SECONDS))
    assert [message.obstacle.when for message in messages if isinstance(message, ObstacleFound)] == [
        "at 06:30 on a Monday"
    ]


def test_the_result_shows_it_and_says_what_to_do():
    verdicts = [
        PropertyVerdict("ready", "always", Verdict.UNKNOWN, "no proof found", obstacle=obstacle_of(CAR)),
        PropertyVerdict("bounds:car", "bounds", Verdict.UNKNOWN, "no proof found"),
    ]
    verification = Verification(adhec.parse(CAR)._case, Answer(verdicts, []))
    text = describe_verification(verification)
    assert "At 06:30 on a Monday, with car = 38" in text
    assert "It is not shown that this state cannot occur." in text
    assert "  lemma helps : not during(06:30, 07:00) or car > 38" in text
    assert "A longer --timeout may decide bounds:car." in text
    assert verification_json(verification)["properties"][0]["obstacle"]["when"] == "at 06:30 on a Monday"
