"""Proves that the firings of one step (Settle) come to an end, however many there are, with ranking functions.

A ranking function is a number that is bounded below, that no transition raises, and that some transitions lower by a
fixed amount at least. Those can fire only so often, so they are set aside, and the search goes on with the rest. This
builds a lexicographic ranking function, as in Bradley, Manna and Sipma (2005), "Linear ranking with reachability".
We guess the candidates from the arcs and the guards, and Z3 checks each.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from cpn.check.budget import Budget, OutOfTime
from cpn.check.symbolic.conditions import is_number
from cpn.check.symbolic.firing_rule import FiringRule
from cpn.check.symbolic.smt import Query, Theory
from cpn.model.expr import ONE, TRUE, ZERO, Expr, apply, le, substitute, total, var, variables, walk
from cpn.model.operators import COMPARISONS
from cpn.model.sort import Sort

_MAX_CASE_SPLITS = 4  # one within the other
LEAST_FALL = Fraction(1, 10**9)


class Ranking(NamedTuple):
    """In this `case`, none of the `rules` raises the `measure`, and the `ended` ones use it up."""

    case: Expr
    measure: Expr | None  # None if the `ended` ones are never enabled
    rules: list[FiringRule]
    ended: list[FiringRule]


def always_ends(rules: list[FiringRule], theory: Theory, facts: list[Expr], budget: Budget) -> bool:
    """True if it is proved that these transitions cannot fire for ever. `facts` hold between any two firings."""
    return find_rankings(rules, theory, facts, budget) is not None


def find_rankings(rules: list[FiringRule], theory: Theory, facts: list[Expr], budget: Budget) -> list[Ranking] | None:
    """The steps of that proof, for the rules that can fire more than once. None if there is no proof."""
    search = _RankingSearch(rules, theory, facts, budget)
    with suppress(OutOfTime):
        if search.ends([rule for rule in rules if not rule.once_per_step], TRUE, _MAX_CASE_SPLITS):
            return search.rankings
    return None


class _RankingSearch:
    """The search for one block of transitions. A `case` is a condition that no firing of the block changes."""

    def __init__(self, rules: list[FiringRule], theory: Theory, facts: list[Expr], budget: Budget) -> None:
        self.rankings: list[Ranking] = []
        self._theory = theory
        self._budget = budget
        self._written: set[Expr] = set().union(*(rule.updates for rule in rules))
        self._query = Query(theory, budget)
        self._query.add(theory.linear(facts))

    def ends(self, rules: list[FiringRule], case: Expr, splits_left: int) -> bool:
        """Whether each of the rules is proved to fire only finitely often in this case."""
        remaining = [rule for rule in rules if not self._never_with(rule, case)]
        if never_enabled := [rule for rule in rules if rule not in remaining]:
            self.rankings.append(Ranking(case, None, rules, never_enabled))
        while remaining:
            ranked = self._first_ranked(remaining, case)
            if not ranked:
                break
            remaining = [rule for rule in remaining if rule not in ranked]
        if not remaining:
            return True
        if splits_left == 0:
            return False
        split = self._useful_split(remaining, case)
        if split is None:
            return False
        return all(self.ends(remaining, case & side, splits_left - 1) for side in (split, ~split))

    def _never_with(self, rule: FiringRule, condition: Expr) -> bool:
        """Whether it is proved that the transition is never enabled while the condition holds."""
        [both] = self._theory.linear([rule.enabled & condition])
        return not self._query.possible((both, 0))

    def _first_ranked(self, rules: list[FiringRule], case: Expr) -> list[FiringRule]:
        """The rules that the first useful candidate ranks, and none if there is no such candidate."""
        for candidate in self._candidates(rules):
            ranked = self._ranked_by(candidate, rules, case)
            if ranked:
                self.rankings.append(Ranking(case, candidate, rules, ranked))
                return ranked
        return []

    def _ranked_by(self, measure: Expr, rules: list[FiringRule], case: Expr) -> list[FiringRule]:
        """The rules that use the measure up, provided that none of the rules raises it."""
        after = {rule: substitute([measure], rule.updates)[0] for rule in rules}
        changing = [rule for rule in rules if after[rule] is not measure]
        if not all(self._never_with(rule, case & ~le(after[rule], measure)) for rule in changing):
            return []
        bounded = le(ZERO, measure) & apply("finite", measure)
        return [
            rule
            for rule in changing
            if self._never_with(rule, case & ~(bounded & le(after[rule], measure - LEAST_FALL)))
        ]

    def _useful_split(self, rules: list[FiringRule], case: Expr) -> Expr | None:
        """A condition that keeps one truth throughout Settle, and either way disables one of the rules."""
        for atom in walk((rule.enabled for rule in rules), is_number):
            # A condition with any other operator is not split on, which can only lose a proof.
            if atom.sort is not Sort.BOOL or atom.op not in ("var", *COMPARISONS):
                continue
            if not self._written.isdisjoint(variables([atom])):
                continue
            if self._disables_one(rules, case & atom) and self._disables_one(rules, case & ~atom):
                return atom
        return None

    def _disables_one(self, rules: list[FiringRule], condition: Expr) -> bool:
        return any(self._never_with(rule, condition) for rule in rules)

    def _candidates(self, rules: list[FiringRule]) -> Iterator[Expr]:
        """Guesses at a ranking function: a weighted sum of tokens, and the gap in each inequality of a guard."""
        tokens = self._falling_token_sum(rules)
        if tokens is not None:
            yield tokens
        for node in walk((rule.enabled for rule in rules), is_number):
            if node.op in ("lt", "le"):  # other operators suggest no guess
                left, right = node.args
                yield right - left
                yield left - right

    def _falling_token_sum(self, rules: list[FiringRule]) -> Expr | None:
        """A weighted sum of the places that none of the rules raises and some lower, if there is one."""
        weights: dict[Expr, Expr] = {}
        for rule in rules:
            weights |= {place: var("input", f"weight of {place.name}") for place in rule.changes}
        gains = [total(weights[place] * gain for place, gain in rule.changes.items()) for rule in rules]
        query = Query(self._theory, self._budget)
        query.add(le(ZERO, weight) for weight in weights.values())
        query.add(le(gain, ZERO) for gain in gains)
        query.add([le(total(gains), -ONE)])
        if not query.possible():
            return None
        return total(place * query.value(weight) for place, weight in weights.items())
