"""Compares a site's own data with all that a proof for that site assumes: ranges, assumptions and the grid of times."""

from __future__ import annotations

from dataclasses import dataclass, field

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.timing import Timing
from adhec.simulation.assumption_breaks import AssumptionBreak, assumption_breaks
from adhec.simulation.plain_runs import run_plainly
from adhec.simulation.range_excess import RangeExcess, range_excesses
from adhec.simulation.time_grid import OffGrid, find_off_grid
from cpn.check.budget import Budget
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome
from cpn.model.semantics import Machine


@dataclass(frozen=True)
class SiteData:
    """Where a site's data leave what proofs cover; or else why they were not looked at."""

    timing: Timing | None = None  # None if they were not looked at
    why_not_read: str = ""
    out_of_range: list[RangeExcess] = field(default_factory=list)
    broken_assumptions: list[AssumptionBreak] = field(default_factory=list)
    off_grid: OffGrid | None = None
    assumptions_unchecked_from: int | None = None  # the step at which the run that judges them ended, if early

    @property
    def departures(self) -> list[RangeExcess | AssumptionBreak | OffGrid]:
        return [*self.out_of_range, *self.broken_assumptions, *([self.off_grid] if self.off_grid else [])]

    @property
    def warnings(self) -> list[str]:
        if self.timing is None:
            return [f"the site's data were not looked at: {self.why_not_read}"]
        warnings = [departure.describe(self.timing) for departure in self.departures]
        if self.assumptions_unchecked_from is not None:
            end = self.timing.show(self.assumptions_unchecked_from)
            warnings.append(f"the assumptions were checked only up to {end}, where the site's run stopped")
        return warnings


def why_no_data(case: Case) -> str:
    """It is empty if the case's site has data for every input."""
    assert case.site is not None
    needed = [declared.name for declared in case.net.inputs if not declared.is_fault]
    live_only = [name for name in needed if name not in case.site.sources]
    return f"`{live_only[0]}` is bound only in `[live]`" if live_only else ""


def examine_site_data(
    case: Case, inputs: Inputs, schedule: Schedule, budget: Budget, outcome: Outcome | None = None
) -> SiteData:
    """Assumptions may read the net's state. So a net that has any is run, unless its `outcome` is given."""
    timing = inputs.timing(case.binding.step_ms)
    broken = []
    unchecked_from = None
    if case.net.assumptions:
        outcome = outcome or run_plainly(case, schedule, budget)
        broken = assumption_breaks(case, schedule, outcome, budget)
        if outcome.steps < schedule.steps:
            unchecked_from = outcome.steps
    return SiteData(
        timing,
        out_of_range=list(range_excesses(case, schedule, schedule.steps, outcome)),
        broken_assumptions=broken,
        off_grid=find_off_grid(case, Machine(case.net), schedule, timing, schedule.steps),
        assumptions_unchecked_from=unchecked_from,
    )
