"""Series made from a pattern on the local clock: daily schedules, monthly values and standard load profiles."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import tzinfo

import numpy as np

from energy.clock import DAY, MINUTE, changes, civil, offsets_at, to_wall, weekday
from energy.series import Series

STANDARD_PROFILES = {"household": "H25", "business": "G25", "farm": "L25"}
"""The 2025 profiles of BDEW, the German utilities' association, as demandlib carries them."""

Day = Mapping[int, float]
"""Values by the millisecond of the day from which they hold. The last holds on through midnight."""


def on_local_clock(
    start: int, end: int, zone: tzinfo | None, times: Iterable[int], value_at: Callable[[np.ndarray], np.ndarray]
) -> Series:
    """A function of wall time that changes only at midnight and at `times` of day."""
    moments, offsets = changes(zone, start, end)
    walls = (np.arange(start // DAY - 1, end // DAY + 2)[:, None] * DAY + np.array([0, *times])).ravel()
    candidates = [(walls - offset)[offsets_at(walls - offset, zone) == offset] for offset in np.unique(offsets)]
    edges = np.unique(np.clip(np.concatenate([[start, end], moments, *candidates]), start, end))
    return Series(edges, value_at(to_wall(edges[:-1], zone)))


def through_day(day: Day, walls: np.ndarray) -> np.ndarray:
    times = np.array(sorted(day))
    return np.array([day[time] for time in times], dtype=float)[times.searchsorted(walls % DAY, "right") - 1]


def schedule(start: int, end: int, zone: tzinfo | None, day: Day, weekend: Day, months: Sequence[float]) -> Series:
    def value_at(walls: np.ndarray) -> np.ndarray:
        daily = np.where(weekday(walls) < 5, through_day(day, walls), through_day(weekend, walls))
        return daily * np.array(months)[civil(walls)[1] - 1]

    return on_local_clock(start, end, zone, [*day, *weekend], value_at)


def standard_profile(name: str, start: int, end: int, zone: tzinfo | None) -> Series:
    """Its shape only, by season, weekday and quarter of an hour. Public holidays are ordinary days."""
    import pandas as pd
    from demandlib import bdew

    quarter = 15 * MINUTE

    def value_at(walls: np.ndarray) -> np.ndarray:
        first, last = walls.min() // DAY * DAY, (walls.max() // DAY + 1) * DAY
        index = pd.date_range(pd.Timestamp(first, unit="ms"), periods=(last - first) // quarter, freq="15min")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns of pandas's plans
            shape = np.asarray(getattr(bdew, STANDARD_PROFILES[name])(index), dtype=float)
        return shape[(walls - first) // quarter]

    return on_local_clock(start, end, zone, range(0, DAY, quarter), value_at)
