"""A witness: a run of a net that reaches a goal, such as the run that breaks a property."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cpn.model.net import MS_PER_DAY
from cpn.model.zone import ClockChange, Zone

FIRST_DAY = 20_089
"""1 January 2025, in days since 1970. A witness starts on it, unless its date matters."""


class HeldInputs(NamedTuple):
    """A stretch of a clocked run in which the inputs do not change."""

    steps: int
    values: list[float]  # in the order of the net's inputs


@dataclass(frozen=True)
class Moment:
    """One step of a witness that is worth showing."""

    step: int
    fired: list[str]
    values: dict[str, float]  # of the settled state, by name


@dataclass(frozen=True)
class Witness:
    """A run that an engine has replayed. A clocked one is given by its `rows`, an untimed one by its `firings`."""

    steps: int
    time_of_day: int = 0  # ms, at its start
    rows: list[HeldInputs] = field(default_factory=list)
    moments: list[Moment] = field(default_factory=list)  # its first and its last, if there are many
    after: dict[str, float] = field(default_factory=dict)  # the stores, once its last step has advanced
    # Of a clocked run, these name what stopped the engine: transitions that fire without end, or what is not finite.
    firings: list[str] = field(default_factory=list)
    shortest: bool = False  # it is known that no shorter run reaches the goal
    day: int = FIRST_DAY  # on which it starts
    is_dated: bool = False  # the net reads the calendar, or the clocks change, so that the day matters
    zone: Zone | None = None  # with only those changes that the run can notice; None if there are none
    utc_offset: int = 0  # ms, at its start; 0 without a zone

    @property
    def start(self) -> int:
        """In ms since 1970: in UTC if it has a zone, and else on a clock that never changes."""
        return self.day * MS_PER_DAY + self.time_of_day - self.utc_offset

    def local_time(self, step: int, step_ms: int) -> int:
        """What the clock shows at the start of a step, in ms since 1970."""
        instant = self.start + step * step_ms
        return instant + self.zone.offset_at(instant) if self.zone else instant

    @property
    def clock_changes(self) -> tuple[ClockChange, ...]:
        """Those in the run, and one soon after it that an `until` counts."""
        return tuple(change for change in self.zone.changes if change.instant > self.start) if self.zone else ()
