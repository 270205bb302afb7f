"""Counts a battery's cycles of charge and discharge, and works out the share of its life that they use up.

The cycles are found by rainflow counting (Matsuishi and Endo 1968; ASTM E1049), which pairs the turning points of the
level so that a shallow cycle inside a deep one counts as both. The `rainflow` package does the pairing. Their damage
is added up by Miner's rule (1945): each cycle uses 1/N of the life, where N such cycles would use all of it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import rainflow

Counting = Literal["rainflow", "throughput"]
"""How a battery's use is counted: by the depth of each cycle, or only by the energy that goes in and out."""


@dataclass(frozen=True)
class Endurance:
    """How much use a site's batteries and generators can bear. The defaults are only examples.

    At a depth d, as a share of its capacity, a battery lasts `cycles` × d^−`exponent` cycles.
    """

    cycles: float = 3000
    exponent: float = 1.5
    calendar: float = 15  # the years that a battery lasts at most
    running: float = 15_000  # the hours that a generator can run
    counting: Counting = "rainflow"


class Cycle(NamedTuple):
    depth: float  # from its lowest level to its highest
    share: float  # 1 for a whole cycle, and 0.5 for a swing that does not come back


class CycleCounter:
    """Takes a store's levels, one stretch of a run after another, and keeps only those at which they turn."""

    def __init__(self) -> None:
        self._turns: list[float] = []
        # The last turn and the last level. Whether that is a turn too, the next stretch will show.
        self._tail = np.empty(0)

    def add(self, levels: np.ndarray) -> None:
        turns = turning_points(np.concatenate([self._tail, levels]))
        self._turns += turns[:-2].tolist()
        self._tail = turns[-2:]

    def cycles(self) -> list[Cycle]:
        """All the cycles so far."""
        turns = [*self._turns, *self._tail.tolist()]
        if len(turns) == 2:  # the package finds nothing in a single swing
            return [Cycle(abs(turns[1] - turns[0]), 0.5)]
        return [Cycle(depth, share) for depth, _mean, share, _start, _end in rainflow.extract_cycles(turns)]

    def used(self, capacity: float, endurance: Endurance) -> float:
        """The share of the battery's cycle life that the cycles so far have used."""
        as_full_cycles = sum(share * (depth / capacity) ** endurance.exponent for depth, share in self.cycles())
        return as_full_cycles / endurance.cycles


def turning_points(levels: np.ndarray) -> np.ndarray:
    """The first level, each peak and trough, and the last level."""
    distinct = levels[np.append(True, np.diff(levels) != 0)]
    if len(distinct) < 2:
        return distinct
    rises = np.diff(distinct) > 0
    return distinct[np.concatenate([[True], rises[1:] != rises[:-1], [True]])]
