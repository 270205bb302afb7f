"""Simulates a batch of a sweep's cases. This is the code that each worker process runs.

Cases run side by side in vector lanes. One that halts, or has an error, is run alone, since only that tells why.
"""

from __future__ import annotations

import re
from collections import defaultdict
from contextlib import suppress

import numpy as np

from adhec.errors import InputError, public_errors
from adhec.model.case import Case
from adhec.simulation.many.runner import compile_for_more_like, simulate_many
from adhec.simulation.proof_coverage import bad_start_warnings
from adhec.simulation.runner import simulate_case
from adhec.studies.sweep.base import SweepBase, case_for, inputs_for
from adhec.studies.sweep.choices import Choice, Choices
from adhec.studies.sweep.figures import figures_of, results_of_many
from adhec.studies.sweep.groups import Group, group_of_first, has_quick_cases
from adhec.studies.sweep.swept_case import SweptCase
from adhec.studies.sweep.tables import CaseTable, ResultTable

_QUOTED_SOURCE = re.compile(r"\s*\d*\s*\|")


def run_batch(base: SweepBase, choices: list[Choice]) -> list[SweptCase]:
    """Simulate some cases, which need not vary the same names."""
    by_names: dict[tuple[str, ...], list[Choice]] = defaultdict(list)
    for choice in choices:
        by_names[tuple(name for name, _ in choice)].append(choice)
    done = {case.choice: case for alike in by_names.values() for case in run_choices(base, Choices.of(alike)).listed()}
    return [done[choice] for choice in choices]


def run_choices(base: SweepBase, choices: Choices) -> CaseTable:
    """Simulate some cases. If one cannot be run, its result holds the error, so that the sweep goes on."""
    parts = []
    alone: list[int] = []
    waiting = np.arange(len(choices))
    while len(waiting):
        group = _group_or_none(base, choices.take(waiting))
        taken = group.members if group else np.zeros(1, np.intp)
        members = waiting[taken]
        waiting = np.delete(waiting, taken)
        is_done = np.zeros(len(members), bool)
        if group is not None:
            with suppress(InputError), public_errors():
                runs = simulate_many(group.cases, with_modes=base.with_modes)
                results = results_of_many(runs, _bad_starts(group.cases.first), with_modes=base.with_modes)
                is_done = runs.is_done
                parts.append((members[is_done], results.take(is_done)))
        alone += members[~is_done].tolist()
    parts.append((np.array(alone, np.intp), ResultTable.of([run_case(base, choices[case]) for case in alone])))
    return CaseTable(choices, ResultTable.merged(parts))


def warm_up(base: SweepBase, choices: Choices) -> None:
    """Open the files and compile the net for cases like these, so that workers which are forked later need not."""
    group = _group_or_none(base, choices) if has_quick_cases(base) else None
    if group is not None:
        with suppress(InputError), public_errors():
            compile_for_more_like(group.cases, with_modes=base.with_modes)


def _group_or_none(base: SweepBase, choices: Choices) -> Group | None:
    try:
        with public_errors():
            return group_of_first(base, choices)
    except InputError:
        return None


def run_case(base: SweepBase, choice: Choice) -> SweptCase:
    """Simulate one case as `adhec simulate` does."""
    try:
        with public_errors():
            case = case_for(base, choice)
            run = simulate_case(case, inputs_for(base, case))
    except InputError as error:
        return SweptCase(choice, figures={}, failed=None, error=_on_one_line(str(error)))
    early_end = None if run.complete else run.why_ended_early
    caveats = (*run.caveats, *(_bad_starts(case) if run.failed else ()))
    return SweptCase(choice, figures_of(run, with_modes=base.with_modes), run.failed, early_end, caveats)


def _bad_starts(case: Case) -> list[str]:
    return [f"In some cases {warning}." for warning in bad_start_warnings(case)]


def _on_one_line(message: str) -> str:
    return "; ".join(line.strip() for line in message.splitlines() if line.strip() and not _QUOTED_SOURCE.match(line))
