"""The inputs of a run as series through time, and their resampling onto its steps.

The engines do not take a value for every step, but a `Schedule`: one row for each stretch of steps in which no input
changes. So a year of hourly data stays 8,760 rows, however short the step is.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from adhec.model.timing import Timing, zone_lines
from cpn.engines.program import Schedule
from cpn.model.net import Input, Net
from cpn.model.sort import Sort
from energy.economics.tariff import Tariff
from energy.errors import DataError
from energy.time import clock
from energy.time.series import Series, merged

MAX_STEPS = 10**12

Range = tuple[Any, Any]
"""The lowest and the highest value of an input, as exact numbers; None where there is no such end."""


@dataclass(frozen=True)
class Recorded:
    """The steps that a live controller took, as read from its journal. There may be pauses between them."""

    schedule: Schedule
    instants: np.ndarray  # at which each step began
    fired: list[tuple[int, str]]  # each firing, as its step and the name of its transition


class _Resampled(NamedTuple):
    """The inputs on the steps of one length, and warnings of what that length leaves out."""

    schedule: Schedule
    warnings: list[str]


@dataclass(frozen=True)
class Inputs:
    """A series for each input of a net, in that input's unit, and the period that a run covers."""

    start: int
    end: int | None  # None for a run of one step
    zone: tzinfo | None
    series: dict[str, Series]
    averaged: bool = False  # whether a step takes the mean of a real input, and not its first value
    notes: list[str] = field(default_factory=list)  # what had to be assumed in reading the files
    sampled: frozenset[str] = frozenset()  # the inputs that are never averaged
    tariff: Tariff | None = None
    why_no_tariff: str = ""  # if the site has one that does not serve for these inputs
    recorded: Recorded | None = None  # in place of `series`
    _last_resampled: dict[tuple[Net, int], _Resampled] = field(default_factory=dict, init=False, repr=False)

    def steps(self, step_ms: int) -> int:
        """The number of whole steps of this length in the period, and at least one."""
        if self.recorded:
            return self.recorded.schedule.steps
        if self.end is None:
            return 1
        steps = max(1, (self.end - self.start) // step_ms)
        if steps > MAX_STEPS:
            raise DataError(f"the run has {steps:,} steps, past the limit of {MAX_STEPS:,}", "use a longer step")
        return steps

    def timing(self, step_ms: int) -> Timing:
        """When each step begins."""
        steady = Timing(self.start, step_ms, self.zone, self.steps(step_ms))
        if self.recorded is None:
            return steady
        paused_so_far = self.recorded.instants - steady.instants(np.arange(steady.steps))
        breaks = np.flatnonzero(np.diff(paused_so_far, prepend=-1))
        return replace(steady, breaks=breaks, pauses=paused_so_far[breaks])

    def schedule(self, net: Net, step_ms: int) -> Schedule:
        """The inputs on steps of this length, as the engines take them."""
        return self._resampled(net, step_ms).schedule

    def doubts(self, net: Net, step_ms: int) -> list[str]:
        """Warnings: what was assumed in reading the inputs, and what steps of this length leave out."""
        return [*self.notes, *self._resampled(net, step_ms).warnings]

    def _resampled(self, net: Net, step_ms: int) -> _Resampled:
        """Resamples the inputs. The last result is kept, for runs that differ only in their params."""
        key = (net, step_ms)
        resampled = self._last_resampled.get(key)  # read once, as a cluster's worker may have several threads
        if resampled is None:
            self._last_resampled.clear()
            if self.recorded:
                resampled = _Resampled(self.recorded.schedule, [])
            else:
                schedule = self._build_schedule(net, step_ms)
                warnings = [*self._warn_of_uneven_end(step_ms), *self._warn_of_skipped_rows(step_ms)]
                resampled = _Resampled(schedule, warnings)
            self._last_resampled[key] = resampled
        return resampled

    def _build_schedule(self, net: Net, step_ms: int) -> Schedule:
        """A line for each input of the net, and a last one for the local time."""
        bounds = self._row_bounds(step_ms)
        edges = self.start + bounds * step_ms
        lines = np.empty((len(net.inputs) + 1, len(bounds) - 1))
        for line, quantity in enumerate(net.inputs):
            lines[line] = self.values_between(edges, quantity)
        lines[-1] = self.start + clock.offsets_at(edges[:-1], self.zone)
        return Schedule(bounds[1:], lines, zone=zone_lines(edges[:-1], self.zone))

    def _row_bounds(self, step_ms: int) -> np.ndarray:
        """The first step, the end of the run, and each step at which an input or the local clock changes."""
        steps = self.steps(step_ms)
        clock_changes = clock.changes(self.zone, self.start, self.start + steps * step_ms)[0]
        # The columns of one file share one array of edges, which need be looked at only once.
        distinct_edges = {id(series.edges): series.edges for series in self.series.values()}
        elapsed = np.concatenate([clock_changes, *distinct_edges.values()]) - self.start

        candidates = [np.array([0, steps]), _divide_rounding_up(elapsed, step_ms)]
        if self.averaged:  # a step with a change inside it has a mean of its own
            candidates.append(elapsed // step_ms)
        return merged(*(np.clip(bounds, 0, steps) for bounds in candidates))

    def values_between(self, edges: np.ndarray, quantity: Input) -> np.ndarray:
        """An input's value in each row. A series that ends before the run's only step does is held."""
        if quantity.is_fault and quantity.name not in self.series:
            return np.zeros(len(edges) - 1)
        series = self.series[quantity.name]
        if self.averaged and quantity.expr.sort is Sort.REAL and quantity.name not in self.sampled:
            return series.means(np.append(edges[:-1], min(edges[-1], series.end)))
        return series.at(np.minimum(edges[:-1], series.end - 1))

    def _warn_of_uneven_end(self, step_ms: int) -> list[str]:
        if self.end is None:
            return []
        step = clock.show_duration(step_ms)
        left_over = self.end - self.start - self.steps(step_ms) * step_ms
        if left_over > 0:
            rest = clock.show_duration(left_over)
            return [f"the last {rest} of the inputs make no whole step of {step}, and were left out"]
        if left_over < 0:
            return [f"the inputs are shorter than one step of {step}, and were held to its end"]
        return []

    def _warn_of_skipped_rows(self, step_ms: int) -> list[str]:
        if self.averaged:
            return []
        for series in self.series.values():
            first_step_to_see_row = _divide_rounding_up(series.edges[:-1] - self.start, step_ms)
            if (np.diff(first_step_to_see_row) == 0).any():
                cause = f"some rows lie between two steps of {clock.show_duration(step_ms)}, and were not sampled"
                return [f"{cause}; `--average` takes each step's mean instead"]
        return []


def _divide_rounding_up(numbers: np.ndarray, divisor: int) -> np.ndarray:
    return -(-numbers // divisor)
