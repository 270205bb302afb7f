"""The search where the screen cannot help it, and where it is stopped. `bridged_hut.py` derives the answers."""

from dataclasses import replace

import pytest

from adhec.studies.optimize import fallback, judge, search
from adhec.studies.optimize.problem import read_problem
from adhec.studies.optimize.results import Ending, Status
from adhec.studies.optimize.study import optimize
from adhec.studies.sweep.base import SweepBase
from cpn.check.worker_pool import FORKS
from cpn.model.verdict import Verdict
from tests.support.bridged_hut import AMPLE_SECONDS, SITE, write_hut

NEEDS_14_KWH = "reachable large : battery >= 14 kWh\n"  # where this fails, there is no run to replay


def problem_of(folder, varied, net="", site=SITE, minimize="npc", **options):
    base = SweepBase.of(write_hut(folder, net, site), None, None, {}, [])
    return read_problem(base, varied, minimize, **options)


def kwh(plant):
    return float(plant.candidate.values["capacity"].removesuffix(" kWh"))


def course(found):
    return [(candidate.values, candidate.objective, candidate.status) for candidate in found.candidates]


@pytest.fixture
def unknown_below(monkeypatch):
    """Makes the verifier give up on small batteries, as it does on a hard net."""

    def patch(least_kwh, verify=judge.verify_until_failure):
        def giving_up(case, *arguments, **options):
            verification = verify(case, *arguments, **options)
            if case.number(case.net.quantities["capacity"].expr) >= least_kwh:
                return verification
            verdicts = [replace(judged, verdict=Verdict.UNKNOWN) for judged in verification.verdicts[:1]]
            return replace(verification, answer=replace(verification.answer, verdicts=verdicts))

        monkeypatch.setattr(judge, "verify_until_failure", giving_up)

    return patch


@pytest.mark.thorough
def test_a_failure_with_no_run_is_bisected(tmp_path):
    found = optimize(problem_of(tmp_path, {"capacity": "10 .. 30 kWh"}, NEEDS_14_KWH), AMPLE_SECONDS)
    assert kwh(found.best) >= 14
    assert found.best.candidate.objective == pytest.approx(100 * 14 + 3 * 500, rel=0.002)
    assert found.rival.candidate.reasons == ("large",)


def test_an_unknown_is_never_the_answer(tmp_path, unknown_below):
    unknown_below(13)
    found = optimize(problem_of(tmp_path, {"capacity": "10, 12, 14, 16 kWh"}), AMPLE_SECONDS)
    assert kwh(found.best) == 14
    assert found.rival.candidate.status is Status.UNKNOWN


def test_with_only_unknowns_it_is_undecided(tmp_path, unknown_below):
    unknown_below(99)
    found = optimize(problem_of(tmp_path, {"capacity": "10, 12 kWh"}), AMPLE_SECONDS)
    assert found.best is None
    assert found.is_undecided


@pytest.mark.thorough
def test_the_same_seed_gives_the_same_search(tmp_path):
    problem = problem_of(tmp_path, {"capacity": "1 .. 30 kWh", "share": "20 .. 90 %"})
    first, again, other = (optimize(problem, AMPLE_SECONDS, seed=seed) for seed in (1, 1, 2))
    assert course(first) == course(again) != course(other)
    for found in (first, other):
        assert found.best.candidate.objective == pytest.approx(100 * 10 + 3 * 500, rel=0.001)


@pytest.mark.skipif(not FORKS, reason="the fallback needs a process of its own")
def test_a_search_that_is_stopped_has_the_plant_that_was_proved_beside_it(tmp_path, monkeypatch):
    def stopped_after_that_proof(self):
        attend = self._clock.on_tick
        attend()
        attend.__self__.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(fallback, "_FIRST_START", 0)
    monkeypatch.setattr(search.Search, "descend", stopped_after_that_proof)
    found = optimize(problem_of(tmp_path, {"capacity": "1 .. 30 kWh"}), AMPLE_SECONDS)
    assert found.ending is Ending.INTERRUPTED
    assert kwh(found.best) >= 10
    assert found.best.verification.answer.all_hold
    assert "the best plant proved so far" in found.warnings[0]


def test_with_no_time_there_is_no_answer(tmp_path):
    found = optimize(problem_of(tmp_path, {"capacity": "1 .. 30 kWh"}), 1e-9)
    assert (found.ending, found.best, found.is_undecided) == (Ending.TIMEOUT, None, True)


def test_the_proof_covers_the_ranges_of_each_scenario(tmp_path):
    # An input with no range has that of its data. The simulations have only 2 kW of load.
    net = "input wind : m/s\nnever overloaded : wind * load > capacity * 1 m/s / 1 h\n"
    site = SITE.replace("[inputs]", 'weather = "calm.csv"\n[inputs]\nwind = { weather = "wind_speed" }')
    for name, speed in (("calm.csv", 1), ("stormy.csv", 3)):
        hours = [f"2025-01-0{day} {hour:02}:00,{speed}" for day in (1, 2) for hour in range(24)]
        (tmp_path / name).write_text("\n".join(["time,wind_speed [m/s]", *hours]))
    varied = {"capacity": "12 .. 20 kWh by 4 kWh"}
    over = {"weather": str(tmp_path / "stormy.csv")}
    found = optimize(problem_of(tmp_path, varied, net, site, over=over), AMPLE_SECONDS)
    assert kwh(found.best) == 20  # at least 3 times 6 kW
    assert found.rival.failure.name == "overloaded"
