"""Finds the minimal cut sets of each property: the smallest sets of faults that let some run break it.

One verification covers all sets of at most N faults. For each property that fails in it, the verifier is asked again
with the sets found so far left out: first with no fault, then with at most one, and so on up to N. A failure gives a
new set, and a proof shows that there is no other of that size. Properties that ask the same share one verification.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations

from cpn.check import portfolio
from cpn.check.answer import Answer, PropertyVerdict
from cpn.check.budget import Budget
from cpn.check.fault_scope import FaultScope
from cpn.check.question import Question
from cpn.check.witness import Witness
from cpn.model.net import Net
from cpn.model.verdict import Verdict

_SHARE_OF_FIRST_VERIFICATION = 2 / 3  # of the time; the rest is kept for listing the sets


@dataclass(frozen=True)
class CutSet:
    """Faults that together let a run break a property. There are none if it fails without a fault."""

    faults: tuple[str, ...]  # sorted
    failure: PropertyVerdict  # with that run
    is_minimal: bool  # it is proved that no part of them is enough


@dataclass(frozen=True)
class CutSets:
    """What is known of the cut sets of one property."""

    found: list[CutSet]  # the small ones first; none includes another
    complete: bool  # it is proved that there is no other within the limit


def faults_in(net: Net, witness: Witness | None) -> frozenset[str]:
    """The faults that occur in some step of the run."""
    rows = witness.rows if witness else []
    return frozenset(
        declared.name
        for position, declared in enumerate(net.inputs)
        if declared.is_fault and any(held.values[position] for held in rows)
    )


def find_cut_sets(
    question: Question, seconds: float, progress: portfolio.Progress | None = None
) -> tuple[Answer, dict[str, CutSets]]:
    """The verdicts in the question's scope of faults, and the cut sets by property. A Ctrl-C keeps what is known."""
    budget = Budget(seconds)
    net = question.net
    largest = min(question.faults.at_most, len(net.faults))
    answer = portfolio.verify(question, seconds * _SHARE_OF_FIRST_VERIFICATION if largest else seconds, progress)
    searches = {
        judged.name: _Search(net, largest, judged) for judged in answer.verdicts if judged.verdict is Verdict.FAILS
    }
    if not answer.interrupted:
        try:
            _ask_until_done(question, list(searches.values()), _decided_lemmas(net, answer), budget, progress)
        except KeyboardInterrupt:
            answer = replace(answer, interrupted=True)

    cut_sets = {judged.name: CutSets([], complete=judged.verdict is Verdict.HOLDS) for judged in answer.verdicts}
    cut_sets |= {name: search.result() for name, search in searches.items()}
    # The run that stands for a failing property is that of its smallest set.
    verdicts = [
        cut_sets[judged.name].found[0].failure if judged.name in searches else judged for judged in answer.verdicts
    ]
    return replace(answer, verdicts=verdicts), cut_sets


def _decided_lemmas(net: Net, answer: Answer) -> frozenset[str]:
    """The lemmas to ask again, since proofs may rest on them. An unknown one would use up the time of each call."""
    unknown = answer.names_with(Verdict.UNKNOWN)
    return frozenset(claim.name for claim in net.properties if claim.is_lemma and claim.name not in unknown)


def _ask_until_done(
    question: Question,
    searches: list[_Search],
    lemmas: frozenset[str],
    budget: Budget,
    progress: portfolio.Progress | None,
) -> None:
    while (waiting := _by_scope(searches)) and not budget.spent:
        scope = min(waiting, key=lambda scope: scope.at_most)
        asking = waiting[scope]
        has_no_rival = len(waiting) == 1 and len(asking) == 1 and asking[0].is_at_largest_size
        seconds = budget.left if has_no_rival else budget.left / max(2, len(waiting))
        names = lemmas | {search.name for search in asking}
        answer = portfolio.verify(
            replace(question, only=names, faults=scope, advice=False, explain=False), seconds, progress
        )
        for search in asking:
            search.take(answer)
        if answer.interrupted:
            raise KeyboardInterrupt


def _by_scope(searches: Iterable[_Search]) -> dict[FaultScope, list[_Search]]:
    """The searches that are not over, by what they ask next."""
    waiting = defaultdict(list)
    for search in searches:
        if not search.is_over:
            waiting[search.next_scope()].append(search)
    return waiting


class _Search:
    """The cut sets of one failing property, as far as they are known."""

    def __init__(self, net: Net, largest: int, failure: PropertyVerdict) -> None:
        self.name = failure.name
        self._net = net
        self._largest = largest
        self._failures: dict[frozenset[str], PropertyVerdict] = {}
        self._size = 0  # of the sets that are looked for now
        self._all_known_below = 0  # each minimal cut set with fewer faults than this is among `_failures`
        self._add(failure)
        self._skip_empty_sizes()

    @property
    def is_over(self) -> bool:
        return self._size > self._largest

    @property
    def is_at_largest_size(self) -> bool:
        return self._size == self._largest

    def next_scope(self) -> FaultScope:
        # A larger set is out of scope anyway. Without those, more properties ask the same.
        left_out = [faults for faults in self._failures if len(faults) <= self._size]
        return FaultScope(self._size, tuple(sorted(left_out, key=sorted)))

    def take(self, answer: Answer) -> None:
        """Learn from the answer to `next_scope`. After an unknown, a proof for a larger size can close the gap."""
        judged = next((judged for judged in answer.verdicts if judged.name == self.name), None)
        if judged is None:  # a `finite:…` is left out if it holds, and may be if another property is unknown
            is_proved = not answer.names_with(Verdict.UNKNOWN)
        else:
            is_proved = judged.verdict is Verdict.HOLDS

        if judged is not None and judged.verdict is Verdict.FAILS:
            self._add(judged)
        else:
            self._size += 1
            if is_proved:
                self._all_known_below = self._size
        self._skip_empty_sizes()

    def result(self) -> CutSets:
        found = [
            CutSet(tuple(sorted(faults)), failure, is_minimal=len(faults) <= self._all_known_below)
            for faults, failure in self._failures.items()
        ]
        found.sort(key=lambda cut_set: (len(cut_set.faults), cut_set.faults))
        return CutSets(found, complete=self._all_known_below > self._largest)

    def _add(self, failure: PropertyVerdict) -> None:
        """Keep the set of faults in this failure's run, in place of any that include it."""
        new = faults_in(self._net, failure.witness)
        self._failures = {faults: kept for faults, kept in self._failures.items() if not new <= faults}
        self._failures[new] = failure
        if not new:  # every other set includes this one
            self._size = self._all_known_below = self._largest + 1

    def _skip_empty_sizes(self) -> None:
        """No proof is needed for a size at which every set includes a known one."""
        while not self.is_over and self._all_known_below == self._size and not self._has_set_to_try():
            self._size += 1
            self._all_known_below = self._size

    def _has_set_to_try(self) -> bool:
        scope = self.next_scope()
        candidates = [fault.name for fault in self._net.faults if scope.allows([fault.name])]
        return any(scope.allows(faults) for faults in combinations(candidates, self._size))
