"""The summary of a sweep as text: the count of cases, the Pareto front, and why cases could not be run."""

from __future__ import annotations

from pathlib import Path

from adhec.render.text.layout import columns, counted, figure, paragraphs
from adhec.studies.sweep.results import ErrorGroup, SweepResult
from adhec.studies.sweep.swept_case import UNSERVED, UNSERVED_SHARE, SweptCase

_MOST_ROWS = 25  # a longer front is thinned out evenly


def describe_sweep(sweep: SweepResult, folder: Path) -> str:
    done = f"{sweep.done_count:,} of {sweep.case_count:,} cases are in {folder}"
    counts = [f"{done}; {sweep.error_count:,} could not be run."]
    if sweep.resumed_count:
        counts.append(f"{sweep.resumed_count:,} of them were stored from before.")
    if sweep.broken_count:
        counts.append(f"{counted(sweep.broken_count, 'case')} broke a property: {broken_properties(sweep)}.")
    errors = [f"  {line}" for line in error_lines(sweep)]
    return paragraphs(
        [
            counts,
            _front_table(unbroken_front_meaning(sweep), sweep, sweep.unbroken_front),
            _front_table(broken_front_meaning(sweep), sweep, sweep.broken_front),
            ["Why cases could not be run:", *errors] if errors else [],
        ]
    )


def unbroken_front_meaning(sweep: SweepResult) -> str:
    if UNSERVED not in sweep.columns:
        return "The cheapest case that breaks no property"
    return "Of the cases that break no property, none is both cheaper and more reliable than these"


def broken_front_meaning(sweep: SweepResult) -> str:
    if not sweep.unbroken_front:
        return "Every case that ran breaks a property. The best of them"
    better = "Cheaper or more reliable" if UNSERVED in sweep.columns else "Cheaper"
    return f"{better}, but breaking a property"


def broken_properties(sweep: SweepResult) -> str:
    """Such as "fuse_holds in 3, comfort in 1"."""
    return ", ".join(f"{name} in {count:,}" for name, count in sweep.broken_by_property.items())


def _front_table(meaning: str, sweep: SweepResult, cases: list[SweptCase]) -> list[str]:
    if not cases or sweep.cost is None:
        return []
    names = [*sweep.varied, sweep.cost]
    if UNSERVED in sweep.columns:
        names.append(UNSERVED)
    rows = [[*map(sweep.heading, names), ""]]
    for case in cases[:: 1 + len(cases) // _MOST_ROWS]:
        rows.append([*case_row(case, names), f"FAILS {', '.join(case.failed)}" if case.failed else ""])
    return [f"{meaning}:", *columns(rows, ">" * len(names) + "<"), *_unserved_shares(cases)]


def _unserved_shares(cases: list[SweptCase]) -> list[str]:
    """A line, if some of these cases leave demand unserved, and all know their share."""
    shares = [case.figures[UNSERVED_SHARE] for case in cases if UNSERVED_SHARE in case.figures]
    if len(shares) < len(cases) or not any(shares):
        return []
    ends = dict.fromkeys(f"{figure(100 * share, 3)} %" for share in (min(shares), max(shares)))
    return [f"  That is {' to '.join(ends)} of the demand unserved."]


def case_row(case: SweptCase, names: list[str]) -> list[str]:
    """These columns of a case, with its numbers rounded for reading. A figure that it lacks is 0."""
    cells = case.cells()
    chosen = [cells.get(name, 0) for name in names]
    return [cell if isinstance(cell, str) else figure(cell) for cell in chosen]


def error_lines(sweep: SweepResult) -> list[str]:
    """A line for each cause of the cases that could not be run."""
    lines = [_error_line(group, sweep.varied) for group in sweep.errors]
    untold = sweep.error_count - sum(group.case_count for group in sweep.errors)
    if untold:
        lines.append(f"cases.csv has the causes of {untold:,} more")
    return lines


def _error_line(group: ErrorGroup, varied: list[str]) -> str:
    others = f" (and {group.case_count - 1:,} more like it)" if group.case_count > 1 else ""
    return f"{', '.join(group.first.settings(varied))}{others}: {group.first.error}"
