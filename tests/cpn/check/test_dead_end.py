"""Nothing holds while a run can get to a state that allows no input, and a state that no run gets to does no harm."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import adhec
from adhec.render.text.safe_values import describe_safe_values
from adhec.studies.safe_values import find_safe_values
from cpn.check import portfolio
from cpn.check.goal_queue import GoalQueue
from cpn.check.question import Question
from cpn.check.symbolic.dead_ends import tell_possible_dead_end
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.model.verdict import Verdict
from dsl.build import parse_net
from tests.support.prover_alone import GENEROUS_SECONDS, ample, system_of
from tests.support.tiers import first

BASE = "step 1 h\ninput x : real in 0 .. 10\nalways in_range : x <= 10\n"  # so a net's own lines begin at 4
DRAINING = "store s : kWh = 40 kWh\nflow drain : s -> = 1 kW\n"
# `level` starts at 5, can be anything from 1 to 9, and nothing else.
TANK = """store s : kWh = 5 kWh in 0 .. 9 kWh
flow drain : s -> = min(x * 1 kW, s / dt)
flow fill : -> s = min(1 kW, (9 kWh - s) / dt)
let level = s / 1 kWh
"""
LATCH = "place open = 1\nplace shut\ntransition close : open -> shut when {}\nassume x > 11 or not shut\n"

# Each with a part of what is said of the state, and the lines that clash.
DEAD_ENDS = {
    "calendar": ("assume x > 5 or month() != 2\nassume x < 5 or weekday() != 3", "Wednesday in February", [4, 5]),
    "store": (DRAINING + "assume x * 1 kWh <= s", "s = -1 kWh", [2, 6]),
    "moving range": (DRAINING + "input y : kWh in 0 .. s", "s = -1 kWh", [6]),
    "place": (LATCH.format("x > 9 for 5 h"), "shut marked", [2, 7]),
    "sliver": (LATCH.format("x > 3.14159 and x < 3.1416"), "shut marked", [2, 7]),
    "previous": ("assume x > previous(x)", "previous(x) = 10", [2, 4]),
    "lasted": ("assume lasted(x > 1) <= 3 h", "lasted(x > 1) = 4 h", [4]),
    "starts": ("assume starts(x > 1, 10 h) <= 2", "ago", [4]),
    "whole number": (TANK + "input n : int in 0 .. 9\nassume abs(n - level) < 0.2", "s = ", [9]),
    "product": (TANK + "assume x * level >= 15", "s = 1", [2, 8]),
    "curve": (DRAINING + "assume exp(x) <= s / 1 kWh", "s = 0 kWh", [6]),
    "truth": ("input on : bool\nassume on or not during(03:00, 05:00)\nassume not on\nassume x < 3", "03:00", [5, 6]),
}
NO_DEAD_ENDS = {
    "store": TANK + "assume x <= level",
    "equal": TANK + "assume x == level",
    "narrow": TANK + "assume x > level and x < level + 0.001",
    "two inputs": TANK + "input y : real in 0 .. 10\nassume x + y == level + 3 and abs(x - y) <= 1",
    "place": LATCH.format("x > 10"),
    "previous": "assume abs(x - previous(x)) <= 1",
    "lasted": "assume x <= 1 or lasted(x > 1) < 3 h",
    "starts": "assume x <= 1 or starts(x > 1, 10 h) <= 2",
    "whole number": TANK + "input n : int in 0 .. 9\nassume abs(n - level) <= 0.5",
    "product": TANK + "assume x * (level + 1) == 7",
    "square": TANK + "assume x * x >= level and x * x <= level + 1",
    "curve": TANK + "assume exp(x) >= level + 100",
}


def verified(text, **options):
    return adhec.parse(text).verify(timeout=GENEROUS_SECONDS, **options)


def verdicts(proof):
    return {entry["name"]: entry["verdict"] for entry in proof.summary["properties"]}


def lines_of(dead_end):
    return [int(restriction["origin"].rpartition(":")[2]) for restriction in dead_end["restrictions"]]


def test_a_battery_that_only_drains_is_not_proved_never_flat(cli, shared, tmp_path):
    net = shared / "cases/traps/assume_deadend.cpn"
    ended = cli("verify", net, "--json", "-o", tmp_path / "proof")
    assert ended.status == 3
    assert set(ended.verdicts.values()) == {"unknown"}
    assert ended.json["dead_end"]["when"] == "at 17:00"
    assert lines_of(ended.json["dead_end"]) == [4, 5]
    assert "no input is allowed at 17:00" in ended.err
    assert "These cannot be met together" in (tmp_path / "proof/report.html").read_text()


@pytest.mark.parametrize("name", first(1, list(DEAD_ENDS)))
def test_a_dead_end_is_told_with_the_fewest_lines_that_clash(name):
    text, state, lines = DEAD_ENDS[name]
    proof = verified(BASE + text)
    assert set(verdicts(proof).values()) == {"unknown"}
    dead_end = proof.summary["dead_end"]
    assert dead_end["clash_proved"]
    assert dead_end["steps"] is not None
    assert lines_of(dead_end) == lines
    assert state in str(proof).splitlines()[0]


@pytest.mark.parametrize("name", first(1, list(NO_DEAD_ENDS)))
def test_a_dead_end_that_no_run_gets_to_spoils_no_proof(name):
    proof = verified(BASE + NO_DEAD_ENDS[name])
    assert proof.holds
    assert "dead_end" not in proof.summary


@pytest.mark.thorough
def test_only_a_run_that_breaks_a_property_gives_a_verdict():
    claims = "never low : s < 20 kWh\nreachable beyond : s < -5 kWh\nreachable half : s < 30 kWh\n"
    late = "place early = 1\nplace late\ntransition turn : early -> late when s < -5 kWh\n"
    proof = verified(BASE + DRAINING + "assume x * 1 kWh <= s\n" + claims + late)
    assert [name for name, verdict in verdicts(proof).items() if verdict != "unknown"] == ["low"]
    assert verdicts(proof)["low"] == "fails"
    assert proof.summary["dead_end"]["steps"] == 41
    assert proof.warnings == [
        "nothing is proved, since no input is allowed with s = -1 kWh (net.cpn:2, net.cpn:6)",
    ]


@pytest.mark.thorough
def test_an_input_that_is_not_found_is_not_taken_for_granted():
    proof = verified(BASE + "store s : kWh = 5 kWh\nassume x * x * 1 kWh == s")
    assert set(verdicts(proof).values()) == {"unknown"}
    assert not proof.summary["dead_end"]["clash_proved"]
    assert "no allowed input was found with s = 5 kWh" in str(proof)


def test_a_dead_end_that_is_not_ruled_out_is_told_as_that():
    system = system_of(BASE + LATCH.format("x > 9 for 5 h"))
    messages = []
    queue = GoalQueue(system.goals, bytearray(len(system.goals)), messages.append)
    tell_possible_dead_end(ProvedInvariants(system), queue, ample())
    [message] = messages
    assert message.dead_end.summary == "no input is allowed with shut marked, which is not ruled out"
    assert not message.dead_end.is_reached


@pytest.mark.thorough
def test_a_dead_end_behind_a_fault_counts_only_with_that_fault():
    net = BASE + "fault trips\n" + LATCH.format("trips")
    assert verified(net, only="in_range").holds
    proof = verified(net, only="in_range", faults=1)
    assert verdicts(proof) == {"in_range": "unknown"}
    assert not proof.summary["properties"][0]["cut_sets_complete"]


@pytest.mark.thorough
@pytest.mark.parametrize(("sort", "ends"), [("real", (7, 5)), ("int", (Fraction(1, 5), Fraction(4, 5)))])
def test_an_empty_range_from_a_site_gives_no_verdict(sort, ends):
    net = parse_net(f"step 1 h\ninput y : {sort} in 0 .. 9\nalways broken : y < 0").net
    answer = portfolio.verify(Question(net.bind(), {"y": ends}), GENEROUS_SECONDS, stop_at_failure=True)
    assert {judged.verdict for judged in answer.verdicts} == {Verdict.UNKNOWN}
    assert [restriction.origin for restriction in answer.dead_end.restrictions] == ["net.cpn:2"]


def test_a_net_without_assumptions_gets_no_further_goal():
    question = Question(parse_net(BASE).net.bind(), advice=False)
    assert [goal.name for goal in question.goals()] == ["in_range", "settles"]


# --find


@pytest.mark.thorough
def test_no_value_is_safe_for_leaving_no_input(shared):
    case = adhec.load(shared / "cases/traps/find_vacuous.cpn")._case
    found = find_safe_values(case, "base", 10 * GENEROUS_SECONDS, between=("0 kW", "12 kW"))
    assert found.safe == []
    for trial in found.trials:
        assert (trial.dead_end is not None) == (trial.value > 6)
    assert "At 12 kW, nothing is proved, since no input is allowed at 02:00" in describe_safe_values(found)


@pytest.mark.thorough
def test_a_dead_end_between_the_values_tried_splits_the_interval():
    net = BASE + "param p : int = 0\nassume x > 11 or p != 5 or not during(02:00, 03:00)"
    low, high = adhec.parse(net).find("p", between=("0", "16"), timeout=GENEROUS_SECONDS)["safe"]
    assert (low["high"], high["low"]) == (4, 6)
    assert low["proved_throughout"]
    assert low["above"]["dead_end"]["clash_proved"]


@pytest.mark.thorough
@pytest.mark.parametrize(
    "text", ["input y : real in 0 .. abs(p) - 0.1", "assume abs(p) >= 0.1 or lasted(x >= 0) < 2 h"]
)
def test_an_interval_is_not_proved_if_some_of_its_values_leave_no_input(text):
    net = parse_net(f"{BASE}param p = 1\n{text}").net
    question = Question(net.bind(), free={"p": (Fraction(-1), Fraction(1))}, advice=False)
    answer = portfolio.verify(question, GENEROUS_SECONDS, stop_at_failure=True)
    assert not answer.all_hold
    assert abs(answer.suspect["p"]) < Fraction(1, 10)
    narrower = replace(question, free={"p": (Fraction(1, 2), Fraction(1))})
    assert portfolio.verify(narrower, GENEROUS_SECONDS, stop_at_failure=True).all_hold


# Other ways in which a run ends early

HALTS = {
    "settles": "place a = 1\ntransition spin : a -> a when s < 35 kWh",
    "finite:y": "output y : real = 1 kWh / (s - 35 kWh)",
    "finite:leak": "store t : kWh = 0\nflow leak : t -> = 1 kW * 1 kWh / (s - 35 kWh)",
}


@pytest.mark.parametrize("halt", first(1, list(HALTS)))
def test_only_does_not_hide_what_ends_every_run(halt):
    proof = verified(f"{BASE}{DRAINING}never flat : s < 10 kWh\n{HALTS[halt]}", only="flat")
    assert not proof.holds
    assert verdicts(proof) == {"flat": "holds", halt: "fails"}
    assert any(f"`{halt}` cannot go on" in warning for warning in proof.warnings)


def test_only_shows_nothing_more_if_no_run_ends():
    assert verdicts(verified(BASE + "output y : real = 1 / (x + 1)", only="in_range")) == {"in_range": "holds"}


# Against a search of all states


def random_net(seed):
    """A net in whole numbers, and whether plain Python finds a dead end in it."""
    draw = random.Random(seed)
    top, start, weight, least, most = (draw.randint(*ends) for ends in ((4, 9), (0, 4), (1, 3), (0, 6), (3, 10)))
    banned, hour = draw.randint(0, 3), draw.randint(0, 3)
    text = f"""step 6 h
input n : int in 0 .. 3
let k : int = min({top}, max(0, previous(k, {start}) + n - 1))
assume {weight} * n + previous(k, {start}) >= {least}
assume 2 * n + previous(k, {start}) <= {most}
assume n != {banned} or not during({6 * hour:02}:00, {6 * hour + 1:02}:00)
always in_range : n <= 3
"""
    states = [(start, quarter) for quarter in range(4)]
    for k, quarter in states:  # the list grows as it is read
        allowed = [n for n in range(4) if weight * n + k >= least and 2 * n + k <= most]
        allowed = [n for n in allowed if n != banned or quarter != hour]
        if not allowed:
            return text, True
        states += {(min(top, max(0, k + n - 1)), (quarter + 1) % 4) for n in allowed}.difference(states)
    return text, False


@pytest.mark.thorough
def test_random_nets_hold_just_if_a_search_of_all_states_finds_no_dead_end():
    nets = list(map(random_net, range(8)))
    assert {has_dead_end for _, has_dead_end in nets} == {False, True}
    for text, has_dead_end in nets:
        assert verified(text).holds != has_dead_end, text
