"""A time zone as plain data: a name, and each change of its clocks.

An *instant* counts milliseconds since 1970 in UTC, and a *local time* is an instant plus the zone's offset.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple


class ClockChange(NamedTuple):
    """One change of the clocks, in ms."""

    instant: int
    offset_before: int
    shift: int  # negative if the clocks go back

    @property
    def local_time(self) -> int:
        """As the clocks show it before the change."""
        return self.instant + self.offset_before

    @property
    def offset_after(self) -> int:
        return self.offset_before + self.shift


@dataclass(frozen=True)
class Zone:
    """A zone whose clocks change at least once. The `changes` are in order."""

    name: str
    since: int  # the instant from which they are known
    changes: tuple[ClockChange, ...]

    def changes_passed(self, instant: int) -> int:
        """How many have come by this instant, which is also the position of the next."""
        return bisect_right(self.changes, instant, key=attrgetter("instant"))

    def changes_between(self, after: int, until: int) -> tuple[ClockChange, ...]:
        """Those later than the instant `after`, up to and at `until`."""
        return self.changes[self.changes_passed(after) : self.changes_passed(until)]

    def offset_at(self, instant: int) -> int:
        passed = self.changes_passed(instant)
        return self.changes[passed - 1].offset_after if passed else self.changes[0].offset_before
