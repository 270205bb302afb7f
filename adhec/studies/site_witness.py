"""The start of a site's own run as a witness, which is shown, written and replayed as the verifier's own are."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field, replace
from zoneinfo import ZoneInfo

import numpy as np

from adhec.model.case import Case
from adhec.model.clock_scope import clock_scope
from adhec.model.timing import Timing
from adhec.simulation.plain_runs import run_plainly
from adhec.simulation.site_data import SiteData
from adhec.simulation.time_grid import first_change_seen
from cpn.check.budget import Budget
from cpn.check.witness import HeldInputs, Moment, Witness
from cpn.engines.program import Schedule
from cpn.model.net import MS_PER_DAY, Net
from energy.time import clock

_LAST_STEPS = 6
_LAST_FIRING_STEPS = 6
_MOST_FIRINGS_PER_MOMENT = 20


@dataclass(frozen=True, kw_only=True)
class SiteWitness(Witness):
    """The site's run up to some step. It has real dates, and its inputs may lie outside what proofs cover."""

    timing: Timing
    causes: list[str] = field(default_factory=list)  # how the data have left what proofs cover by its last step

    @property
    def start(self) -> int:
        return self.timing.start

    def local_time(self, step: int, step_ms: int) -> int:
        """What the site's clock shows at the start of a step, in ms since 1970."""
        return int(clock.to_wall(np.array([self.start + step * step_ms]), self.timing.zone)[0])

    @property
    def last_time(self) -> str:
        return self.timing.show(self.steps - 1)


def zone_options(witness: Witness | None) -> list[str]:
    """What `simulate` needs to replay it. A table's offsets do not tell of a change of the clocks after its end."""
    zone = witness.timing.zone if isinstance(witness, SiteWitness) else None
    return ["--timezone", zone.key] if isinstance(zone, ZoneInfo) else []


def is_playable(witness: Witness) -> bool:
    """Whether the token game can repeat it. The game knows nothing of a change of the clocks in a site's data."""
    if not isinstance(witness, SiteWitness):
        return True
    timing = witness.timing
    return not len(clock.changes(timing.zone, timing.start, timing.instant(timing.steps)).instants)


def site_witness(
    case: Case, schedule: Schedule, timing: Timing, data: SiteData, last_step: int, *, with_moments: bool
) -> SiteWitness:
    """The run up to and including `last_step`. Only one that is to be shown needs its moments."""
    schedule = _up_to(last_step, schedule)
    lengths = np.diff(schedule.ends, prepend=0).tolist()
    day, time_of_day = divmod(schedule.clock_at(0, timing.step_ms).local_time, MS_PER_DAY)
    witness = SiteWitness(
        steps=schedule.steps,
        time_of_day=time_of_day,
        day=day,
        is_dated=True,
        rows=[HeldInputs(*row) for row in zip(lengths, schedule.columns[:-1].T.tolist(), strict=True)],
        timing=replace(timing, steps=schedule.steps),
        causes=_causes(case, schedule, timing, data),
    )
    return _with_moments(witness, case, schedule) if with_moments else witness


def _up_to(last_step: int, schedule: Schedule) -> Schedule:
    rows = schedule.row_of(last_step) + 1
    return Schedule(
        ends=np.minimum(schedule.ends[:rows], last_step + 1),
        columns=schedule.columns[:, :rows].copy(),
        zone=None if schedule.zone is None else schedule.zone[:, :rows].copy(),
    )


def _causes(case: Case, schedule: Schedule, timing: Timing, data: SiteData) -> list[str]:
    """Each way in which the run has left what proofs cover. An input is told of where it last did."""
    causes = []
    for excess in data.out_of_range:
        if excess.first_step < schedule.steps:
            line = [declared.name for declared in case.net.inputs].index(excess.input)
            values = schedule.columns[line]
            row = np.flatnonzero((values < excess.low) | (values > excess.high))[-1]
            value = excess.in_words(values[row])
            when = timing.show(int(schedule.ends[row]) - 1)
            causes.append(f"`{excess.input}` is {value} at {when}, outside its range of {excess.range_in_words}")
    for broken in data.broken_assumptions:
        if broken.first_step < schedule.steps:
            causes.append(f"the inputs break `{broken.caption}`, first at {timing.show(broken.first_step)}")
    if data.off_grid and data.off_grid.first_step < schedule.steps:
        causes.append(f"the steps are off the proved grid of times from {timing.show(data.off_grid.first_step)}")
    scope = clock_scope(case)
    is_on_another_clock = scope.reads_clock and scope.timezone != str(timing.zone)
    if is_on_another_clock and (change := first_change_seen(timing, schedule.steps)):
        causes.append(f"{change}, and the proof is not for the site's zone")
    return causes


def _with_moments(witness: SiteWitness, case: Case, schedule: Schedule) -> SiteWitness:
    net = case.net
    shown = {name: quantity.expr for name, quantity in net.quantities.items() if not quantity.expr.static}
    shown |= {memory.name: memory.expr for memory in net.memories}
    recorder = _LastMoments(net, list(shown))
    # These steps have been run within the time already, and a part of them would show nothing.
    outcome = run_plainly(case, schedule, Budget(math.inf), tuple(shown.values()), recorder)
    moments = recorder.moments()
    if outcome.halt is not None:  # the simulator records whole steps only
        state = {variable.name: outcome.final(variable.expr) for variable in (*net.places, *net.values, *net.stores)}
        inputs = dict(zip((declared.name for declared in net.inputs), witness.rows[-1].values, strict=True))
        moments.append(Moment(witness.steps - 1, [], state | inputs))
    return replace(
        witness,
        moments=moments,
        after={store.name: outcome.final(store.expr) for store in net.stores},
        firings=[] if outcome.halt is None else list(outcome.halt.names),
    )


class _LastMoments:
    """A sink that keeps the last few steps of a run, and the last few in which a transition fires."""

    def __init__(self, net: Net, series_names: list[str]) -> None:
        self._net = net
        self._series_names = series_names
        self._last: deque[Moment] = deque(maxlen=_LAST_STEPS)
        self._last_firing: deque[Moment] = deque(maxlen=_LAST_FIRING_STEPS)

    def __call__(self, first: int, rows: np.ndarray, firings: np.ndarray) -> None:
        def moment_at(step: int) -> Moment:
            indices = firings[firings[:, 0] == step, 1][:_MOST_FIRINGS_PER_MOMENT]
            fired = [self._net.transitions[index].name for index in indices]
            return Moment(step, fired, dict(zip(self._series_names, rows[step - first].tolist(), strict=True)))

        self._last.extend(map(moment_at, range(first, first + len(rows))[-_LAST_STEPS:]))
        self._last_firing.extend(map(moment_at, np.unique(firings[:, 0])[-_LAST_FIRING_STEPS:].tolist()))

    def moments(self) -> list[Moment]:
        by_step = {moment.step: moment for moment in (*self._last_firing, *self._last)}
        return [by_step[step] for step in sorted(by_step)]
