"""Verifies a case: puts its net, params and input ranges to the verifier, and returns the verdicts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from adhec.model.case import Case
from adhec.model.pnml_files import Imported
from cpn.check import portfolio
from cpn.check.answer import Answer, PropertyVerdict
from cpn.check.question import Question
from cpn.model.net import Net
from energy.errors import DataError, did_you_mean

DEFAULT_TIMEOUT = 60.0  # seconds
_MOST_NAMES_OFFERED = 20


@dataclass(frozen=True)
class Verification:
    """The verifier's answer, with the case that it is about."""

    case: Case
    answer: Answer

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
        return [*self.case.warnings, *self.answer.warnings]


def verify(
    case: Case,
    seconds: float,
    *,
    only: Iterable[str] = (),
    explain: bool = False,
    progress: portfolio.Progress | None = None,
) -> Verification:
    """Judge all properties, or those named in `only`. With `explain`, each proof comes with its invariant."""
    has_contest_formulas = isinstance(case.checked, Imported) and bool(case.net.properties)
    question = question_of(case, only, advice=not has_contest_formulas, explain=explain)
    return Verification(case, portfolio.verify(question, seconds, progress))


def question_of(
    case: Case, only: Iterable[str] = (), *, advice: bool = True, polish: bool = True, explain: bool = False
) -> Question:
    """The case as a `Question`. A site's equipment gives the ranges of the inputs that it feeds."""
    names = frozenset(only)
    if names:
        _check_property_names(case, names)
        names |= lemma_names(case.net)  # the proofs of the others may rest on them
    ranges = case.site.ranges(case.binding) if case.site else {}
    return Question(case.binding, ranges, only=names or None, advice=advice, polish=polish, explain=explain)


def lemma_names(net: Net) -> frozenset[str]:
    return frozenset(claim.name for claim in net.properties if claim.is_lemma)


def _check_property_names(case: Case, names: frozenset[str]) -> None:
    known = [goal.name for goal in Question(case.binding, advice=False).goals()]
    unknown = sorted(names - set(known))
    if unknown:
        fix = did_you_mean(unknown[0], known) or f"it has {', '.join(known[:_MOST_NAMES_OFFERED])}"
        raise DataError(f"the net has no property `{unknown[0]}`", fix)
