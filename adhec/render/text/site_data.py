"""What a site's own data and its own run show, as sentences. The warnings have the figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

from adhec.simulation.site_data import SiteData

if TYPE_CHECKING:
    from adhec.studies.site_run import SiteRun
    from adhec.studies.site_witness import SiteWitness

_MOST_NAMES = 8


def describe_site_data(data: SiteData) -> str:
    if data.timing is None:
        return f"The site's data were not looked at: {data.why_not_read}."
    left = [f"the range of {excess.input}" for excess in data.out_of_range]
    left += [f"`{broken.caption}`" for broken in data.broken_assumptions]
    if data.off_grid:
        left.append("the grid of times")
    if left:
        return f"The site's data leave what proofs cover: {_first_few(left)}."
    if data.assumptions_unchecked_from is not None:
        return "The site's data stay within what proofs cover, as far as they were checked."
    return "The site's data stay within what proofs cover."


def describe_site_run(run: SiteRun) -> list[str]:
    """A sentence on the data, and one on the run."""
    if run.data is None:
        return ["The site's own run was not finished."]
    timing = run.data.timing
    if timing is None:
        return [describe_site_data(run.data)]
    subject = f"Its own run, {timing.show(0)} to {timing.show(timing.steps)},"
    if run.faults_left_out:
        subject += f" without the faults {_first_few(run.faults_left_out)},"
    broken = [f"{finding.name} at {finding.witness.last_time}" for finding in run.broken]
    outcomes = [f"breaks {_first_few(broken)}"] if broken else []
    if run.halting_step is not None:
        outcomes.append(f"halts at {timing.show(run.halting_step)}")
    if run.why_unfinished:
        outcomes.append("was not finished")
    return [
        describe_site_data(run.data),
        f"{subject} {' and '.join(outcomes) or 'breaks none of the properties judged'}.",
    ]


def describe_causes(witness: SiteWitness) -> list[str]:
    """Why the site's run can break a property, whatever the proof says."""
    start = f"This is the site's own run, up to {witness.last_time}."
    if not witness.causes:
        return [f"{start} Its data are within the ranges and assumptions that far."]
    lines = [f"{start} No proof covers it:", *(f"  {cause}" for cause in witness.causes)]
    return [*lines, "Correct the data; or make the ranges and assumptions fit them, and the net cope with that."]


def _first_few(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more
