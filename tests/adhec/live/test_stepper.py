"""One step of a net at a time."""

import pytest

from adhec.live.stepper import Stepper
from adhec.model.case import Case
from cpn.engines.program import ClockReading
from dsl.build import parse_net
from tests.support.live_rig import PUMP


@pytest.fixture(scope="module")
def stepper():
    case = Case.of(parse_net(PUMP + "output ratio = 1 kW / load\n"), None, None, {})
    return Stepper(case, case.net.outputs)


def test_a_step_gives_the_firings_the_outputs_and_the_next_state(stepper):
    step = stepper.step(stepper.initial, [8], ClockReading(0))
    assert step.fired == [0]
    assert step.shown == {"on": 1, "setpoint": 4, "ratio": 1 / 8}
    assert step.state == pytest.approx(
        {"place idle": 0, "place running": 1, "store meter": 8 / 60, "clock after:stop": 1}
    )


def test_a_step_without_a_finite_output_is_not_taken(stepper):
    step = stepper.step(stepper.initial, [0], ClockReading(0))
    assert step.halt == "a step was not taken: ratio had no finite value"
    assert step.state == stepper.initial
