"""The HTML pages of `adhec verify -o`: a report with the verdicts, and failing runs to replay on the drawn net."""

from __future__ import annotations

import time
from collections.abc import Iterator
from urllib.parse import quote

from adhec.model.case import Case
from adhec.render.csv.proof import witness_file_name
from adhec.render.html.page import REPORT, Html, Page, joined, note, section, table, tag, tile, tiles, verdict
from adhec.render.html.player import render_with_replay
from adhec.render.text.layout import counted
from adhec.render.text.proof import describe_failure, describe_method, describe_scope
from adhec.studies.verify import Verification
from adhec.studies.witness_replay import replay_witness
from cpn.check.answer import PropertyVerdict
from cpn.model.verdict import Verdict

_MOST_RUNS = 8
_MOST_CELLS = 3_000_000  # firings × nodes, of an untimed run
_WORST_FIRST = (Verdict.FAILS, Verdict.UNKNOWN, Verdict.HOLDS)
_TILE_TITLES = {Verdict.FAILS: "Fail", Verdict.HOLDS: "Proved", Verdict.UNKNOWN: "Unknown"}
_TILE_TONES = {Verdict.FAILS: "bad", Verdict.HOLDS: "good", Verdict.UNKNOWN: ""}


def proof_pages(verification: Verification, deadline: float) -> Iterator[tuple[str, bytes]]:
    """Each page with its file name. The report holds the first failing run; others get pages until `deadline`."""
    case = verification.case
    answer = verification.answer
    failures = [judged for judged in answer.verdicts if _has_run_to_replay(case, judged)]
    links = {}
    for failed in failures[1:_MOST_RUNS]:
        if time.monotonic() < deadline:
            links[failed.name] = witness_file_name(failed.name, ".run.html")
            page = Page(case.net.name, f"A run that breaks {failed.name}")
            yield links[failed.name], _render_with_run(page, case, failed, warnings=[])

    report = Page(case.net.name, "Verification")
    scope = describe_scope(case) if case.net.clocked else ""
    report.parts += [_count_tiles(verification), _verdict_tables(verification, links), note(scope)]
    if failures:
        yield REPORT, _render_with_run(report, case, failures[0], answer.warnings)
    else:
        yield REPORT, report.render(answer.warnings)


def _has_run_to_replay(case: Case, judged: PropertyVerdict) -> bool:
    """Whether the property fails in a run that fits on a page."""
    if judged.verdict is not Verdict.FAILS or judged.witness is None:
        return False
    nodes = len(case.net.places) + len(case.net.transitions)
    return case.net.clocked or (nodes + judged.witness.steps) * nodes <= _MOST_CELLS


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


def _verdict_tables(verification: Verification, links: dict[str, str]) -> Html:
    """The lemmas that hold are folded away below the rest."""
    case = verification.case
    folded = [judged for judged in verification.lemmas if judged.verdict is Verdict.HOLDS]
    listed = _verdict_table(case, [judged for judged in verification.verdicts if judged not in folded], links)
    if not folded:
        return listed
    summary = tag("summary", f"{counted(len(folded), 'lemma')}, proved")
    return joined([listed, tag("details", summary, _verdict_table(case, folded, links))])


def _verdict_table(case: Case, verdicts: list[PropertyVerdict], links: dict[str, str]) -> Html:
    captions = {claim.name: claim.caption for claim in case.net.properties}
    rows = [["Verdict", "Property", "Says", "By"]]
    for judged in sorted(verdicts, key=lambda judged: _WORST_FIRST.index(judged.verdict)):
        name = tag("a", judged.name, href=quote(links[judged.name])) if judged.name in links else judged.name
        rows.append(
            [verdict(judged.verdict), name, tag("code", captions.get(judged.name, "")), describe_method(judged)]
        )
    return table(rows, "<<<<")


def _render_with_run(page: Page, case: Case, failed: PropertyVerdict, warnings: list[str]) -> bytes:
    """Finish the page with the run that breaks the property, opened at its last step."""
    assert failed.witness is not None
    recorder, run = replay_witness(case, failed.witness)
    page.parts.append(section(f"A run that breaks {failed.name}", tag("pre", describe_failure(case, failed))))
    return render_with_replay(page, recorder, run, warnings, at=recorder.steps)
