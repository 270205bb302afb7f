"""The warnings that the verifier gives besides its verdicts."""

import pytest

import adhec
from cpn.check import portfolio
from tests.support.prover_alone import GENEROUS_SECONDS
from tests.support.tiers import first

NET = """step 1 min
input load : kW in 0 .. 5 kW
place idle = 1
place light
place heavy
place overloaded
transition to_light : idle -> light when load > 1 kW
transition to_heavy : idle -> heavy when load > 3 kW
transition trip : light -> overloaded when load > 6 kW
whenever cleared : overloaded then idle within 5 min
"""


def test_warnings_name_what_is_idle_or_decided_by_order(monkeypatch):
    monkeypatch.setattr(portfolio, "_SECONDS_FOR_ADVICE", GENEROUS_SECONDS)
    proof = adhec.parse(NET).verify(timeout=GENEROUS_SECONDS)
    assert proof.holds
    beginnings = [
        "the transition `to_heavy` (net.cpn:8) can never fire",
        "the transition `trip` (net.cpn:9) can never fire",
        "the place `heavy` (net.cpn:5) is never marked",
        "the place `overloaded` (net.cpn:6) is never marked",
        "`cleared` (net.cpn:10) holds only because",
        "`to_light` (net.cpn:7) and `to_heavy` (net.cpn:8) are in conflict",
    ]
    for warning, beginning in zip(proof.warnings, beginnings, strict=True):
        assert warning.startswith(beginning)


def test_assumptions_that_exclude_everything_prove_nothing(cli, write):
    ended = cli("verify", write("a.cpn", NET + "assume load > 9 kW"), "--json")
    assert ended.status == 3
    assert set(ended.verdicts.values()) == {"unknown"}
    assert "exclude every input" in ended.err


def warnings_with_a_generator(called, monkeypatch):
    monkeypatch.setattr(portfolio, "_SECONDS_FOR_ADVICE", GENEROUS_SECONDS)
    net = f"""step 1 min
from library use generator, battery
input load : kW in 0 .. 5 kW
place quiet = 1
place busy
transition rise : quiet -> busy when load > 3 kW
transition fall : busy -> quiet when load < 1 kW
bus ac
use diesel = generator(node = ac, rated = 5 kW, demand = load, called = {called}, min_run = 2 min)
use bank = battery(node = ac, capacity = 1 kWh, offered = 0, wanted = load)
flow served : ac -> = diesel.power + bank.delivered
"""
    return adhec.parse(net).verify(timeout=GENEROUS_SECONDS).warnings


@pytest.mark.parametrize("called", first(1, ["busy", "false"]))
def test_what_a_plant_does_not_use_of_the_library_gives_no_warning(called, monkeypatch):
    assert warnings_with_a_generator(called, monkeypatch) == []


def test_equipment_that_waits_for_what_never_comes_gives_one_warning(monkeypatch):
    (warning,) = warnings_with_a_generator("load > 6 kW", monkeypatch)
    assert warning.startswith("the transition `diesel.start`")


def warnings_about(statements, monkeypatch):
    monkeypatch.setattr(portfolio, "_SECONDS_FOR_ADVICE", GENEROUS_SECONDS)
    net = "step 1 min\ninput load : kW in 0 .. 5 kW\nlet low = load < 9 kW\nlet high = load > 6 kW\n"
    proof = adhec.parse(net + statements).verify(timeout=GENEROUS_SECONDS)
    assert proof.holds
    return proof.warnings


@pytest.mark.parametrize(
    "claim", ["always p : low or high", "always p : high or low", "never p : not low and not high"]
)
def test_a_plain_or_has_no_trigger(claim, monkeypatch):
    assert warnings_about(claim, monkeypatch) == []


@pytest.mark.parametrize("claim", ["always p : not high or low", "always p : low or not high"])
def test_an_implication_whose_premise_never_comes_is_warned_of(claim, monkeypatch):
    (warning,) = warnings_about(claim, monkeypatch)
    assert warning.endswith("`high` is never true")


def test_what_waits_for_a_fault_is_not_called_dead(monkeypatch):
    net = """fault trips
place sound = 1
place out
transition trip : sound -> out when trips
transition mend : out -> sound after 1 h
whenever mended : out then sound or trips within 2 h"""
    (warning,) = warnings_about(net, monkeypatch)
    assert warning.startswith("`mended`")
    assert warning.endswith("is never true without a fault")
