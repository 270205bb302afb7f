"""Cuts the cases that a sweep still lacks into batches, each of about a quarter of a second's work.

Smaller batches would spend their time on being sent and stored. Larger ones would be slow to stop, and lose more.
"""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from adhec.studies.sweep.base import SweepBase
from adhec.studies.sweep.cases import run_choices
from adhec.studies.sweep.choices import Choices
from adhec.studies.sweep.grid import Grid
from adhec.studies.sweep.groups import has_quick_cases
from adhec.studies.sweep.tables import CaseTable
from cpn.engines.lanes import host_width

_SECONDS_A_BATCH = 0.25
_LARGEST_BATCH = 4096  # cases
_FEWEST_BATCHES = 16  # so that a small sweep, too, keeps all workers busy
_FEWEST_FOR_A_WORKER = 4


class Batches:
    """The first batches are small. Later ones grow with what `learn` is told."""

    def __init__(self, base: SweepBase, grid: Grid, missing: Iterator[np.ndarray], workers: int) -> None:
        self._grid = grid
        self._missing = missing
        lanes = host_width() if has_quick_cases(base) else 1
        self._least = min(lanes, max(1, grid.size // workers))
        self._most = min(_LARGEST_BATCH, grid.size // max(_FEWEST_BATCHES, _FEWEST_FOR_A_WORKER * workers))
        self._size = self._least

    def __iter__(self) -> Iterator[Choices]:
        for positions in self._missing:
            while len(positions):
                batch, positions = positions[: self._size], positions[self._size :]
                yield self._grid.choices(batch)

    def learn(self, cases: int, seconds: float) -> None:
        """Take note of how long a batch took."""
        wanted = int(min(self._most, cases * _SECONDS_A_BATCH / seconds)) if seconds else self._most
        self._size = max(self._least, wanted - wanted % self._least)


def run_timed(base: SweepBase, choices: Choices) -> tuple[CaseTable, float]:
    """Simulate a batch, and give the seconds that it took too."""
    began = time.perf_counter()
    cases = run_choices(base, choices)
    return cases, time.perf_counter() - began
