"""The HTML pages of `adhec verify -o`: a report with the verdicts, and failing runs to replay on the drawn net."""

from __future__ import annotations

import time
from collections.abc import Iterator
from urllib.parse import quote

from adhec.model.case import Case
from adhec.render.csv.proof import run_file_name
from adhec.render.html.page import REPORT, Html, Page, joined, note, section, table, tag, tile, tiles, verdict
from adhec.render.html.player import render_with_replay
from adhec.render.text.certificate import describe_certificate
from adhec.render.text.cut_sets import describe_completeness, describe_cut_set
from adhec.render.text.dead_end import describe_dead_end
from adhec.render.text.layout import counted
from adhec.render.text.proof import describe_failure, describe_method, describe_scope, describe_unknown
from adhec.render.text.rounding import describe_fragile_verdicts, describe_robustness
from adhec.render.text.site_data import describe_site_run
from adhec.studies.verify import FailingRun, Verification
from adhec.studies.witness_replay import replay_witness
from cpn.check.answer import PropertyVerdict
from cpn.model.verdict import Verdict

_MOST_RUNS = 8
_PAGE_SUFFIX = ".run.html"
_MOST_CELLS = 3_000_000  # firings × nodes, of an untimed run
_WORST_FIRST = (Verdict.FAILS, Verdict.UNKNOWN, Verdict.HOLDS)
_TILE_TITLES = {Verdict.FAILS: "Fail", Verdict.HOLDS: "Proved", Verdict.UNKNOWN: "Unknown"}
_TILE_TONES = {Verdict.FAILS: "bad", Verdict.HOLDS: "good", Verdict.UNKNOWN: ""}


def proof_pages(verification: Verification, deadline: float) -> Iterator[tuple[str, bytes]]:
    """Each page with its file name. The report holds the first failing run; others get pages until `deadline`."""
    case = verification.case
    runs = [run for run in verification.failing_runs if _fits_on_a_page(case, run.failure)]
    runs.sort(key=lambda run: run.number or 1)  # every property gets a page before any gets a second
    pages = set()
    for run in runs[1:_MOST_RUNS]:
        if time.monotonic() < deadline:
            name = run_file_name(run, _PAGE_SUFFIX)
            pages.add(name)
            page = Page(case.net.name, f"A run that breaks {run.failure.name}")
            yield name, _render_with_run(page, case, run.failure, warnings=[])

    report = Page(case.net.name, "Verification")
    scope = describe_scope(case, verification.most_faults) if case.net.clocked else ""
    report.parts += [_count_tiles(verification), verdict_tables(verification, pages), note(scope)]
    report.parts.append(_rounding_section(verification))
    if dead_end := verification.answer.dead_end:
        report.parts.append(section("Why nothing is proved", tag("pre", "\n".join(describe_dead_end(case, dead_end)))))
    if verification.site_run is not None:
        report.parts.append(note(" ".join(describe_site_run(verification.site_run))))
    report.parts += [_obstacle_section(case, judged) for judged in verification.verdicts if judged.obstacle]
    report.parts += [_cut_set_section(verification, judged, pages) for judged in verification.verdicts]
    if certificate := describe_certificate(verification.certificate):
        report.parts.append(section("Certificate", tag("pre", "\n".join(certificate))))
    warnings = verification.answer.warnings
    if runs:
        yield REPORT, _render_with_run(report, case, runs[0].failure, warnings)
    else:
        yield REPORT, report.render(warnings)


def _fits_on_a_page(case: Case, failed: PropertyVerdict) -> bool:
    assert failed.witness is not None
    nodes = len(case.net.places) + len(case.net.transitions)
    return case.net.clocked or (nodes + failed.witness.steps) * nodes <= _MOST_CELLS


def _linked(text: str, runs: list[FailingRun], pages: set[str]) -> str:
    """The text, as a link to the page of the first of these runs if that has one."""
    page = run_file_name(runs[0], _PAGE_SUFFIX) if runs else ""
    return tag("a", text, href=quote(page)) if page in pages else text


def _rounding_section(verification: Verification) -> Html:
    fragile = [tag("pre", "\n".join(lines)) for lines in describe_fragile_verdicts(verification.verdicts)]
    robust = note(describe_robustness(verification.verdicts) if verification.case.net.clocked else "")
    return section("Rounding", *fragile, robust) if fragile else robust


def _obstacle_section(case: Case, unknown: PropertyVerdict) -> Html:
    return section(f"Why {unknown.name} is unknown", tag("pre", describe_unknown(case, unknown)))


def _cut_set_section(verification: Verification, judged: PropertyVerdict, pages: set[str]) -> Html:
    """A sentence for each cut set of the property, which unfolds into its run."""
    runs = verification.runs_that_break(judged)
    cut_sets = verification.cut_sets.get(judged.name)
    if cut_sets is None or not runs or not verification.case.net.faults:
        return Html()
    parts = []
    for cut_set, run in zip(cut_sets.found, runs, strict=True):
        story = tag("pre", describe_failure(verification.case, run.failure))
        inputs = tag("a", run_file_name(run), href=quote(run_file_name(run)))
        where = tag("p", _linked("This run", [run], pages), " has its inputs in ", inputs, ".")
        sentence = describe_cut_set(verification.case.net, cut_set)
        parts.append(tag("details", tag("summary", sentence), story, where))
    completeness = note(describe_completeness(cut_sets, verification.most_faults))
    return section(f"The cut sets of {judged.name}", *parts, completeness)


def _count_tiles(verification: Verification) -> Html:
    """A tile for each verdict that some property has, and one for the lemmas that are not proved."""
    properties = verification.properties
    shown = []
    for outcome, title in _TILE_TITLES.items():
        count = sum(judged.verdict is outcome for judged in properties)
        if count:
            shown.append(tile(title, f"{count} of {len(properties)}", "properties", _TILE_TONES[outcome]))
    unproved = sum(judged.verdict is not Verdict.HOLDS for judged in verification.lemmas)
    if unproved:
        shown.append(tile("Not proved", f"{unproved} of {len(verification.lemmas)}", "lemmas", "bad"))
    return tiles(*shown)


def verdict_tables(verification: Verification, pages: set[str]) -> Html:
    """The lemmas that hold are folded away below the rest."""
    folded = [judged for judged in verification.lemmas if judged.verdict is Verdict.HOLDS]
    listed = _verdict_table(verification, [judged for judged in verification.verdicts if judged not in folded], pages)
    if not folded:
        return listed
    summary = tag("summary", f"{counted(len(folded), 'lemma')}, proved")
    return joined([listed, tag("details", summary, _verdict_table(verification, folded, pages))])


def _verdict_table(verification: Verification, verdicts: list[PropertyVerdict], pages: set[str]) -> Html:
    net = verification.case.net
    captions = {claim.name: claim.caption for claim in net.properties}
    rows = [["Verdict", "Property", "Says", "By"]]
    for judged in sorted(verdicts, key=lambda judged: _WORST_FIRST.index(judged.verdict)):
        name = _linked(judged.name, verification.runs_that_break(judged), pages)
        rows.append(
            [verdict(judged.verdict), name, tag("code", captions.get(judged.name, "")), describe_method(net, judged)]
        )
    return table(rows, "<<<<")


def _render_with_run(page: Page, case: Case, failed: PropertyVerdict, warnings: list[str]) -> bytes:
    """Finish the page with the run that breaks the property, opened at its last step."""
    assert failed.witness is not None
    recorder, run = replay_witness(case, failed.witness)
    page.parts.append(section(f"A run that breaks {failed.name}", tag("pre", describe_failure(case, failed))))
    return render_with_replay(page, recorder, run, warnings, at=recorder.steps)
