"""Counts the cycles of many batteries at once, with the result of `rainflow_counting.py` but for rounding.

It uses the four-point rule (Amzallag et al. 1994): a swing that is no larger than the swings on both its sides is a
whole cycle, and is taken out. The swings that remain are half cycles. Unlike the usual three-point rule, that can be
applied to all swings at the same time.
"""

from __future__ import annotations

import numpy as np

from energy.ageing.rainflow_counting import Endurance, turning_points

_BETWEEN_BATTERIES = np.array([np.nan])  # no swing to or from it is a cycle


class CycleCounters:
    """Takes the levels of some batteries, one stretch of their runs after another."""

    def __init__(self, capacities: np.ndarray, endurance: Endurance) -> None:
        self._capacities = capacities
        self._endurance = endurance
        self._open_turns = [np.empty(0) for _ in capacities]  # those that are in no whole cycle yet
        self._as_full_cycles = np.zeros(len(capacities))

    def add(self, batteries: slice, levels: np.ndarray) -> None:
        """`levels` has a row for each of these batteries."""
        numbers = range(len(self._capacities))[batteries]
        parts = []
        for number, own_levels in zip(numbers, levels, strict=True):
            parts += [turning_points(np.concatenate([self._open_turns[number], own_levels])), _BETWEEN_BATTERIES]
        turns = np.concatenate(parts)
        owners = np.repeat(np.repeat(numbers, 2), [len(part) for part in parts])

        while len(firsts := _whole_cycles(turns)):
            wear = self._wear(np.abs(turns[firsts + 1] - turns[firsts]), self._capacities[owners[firsts]])
            np.add.at(self._as_full_cycles, owners[firsts], wear)
            stays = np.ones(len(turns), bool)
            stays[firsts] = stays[firsts + 1] = False
            turns, owners = turns[stays], owners[stays]
        for number in numbers:
            self._open_turns[number] = turns[owners == number][:-1]

    def used(self) -> np.ndarray:
        """The share of each battery's cycle life that the cycles so far have used."""
        batteries = zip(self._open_turns, self._capacities, strict=True)
        of_half_cycles = [self._wear(np.abs(np.diff(turns)), capacity).sum() / 2 for turns, capacity in batteries]
        return (self._as_full_cycles + of_half_cycles) / self._endurance.cycles

    def _wear(self, depths: np.ndarray, capacities: np.ndarray) -> np.ndarray:
        """As a number of full cycles."""
        return (depths / capacities) ** self._endurance.exponent


def _whole_cycles(turns: np.ndarray) -> np.ndarray:
    """The first turns of whole cycles that share no turn."""
    swings = np.abs(np.diff(turns))
    inner = swings[1:-1]
    found = np.flatnonzero((inner <= swings[:-2]) & (inner <= swings[2:])) + 1
    # Of equal swings in a row, every second is taken.
    begins_a_row = np.diff(found, prepend=-1) > 1
    row_starts = np.maximum.accumulate(np.where(begins_a_row, found, 0))
    return found[(found - row_starts) % 2 == 0]
