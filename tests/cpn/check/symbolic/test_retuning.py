"""A run that broke a net is made to break it with other params, but never one that is safe."""

import pytest

from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.studies.verify import question_of
from cpn.check.symbolic.concrete_runs import Runner
from cpn.check.symbolic.retuning import Retuner
from tests.support.bridged_hut import NET

FULL_LOAD = [(3, (6.0, 0.0))]


@pytest.fixture(scope="module")
def retuner_for(tmp_path_factory):
    path = tmp_path_factory.mktemp("hut") / "hut.cpn"
    path.write_text(NET)
    case = Case.of(*open_target(str(path), ()), None, {})
    runner = Runner(question_of(case, advice=False))

    def with_params(**params):
        return Retuner(runner.with_question(question_of(case.with_params(params), advice=False)), frozenset([0]))

    return with_params


def test_a_run_is_held_until_it_breaks(retuner_for):
    # Two sets give 5 kW. After 3 steps the battery has 11 kWh left, which last for 22 more.
    failure = retuner_for(sets=2).replayed(0, FULL_LOAD)
    assert failure.rows == [(3 + 22 + 1, (6.0, 0.0))]


def test_a_start_is_put_off_to_the_last_moment(retuner_for):
    retuner = retuner_for(capacity=9.99)
    assert retuner.replayed(0, FULL_LOAD) is None  # the battery gives 9 kWh in all
    (steps, (first_load, _)), *rest = retuner.retuned(0, FULL_LOAD).rows
    assert (steps, first_load * 0.5) == (1, pytest.approx(0.999, abs=0.001))
    assert rest == FULL_LOAD


def test_a_safe_plant_is_not_broken(retuner_for):
    assert retuner_for(capacity=10.01).retuned(0, FULL_LOAD) is None


def test_inputs_and_faults_that_a_proof_does_not_cover_are_not_used(retuner_for):
    assert retuner_for().replayed(0, [(50, (60.0, 1.0))]) is None
