"""Each run on a zone's real clock is a path through a proof's formulas, in which the clocks change at no other time."""

import datetime
import random
import zoneinfo
from fractions import Fraction

import pytest

from adhec.model.clock_scope import zone_of
from cpn.check.question import Question
from cpn.check.symbolic.concrete_runs import Runner
from cpn.check.symbolic.conditions import same
from cpn.check.symbolic.proof_changes import DAYS_TO_CHANGE, NEXT_KIND
from cpn.check.symbolic.proof_time import THE_MONTH, THE_WEEKDAY, TICK
from cpn.check.symbolic.smt import Query
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import const, eq, le
from cpn.model.sort import Sort
from dsl.build import parse_net
from tests.support.prover_alone import ample
from tests.support.tiers import first

# Every word that reads the clock is remembered, so that the state after a step tells what the step read.
WORDS = [
    "during(02:00, 02:30)",
    "until(00:00) / 1 min",
    "until(02:30) / 1 min",
    "until(23:30) / 1 min",
    "total(true, 15 min) / 1 min",
    "total(true, 2 h) / 1 min",
    "total(true, day) / 1 min",
    "total(true, week) / 1 min",
    "total(true, month) / 1 min",
    "peak(month() + weekday(), day)",
]
STEPS = 6
CASES = [
    ("Europe/Berlin", 2025, "30 min"),
    ("Australia/Lord_Howe", 2025, "2 h"),  # by half an hour
    ("America/Santiago", 2025, "45 min"),  # at midnight
    ("America/St_Johns", 2009, "15 min"),  # back from 00:01 on 1 November, into October
    ("America/Havana", 2025, "1 h"),  # back to midnight
    ("Pacific/Chatham", 2025, "1 h"),  # at 02:45
    ("Pacific/Apia", 2011, "6 h"),  # it skipped 30 December, and gave up summer time later
    ("Africa/Casablanca", 2025, "24 h"),  # on no fixed date
    ("America/Sao_Paulo", 2018, "7 h"),
    ("Antarctica/Troll", 2025, "1410 min"),  # by two hours
    ("America/Nuuk", 2025, "168 h"),
    ("Europe/Berlin", 2025, "4800 h"),  # two changes in one step
]


def question_for(name, year, step):
    lines = [f"step {step}", *(f"output word{index} = previous({word})" for index, word in enumerate(WORDS))]
    return Question(parse_net("\n".join(lines)).net.bind(), advice=False, zone=zone_of(name, year))


def has(variable, value):
    exact = bool(value) if variable.sort is Sort.BOOL else Fraction(value).limit_denominator(1000)
    return same(variable, const(exact))


def is_a_path(system, runner, start):
    query = Query(system.theory, ample())
    query.add(system.start)
    end = start
    for frame in range(STEPS):
        state = {variable: end.work[slot] for variable, slot in runner.program.state.items() if variable in system.next}
        state |= system.time.at(runner.time_of(end))
        query.add([*system.structural, *(has(variable, value) for variable, value in state.items())], frame)
        system.advance(query, system.state, frame)
        end = runner.extend(end, [(1, ())]).end
        assert end.step == frame + 1
    return query.possible()


@pytest.mark.parametrize("case", first(1, CASES))
def test_a_run_across_each_change_is_a_path(case):
    question = question_for(*case)
    runner = Runner(question)
    system = TransitionSystem(question, ample())
    draw = random.Random(1)
    for change in (*question.zone.changes[:3], question.zone.changes[-1]):
        ahead = int(draw.uniform(0.5, 3) * runner.step_ms)
        start = runner.start(runner.clock.time_before(change, change.local_time - ahead))
        assert is_a_path(system, runner, start), change


@pytest.mark.parametrize("case", first(2, CASES))
def test_the_clock_of_a_run_is_that_of_the_standard_library(case):
    runner = Runner(question_for(*case))
    change = runner.clock.zone.changes[0]
    start = runner.start(runner.clock.time_before(change, change.local_time - 2 * runner.step_ms))
    schedule = runner._schedule(start, [(2, ()), (STEPS - 2, ())])
    for count in range(STEPS):
        instant = runner.clock.instant(start.start_time) + count * runner.step_ms
        moment = datetime.datetime.fromtimestamp(instant / 1000, zoneinfo.ZoneInfo(case[0]))
        shown = moment.replace(tzinfo=datetime.UTC).timestamp() * 1000
        assert schedule.clock_at(count, runner.step_ms).local_time == shown


@pytest.fixture(scope="module")
def berlin():
    return TransitionSystem(question_for("Europe/Berlin", 2025, "1 h"), ample())


@pytest.mark.parametrize(
    ("condition", "is_possible"),
    [
        (eq(THE_MONTH, 3) & eq(THE_WEEKDAY, 7) & eq(TICK, 1), True),
        (eq(THE_MONTH, 10) & eq(THE_WEEKDAY, 7) & eq(TICK, 2), True),
        (eq(THE_MONTH, 3) & eq(TICK, 2), False),
        (eq(THE_MONTH, 1), False),
        (eq(THE_WEEKDAY, 3), False),
        (le(3, TICK), False),
    ],
)
def test_the_clocks_change_only_when_they_do_in_the_zone(berlin, condition, is_possible):
    query = Query(berlin.theory, ample())
    query.add([*berlin.structural, condition, ~eq(berlin.next[NEXT_KIND], NEXT_KIND)])
    assert query.possible() is is_possible


def test_the_next_change_is_months_away(berlin):
    query = Query(berlin.theory, ample())
    query.add([*berlin.structural, ~eq(berlin.next[NEXT_KIND], NEXT_KIND)])
    assert not query.possible((le(berlin.next[DAYS_TO_CHANGE], 140), 0))
    assert query.possible((eq(berlin.next[DAYS_TO_CHANGE], 147), 0))  # from 31 October to 27 March


@pytest.mark.parametrize("case", first(1, CASES))
def test_each_step_keeps_the_facts_of_the_time(case):
    system = TransitionSystem(question_for(*case), ample())
    query = Query(system.theory, ample())
    query.add(system.structural)
    query.link(((variable, system.next[variable]) for variable in system.time.next), 0)
    for fact in system.theory.linear(system.time.facts):
        assert not query.possible((~fact, 1)), fact


def test_a_net_that_does_not_read_the_clock_has_the_same_formulas_in_a_zone():
    binding = parse_net("step 2 h\ninput on : bool\nnever long : lasted(on) > 9 h").net.bind()
    steady = TransitionSystem(Question(binding), ample())
    zoned = TransitionSystem(Question(binding, zone=zone_of("Europe/Berlin")), ample())
    assert (zoned.next, zoned.start) == (steady.next, steady.start)
