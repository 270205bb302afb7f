"""The cut sets of all properties as one CSV file, with a row for each set."""

from __future__ import annotations

from adhec.render.csv.cells import as_cell
from adhec.render.csv.proof import run_file_name
from adhec.render.text.cut_sets import describe_occurrence
from adhec.studies.verify import Verification

CUT_SETS_FILE = "cut-sets.csv"  # no property has a hyphen in its name, so no run's file can be called this
_HEADINGS = ["property", "faults", "description", "proved_minimal", "list_proved_complete", "run"]


def cut_sets_csv(verification: Verification) -> str:
    rows = [_HEADINGS]
    for judged in verification.verdicts:
        cut_sets = verification.cut_sets[judged.name]
        # A `reachable` that fails has no run.
        files = [run_file_name(run) for run in verification.runs_that_break(judged)] or [""] * len(cut_sets.found)
        for cut_set, file in zip(cut_sets.found, files, strict=True):
            description = describe_occurrence(verification.case.net, cut_set.faults) or "no fault"
            proved = [str(claim).lower() for claim in (cut_set.is_minimal, cut_sets.complete)]
            rows.append([judged.name, " ".join(cut_set.faults), description, *proved, file])
    return "".join(",".join(map(as_cell, row)) + "\n" for row in rows)
