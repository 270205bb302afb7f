"""Makes series from patterns on the local clock: daily schedules, monthly values and standard load profiles.

A time of day is given in milliseconds since midnight. It may differ by month, so it is often an array of twelve.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from datetime import tzinfo
from functools import lru_cache

import numpy as np

from energy.time.clock import DAY, MINUTE, changes, civil, from_wall, offsets_at, to_wall, weekday
from energy.time.series import Series

STANDARD_PROFILES = {"household": "H25", "business": "G25", "farm": "L25"}
"""The 2025 profiles of BDEW, the German utilities' association, as demandlib carries them."""

Day = Sequence[tuple[Sequence[int] | np.ndarray, float]]
"""A day's schedule: pairs of a time of day (one, or one for each month) and the value that holds from then on."""

_SATURDAY = 5
_QUARTER_HOUR = 15 * MINUTE


def on_local_clock(
    start: int, end: int, zone: tzinfo | None, times: Iterable[int], value_at: Callable[[np.ndarray], np.ndarray]
) -> Series:
    """The series, from `start` to `end`, of a function of wall time.

    `value_at` may change only at midnight and at these `times` of day.
    """
    clock_changes = changes(zone, start, end)
    midnights = np.arange(start // DAY - 1, end // DAY + 2) * DAY
    walls = (midnights[:, None] + np.array([0, *times])).ravel()
    # A wall time comes once for each offset that holds at it: twice in a repeated hour, and never in a skipped one.
    turning_points = []
    for offset in np.unique(clock_changes.offsets):
        instants = walls - offset
        turning_points.append(instants[offsets_at(instants, zone) == offset])
    edges = np.concatenate([[start, end], clock_changes.instants, *turning_points])
    edges = np.unique(np.clip(edges, start, end))
    return Series(edges, value_at(to_wall(edges[:-1], zone)))


def _month_index(walls: np.ndarray) -> np.ndarray:
    """The month of each wall time, with 0 for January."""
    return civil(walls).month - 1


def between(walls: np.ndarray, start: np.ndarray, until: np.ndarray) -> np.ndarray:
    """Which wall times lie in a daily window, which may run past midnight.

    `start` and `until` hold a time of day for each month. Equal times mean the whole day.
    """
    month = _month_index(walls)
    since_start = (walls - start[month]) % DAY
    last_millisecond = (until - start - 1)[month] % DAY
    return since_start <= last_millisecond


def next_time(instants: np.ndarray, zone: tzinfo | None, times: np.ndarray) -> np.ndarray:
    """The first instant, from each of these on, at which the local clock shows its month's time of day."""
    midnights = np.arange(instants.min() // DAY - 1, instants.max() // DAY + 4) * DAY
    moments = from_wall(midnights + times[_month_index(midnights)], zone).instants
    return moments[moments.searchsorted(instants)]


def _scheduled_values(day: Day, walls: np.ndarray) -> np.ndarray:
    """At each wall time, the value that began last, which may have been before midnight."""
    month = _month_index(walls)
    ages = [(walls - np.broadcast_to(times, 12)[month]) % DAY for times, _ in day]
    values = np.array([value for _, value in day], dtype=float)
    return values[np.argmin(ages, axis=0)]


def schedule(
    start: int, end: int, zone: tzinfo | None, day: Day, weekend: Day | None, months: Sequence[float]
) -> Series:
    """The series that follows `day`, or `weekend` on Saturdays and Sundays, times each month's factor."""

    def value_at(walls: np.ndarray) -> np.ndarray:
        values = _scheduled_values(day, walls)
        if weekend:
            values = np.where(weekday(walls) < _SATURDAY, values, _scheduled_values(weekend, walls))
        return values * np.array(months)[_month_index(walls)]

    times_of_change: set[int] = set()
    for times, _ in [*day, *(weekend or ())]:
        times_of_change.update(times)
    return on_local_clock(start, end, zone, times_of_change, value_at)


def standard_profile(name: str, start: int, end: int, zone: tzinfo | None) -> Series:
    """The shape of one of `STANDARD_PROFILES`, by season, weekday and quarter of an hour.

    The caller scales it to a yearly consumption. Public holidays are ordinary days.
    """

    def value_at(walls: np.ndarray) -> np.ndarray:
        first_midnight = walls.min() // DAY * DAY
        last_midnight = (walls.max() // DAY + 1) * DAY
        quarters = (last_midnight - first_midnight) // _QUARTER_HOUR
        shape = _standard_shape(name, int(first_midnight), int(quarters))
        return shape[(walls - first_midnight) // _QUARTER_HOUR]

    return on_local_clock(start, end, zone, range(0, DAY, _QUARTER_HOUR), value_at)


@lru_cache(maxsize=8)
def _standard_shape(name: str, first_midnight: int, quarters: int) -> np.ndarray:
    """A value for each quarter of an hour. Several loads may share it, and so do the weathers and seeds of a sweep."""
    import pandas as pd
    from demandlib import bdew

    index = pd.date_range(pd.Timestamp(first_midnight, unit="ms"), periods=quarters, freq="15min")
    profile = getattr(bdew, STANDARD_PROFILES[name])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # demandlib sets off pandas's deprecation warnings
        return np.asarray(profile(index), dtype=float)
