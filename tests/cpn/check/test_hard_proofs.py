"""Nets whose verdicts are known from a hand argument, which each states in its first lines."""

from pathlib import Path

import pytest

import adhec
from cpn.check.goal_queue import GoalQueue
from cpn.check.question import Question
from cpn.check.symbolic.refuter import Refuter
from dsl.build import parse_net
from tests.support.prover_alone import GENEROUS_SECONDS, ample, proved_alone
from tests.support.tiers import all_but, beyond_ci, first, leaving_out_of_ci

THIN_MARGINS = Path(__file__).parent / "thin_margins"
# Each net's property, and its param as it is written and just past the margin.
JUST_PAST = {
    "standby_pump": ("floods", "rim = 9.05", "rim = 8.95"),
    "running_permit": ("permitted", "permit = 103", "permit = 102"),
    "head_pond": ("overtops", "crest = 4.02", "crest = 3.98"),
    "twin_batteries": ("balanced", "spread = 2.26", "spread = 2.24"),
    "round_robin": ("served", "patience = 23", "patience = 22"),
    "water_tower": ("fire_reserve", "volume = 351", "volume = 349"),
    "cold_store": ("cold", "warmest = 5.32", "warmest = 5.30"),
    "ramp_limiter": ("never_flat", "capacity = 7.55", "capacity = 7.45"),
    "legionella": ("disinfected", "longest = 171", "longest = 170"),
    "buffer_tank": ("short_cycles", "window = 65", "window = 66"),
}
CASES = ["deadline", "eta_soc", "ev_only", "quarter_budget", "quarters_left", "share", "starts", "starts_spaced"]


def failing(model, **options):
    """The names of the properties that fail. All others must be proved."""
    verdicts = model.verify(timeout=GENEROUS_SECONDS, **options).properties["verdict"]
    assert "unknown" not in set(verdicts)
    return list(verdicts[verdicts == "fails"].index)


def text_of(name, *, past_the_margin=False):
    _, safe, unsafe = JUST_PAST[name]
    text = (THIN_MARGINS / f"{name}.cpn").read_text(encoding="utf-8")
    return text.replace(f"param {safe}", f"param {unsafe}") if past_the_margin else text


@pytest.mark.parametrize("name", leaving_out_of_ci(["legionella", "ramp_limiter"], first(2, list(JUST_PAST))))
def test_a_thin_margin_is_proved_and_fails_just_past_it(name):
    faults = 1 if "fault " in text_of(name) else None
    assert failing(adhec.parse(text_of(name)), faults=faults) == []
    assert failing(adhec.parse(text_of(name, past_the_margin=True)), faults=faults) == [JUST_PAST[name][0]]


@pytest.mark.parametrize("name", beyond_ci(5, list(JUST_PAST)))
def test_the_prover_alone_proves_nothing_past_the_margin(name):
    net = parse_net(text_of(name, past_the_margin=True)).net
    assert JUST_PAST[name][0] not in proved_alone(net, must_prove={"settles"}, extra_cpu_seconds=6, faults=1)


@pytest.mark.parametrize("step", first(1, [None, "1 min"]))
@pytest.mark.parametrize("name", all_but(["eta_soc", "starts", "starts_spaced", "quarter_budget"], CASES))
def test_the_shared_cases(shared, name, step):
    expected = ["twenty"] if name == "quarters_left" else []
    if (name, step) == ("ev_only", "1 min"):  # the car drives off at 07:00, and is to be full until 07:30
        expected = ["ev_ready"]
    assert failing(adhec.load(shared / f"cases/proofs/{name}.cpn").set(step=step)) == expected


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "expected"), [("house", []), ("minigrid", ["vital_lost"])])
def test_the_shared_plants(shared, name, expected):
    """Each start of the minigrid's sets costs the battery more than their shortest run gives back."""
    assert failing(adhec.load(shared / f"cases/plants/{name}.toml")) == expected


def test_a_run_that_needs_a_date_is_shown_and_replayed_on_it():
    model = adhec.parse(
        "step 1 h\ninput on : bool\nnever july_sunday : month() == 7 and weekday() == 7 and lasted(on) >= 3 h"
    )
    proof = model.verify(timeout=GENEROUS_SECONDS)
    run = proof.witness("july_sunday")
    assert (run.index[-1].month, run.index[-1].day_name()) == (7, "Sunday")
    assert f"Sun {run.index[-1].date()}" in str(proof)
    assert "step" in model.simulate(run).summary["properties"][0]


# A set takes over after 20 min without mains, which is out for at most 3 h a day.
MAST = """step 10 min
input mains : bool
assume mains or total(1 if not mains else 0, day) + dt <= 3 h
place off = 1
place on
let testing = weekday() == 2 and during(10:00, 10:30) and month() != 12
transition crank : off -> on when not mains and lasted(not mains) >= 20 min or testing
transition halt : on -> off when mains and lasted(mains) >= 30 min and not testing
"""


@pytest.mark.parametrize(("minutes", "expected"), [(20, []), (10, ["dark"])])
def test_a_propertys_clock_follows_a_lasted(minutes, expected):
    assert failing(adhec.parse(f"{MAST}never dark : not mains and not on for {minutes} min")) == expected


@pytest.mark.thorough
def test_a_failing_run_saves_up_the_budget_of_an_assumption():
    """Each 20 min out and 10 min back cost 1 kWh. A day allows nine of those, so 12 kWh take both sides of midnight."""
    battery = """store battery : kWh = 12 kWh
flow charge : -> battery = min(2 kW, (12 kWh - battery) / dt) while mains or on
flow drain : battery -> = 4 kW while not (mains or on)
never flat : battery < 0"""
    assert failing(adhec.parse(MAST + battery)) == ["flat"]


def test_a_run_that_steers_a_sum_into_the_tolerance_breaks_nothing():
    """The guard starts the pump at 30 m3, and one step of it brings the well below that again."""
    text = """step 5 min
input inflow : m3/h in 0 .. 60 m3/h
store well : m3 = 15 m3
place idle = 1
place pumping
transition start : idle -> pumping when well >= 30 m3
transition stop : pumping -> idle when well <= 10 m3
flow sewer : -> well = inflow
flow pump : well -> = 120 m3/h while pumping
never high : well >= 30 m3 for 5 min"""
    question = Question(parse_net(text).net.bind(), advice=False)
    refuter = Refuter(question, GoalQueue(question.goals(), bytearray(9), lambda message: None), ample())
    a_hair_below_30 = [(2, (60.0,)), (1, (59.9999997,)), (2, (0.0,))]
    assert 0 in refuter._runner.extend(refuter._runner.start(), a_hair_below_30).reached
    assert not refuter._report(0, 0, a_hair_below_30)


@pytest.mark.parametrize(("limit", "expected"), [(12, []), (11.9, ["capped"])])
def test_a_total_of_whole_portions_lands_on_its_limit(limit, expected):
    text = "step 15 min\ninput cheap : bool\nlet heater : kW = 2 kW if cheap and total(heater, day) < 12 kWh else 0\n"
    assert failing(adhec.parse(f"{text}always capped : total(heater, day) <= {limit} kWh")) == expected


@pytest.mark.thorough
@pytest.mark.parametrize(("most", "expected"), [(24, []), (23, ["few"])])
def test_many_starts_in_a_long_window(most, expected):
    """A cycle takes at least an hour."""
    text = """step 5 min
input demand : bool
place off = 1
place on
transition start : off -> on when demand after 20 min
transition stop : on -> off when not demand after 40 min
"""
    assert failing(adhec.parse(f"{text}always few : starts(on, 24 h) <= {most}")) == expected


@pytest.mark.parametrize(("low", "expected"), [(1, []), (0, ["finite:previous(1 / x)"])])
def test_a_memory_that_is_no_number_is_a_failure(low, expected):
    model = adhec.parse(f"step 1 h\ninput x : real in {low} .. 2\noutput y : real = previous(1 / x)")
    assert failing(model) == expected
