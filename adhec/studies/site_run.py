"""Simulates a site on its own data, and finds the properties that this run breaks or meets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from adhec.model.case import Case
from adhec.model.timing import Timing
from adhec.simulation.plain_runs import is_finished, run_plainly
from adhec.simulation.site_data import SiteData, examine_site_data, why_no_data
from adhec.studies.site_witness import SiteWitness, site_witness
from cpn.check.budget import Budget
from cpn.check.goals import GoalKind
from cpn.check.question import Question
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome
from energy.errors import DataError

_SHARE_FOR_THE_RUN = 0.8  # of the time; the rest is kept for telling what a run that is cut short has found


@dataclass(frozen=True)
class SiteFinding:
    """A property that the site's run breaks, or a `reachable` that it meets."""

    name: str
    kind: GoalKind
    witness: SiteWitness


@dataclass(frozen=True)
class SiteRun:
    """What the site's own run shows."""

    data: SiteData | None  # None if the time was up before anything was known
    findings: list[SiteFinding] = field(default_factory=list)  # those without a fault come first
    why_unfinished: str = ""
    faults_left_out: list[str] = field(default_factory=list)  # they occur in the data, but the proof allows fewer
    halting_step: int | None = None  # one that does not settle or has no finite result, and so ends the run

    @property
    def broken(self) -> list[SiteFinding]:
        """The first finding on each property that it breaks."""
        first: dict[str, SiteFinding] = {}
        for finding in self.findings:
            first.setdefault(finding.name, finding)
        return [finding for finding in first.values() if finding.kind != "reachable"]

    @property
    def is_covered(self) -> bool:
        """Whether nothing is known of the data that a proof would not cover."""
        return self.data is not None and not self.data.departures

    @property
    def warnings(self) -> list[str]:
        warnings = self.data.warnings if self.data else []
        if self.why_unfinished:
            warnings.append(f"the site's own run was not finished, and may yet break a property: {self.why_unfinished}")
        return warnings


def run_site(case: Case, question: Question, budget: Budget) -> SiteRun:
    """The site is run without faults, and then with the first to occur, as many as the question allows."""
    assert case.site is not None
    if why_not_read := why_no_data(case):
        return SiteRun(SiteData(why_not_read=why_not_read))
    try:
        inputs = case.site.inputs(case.binding)
    except DataError as error:
        return SiteRun(SiteData(why_not_read=_with_place(error)))
    try:
        own_schedule = inputs.schedule(case.net, case.binding.step_ms)
    except DataError as error:
        return SiteRun(None, why_unfinished=error.cause)

    timing = inputs.timing(case.binding.step_ms)
    occurring = _faults_by_onset(case, own_schedule)
    allowed = occurring[: question.faults.at_most]
    time_to_run = budget.part(budget.left * _SHARE_FOR_THE_RUN)
    findings = []
    why_unfinished = ""
    for faults in [[], allowed] if allowed else [[]]:
        schedule = _with_only(faults, case, own_schedule)
        outcome = run_plainly(case, schedule, time_to_run)
        data = examine_site_data(case, inputs, schedule, time_to_run, outcome)
        for name, kind, step in _goals_reached(outcome):
            if question.only is None or name in question.only:
                witness = site_witness(case, schedule, timing, data, step, with_moments=kind != "reachable")
                findings.append(SiteFinding(name, kind, witness))
        if not is_finished(outcome, schedule):
            why_unfinished = _out_of_time(timing, outcome)
    halting_step = None if outcome.halt is None else outcome.steps
    return SiteRun(data, findings, why_unfinished, occurring[len(allowed) :], halting_step)


def _with_place(error: DataError) -> str:
    return f"{error.file}: {error.cause}" if error.file else error.cause


def _out_of_time(timing: Timing, outcome: Outcome) -> str:
    return f"the time was up at {timing.show(outcome.steps)}; give a longer --timeout, or the site a shorter period"


def _faults_by_onset(case: Case, schedule: Schedule) -> list[str]:
    """The faults that occur at all, the earliest first."""
    onsets = {
        declared.name: int(np.argmax(values != 0))
        for declared, values in zip(case.net.inputs, schedule.columns, strict=False)
        if declared.is_fault and values.any()
    }
    return sorted(onsets, key=onsets.__getitem__)


def _with_only(faults: list[str], case: Case, schedule: Schedule) -> Schedule:
    columns = schedule.columns.copy()
    for line, declared in enumerate(case.net.inputs):
        if declared.is_fault and declared.name not in faults:
            columns[line] = 0
    return replace(schedule, columns=columns)


def _goals_reached(outcome: Outcome) -> Iterator[tuple[str, GoalKind, int]]:
    """The name, the kind and the first step of each."""
    machine = outcome.program.machine
    for check in machine.checks:
        if (step := outcome.first_step(check)) is not None:
            yield check.name, check.kind, step
    halt = outcome.halt
    if halt is None:
        return
    if not halt.settled:
        yield "settles", "settles", outcome.steps
    elif not any(flow.name in halt.names for flow in machine.net.flows):  # a flow is left to its own `forward`
        for name in halt.names:
            yield f"finite:{name}", "finite", outcome.steps
