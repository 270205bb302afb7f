"""Plays a site's plant for a live controller, and checks that the controller decides as the offline simulation does.

The plant is the net without its transitions: its flows and stores follow the marking and values that the controller
sends. Beside it, the whole net is simulated on the same inputs, and at every step the two sets of decisions are
compared. This is software-in-the-loop testing, and what `adhec emulate` runs.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from adhec.journal.state import State, key_of
from adhec.live.emulator_endpoints import Endpoint
from adhec.live.sensors_actuators import CLOCK
from adhec.live.stepper import Stepper
from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.simulation.emulation_result import EmulationResult, FinalLevel
from cpn.engines.program import ClockReading
from energy.errors import DataError
from energy.time import clock
from energy.time.clock import SECOND

_SECONDS_BETWEEN_OFFERS = 0.25  # after this much silence, a step's readings are offered again
_MOST_SECONDS_TO_CATCH_UP = 1  # after a longer wait, the plant does not rush to make up for all of it
_NAMES_LISTED = 8


class _StepInputs(NamedTuple):
    """When a step begins, and the values of the net's inputs during it."""

    instant: int  # Unix time, in ms
    time: ClockReading
    values: list[float]


class EmulatedPlant:
    """A net's flows and stores, which obey a controller on the other side of an `Endpoint`.

    It waits for each step's commands, so that a result does not depend on the speed of the machine.
    """

    def __init__(self, case: Case, inputs: Inputs) -> None:
        if isinstance(inputs.zone, clock.RecordedZone):
            raise DataError("the inputs change their clock, but name no time zone", "give one with `timezone`")
        net = case.net
        self._net = net
        self._inputs = inputs
        self._step_ms = case.binding.step_ms
        self._schedule = inputs.schedule(net, self._step_ms)
        self._obeyed = [*net.places, *net.values]
        decided = [*net.outputs, *self._obeyed]

        self.zone = str(inputs.zone or "UTC")
        self.measured = [quantity.name for quantity in (*net.inputs, *net.stores)]
        self.commanded = [quantity.name for quantity in decided]

        self._equipment = Stepper(case, [], replace(net, transitions=(), properties=(), assumptions=()))
        self._offline = Stepper(case, decided, replace(net, assumptions=()))

    def play(
        self, endpoint: Endpoint, speed: float, stop: threading.Event, tell: Callable[[str], None]
    ) -> EmulationResult:
        """Plays the inputs to their end, or until `stop` is set, at up to `speed` times real time.

        `tell` writes to the log.
        """
        state = self._equipment.initial
        offline_state = self._offline.initial
        steps = 0
        differing_steps = 0
        first_difference = None
        due = time.monotonic()

        while steps < self._schedule.steps and not stop.wait(max(0, due - time.monotonic())):
            inputs = self._inputs_of_step(steps)
            commands = self._ask_controller(endpoint, inputs, state, stop)
            if commands is None:
                break
            state = self._obey(commands, state, inputs)
            expected = self._offline.step(offline_state, inputs.values, inputs.time)
            offline_state = expected.state

            differing = self._names_that_differ(commands, expected.shown)
            if differing:
                differing_steps += 1
                if first_difference is None:
                    first_difference = inputs.instant
                    tell(self._describe_difference(inputs.instant, differing))

            steps += 1
            due = max(due + self._step_ms / SECOND / speed, time.monotonic() - _MOST_SECONDS_TO_CATCH_UP)

        return EmulationResult(
            net=self._net.name,
            steps=steps,
            complete=steps == self._schedule.steps,
            differing_steps=differing_steps,
            first_difference=first_difference,
            zone=self._inputs.zone,
            stores={store.name: FinalLevel(state[key_of(store.expr)], store.unit) for store in self._net.stores},
            warnings=self._inputs.doubts(self._net, self._step_ms),
        )

    def _inputs_of_step(self, step: int) -> _StepInputs:
        instant = self._inputs.start + step * self._step_ms
        return _StepInputs(instant, self._schedule.clock_at(step, self._step_ms), self._schedule.inputs_at(step))

    def _ask_controller(
        self, endpoint: Endpoint, inputs: _StepInputs, state: State, stop: threading.Event
    ) -> dict[str, float] | None:
        """Offers a step's readings until the controller answers with its commands. None if `stop` comes first."""
        levels = [state[key_of(store.expr)] for store in self._net.stores]
        readings = dict(zip(self.measured, [*inputs.values, *levels], strict=True))
        readings[CLOCK] = inputs.instant / SECOND
        while not stop.is_set():
            endpoint.offer(readings)
            commands = endpoint.wait_for_commands(inputs.instant // self._step_ms, _SECONDS_BETWEEN_OFFERS)
            if commands is not None:
                return commands
        return None

    def _obey(self, commands: Mapping[str, float], state: State, inputs: _StepInputs) -> State:
        """The state after a step in which the flows ran under the controller's marking and values."""
        commanded_state = dict(state)
        for variable in self._obeyed:
            if variable.name in commands:
                commanded_state[key_of(variable.expr)] = commands[variable.name]
        return self._equipment.step(commanded_state, inputs.values, inputs.time).state

    def _names_that_differ(self, commands: Mapping[str, float], expected: Mapping[str, float]) -> list[str]:
        """A name that either side lacks differs too, even if both do: nothing equals NaN."""
        return [name for name in self.commanded if commands.get(name) != expected.get(name, math.nan)]

    def _describe_difference(self, instant: int, names: Sequence[str]) -> str:
        when = clock.show_time(instant, self._inputs.zone)
        return f"at {when} the controller differs from the simulation in {', '.join(names[:_NAMES_LISTED])}"
