"""`Series`: a quantity through time, as its mean over each of a row of intervals.

A series is a step function, so it can be cut, resampled and summed without changing its integral:
a meter's kilowatt-hours stay the same at any step. Gaps are kept as NaN until a stated rule fills them.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import tzinfo
from itertools import pairwise

import numpy as np

from energy.time.clock import DAY, HOUR, civil, days_from_civil, from_wall, offsets_at, to_wall

FILL_RULES = ("linear", "hold", "day-before", "zero")
"""How a gap can be filled: by a straight line, with the last value, from the same time on another day, or with 0."""

_DAYS_TO_SEARCH = (*range(-1, -367, -1), *range(1, 367))  # up to a year back, and failing that a year ahead


def merged(*instants: np.ndarray) -> np.ndarray:
    """All these instants in order, each once. On sorted arrays this is ten times as fast as `np.unique`."""
    ordered = np.sort(np.concatenate(instants), kind="stable")
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]


@dataclass(frozen=True)
class Series:
    """A step function of time: `values[i]` holds from the instant `edges[i]` to `edges[i + 1]`. NaN is a gap."""

    edges: np.ndarray
    values: np.ndarray

    @staticmethod
    def of_intervals(starts: np.ndarray, ends: np.ndarray, values: np.ndarray) -> Series:
        """A series from sorted intervals that do not overlap. What lies between them is a gap."""
        after_a_gap = np.flatnonzero(starts[1:] > ends[:-1]) + 1
        edges = np.append(np.insert(starts, after_a_gap, ends[after_a_gap - 1]), ends[-1])
        if len(after_a_gap):
            values = np.insert(values, after_a_gap, np.nan)
        return Series(edges, values)

    @property
    def start(self) -> int:
        return int(self.edges[0])

    @property
    def end(self) -> int:
        return int(self.edges[-1])

    @property
    def hours(self) -> np.ndarray:
        """The length of each interval."""
        return np.diff(self.edges) / HOUR

    def total(self) -> float:
        """The integral over hours, gaps left out: kilowatt-hours for a series of kilowatts."""
        return float(np.nansum(self.values * self.hours))

    def mean(self) -> float:
        """The mean over time, gaps left out. It is NaN if nothing is known."""
        known_hours = self.hours[~np.isnan(self.values)].sum()
        return self.total() / float(known_hours) if known_hours else float("nan")

    def scaled(self, factor: float, offset: float = 0) -> Series:
        """The series with each value multiplied by `factor`, and `offset` added."""
        return Series(self.edges, self.values * factor + offset)

    def shifted(self, milliseconds: int) -> Series:
        """The same values, this much later."""
        return Series(self.edges + milliseconds, self.values)

    def gaps(self) -> np.ndarray:
        """An array with one row for each gap: its start and its end."""
        turns = np.flatnonzero(np.diff(np.isnan(self.values), prepend=False, append=False))
        return self.edges[turns].reshape(-1, 2)

    def known_span(self) -> tuple[int, int]:
        """The start and the end, without the gaps at either side. The span is empty if nothing is known."""
        known = np.flatnonzero(~np.isnan(self.values))
        if not len(known):
            return self.start, self.start
        return int(self.edges[known[0]]), int(self.edges[known[-1] + 1])

    def at(self, instants: np.ndarray) -> np.ndarray:
        """The value at each instant; NaN outside the series."""
        rows = self.edges.searchsorted(instants, "right") - 1
        inside = (rows >= 0) & (rows < len(self.values))
        return np.where(inside, self.values[np.clip(rows, 0, len(self.values) - 1)], np.nan)

    def rows_holding(self, edges: np.ndarray) -> np.ndarray | None:
        """The row in which each interval between `edges` lies. None if one is not wholly within a row."""
        rows = self.edges.searchsorted(edges[:-1], "right") - 1
        if rows[0] < 0 or rows[-1] >= len(self.values) or (edges[1:] > self.edges[rows + 1]).any():
            return None
        return rows

    def _edges_between(self, start: int, end: int) -> np.ndarray:
        return self.edges[(self.edges > start) & (self.edges < end)]

    def cut(self, start: int, end: int) -> Series:
        """The series over exactly this span, with a gap where it does not reach."""
        edges = np.concatenate([[start], self._edges_between(start, end), [end]])
        return Series(edges, self.at(edges[:-1]))

    def means(self, edges: np.ndarray) -> np.ndarray:
        """Resamples the series: its mean between each two neighbours of `edges`."""
        piece_edges = merged(edges, self._edges_between(edges[0], edges[-1]))
        piece_values = self.at(piece_edges[:-1])
        first_pieces = piece_edges.searchsorted(edges[:-1])
        means = np.add.reduceat(piece_values * np.diff(piece_edges), first_pieces) / np.diff(edges)
        # Clipping undoes rounding, so that an interval inside one row keeps that row's value to the bit.
        lowest = np.minimum.reduceat(piece_values, first_pieces)
        highest = np.maximum.reduceat(piece_values, first_pieces)
        return np.clip(means, lowest, highest)

    def filled(self, rule: str, step: int) -> Series:
        """The series with its gaps filled by one of `FILL_RULES`, in pieces of `step` milliseconds.

        A gap stays where the rule finds no value to take.
        """
        gaps = self.gaps()
        if not len(gaps) or (rule != "zero" and np.isnan(self.values).all()):
            return self
        edges_in_gaps = np.concatenate([np.arange(start, end, step) for start, end in gaps])
        edges = merged(self.edges, edges_in_gaps)
        values = self.at(edges[:-1])
        middles = (edges[:-1] + edges[1:]) // 2
        missing = np.isnan(values)
        if rule == "zero":
            values[missing] = 0
        elif rule == "linear":
            values[missing] = np.interp(middles[missing], middles[~missing], values[~missing])
        elif rule == "hold":
            values = values[_last_known_rows(missing)]
        elif rule == "day-before":
            self._fill_from_other_days(values, middles)
        else:
            raise ValueError(f"unknown rule for gaps: {rule}")
        return Series(edges, values)

    def _fill_from_other_days(self, values: np.ndarray, instants: np.ndarray) -> None:
        """Replaces each NaN in `values` by this series' value at the same time of another day."""
        for days in _DAYS_TO_SEARCH:
            missing = np.isnan(values)
            if not missing.any():
                return
            values[missing] = self.at(instants[missing] + days * DAY)

    def on_calendar(self, start: int, end: int, zone: tzinfo | None) -> Series:
        """The series' first year, repeated date by date from `start` to `end`.

        A 29 February that it lacks repeats the 28th.
        """
        first_day, last_day = to_wall(np.array([start, end]), zone) // DAY
        days = np.arange(first_day, last_day + 2)  # one more, whose midnight ends the last
        midnights = from_wall(days * DAY, zone).instants
        # Whole days are moved as instants: the sun takes no notice of summer time.
        shifts = (days[:-1] - self._own_days_for(days[:-1], zone)) * DAY
        turns = [0, *(np.flatnonzero(np.diff(shifts)) + 1), len(shifts)]
        pieces = [self.shifted(shifts[first]).cut(midnights[first], midnights[stop]) for first, stop in pairwise(turns)]
        return _joined(pieces).cut(start, end)

    def _own_days_for(self, days: np.ndarray, zone: tzinfo | None) -> np.ndarray:
        """For each day (counted from 1970), the day of the series' first year that has the same date."""
        _, month, day = civil(days * DAY)
        own_start = int(to_wall(self.edges[:1], zone)[0])
        own_first_day = (own_start + DAY // 2) // DAY  # from the nearest midnight
        own_year = civil(np.array([own_first_day * DAY])).year

        def same_date_in(year: np.ndarray) -> np.ndarray:
            last_of_month = days_from_civil(year, month + 1, np.array(0))
            return np.minimum(days_from_civil(year, month, day), last_of_month)

        in_own_year = same_date_in(own_year)
        return np.where(in_own_year >= own_first_day, in_own_year, same_date_in(own_year + 1))

    def on_clock_of(self, zone: tzinfo | None, own_zone: tzinfo | None) -> Series:
        """The series moved so that 18:00 in its own zone is 18:00 in `zone`.

        Where only one of the two zones changes its clocks, an hour is stretched or dropped.
        """
        walls = to_wall(self.edges, own_zone)
        rough_edges = walls - offsets_at(self.edges, zone)  # near enough to look up the true offset
        edges = np.maximum.accumulate(walls - offsets_at(rough_edges, zone))
        has_length = np.diff(edges) > 0
        return Series(np.append(edges[:-1][has_length], edges[-1]), self.values[has_length])


def _last_known_rows(missing: np.ndarray) -> np.ndarray:
    """For each row, the last one up to it that is not missing. Rows before the first known one take that."""
    first_known = np.argmin(missing)
    return np.maximum.accumulate(np.where(missing, first_known, np.arange(len(missing))))


def _joined(pieces: list[Series]) -> Series:
    """One series from several, of which each starts where the one before ends."""
    starts = [piece.edges[:-1] for piece in pieces]
    edges = np.concatenate([*starts, pieces[-1].edges[-1:]])
    return Series(edges, np.concatenate([piece.values for piece in pieces]))


def summed(parts: list[Series]) -> Series:
    """The sum of several series. It has a gap wherever one of them has a gap or does not reach."""
    edges = merged(*(part.edges for part in parts))
    return Series(edges, np.sum([part.at(edges[:-1]) for part in parts], axis=0))
