"""Writes the folder of `adhec sweep`: a table of all cases, the Pareto front as a table and a plot, and a report.

The folder also holds `sweep.sqlite`, which the study itself keeps while it runs.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from adhec.files import Folder
from adhec.render.csv.sweep import write_cases
from adhec.render.html.page import REPORT, packed_plotly
from adhec.render.html.sweep import sweep_report
from adhec.render.plots.sweep import plot_front
from adhec.studies.sweep.results import SweepResult
from adhec.studies.sweep.swept_case import ERROR
from adhec.studies.sweep.tables import CaseTable

_CASES = "cases.csv"
_FRONT = "front.csv"
_FRONT_PLOT = "front.png"


def claim_sweep_folder(path: Path, *, force: bool) -> None:
    """Make the folder, or refuse it if a file of the user's is in the way. Call it before the work is done."""
    Folder(path, [_CASES, _FRONT, _FRONT_PLOT, REPORT], force)


def write_sweep_folder(path: Path, sweep: SweepResult, *, force: bool) -> None:
    with Folder(path, [], force) as folder, ThreadPoolExecutor(1) as other_core:
        plotly = other_core.submit(packed_plotly)  # half of the report's time, and zlib leaves Python free
        write_cases(folder.open(_CASES), [*sweep.columns, ERROR], sweep.read_cases())
        if sweep.cost:
            write_cases(folder.open(_FRONT), sweep.columns, [CaseTable.of(sweep.front)] if sweep.front else [])
            folder.write(_FRONT_PLOT, plot_front(sweep))
        plotly.result()
        folder.write(REPORT, sweep_report(sweep))
