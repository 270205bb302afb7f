"""Lets a site's own run overrule the verifier: a proof covers only the assumed ranges, and the data may leave them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from adhec.model.case import Case
from adhec.studies.cut_sets import CutSet, CutSets, faults_in
from adhec.studies.site_run import SiteFinding, SiteRun, run_site
from cpn.check.answer import Answer, PropertyVerdict
from cpn.check.budget import Budget
from cpn.check.question import Question
from cpn.check.ties import Rounding
from cpn.check.worker_pool import Crashed, WorkerPool
from cpn.model.net import Net
from cpn.model.verdict import Verdict

RUN_UNFINISHED = "decided for the assumed ranges, but the site's own run was not finished"
"""The method of a verdict that the rest of that run could overturn, which is `unknown`."""

_POLL_SECONDS = 0.2


class BackgroundSiteRun:
    """The site's run in a worker of its own, which goes side by side with the proof and can be stopped on time."""

    def __init__(self, case: Case, question: Question, seconds: float) -> None:
        self._budget = Budget(seconds)

        def task(send: Callable[[SiteRun], None]) -> None:
            send(run_site(case, question, self._budget))

        self._pool = WorkerPool[SiteRun]([task])

    def result(self, answer: Answer) -> tuple[SiteRun, Answer]:
        """Wait for it until the time is up. A Ctrl-C ends the wait, and is noted in the verifier's answer."""
        try:
            return self._receive(Budget(0) if answer.interrupted else self._budget), answer
        except KeyboardInterrupt:
            return self._receive(Budget(0)), replace(answer, interrupted=True)

    def _receive(self, budget: Budget) -> SiteRun:
        while True:
            message = self._pool.receive(min(_POLL_SECONDS, budget.left))
            if isinstance(message, Crashed):
                return SiteRun(None, why_unfinished=message.cause)
            if message is not None:
                return message
            if budget.spent:
                return SiteRun(None, why_unfinished="the time was up; give a longer --timeout")

    def close(self) -> None:
        self._pool.stop()


def overruled_answer(answer: Answer, run: SiteRun, net: Net) -> Answer:
    """The verifier's answer, with what the site's run shows."""
    verdicts = {judged.name: judged for judged in answer.verdicts}
    for finding in run.findings:
        if _overrules(finding, verdicts.get(finding.name), net):
            verdicts[finding.name] = _in_place_of(verdicts.get(finding.name), finding)
    judged = [_without_the_rest(judged) if run.why_unfinished else judged for judged in verdicts.values()]
    return replace(answer, verdicts=judged, warnings=[*answer.warnings, *run.warnings])


def overruled_cut_sets(cut_sets: dict[str, CutSets], answer: Answer, run: SiteRun, net: Net) -> dict[str, CutSets]:
    """The cut sets that go with the `overruled_answer`."""
    result = {}
    for judged in answer.verdicts:
        known = cut_sets.get(judged.name, CutSets([], complete=False))
        if judged.verdict is not Verdict.FAILS:
            known = CutSets([], complete=judged.verdict is Verdict.HOLDS)
        for finding in run.broken:
            if finding.name == judged.name:
                known = _with_cut_set(known, finding, net)
        result[judged.name] = known
    return result


def _overrules(finding: SiteFinding, judged: PropertyVerdict | None, net: Net) -> bool:
    """`judged` is None for a `finite` that was proved, as those are not listed."""
    if judged is None:
        return True
    if finding.kind == "reachable":
        is_covered = not finding.witness.causes
        return judged.verdict is Verdict.FAILS or (judged.verdict is Verdict.UNKNOWN and is_covered)
    if judged.verdict is not Verdict.FAILS:
        return True
    # The verifier's run is the simpler one to read, unless it needs more faults.
    return faults_in(net, finding.witness) < faults_in(net, judged.witness)


def _verdict_of(finding: SiteFinding) -> PropertyVerdict:
    verdict = Verdict.HOLDS if finding.kind == "reachable" else Verdict.FAILS
    method = f"the site's own run, at {finding.witness.last_time}"
    if finding.witness.causes:
        method += ", on data outside what proofs cover"
    return PropertyVerdict(finding.name, finding.kind, verdict, method, finding.witness)


def _in_place_of(judged: PropertyVerdict | None, finding: SiteFinding) -> PropertyVerdict:
    """If the run breaks a proof that covers its data, then rounding has done that."""
    verdict = _verdict_of(finding)
    if judged is None or finding.witness.causes or not _says_no_run_does(judged):
        return verdict
    ties = judged.rounding.ties if judged.rounding else ()
    return replace(
        verdict, robust=False if finding.kind == "reachable" else None, rounding=Rounding(ties, decides=True)
    )


def _says_no_run_does(judged: PropertyVerdict) -> bool:
    return judged.verdict is (Verdict.FAILS if judged.kind == "reachable" else Verdict.HOLDS)


def _without_the_rest(judged: PropertyVerdict) -> PropertyVerdict:
    """A verdict that says what no run does is not known of a run that was cut short."""
    if judged.kind in ("ctl", "bound"):  # no single run judges these
        return judged
    if not _says_no_run_does(judged):
        return judged
    return PropertyVerdict(judged.name, judged.kind, Verdict.UNKNOWN, RUN_UNFINISHED)


def _with_cut_set(known: CutSets, finding: SiteFinding, net: Net) -> CutSets:
    faults = faults_in(net, finding.witness)
    if any(faults.issuperset(cut_set.faults) for cut_set in known.found):
        return known
    # Outside the assumed ranges nothing is proved of other sets. Only the empty set leaves no room for any.
    found = [cut_set for cut_set in known.found if not faults.issubset(cut_set.faults)]
    found.append(CutSet(tuple(sorted(faults)), _verdict_of(finding), is_minimal=not faults))
    found.sort(key=lambda cut_set: (len(cut_set.faults), cut_set.faults))
    return CutSets(found, complete=not faults)
