"""Converts between the numbers of a run's steps and the instants at which they begin.

Steps follow each other evenly, except in the replay of a live controller's journal, which has a pause wherever the
controller was stopped. An instant is milliseconds since 1970, as in `energy.time.clock`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from energy.time import clock
from energy.time.clock import DAY, HOUR, MINUTE, SECOND

_ROUND_DURATIONS = (
    *(seconds * SECOND for seconds in (1, 5, 10, 30)),
    *(minutes * MINUTE for minutes in (1, 5, 15, 30)),
    *(hours * HOUR for hours in (1, 3, 6)),
    DAY,
)


def zone_lines(instants: np.ndarray, zone: tzinfo | None) -> np.ndarray:
    """The `zone` of a `Schedule` whose rows begin at these instants: the offset, the next change, and its shift."""
    moments, offsets = clock.changes(zone, instants.min(), instants.max())
    next_changes = np.append(moments + offsets[:-1], 0)
    shifts = np.append(np.diff(offsets), 0)
    changes_passed = moments.searchsorted(instants, "right")
    return np.array([line[changes_passed] for line in (offsets, next_changes, shifts)], float)


def _single_zero() -> np.ndarray:
    return np.zeros(1, np.int64)


@dataclass(frozen=True)
class Timing:
    """When each of a run's steps begins. The pauses cut the run into stretches of even steps."""

    start: int
    step_ms: int
    zone: tzinfo | None
    steps: int
    breaks: np.ndarray = field(default_factory=_single_zero)  # the first step of each stretch, beginning with 0
    pauses: np.ndarray = field(default_factory=_single_zero)  # the ms of all the pauses before each stretch

    def instants(self, steps: np.ndarray) -> np.ndarray:
        """The instant at which each of these steps begins."""
        stretches = self.breaks[1:].searchsorted(steps, "right")
        return self.start + steps * self.step_ms + self.pauses[stretches]

    def instant(self, step: int) -> int:
        return int(self.instants(np.array(step)))

    def show(self, step: int) -> str:
        """The local time at which a step begins, for a message."""
        return clock.show_time(self.instant(step), self.zone)

    def steps_at(self, instants: np.ndarray) -> np.ndarray:
        """The last step that has begun at each instant. It may lie outside the run."""
        stretches = self.instants(self.breaks[1:]).searchsorted(instants, "right")
        steps = (instants - self.start - self.pauses[stretches]) // self.step_ms
        # During a pause, the last step of the stretch before it is the last to have begun.
        stretch_ends = np.append(self.breaks[1:], np.iinfo(np.int64).max)
        return np.minimum(steps, stretch_ends[stretches] - 1)

    def texts(self, steps: np.ndarray) -> list[str]:
        """The local time at which each step begins, in ISO 8601, with milliseconds only if the run needs them."""
        needs_milliseconds = bool(self.step_ms % SECOND or self.start % SECOND)
        return clock.iso_times(self.instants(steps), self.zone, milliseconds=needs_milliseconds).tolist()

    def steps_per_row(self, most_rows: int) -> int:
        """How many steps to put in each row of a table, so that it has at most `most_rows` rows.

        It is the fewest that make a round duration, such as 15 min; or, if none does, simply the fewest.
        """
        fewest = -(-self.steps // most_rows)  # rounded up
        if fewest <= 1:
            return 1
        for duration in _ROUND_DURATIONS:
            steps, remainder = divmod(duration, self.step_ms)
            if remainder == 0 and steps >= fewest:
                return steps
        return fewest
