"""Writes the folder of `adhec optimize -o`: the best plant's site, a report, the candidates and a failing run."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from adhec.files import Folder
from adhec.model.case import Case
from adhec.model.ready_site.paths import path_from
from adhec.model.ready_site.site_text import HEADING, site_text
from adhec.render.csv.optimize import candidates_csv
from adhec.render.csv.proof import witness_csv
from adhec.render.html.optimize import optimum_report
from adhec.render.html.page import REPORT
from adhec.render.optimum_files import CANDIDATES, Commands, failing_run, rival_site_name, run_name, site_name
from adhec.render.text.cut_sets import describe_fault_limit
from adhec.render.text.optimum_sentences import show_values
from adhec.simulation.input_tables import site_entries
from adhec.studies.optimize.results import Optimum


def check_optimum_folder(path: Path, *, force: bool, base: Case | None = None) -> None:
    """Make the folder, or refuse it, before the search. `base` is the case that is searched."""
    if base is not None:
        site_text(base, path)  # raises if its files cannot be named from there
    Folder(path, [REPORT, CANDIDATES, site_name(path, base), rival_site_name(path, base)], force)


def write_optimum_folder(
    path: Path, result: Optimum, *, force: bool, table: Path | None = None, physics: Sequence[Path] = ()
) -> None:
    """`table` and `physics` are the caller's options. An earlier search's answer stays until there is a new one."""
    texts = _plant_files(path, result, table)
    report = optimum_report(result, path, Commands(result, table, physics))
    with Folder(path, [], force) as folder:
        for name in folder.written_before():
            if name not in texts and _is_of_a_rival(path / name, rival_site_name(path, result.base)):
                folder.remove(name)
        for name, text in texts.items():
            folder.write(name, text)
        folder.write(CANDIDATES, candidates_csv(result))
        folder.write(REPORT, report)


def _is_of_a_rival(file: Path, rival_site: str) -> bool:
    if file.name == rival_site:
        return file.read_bytes().startswith(HEADING.encode())
    return file.match("breaks-*.csv")


def _plant_files(path: Path, result: Optimum, table: Path | None) -> dict[str, str]:
    texts = {}
    if result.best is not None:
        comments = [f"Proved safe with {show_values(result.best.candidate.values)}.", *_scope(result)]
        texts[site_name(path, result.base)] = _site(result.best.case, path, comments, table)
    rival = result.rival
    if witness := failing_run(rival):
        assert rival is not None and rival.case is not None
        comment = f"NOT SAFE with {show_values(rival.candidate.values)}, as {run_name(rival)} shows."
        texts[rival_site_name(path, result.base)] = _site(rival.case, path, [comment], table)
        texts[run_name(rival)] = witness_csv(rival.case, witness)
    return texts


def _scope(result: Optimum) -> list[str]:
    lines = []
    if result.base.net.faults:
        lines.append(f"The proof covers runs with {describe_fault_limit(result.most_faults)}.")
    if result.only:
        lines.append(f"Only these properties were judged: {', '.join(result.only)}.")
    if result.scenarios != [()]:
        lines.append("The search's figures are over its scenarios, so a run of this file may give others.")
    return lines


def _site(case: Case, folder: Path, remarks: list[str], table: Path | None) -> str:
    comments = list(remarks)
    if case.site is not None and case.site.replaced_keys:
        comments.append("Its weather and dates are those of one scenario of the search.")
    inputs = {}
    if table is not None and case.site is None:
        comments.append("A site gives each step the mean of the table's rows, where `--input` gives it the first.")
        file = path_from(folder, table)
        inputs = {name: {"file": file, **entry} for name, entry in site_entries(table, case.net).items()}
    elif table is not None:
        comments.append(f"The search ran on `--input {table.name}`, and not on the inputs below.")
    return site_text(case, folder, comments, inputs)
