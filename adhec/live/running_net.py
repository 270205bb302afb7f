"""The net inside a live controller: takes a step on the readings, and stores it before anyone can act on it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from adhec.journal.facts import ClockChange, LastStep
from adhec.journal.state import State, key_of
from adhec.journal.state_folder import Entry, StateFolder
from adhec.live.pacing import Moment, StepSpan, read_clock
from adhec.live.sensors_actuators import HEARTBEAT, Unusable
from adhec.live.site_inputs import SiteInputs
from adhec.live.stepper import Step, Stepper
from adhec.live.wiring import Wiring
from adhec.model.case import Case
from cpn.engines.program import ClockReading
from energy.errors import DataError

_MOST_FIRINGS_LOGGED = 30  # in one line


class _GoodInputs(NamedTuple):
    """Inputs that met the net's assumptions."""

    steady: int  # when they were read
    values: list[float]


class RunningNet:
    """A net's present state, with what its steps have given and a count of what they did.

    A step that cannot be computed or stored changes nothing but `refusal`.
    """

    def __init__(self, case: Case, wiring: Wiring, stepper: Stepper, state: State, folder: StateFolder) -> None:
        self.net = case.net
        self._zone = wiring.zone
        self._stepper = stepper
        self._folder = folder
        self._site_inputs = SiteInputs(case, wiring.sensors, wiring.zone, folder)
        self._good_inputs: _GoodInputs | None = None
        # Steps do not start exactly on time, so the last one within the hold gets a quarter of a step more.
        self._good_inputs_hold_ms = wiring.hold_ms + case.binding.step_ms // 4

        self.state = state
        self.shown = self._stored_outputs(wiring)  # what is to be sent in the step that is under way, if one is
        self.refusal = ""  # why the last step was not taken, if it was not
        self.broken: dict[str, str] = {}  # the properties that the last step broke, with what they say
        self.exceeded: dict[str, str] = {}  # likewise the assumptions on the past
        self.ever_broken: set[str] = set()
        self.steps = 0
        self.firings: Counter[str] = Counter()

    def step(self, now: Moment, span: StepSpan, readings: dict[str, float], say: Callable[[str], None]) -> None:
        """Take a step, and store it. `readings` has each sensor's input, and each store that is measured."""
        time = read_clock(span.start, self._zone)
        measured = {key_of(store.expr): readings[store.name] for store in self.net.stores if store.name in readings}
        before = self.state | measured
        try:
            no_faults = {fault.name: 0.0 for fault in self.net.faults}
            values = no_faults | readings | self._site_inputs.at(span.start)
            inputs = [values[quantity.name] for quantity in self.net.inputs]
            inputs, step = self._compute(now, before, inputs, time, say)
            entry = self._journal_entry(span.start, time.utc_offset, inputs, readings, before, step)
            self._store_coming_change(time)
            self._folder.record(entry, LastStep(step.state, step.shown, span.end))
        except Unusable as fault:
            self.refusal = str(fault)
        except DataError as error:
            self.refusal = f"a step was not taken: {error.cause}"
        else:
            self._site_inputs.remember(span.start, inputs)
            self._adopt(step)
            self._log_firings(step, say)

    def _stored_outputs(self, wiring: Wiring) -> dict[str, float] | None:
        """What was being sent before a restart, unless the wiring now sends a place or formula that was not."""
        last_step = self._folder.facts.last_step
        if last_step is None or last_step.shown is None:
            return None
        # An output that was not stored is one that the library has gained, and is first sent at the next step.
        outputs = {output.name for output in self.net.outputs}
        needed = {actuator.name for actuator in wiring.actuators} - outputs - {HEARTBEAT}
        return last_step.shown if needed <= last_step.shown.keys() else None

    def _compute(
        self, now: Moment, state: State, inputs: list[float], time: ClockReading, say: Callable[[str], None]
    ) -> tuple[list[float], Step]:
        """The inputs that were used, and the step. Raises `Unusable` if none can be taken.

        Inputs that break an assumption are bad readings, all of them, and the last good ones hold.
        """
        step = self._stepper.step(state, inputs, time)
        if not step.unassumed:
            self._good_inputs = _GoodInputs(now.steady, inputs)
        elif self._good_inputs and 0 <= now.steady - self._good_inputs.steady <= self._good_inputs_hold_ms:
            say(f"{step.unassumed}; the last good ones hold")
            inputs = self._good_inputs.values
            step = self._stepper.step(state, inputs, time)
        if step.unassumed or step.halt:
            raise Unusable(step.unassumed or step.halt)
        return inputs, step

    def _store_coming_change(self, time: ClockReading) -> None:
        if time.coming_shift:
            self._folder.store_clock_change(ClockChange(time.next_change - time.utc_offset, time.coming_shift))

    def _journal_entry(
        self, start: int, offset: int, inputs: list[float], readings: Mapping[str, float], before: State, step: Step
    ) -> Entry:
        """The step, with its numbers in the order of the journal's columns, which may not be the net's."""
        columns = self._folder.facts.net
        assert columns is not None
        by_name = {quantity.name: value for quantity, value in zip(self.net.inputs, inputs, strict=True)}
        return Entry(
            instant=start,
            utc_offset=offset,
            inputs=[by_name[name] for name in columns.inputs],
            measured=[readings.get(name, math.nan) for name in columns.stores],
            state=[before.get(key, 0) for key in columns.state_keys],
            fired=step.fired,
        )

    def _adopt(self, step: Step) -> None:
        self.refusal = ""
        self.state = step.state
        self.shown = step.shown
        self.broken = step.broken
        self.exceeded = step.exceeded
        self.ever_broken |= step.broken.keys()
        self.steps += 1
        self.firings.update(self.net.transitions[index].name for index in step.fired)

    def _log_firings(self, step: Step, say: Callable[[str], None]) -> None:
        """Only those that move a token: one that just sets a value may fire in every step."""
        fired = [self.net.transitions[index] for index in step.fired]
        names = [transition.name for transition in fired if transition.changes]
        if not names:
            return
        line = f"fired {', '.join(names[:_MOST_FIRINGS_LOGGED])}"
        if len(names) > _MOST_FIRINGS_LOGGED:
            line += " …"
        say(line)
