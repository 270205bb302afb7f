"""Decides when a live controller takes its next step.

A step may last longer than its length, but no clock can cut one short. So the wall clock says only where a step
begins, and the wait for its end is measured on a steady clock that nobody sets. All times are in milliseconds.
"""

from __future__ import annotations

import time
from bisect import bisect_left
from collections.abc import Callable
from datetime import tzinfo
from typing import NamedTuple

from cpn.engines.program import ClockReading
from energy.time import clock
from energy.time.clock import DAY, SECOND, show_duration

_NS_PER_MS = 10**6
_LARGEST_DRIFT = 2 * SECOND  # if the two clocks move further apart between two looks, the wall clock was set
_MOST_SLACK = 5 * SECOND
_LONGEST_STEP = 2  # in lengths of a step: one that starts late lasts through the next boundary


class Moment(NamedTuple):
    """One point in time, on both clocks."""

    steady: int  # on a clock that nobody sets
    instant: int  # on the wall clock, since 1970 in UTC


class StepSpan(NamedTuple):
    """The instants at which a step counts as starting, and at which it ends."""

    start: int
    end: int


def steady_ms() -> int:
    """The time on a clock that nobody sets.

    Where the system allows, it counts the time asleep too, so that readings age through a suspend.
    """
    since_boot = getattr(time, "CLOCK_BOOTTIME", None)
    nanoseconds = time.monotonic_ns() if since_boot is None else time.clock_gettime_ns(since_boot)
    return nanoseconds // _NS_PER_MS


def this_moment() -> Moment:
    return Moment(steady_ms(), time.time_ns() // _NS_PER_MS)


def offset_at(instant: int, zone: tzinfo | None) -> int:
    """How far local time is ahead of UTC at this instant. Without a zone, local time is this machine's."""
    if zone is None:
        return time.localtime(instant // SECOND).tm_gmtoff * SECOND
    return clock.offset_at(instant, zone)


def read_clock(instant: int, zone: tzinfo | None) -> ClockReading:
    """The local time, and any change of the clocks within a day, which is as far as `until` looks."""
    offset = offset_at(instant, zone)
    shift = offset_at(instant + DAY, zone) - offset
    if shift == 0:
        return ClockReading(instant + offset, offset)
    seconds = range(instant // SECOND * SECOND, instant + DAY + SECOND, SECOND)
    change = seconds[bisect_left(seconds, True, key=lambda second: offset_at(second, zone) != offset)]
    return ClockReading(instant + offset, offset, next_change=change + offset, coming_shift=shift)


class Pacer:
    """Starts steps at whole multiples of the step on the local clock, the times of day that proofs cover.

    A step that starts late lasts through the next boundary, and steps that were missed are not made up.
    """

    off_grid_advice = "the clocks changed by no multiple of the step, which a step that divides the change avoids"

    def __init__(self, step_ms: int, zone: tzinfo | None, ends: int | None, tell: Callable[[str], None]) -> None:
        """`ends` is the instant at which the last stored step ends, if there is one."""
        self.step_ms = step_ms
        self.zone = zone
        self._stored_end = ends
        self._tell = tell
        self._slack = min(step_ms // 4, _MOST_SLACK)  # a moment this near a boundary counts as on it
        self._due: int | None = None  # when the next step is, on the steady clock
        self._wall_clock_lead = 0  # how far that clock was ahead of the steady one at the last look

    def slot(self, now: Moment) -> int:
        """The instant of the boundary that begins the step which this moment belongs to."""
        instant = now.instant + self._slack
        local_time = instant + offset_at(instant, self.zone)
        return instant - local_time % self.step_ms

    def wait(self, now: Moment) -> int:
        """The time until the next step, which is negative if it is overdue."""
        lead = now.instant - now.steady
        if self._due is None:
            self._due = now.steady + self._rest_of_stored_step(now)
        else:
            self._tell_if_clock_was_set(lead - self._wall_clock_lead)
        self._wall_clock_lead = lead
        return self._due - now.steady

    def begin(self, now: Moment) -> StepSpan:
        """Start a step, so that the next is due at its end."""
        start = self.slot(now)
        end = start + self.step_ms
        if now.instant - start > self._slack:
            end += self.step_ms
        self._due = now.steady + end - now.instant
        return StepSpan(start, end)

    def overrun(self, wait: int) -> bool:
        """Whether a step with this wait is too late to count as on its boundary."""
        return -wait > self._slack

    def real_ms(self, wait: int) -> int | None:
        """How long this wait takes in real time, if that is known."""
        return wait

    def _rest_of_stored_step(self, now: Moment) -> int:
        """What is left of the step that was under way before a restart. The clock may have been set since."""
        if self._stored_end is None:
            return 0
        return min(max(self._stored_end - now.instant, 0), _LONGEST_STEP * self.step_ms)

    def _tell_if_clock_was_set(self, jump: int) -> None:
        if abs(jump) > _LARGEST_DRIFT:
            way = "forward" if jump > 0 else "back"
            self._tell(f"the clock was set {way} by {show_duration(abs(jump))}; the present step keeps its length")


class PlantPacer(Pacer):
    """Follows a clock that the plant sends, at whatever speed it runs. A step starts at whatever time it tells."""

    off_grid_advice = "have the plant's clock tell only such times"

    def slot(self, now: Moment) -> int:
        return now.instant

    def wait(self, now: Moment) -> int:
        if super().wait(now) > _LONGEST_STEP * self.step_ms:
            self._tell("the plant's clock went back")
            self._due = now.steady
        return super().wait(now)

    def real_ms(self, wait: int) -> int | None:
        return None
