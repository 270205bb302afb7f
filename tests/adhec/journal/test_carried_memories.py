"""What a net still remembers after it has been edited."""

from contextlib import closing

import pytest

from adhec.journal.facts import LastStep
from adhec.journal.resuming import IfChanged, Resumption
from adhec.journal.state_folder import StateFolder
from adhec.live.stepper import Stepper
from adhec.model.case import Case
from cpn.engines.program import ClockReading
from dsl.build import parse_net
from energy.time.clock import MINUTE

NET = """step 1 min
param window = 1 h
param period = 1 h
input load : kW
output before = previous(load)
output held : min = lasted(load > 0)
output started = starts(load > 0, window)
output used : kW*min = total(load, period)
output top = peak(load, month)
"""
LOADS = [9, 0, 3, 0, 0, 0, 1, 1, 1, 2]  # it starts 10, 8 and 4 minutes before the restart
UNCHANGED = {"before": 2, "held": 4, "started": 3, "used": 17, "top": 9}


@pytest.fixture
def restart(tmp_path):
    """Runs `NET` on the `LOADS`, and then another. Gives the outputs of that one's steps, and its log."""

    def with_(net=NET, step=None, steps=1, **params):
        old = Case.of(parse_net(NET), None, None, {})
        stepper = Stepper(old, [])
        state = stepper.initial
        for minute, load in enumerate(LOADS):
            state = stepper.step(state, [load], ClockReading(minute * MINUTE)).state

        new = Case.of(parse_net(net), None, step, params)
        log = []
        with closing(StateFolder(tmp_path, most_steps=10)) as folder:
            folder.start_anew(Resumption(old, folder, None).net, LastStep(state, shown=None, ends=None))
            resumption = Resumption(new, folder, IfChanged.CARRY)
            resumption.apply(log.append)

        stepper = Stepper(new, new.net.outputs)
        state = resumption.state
        shown = []
        for index in range(steps):
            taken = stepper.step(state, [1], ClockReading(len(LOADS) * MINUTE + index * new.binding.step_ms))
            state = taken.state
            shown.append(taken.shown)
        return shown, [line for line in log if "as in a first step" in line]

    return with_


def test_an_edit_elsewhere_keeps_every_memory(restart):
    assert restart(NET + "place spare\n") == ([pytest.approx(UNCHANGED)], [])


def test_at_a_shorter_step_times_stay_times(restart):
    shown, _ = restart(step="30 s", steps=101)
    assert shown[0] == pytest.approx(UNCHANGED)
    assert [outputs["started"] for outputs in shown[99:]] == [3, 2]  # the first leaves after 50 more minutes


def test_at_a_longer_step_no_start_is_lost(restart):
    [shown], _ = restart(step="10 min")
    assert (shown["started"], shown["held"]) == (3, 0)


def test_a_shorter_window_drops_the_starts_that_are_too_old(restart):
    shown, _ = restart(window="9 min", steps=6)
    assert [outputs["started"] for outputs in shown] == [2, 1, 1, 1, 1, 0]


def test_a_total_with_another_period_starts_anew_and_says_so(restart):
    shown, [line] = restart(period="30 min")
    assert shown == [UNCHANGED | {"used": 0}]
    assert "`total(load, period)`" in line


def test_numbers_in_another_unit_start_anew(restart):
    shown, lines = restart(NET.replace("load : kW", "load : W"))
    assert shown == [UNCHANGED | {"before": 0, "used": 0, "top": 0}]
    assert len(lines) == 3
