"""Writes the folder of `adhec verify -o`: a report, and each failing run as a table and as a page."""

from __future__ import annotations

from pathlib import Path

from adhec.files import Folder
from adhec.render.csv.cut_sets import CUT_SETS_FILE, cut_sets_csv
from adhec.render.csv.proof import run_file_name, witness_csv
from adhec.studies.verify import Verification


def check_proof_folder(path: Path, *, force: bool) -> None:
    """Make the folder, or refuse it. This comes before the verification, so that a bad path wastes no work."""
    Folder(path, ["report.html"], force)


def write_proof_folder(path: Path, verification: Verification, deadline: float, *, force: bool) -> None:
    """Write all files. After `deadline`, on the monotonic clock, no further failing run gets a page of its own."""
    from adhec.render.html.proof import proof_pages  # slow to import, and of no use before the verification

    with Folder(path, [], force) as folder:
        for run in verification.failing_runs:
            assert run.failure.witness is not None
            folder.write(run_file_name(run), witness_csv(verification.case, run.failure.witness))
        if verification.cut_sets:
            folder.write(CUT_SETS_FILE, cut_sets_csv(verification))
        for name, page in proof_pages(verification, deadline):
            folder.write(name, page)
