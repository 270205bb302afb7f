"""The result of `adhec verify --find` as text: the values of a param at which the properties are proved."""

from __future__ import annotations

from adhec.render.text.clock_scope import describe_clock_scope
from adhec.render.text.cut_sets import describe_fault_limit
from adhec.render.text.layout import counted
from adhec.render.text.rounding import describe_fragile_verdicts
from adhec.studies.safe_values import SafeInterval, SafeValues, Trial
from cpn.model.verdict import Verdict

_MOST_NAMES = 4


def describe_safe_values(found: SafeValues) -> str:
    lines = []
    if not found.safe:
        lines += _nothing_safe(found)
    if len(found.safe) > 1:
        lines.append(f"The safe values of {found.param} are not one interval.")
    for interval in found.safe:
        lines += _interval_lines(found, interval)
    if found.safe:
        lines += [line for fragile in describe_fragile_verdicts(found.at_limit.verdicts) for line in fragile]
    if found.at_limit.case.net.faults:
        lines.append(f"Assumed: {describe_fault_limit(found.at_limit.most_faults)}.")
    lines += describe_clock_scope(found.at_limit.case)
    if not found.complete:
        lines.append("The time ran out, so a limit may lie further out: raise `--timeout`.")
    return "\n".join(lines)


def _nothing_safe(found: SafeValues) -> list[str]:
    """Say so, and what went wrong at the lowest value, at the first with a dead end, and at the highest."""
    searched = _searched_range(found)
    lines = [f"No value of {found.param} that was tried in {searched} is proved safe; `--between` sets the range."]
    if found.trials:
        lines.append(_why_unsafe(found, found.trials[0]))
    inner_dead_ends = [trial for trial in found.trials[1:-1] if trial.dead_end is not None]
    if inner_dead_ends and found.trials[0].dead_end is None:
        lines.append(_why_unsafe(found, inner_dead_ends[0]))
    if len(found.trials) > 1:
        lines.append(_why_unsafe(found, found.trials[-1]))
    return lines


def _interval_lines(found: SafeValues, interval: SafeInterval) -> list[str]:
    lines = [f"The properties hold for {_extent(found, interval)}."]
    if interval.proved_throughout:
        lines.append("  Safety is proved for every value there.")
    else:
        lines.append(
            f"  Proved at its ends and {counted(interval.values_proved - 2, 'value')} between, but not for all."
        )
    if interval.dead_end is not None:
        lines.append(f"  For the whole interval, {interval.dead_end.warning}.")
    lines += [_why_unsafe(found, trial) for trial in (interval.below, interval.above) if trial is not None]
    return lines


def _extent(found: SafeValues, interval: SafeInterval) -> str:
    """An end of the interval is a limit only if an unsafe value was found beyond it."""
    name = found.param
    low = _amount(found, interval.low)
    high = _amount(found, interval.high)
    if interval.below and interval.above:
        return f"{low} ≤ {name} ≤ {high}"
    if interval.below:
        return f"{name} ≥ {low}, tried up to {high}"
    if interval.above:
        return f"{name} ≤ {high}, tried down to {low}"
    return f"all of {name} in {_searched_range(found)}, with no limit found"


def _why_unsafe(found: SafeValues, trial: Trial) -> str:
    if trial.dead_end is not None:
        return f"  At {_amount(found, trial.value)}, {trial.dead_end.warning}."
    names = ", ".join(trial.properties[:_MOST_NAMES])
    reasons = {
        Verdict.FAILS: f"{names} fails",
        Verdict.UNKNOWN: f"{names} is unknown",
        None: "the net refuses the value",
    }
    return f"  At {_amount(found, trial.value)}, {reasons[trial.verdict]}."


def _searched_range(found: SafeValues) -> str:
    low, high = found.searched
    return f"{_amount(found, low)} .. {_amount(found, high)}"


def _amount(found: SafeValues, value: float) -> str:
    return f"{value:.12g} {found.unit}".rstrip()
