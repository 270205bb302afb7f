"""The token game of the authoring page: plays the user's moves on a net, and says what state they lead to.

The server keeps no game in progress. The page keeps the moves and sends them all each time, so undoing a move
is leaving it out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from adhec.model.case import Case
from adhec.model.clock_scope import clock_scope
from adhec.render.json.encoding import JsonObject
from adhec.simulation.channels import channels
from adhec.simulation.runner import prepare
from cpn.check.witness import FIRST_DAY
from cpn.engines.program import Schedule
from cpn.engines.simulator import Halt
from cpn.engines.token_game import GeneratedGame
from cpn.engines.zoned_schedule import clock_shifts, zoned_schedule
from cpn.model.arithmetic import to_float
from cpn.model.net import MS_PER_DAY
from cpn.model.semantics import Check, Machine
from cpn.model.sort import Sort
from energy.errors import DataError

MOST_STEPS = 2_000_000
_LAST_DAY = 1_000_000
_FIRINGS_IN_LOG = 12
_MOST_NAMES_OF_HALT = 4


class Hold(BaseModel):
    """One move in a clocked net: keep the inputs at these values for some steps."""

    model_config = ConfigDict(allow_inf_nan=False)

    steps: Annotated[int, Field(ge=1, le=MOST_STEPS)]
    inputs: list[float]  # in the order of the net's inputs


class Moves(BaseModel):
    """All the moves since the start, as the page sends them: an untimed net's `firings`, or a clocked one's `holds`."""

    version: int  # of the reading of the files that the page shows
    firings: list[int] = []  # transitions by their index
    holds: list[Hold] = []
    time_of_day: Annotated[int, Field(ge=0, lt=MS_PER_DAY)] = 0  # ms, at the start
    day: Annotated[int, Field(ge=0, lt=_LAST_DAY)] = FIRST_DAY  # since 1970
    # In ms, at the start. With it, the moves are played on the clock of the case's zone.
    utc_offset: Annotated[int, Field(gt=-MS_PER_DAY, lt=MS_PER_DAY)] | None = None


class Firing(NamedTuple):
    step: int  # of an untimed net, the number of the firing, from 1
    transition: int


@dataclass(frozen=True)
class GameState:
    """Where the moves have led. Transitions go by their index."""

    steps: int  # or firings, in an untimed net
    values: list[float]  # one for each of the net's channels
    fired: list[int] = field(default_factory=list)  # in the last step
    enabled: list[int] = field(default_factory=list)  # only in an untimed net, where the user chooses
    log: list[Firing] = field(default_factory=list)  # the latest firings
    broken: list[str] = field(default_factory=list)  # properties
    clock_shifts: list[tuple[int, int]] = field(default_factory=list)  # the step after each change, and the ms


def game_json(state: GameState) -> JsonObject:
    return {
        "steps": state.steps,
        "values": state.values,
        "fired": state.fired,
        "enabled": state.enabled,
        "log": state.log,
        "broken": state.broken,
        "clock_shifts": state.clock_shifts,
    }


class UntimedGame:
    """The game in which the user picks the transition that fires next."""

    def __init__(self, case: Case) -> None:
        machine = Machine(case.net)
        shown = [channel.expr for channel in channels(case.net)]
        self._checks = machine.checks
        self._channel_count = len(shown)
        self._rules = GeneratedGame(machine, case.binding, [*shown, *(check.trips for check in machine.checks)])

    def play(self, moves: Moves) -> GameState:
        """The state after the firings. One that an edit has made impossible ends the run there."""
        state = self._rules.initial
        made: list[Firing] = []
        for transition in moves.firings:
            if transition not in self._rules.enabled(state):
                break
            state = self._rules.fire(state, transition)
            made.append(Firing(len(made) + 1, transition))
        observed = self._rules.observe(state)
        values = observed[: self._channel_count]
        trips = observed[self._channel_count :]
        tripped = [check for check, has_tripped in zip(self._checks, trips, strict=True) if has_tripped]
        return GameState(
            steps=len(made),
            values=[to_float(value) for value in values],
            fired=[made[-1].transition] if made else [],
            enabled=self._rules.enabled(state),
            log=made[-_FIRINGS_IN_LOG:],
            broken=[check.name for check in tripped if _can_be_broken(check)],
        )


class ClockedGame:
    """The game in which the user sets the inputs, and the net runs on the simulator's engine."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._channels = channels(case.net)
        self._zone = clock_scope(case).zone

    def play(self, moves: Moves) -> GameState:
        """The state at Observe of the last step; before any step, the first marking."""
        self._check_holds(moves.holds)
        first_values = self._first_values()
        if not moves.holds:
            return GameState(steps=0, values=first_values)

        last = _LastStepRecorder(first_values)
        compiled = prepare(self._case.net, "compiled", recorded=True, with_powers=False)
        schedule = _schedule_of(moves)
        if self._zone and moves.utc_offset is not None:
            start = moves.day * MS_PER_DAY + moves.time_of_day - moves.utc_offset
            schedule = zoned_schedule(schedule, self._zone, start, self._case.binding.step_ms)
        outcome = compiled.simulator.run(self._case.binding, schedule, last.record)
        checks = filter(_can_be_broken, compiled.machine.checks)
        broken = [check.name for check in checks if outcome.first_step(check) is not None]
        if outcome.halt is not None:
            broken.append(_describe_halt(outcome.halt))
        return GameState(
            steps=outcome.steps,
            values=last.values,
            fired=last.fired,
            log=last.log,
            broken=broken,
            clock_shifts=clock_shifts(schedule),
        )

    def _first_values(self) -> list[float]:
        """Each channel before the first step. Inputs, flows and outputs have no value yet, and are given as 0."""
        net = self._case.net
        variables = (*net.places, *net.values, *net.stores)
        initial = {variable.name: self._case.number(variable.initial) for variable in variables}
        return [initial.get(channel.name, 0) for channel in self._channels]

    def _check_holds(self, holds: list[Hold]) -> None:
        if sum(hold.steps for hold in holds) > MOST_STEPS:
            cause = f"the game is past its limit of {MOST_STEPS:,} steps"
            raise DataError(cause, "restart it, or use `adhec simulate`")
        inputs = self._case.net.inputs
        for hold in holds:
            if len(hold.inputs) != len(inputs):
                raise DataError(f"the net has {len(inputs)} inputs", "restart the game")
            for declared, value in zip(inputs, hold.inputs, strict=True):
                if not _fits_sort(value, declared.expr.sort):
                    raise DataError(f"`{declared.name}` cannot be {value:g}", "give a whole number")


Game = UntimedGame | ClockedGame


class _LastStepRecorder:
    """Keeps the values and the firings of a run's last step, and a log of its latest firings."""

    def __init__(self, first_values: list[float]) -> None:
        self.values = first_values
        self.fired: list[int] = []
        self.log: list[Firing] = []

    def record(self, first_step: int, rows: np.ndarray, firings: np.ndarray) -> None:
        """Take in one stretch of the run, as a `Sink` of the simulator."""
        last_step = first_step + len(rows) - 1
        steps = firings[:, 0]
        transitions = firings[:, 1]
        self.values = rows[-1].tolist()
        self.fired = np.unique(transitions[steps == last_step]).tolist()
        latest = [Firing(step, transition) for step, transition in firings[-_FIRINGS_IN_LOG:].tolist()]
        self.log = [*self.log, *latest][-_FIRINGS_IN_LOG:]


def _can_be_broken(check: Check) -> bool:
    """The check of a `reachable` trips when it is met, which is no fault."""
    return check.kind != "reachable"


def _fits_sort(value: float, sort: Sort) -> bool:
    if sort is Sort.BOOL:
        return value in (0, 1)
    return sort is Sort.REAL or value == math.floor(value)


def _schedule_of(moves: Moves) -> Schedule:
    ends = np.cumsum([hold.steps for hold in moves.holds])
    rows = np.array([[*hold.inputs, moves.day * MS_PER_DAY + moves.time_of_day] for hold in moves.holds], float)
    return Schedule(ends, columns=rows.T.copy())


def _describe_halt(halt: Halt) -> str:
    """The built-in property that ended the run, in words that the page goes on with "is broken"."""
    name = "finite" if halt.settled else "settles"
    return f"{name} ({', '.join(halt.names[:_MOST_NAMES_OF_HALT])}), which ends the run,"
