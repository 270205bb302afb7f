"""Decides which state a restarted controller goes on from: the stored one, or the net's first.

If the net is the same as before, it is the stored one. If the net has changed, the user must choose with
`--if-changed`, and the old state and journal are put aside in a copy.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum

from adhec.journal.carried_memories import carry_memories
from adhec.journal.facts import NetDescription
from adhec.journal.net_description import changes_since, describe_net
from adhec.journal.state import State, first_state, key_of
from adhec.journal.state_folder import StateFolder
from adhec.model.case import Case
from cpn.model.place_invariants import conserved_sums
from cpn.model.semantics import Machine
from energy.errors import DataError

_STEP_COUNTERS = ("clock", "monitor")  # the kinds of variable that count time in steps
_MOST_PLACES_NAMED = 8


class IfChanged(StrEnum):
    """What to do with the state of a net that has changed since."""

    CARRY = "carry"  # keep the marking, values and clocks
    RESET = "reset"  # start from the net's first state


class Resumption:
    """The plan for a start: `state` is the state to go on from, and `net` describes the net that is to run.

    Making one refuses what cannot be done. Nothing is written before `apply`.
    """

    def __init__(self, case: Case, folder: StateFolder, if_changed: IfChanged | None) -> None:
        self._case = case
        self._folder = folder
        self._if_changed = if_changed
        self._machine = Machine(case.net)
        self._first_state = first_state(case, self._machine)
        self._last_step = folder.facts.last_step
        # A net that never took a step has left nothing to go on from.
        self._stored_net = folder.facts.net if self._last_step else None
        self._changes = changes_since(self._stored_net, case) if self._stored_net else ""
        self.net = describe_net(case, self._first_state)
        self._started_anew: list[str] = []  # the memories that a state which goes on has nothing for
        self.state = self._choose_state()

    def apply(self, tell: Callable[[str], None]) -> None:
        """Make the state folder that of the net that is to run, and tell the user what was done."""
        if self._changes:
            self._start_new_journal(tell)
            return
        self._folder.store_net(self._with_stored_columns())
        if self._last_step:
            tell(f"resuming from {self._folder.path}")
        else:
            tell(f"starting a new state in {self._folder.path}")

    def _with_stored_columns(self) -> NetDescription:
        """The journal's columns keep their order, even if the net's statements have moved."""
        stored = self._stored_net
        if stored is None:
            return self.net
        return replace(self.net, inputs=stored.inputs, stores=stored.stores, state_keys=stored.state_keys)

    def _start_new_journal(self, tell: Callable[[str], None]) -> None:
        if self._last_step and self._if_changed == IfChanged.CARRY:
            last_step = replace(self._last_step, state=self.state, shown=None)
            outcome = "its state is carried over, though proofs start from the net's first state"
        else:
            last_step = None
            outcome = "it starts anew"
        copy = self._folder.start_anew(self.net, last_step)
        tell(f"the net has changed ({self._changes}); the old state and journal are in {copy}")
        tell(outcome)
        for name in self._started_anew:
            tell(f"`{name}` starts as in a first step: it is new, or has another unit or period now")

    def _choose_state(self) -> State:
        if self._stored_net is None or self._last_step is None:
            return self._first_state
        if self._changes and self._if_changed is None:
            cause = f"the net has changed since this state was kept: {self._changes}"
            fix = (
                "add `--if-changed carry` to keep the marking, values and clocks, or `--if-changed reset` to start "
                "from the net's first state; the old state is kept either way"
            )
            raise DataError(cause, fix, file=self._folder.path)
        if self._changes and self._if_changed == IfChanged.RESET:
            return self._first_state

        state = self._carry_over(self._stored_net, self._last_step.state)
        memories = carry_memories(self._case, self._stored_net, self._last_step.state)
        state |= {key_of(variable): number for variable, number in memories.numbers.items()}
        self._started_anew = memories.started_anew
        self._check_no_token_is_lost(self._last_step.state)
        self._check_place_invariants(state)
        return state

    def _carry_over(self, stored_net: NetDescription, stored_state: State) -> State:
        """The first state, with the stored number for each variable that has one. Memories are left out."""
        limits = {key_of(clock.var): self._case.number(clock.limit) for clock in self._machine.clocks if clock.limit}
        state = dict(self._first_state)
        for key, number in stored_state.items():
            kind, _, name = key.partition(" ")
            if key not in state or kind == "past":
                continue
            if kind in _STEP_COUNTERS:
                in_new_steps = number * stored_net.step_ms // self.net.step_ms
                state[key] = min(in_new_steps, limits.get(key, math.inf))
            elif stored_net.units.get(name) == self.net.units.get(name):
                state[key] = number
            else:
                raise self._cannot_carry(f"`{name}` has another unit or type now")
        return state

    def _check_no_token_is_lost(self, stored_state: State) -> None:
        for key, tokens in stored_state.items():
            if key.startswith("place ") and tokens and key not in self._first_state:
                raise self._cannot_carry(f"`{key}` holds a token, and is no longer in the net")

    def _check_place_invariants(self, state: State) -> None:
        """Each weighted sum of tokens that no firing changes must be what it is in the first state."""
        net = self._case.net
        places = [place.expr for place in net.places]
        gained = {place: state[key_of(place)] - self._first_state[key_of(place)] for place in places}
        for weights in conserved_sums(places, [transition.changes for transition in net.transitions]):
            if sum(weight * gained[place] for place, weight in weights.items()):
                names = ", ".join(sorted(place.name for place in weights)[:_MOST_PLACES_NAMED])
                raise self._cannot_carry(f"this net could never have that many tokens in {names}")

    def _cannot_carry(self, why: str) -> DataError:
        cause = f"the old state cannot be carried over: {why}"
        return DataError(cause, "use `--if-changed reset`", file=self._folder.path)
