"""Finds where a run leaves the grid of times that proofs cover: the multiples of gcd(step, a day) after midnight."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from adhec.model.case import Case
from adhec.model.timing import Timing
from adhec.simulation.plain_runs import broke_a_property
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome
from cpn.model.expr import Expr, variables
from cpn.model.net import TIME_OF_DAY
from cpn.model.semantics import Machine
from energy.time import clock


@dataclass(frozen=True)
class OffGrid:
    """The first step of a run that begins at a time of day which no proof covers."""

    first_step: int
    advice: str

    def describe(self, timing: Timing) -> str:
        grid = describe_grid(grid_ms(timing.step_ms))
        return f"the step at {timing.show(self.first_step)} is off {grid}, so no proof covers this run; {self.advice}"


def grid_ms(step_ms: int) -> int:
    return math.gcd(step_ms, clock.DAY)


def describe_grid(grid: int) -> str:
    return f"the proved grid of times (every {clock.show_duration(grid)} from local midnight)"


def reads_time_of_day(machine: Machine) -> bool:
    """A net that does not behaves alike on the grid and off it."""
    return TIME_OF_DAY in _time_variables(machine)


@lru_cache(maxsize=16)
def _time_variables(machine: Machine) -> frozenset[Expr]:
    return frozenset(variable for variable in variables(machine.formulas) if variable.kind == "time")


def clock_warnings(case: Case, schedule: Schedule, outcome: Outcome, timing: Timing) -> list[str]:
    """At most one: that the run is off the grid, or else that it broke a property on a clock that changes."""
    machine = outcome.program.machine
    steps = max(1, outcome.steps)
    if off_grid := find_off_grid(case, machine, schedule, timing, steps):
        return [off_grid.describe(timing)]
    if not _time_variables(machine) or _is_zone_of_site(case, timing.zone) or not broke_a_property(outcome):
        return []
    change = first_change_seen(timing, steps)
    return [f"{change}; only `{_verify_in(timing.zone)}` covers such a run"] if change else []


def first_change_seen(timing: Timing, steps: int) -> str:
    """In words, or "" if there is none. A net sees a change of the clocks up to a day ahead, through `until`."""
    horizon = timing.instant(steps) + clock.DAY
    changes = clock.changes(timing.zone, timing.start, horizon).instants
    seen = changes[(timing.start < changes) & (changes <= horizon)]
    if not len(seen):
        return ""
    when = clock.show_time(int(seen[0]), timing.zone)
    # Offsets in a table show a change only at the next row.
    return f"the clocks change at {when}" if isinstance(timing.zone, ZoneInfo) else f"the clocks have changed by {when}"


def find_off_grid(case: Case, machine: Machine, schedule: Schedule, timing: Timing, steps: int) -> OffGrid | None:
    """Looks at the first `steps` steps."""
    if not reads_time_of_day(machine):
        return None
    grid = grid_ms(timing.step_ms)
    # Each row has the local time of step 0 by its own clock, and a step is a multiple of the grid.
    misses = schedule.columns[-1, : schedule.row_of(steps - 1) + 1].astype(np.int64) % grid
    if not misses.any():
        return None
    row = int(np.argmax(misses != 0))
    step = int(schedule.ends[row - 1]) if row else 0
    finer_grid = clock.show_duration(math.gcd(grid, *np.unique(misses).tolist()))
    finer_step = f'run and verify it with `--step "{finer_grid}"`'
    if row == 0:
        on_grid = clock.show_time(timing.start + grid - int(misses[0]), timing.zone)
        return OffGrid(step, f"start it at {on_grid} (`--start`, or a site's `start`), or {finer_step}")
    if not timing.pauses.any() and _is_zone_of_site(case, timing.zone):
        return None  # the proof for a site covers the grid that a change of its clocks moves
    if timing.pauses.any():
        return OffGrid(step, "the controller went on at such a time after a pause")
    return OffGrid(step, f"the clocks changed by no multiple of the step: use `{_verify_in(timing.zone)}`")


def _is_zone_of_site(case: Case, zone: tzinfo | None) -> bool:
    """Whether the site states this zone, so that its proofs cover the changes of its clocks."""
    stated = case.site.surroundings.timezone if case.site else None
    return bool(stated and clock.parse_zone(stated) == zone)


def _verify_in(zone: tzinfo | None) -> str:
    """Times with offsets do not name their zone."""
    return f"verify --timezone {zone.key if isinstance(zone, ZoneInfo) else 'ZONE'}"
