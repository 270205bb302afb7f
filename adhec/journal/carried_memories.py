"""Carries what `previous`, `lasted` and the like remember from a stored state to the net that is to run.

A memory is known by its words, such as `total(load, 15 min)`. One that is new, or has another type or period now,
starts as in a first step. The others keep their numbers, which are fitted to the new step and the new window.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count, takewhile
from typing import NamedTuple

from adhec.journal.facts import NetDescription
from adhec.journal.state import State, key_of
from adhec.model.case import Case
from cpn.model.calendar import CLOCK_READINGS
from cpn.model.expr import Expr
from cpn.model.past import Lasted, Memory, OverAPeriod, Peak, Previous, Starts
from cpn.model.remembering import ages_in_words, state_with_ages, word_of


class CarriedMemories(NamedTuple):
    """What a stored state gives to a net's memories."""

    numbers: dict[Expr, float]  # in place of these variables' first values
    started_anew: list[str]  # the memories that it gives nothing


def stored_type(memory: Memory, case: Case) -> str:
    """What a memory's number means, such as `REAL kW`. These texts are stored, so they must never change."""
    words = [memory.var.sort.name, "ms" if memory.in_ms else memory.unit]
    if isinstance(memory, OverAPeriod):
        words.append("each month" if memory.period_ms is None else f"each {case.number(memory.period_ms):.0f} ms")
    return " ".join(words)


def carry_memories(case: Case, stored_net: NetDescription, stored: State) -> CarriedMemories:
    """`stored` is a state of `stored_net`."""
    numbers: dict[Expr, float] = {}
    started_anew = []
    step_ms = case.binding.step_ms
    for memory in case.net.memories:
        if key_of(memory.var) not in stored or stored_net.units.get(memory.name) != stored_type(memory, case):
            started_anew.append(memory.name)
        elif isinstance(memory, Lasted):
            numbers[memory.var] = stored[key_of(memory.var)] * stored_net.step_ms // step_ms
        elif isinstance(memory, Starts):
            ages = _in_new_steps(_stored_ages(memory, stored), stored_net.step_ms, step_ms)
            numbers |= state_with_ages(memory, ages)
            numbers |= _as_stored([memory.was_true], stored)
        else:
            numbers |= _as_stored(_variables_of(memory), stored)
    return CarriedMemories(numbers, started_anew)


def _variables_of(memory: Memory) -> list[Expr]:
    variables = [memory.var]
    if isinstance(memory, Previous | Peak) and memory.is_set is not None:
        variables.append(memory.is_set)
    if isinstance(memory, OverAPeriod):
        variables += CLOCK_READINGS
    return variables


def _as_stored(variables: Iterable[Expr], stored: State) -> dict[Expr, float]:
    return {variable: stored[key_of(variable)] for variable in variables if key_of(variable) in stored}


def _stored_ages(memory: Starts, stored: State) -> list[int]:
    keys = (key_of(word_of(memory, index)) for index in count())
    return ages_in_words(stored[key] for key in takewhile(stored.__contains__, keys))


def _in_new_steps(ages: list[int], old_step_ms: int, new_step_ms: int) -> list[int]:
    """Youngest first. A step holds only one start, so of two that would share one, the older moves a step back."""
    new_ages = []
    last = 0
    for age in ages:
        last = max(age * old_step_ms // new_step_ms, last + 1)
        new_ages.append(last)
    return new_ages
