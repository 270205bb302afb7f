"""Verifies a case: puts its net, params and input ranges to the verifier, and returns the verdicts."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Integral

from adhec.model.case import Case
from adhec.model.clock_scope import clock_scope, other_zone_warnings
from adhec.model.pnml_files import Imported
from adhec.studies import certify
from adhec.studies.cut_sets import CutSets, faults_in, find_cut_sets
from adhec.studies.site_run import SiteRun
from adhec.studies.site_verdicts import BackgroundSiteRun, overruled_answer, overruled_cut_sets
from cpn.check import portfolio
from cpn.check.answer import Answer, PropertyVerdict
from cpn.check.budget import Budget
from cpn.check.certificates.certificate import Certificate
from cpn.check.certificates.second_solver import require_cvc5
from cpn.check.fault_scope import FaultScope
from cpn.check.question import Question
from cpn.model.net import Net
from cpn.model.verdict import Verdict
from energy.errors import DataError, did_you_mean

DEFAULT_TIMEOUT = 60.0  # seconds
_MOST_NAMES_OFFERED = 20


@dataclass(frozen=True)
class FailingRun:
    """A run that breaks a property. One that needs faults has the number of its cut set, from 1."""

    failure: PropertyVerdict
    number: int | None = None


@dataclass(frozen=True)
class Verification:
    """The verifier's answer, with the case that it is about."""

    case: Case
    answer: Answer
    most_faults: int | None = None  # None unless faults were asked for
    cut_sets: dict[str, CutSets] = field(default_factory=dict)  # by property, if they were looked for
    certificate: Certificate | None = None  # if one was asked for
    site_run: SiteRun | None = None  # None for a net without a site

    @property
    def verdicts(self) -> list[PropertyVerdict]:
        """Of the properties and the lemmas alike."""
        return self.answer.verdicts

    @cached_property
    def lemma_names(self) -> frozenset[str]:
        return lemma_names(self.case.net)

    @property
    def properties(self) -> list[PropertyVerdict]:
        """The headline results: all but the lemmas."""
        return [judged for judged in self.verdicts if judged.name not in self.lemma_names]

    @property
    def lemmas(self) -> list[PropertyVerdict]:
        return [judged for judged in self.verdicts if judged.name in self.lemma_names]

    @property
    def warnings(self) -> list[str]:
        """The warnings from reading the net, and then the verifier's own."""
        warnings = [*self.case.warnings, *self.answer.warnings]
        warnings += other_zone_warnings(self.case)
        if self.most_faults and not self.case.net.faults:
            warnings.append("the net has no faults, so `--faults` changes nothing; declare one with `fault NAME`")
        return warnings + (self.certificate.warnings if self.certificate else [])

    @property
    def certificate_falls_short(self) -> bool:
        return self.certificate is not None and self.certificate.falls_short

    @property
    def failing_runs(self) -> list[FailingRun]:
        return [run for judged in self.verdicts for run in self.runs_that_break(judged)]

    def runs_that_break(self, judged: PropertyVerdict) -> list[FailingRun]:
        """One for each cut set of the property; or else its only one, if it has one."""
        if judged.verdict is not Verdict.FAILS or judged.witness is None:
            return []
        if not faults_in(self.case.net, judged.witness) or judged.name not in self.cut_sets:
            return [FailingRun(judged)]
        found = self.cut_sets[judged.name].found
        return [FailingRun(cut_set.failure, number) for number, cut_set in enumerate(found, 1)]


def verify(
    case: Case,
    seconds: float,
    *,
    only: Iterable[str] = (),
    explain: bool = False,
    faults: int | None = None,
    progress: portfolio.Progress | None = None,
    certificate: bool = False,
    check: bool = False,
) -> Verification:
    """Judge all properties, or those named in `only`. With `explain`, each proof comes with its invariant.

    With `faults`, the proofs cover every set of at most so many, and each property gets its minimal cut sets.
    With `check`, a certificate is written too, and cvc5 checks it.
    """
    budget = Budget(seconds)
    has_contest_formulas = isinstance(case.checked, Imported) and bool(case.net.properties)
    question = question_of(case, only, advice=not has_contest_formulas, explain=explain, faults=faults)
    if check:
        require_cvc5()
    if certificate or check:
        question = replace(question, log_proofs=True)
        seconds *= certify.SHARE_FOR_VERDICTS
    prove = partial(_prove, case, question, seconds, faults, progress)
    verification = _with_site_run(case, question, seconds, faults, prove)
    if not question.log_proofs or verification.answer.interrupted:
        return verification
    try:
        written = certify.certify(case, question, verification.answer, budget, check=check)
    except KeyboardInterrupt:
        return replace(verification, answer=replace(verification.answer, interrupted=True))
    return replace(verification, certificate=written)


def verify_until_failure(
    case: Case,
    seconds: float,
    *,
    only: Iterable[str] = (),
    faults: int | None = None,
    progress: portfolio.Progress | None = None,
) -> Verification:
    """The same proofs as `verify`, for a caller who only asks whether all hold: the first failure ends it.

    It gives no advice, leaves a failing run as it was found, and lists no cut set.
    """
    question = question_of(case, only, advice=False, polish=False, faults=faults)

    def prove() -> Verification:
        answer = portfolio.verify(question, seconds, progress, stop_at_failure=True)
        none_found = {judged.name: CutSets([], judged.verdict is Verdict.HOLDS) for judged in answer.verdicts}
        return Verification(case, answer, faults, {} if faults is None else none_found)

    return _with_site_run(case, question, seconds, faults, prove)


def _with_site_run(
    case: Case, question: Question, seconds: float, faults: int | None, prove: Callable[[], Verification]
) -> Verification:
    """A site's own run goes side by side with the proofs, and overrules them."""
    if case.site is None:
        return prove()
    with closing(BackgroundSiteRun(case, question, seconds)) as background:
        proved = prove()
        site_run, answer = background.result(proved.answer)
    answer = overruled_answer(answer, site_run, case.net)
    cut_sets = {} if faults is None else overruled_cut_sets(proved.cut_sets, answer, site_run, case.net)
    return replace(proved, answer=answer, cut_sets=cut_sets, site_run=site_run)


def _prove(
    case: Case, question: Question, seconds: float, faults: int | None, progress: portfolio.Progress | None
) -> Verification:
    if faults is None:
        return Verification(case, portfolio.verify(question, seconds, progress))
    answer, cut_sets = find_cut_sets(question, seconds, progress)
    return Verification(case, answer, faults, cut_sets)


def default_timeout(*, certifying: bool) -> float:
    return certify.DEFAULT_TIMEOUT if certifying else DEFAULT_TIMEOUT


def question_of(
    case: Case,
    only: Iterable[str] = (),
    *,
    advice: bool = True,
    polish: bool = True,
    explain: bool = False,
    faults: int | None = None,
) -> Question:
    """The case as a `Question`. A site's equipment gives the ranges of the inputs that it feeds."""
    names = frozenset(only)
    if names:
        _check_property_names(case, names)
        names |= lemma_names(case.net)  # the proofs of the others may rest on them
    ranges = case.site.ranges(case.binding) if case.site else {}
    return Question(
        case.binding,
        ranges,
        only=names or None,
        advice=advice,
        polish=polish,
        explain=explain,
        faults=_fault_scope(faults),
        halts=bool(names),
        zone=clock_scope(case).zone,
    )


def _fault_scope(faults: int | None) -> FaultScope:
    if faults is None:
        return FaultScope()
    if isinstance(faults, bool) or not isinstance(faults, Integral) or faults < 0:
        raise DataError(f"the number of faults is {faults!r}", "give a whole number, 0 or more")
    return FaultScope(int(faults))


def lemma_names(net: Net) -> frozenset[str]:
    return frozenset(claim.name for claim in net.properties if claim.is_lemma)


def _check_property_names(case: Case, names: frozenset[str]) -> None:
    known = [goal.name for goal in Question(case.binding, advice=False).goals() if goal.kind != "dead_end"]
    unknown = sorted(names - set(known))
    if unknown:
        fix = did_you_mean(unknown[0], known) or f"it has {', '.join(known[:_MOST_NAMES_OFFERED])}"
        raise DataError(f"the net has no property `{unknown[0]}`", fix)
