"""Collects what the workers tell of rounding, and brings it to bear on the verdicts.

A proof counts once it is robust, or once the search for ties has ended with no run. Neither depends on the time
allowed, so with less time a verdict can become `unknown`, but never its opposite.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import assert_never

from cpn.check.answer import PropertyVerdict
from cpn.check.goals import KINDS_THAT_HOLD_IF_REACHED
from cpn.check.messages import (
    Finding,
    ProvedRobust,
    ReachedByRounding,
    RoundingMessage,
    RoundingSeen,
    TiesBlamed,
    TiesSearched,
)
from cpn.check.question import Question
from cpn.check.ties import Rounding, Tie
from cpn.model.verdict import Verdict

_OUT_OF_TIME = "proved for exact numbers, but the time ran out before rounding was looked into"
_SEEN_ONCE = "rounding decided it in one run, which the search for ties did not find again"


@dataclass
class _Known:
    """Of one goal."""

    is_robust: bool = False
    is_seen: bool = False
    is_searched: bool = False
    blamed: tuple[Tie, ...] | None = None
    run: ReachedByRounding | None = None


class RoundingTally:
    def __init__(self, question: Question) -> None:
        self._is_asked = question.minds_rounding
        self._is_clocked = question.net.clocked  # else the engines compute with exact numbers too
        self._known: dict[int, _Known] = {}

    def take(self, message: RoundingMessage) -> None:
        known = self._known.setdefault(message.goal, _Known())
        match message:
            case ProvedRobust():
                known.is_robust = True
            case TiesBlamed():
                known.blamed = message.ties
            case RoundingSeen():
                known.is_seen = True
            case ReachedByRounding():
                known.run = known.run or message
            case TiesSearched():
                known.is_searched = True
            case _:
                assert_never(message)

    def is_final(self, goal: int, finding: Finding | None) -> bool:
        """Whether the goal is decided, with all that is to be said of rounding."""
        if finding is None:
            return False
        known = self._known.get(goal, _Known())
        if finding.reached or known.run or not (self._is_asked and self._is_clocked):
            return True
        if known.is_robust and not known.is_seen:
            return True
        return known.is_searched and (known.is_robust or known.blamed is not None)

    def applied_to(self, judged: PropertyVerdict, goal: int, finding: Finding | None) -> PropertyVerdict:
        """`judged` is the verdict that the finding alone gives."""
        if not self._is_asked:
            return judged
        known = self._known.get(goal, _Known())
        robust = replace(judged, robust=True if judged.verdict is Verdict.HOLDS else None)
        if not self._is_clocked:
            return robust
        if finding and finding.reached:
            return _against_a_proof(judged, known) if known.is_robust or known.blamed is not None else robust
        if known.run:
            return _by_rounding(judged, known, has_exact_proof=finding is not None)
        if known.is_seen and known.is_searched:
            return _unknown(judged, _SEEN_ONCE, known.blamed or ())
        if finding is None:
            return judged
        if known.is_robust and not known.is_seen:
            return robust
        if not known.is_searched:
            return _unknown(judged, _OUT_OF_TIME, ())
        return replace(judged, robust=False if robust.robust else None, rounding=Rounding(known.blamed or ()))


def _against_a_proof(judged: PropertyVerdict, known: _Known) -> PropertyVerdict:
    """A run can overrule a proof with no tie in it: by a long drift, by an overflow, or within the tolerance."""
    robust = False if judged.verdict is Verdict.HOLDS else None
    return replace(judged, robust=robust, rounding=Rounding(known.blamed or (), decides=True))


def _by_rounding(judged: PropertyVerdict, known: _Known, *, has_exact_proof: bool) -> PropertyVerdict:
    assert known.run is not None
    holds = judged.kind in KINDS_THAT_HOLD_IF_REACHED
    ties = known.run.ties
    if not any(tie.mend for tie in ties):
        ties = tuple(dict.fromkeys([*ties, *(known.blamed or ())]))
    return PropertyVerdict(
        judged.name,
        judged.kind,
        Verdict.HOLDS if holds else Verdict.FAILS,
        known.run.method,
        known.run.witness,
        robust=False if holds else None,
        rounding=Rounding(ties, decides=True, has_exact_proof=has_exact_proof),
    )


def _unknown(judged: PropertyVerdict, why: str, ties: tuple[Tie, ...]) -> PropertyVerdict:
    return PropertyVerdict(judged.name, judged.kind, Verdict.UNKNOWN, why, rounding=Rounding(ties) if ties else None)
