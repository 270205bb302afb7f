"""Puts a schedule on the clock of a zone."""

from __future__ import annotations

import numpy as np

from cpn.engines.program import Schedule
from cpn.model.zone import Zone


def zoned_schedule(steady: Schedule, zone: Zone, start: int, step_ms: int, first_step: int = 0) -> Schedule:
    """The same inputs from `first_step` on, with step 0 at the instant `start`. A change of the clocks begins a row."""
    first_instant = start + first_step * step_ms
    last_instant = start + (steady.steps - 1) * step_ms
    passed = zone.changes_passed(first_instant)
    changes = zone.changes_between(first_instant, last_instant)
    readings = [_clock_lines(zone, passed + count) for count in range(len(changes) + 1)]

    steps_after_changes = np.array([-((start - change.instant) // step_ms) for change in changes], np.int64)
    ends = np.union1d(steady.ends, steps_after_changes) if changes else steady.ends
    zone_lines = np.array(readings, float)[steps_after_changes.searchsorted(ends)].T.copy()
    columns = steady.columns.take(steady.ends.searchsorted(ends), axis=1)
    columns[-1] = start + zone_lines[0]
    return Schedule(ends, columns, zone=zone_lines)


def clock_shifts(schedule: Schedule) -> list[tuple[int, int]]:
    """For each change of the clocks in a schedule: the first step after it, and its shift in ms."""
    if schedule.zone is None:
        return []
    shifts = np.diff(schedule.zone[0])
    return [(int(schedule.ends[row]), int(shifts[row])) for row in np.flatnonzero(shifts)]


def _clock_lines(zone: Zone, passed: int) -> tuple[int, int, int]:
    """The `ZONE_VARIABLES` after this many changes."""
    if passed == len(zone.changes):
        return zone.changes[-1].offset_after, 0, 0
    coming = zone.changes[passed]
    return coming.offset_before, coming.local_time, coming.shift
