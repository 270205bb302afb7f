"""Proves that a long sum is zero, such as the balance of a bus, by splitting it into small equations.

A bus with ten modules balances because each module does. Z3 would try every combination of their choices, so the
linear equations among the terms are found first, and proved one at a time. It guesses that every term is 0, and lets
each counterexample take one guess away by a step of Gaussian elimination. That is symbolic abstraction from below
(Reps, Sagiv and Yorsh, 2004), over linear equations. It is first tried on each module's share of the sum as a whole.
"""

from __future__ import annotations

from fractions import Fraction

import networkx as nx

from cpn.check.budget import Budget
from cpn.check.symbolic.cell import linear_form
from cpn.check.symbolic.conditions import is_number
from cpn.check.symbolic.linear_forms import Form, as_expr, combined, value_at
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.smt import Query
from cpn.model.expr import ZERO, Expr, eq, substitute, total, walk

_LONG_SUM = 14  # terms that are more than a variable

Guesses = dict[Expr | None, Form]
"""Linear forms over a sum's terms that may always be 0. Each is keyed by the term that it began as, or None for 1."""


class SumSplitter:
    """Each equation is proved of every step that the invariants allow. The work is kept when time runs out."""

    def __init__(self, invariants: ProvedInvariants) -> None:
        self._invariants = invariants
        self._proved: set[frozenset[tuple[Expr | None, Fraction]]] = set()
        self._guesses: dict[tuple[Expr, ...], Guesses] = {}  # by the terms that they are about

    def excludes(self, reached: Expr, budget: Budget) -> bool:
        """Whether the equations alone rule `reached` out, whatever else is true of the terms."""
        return self.equations_against(reached, budget) is not None

    def equations_against(self, reached: Expr, budget: Budget) -> list[Expr] | None:
        """Proved equations that rule `reached` out, or None if none are found."""
        sums = {node: terms for node in walk([reached], is_number) if (terms := _terms_of_long_sum(node))}
        if not sums:
            return None
        theory = self._invariants.system.theory
        unknowns = {term: theory.abstraction.fresh() for terms in sums.values() for term in terms}
        shares = [group for node, terms in sums.items() for group in self._shares(node, terms, unknowns)]
        for groups in (shares, list(sums.values())):
            equations = []
            for terms in groups:
                guesses = self._guesses.setdefault(tuple(terms), _first_guesses(terms))
                equations += self._prove_or_weaken(guesses, terms, budget)
            query = Query(theory, budget)
            query.add(substitute([reached, *equations], unknowns))
            if query.impossible():
                return equations
        return None

    def _shares(self, node: Expr, terms: list[Expr], unknowns: dict[Expr, Expr]) -> list[list[Expr]]:
        """For each set of terms that share no state with the others: its part of the sum, and the stateless terms."""
        system = self._invariants.system
        form = linear_form(substitute(node.args[0].args, unknowns)[0])
        if form is None:
            return []
        state_of = {term: system.support(term).difference(system.shared_state) for term in terms}
        stateless = [term for term in terms if not state_of[term]]
        graph = nx.Graph((term, ("state", variable)) for term in terms for variable in state_of[term])
        shares = []
        for connected in nx.connected_components(graph):
            share = total(term * form.get(unknowns[term], 0) for term in terms if term in connected)
            shares.append([share, *stateless])
        return shares

    def _prove_or_weaken(self, guesses: Guesses, terms: list[Expr], budget: Budget) -> list[Expr]:
        """Change the guesses, shortest first, until all that are left are proved, and return them as equations."""
        query = self._invariants.state_query(terms, budget)
        for term in terms:
            query.mention(term)
        while True:
            unproved = [form for form in guesses.values() if frozenset(form.items()) not in self._proved]
            if not unproved:
                return [_equation(form) for form in guesses.values()]
            shortest = min(unproved, key=len)
            if query.possible((~_equation(shortest), 0), refine=False):
                _eliminate(guesses, {term: query.value(term) for term in terms})
            else:
                self._proved.add(frozenset(shortest.items()))


def _is_term(node: Expr) -> bool:
    """Any other operator makes a term, which is then taken as an unknown number: that is right whatever it means."""
    return node.op not in ("add", "sub", "neg", "mul")


def _terms_of_long_sum(node: Expr) -> list[Expr]:
    """The terms of `abs(sum) <= slack`, which is an equation within the tolerance. Anything else has none."""
    if node.op != "le" or node.args[0].op != "abs":
        return []
    terms = [term for term in walk(node.args[0].args, _is_term) if _is_term(term) and term.op != "const"]
    compound_terms = [term for term in terms if term.op != "var"]
    return terms if len(compound_terms) >= _LONG_SUM else []


def _first_guesses(terms: list[Expr]) -> Guesses:
    """That each term is 0, and so is 1. Plain variables and the 1 come last, and so are given up first."""
    keys = [*sorted(terms, key=lambda term: term.op == "var"), None]
    return {key: {key: Fraction(1)} for key in keys}


def _equation(form: Form) -> Expr:
    return eq(as_expr(form), ZERO)


def _eliminate(guesses: Guesses, counterexample: dict[Expr, Fraction]) -> None:
    """Give up one guess that is not 0 here, and add multiples of it to the others until they all are."""
    values = {key: value_at(form, counterexample) for key, form in guesses.items()}
    misses = {key: value for key, value in values.items() if value}
    given_up = min(reversed(misses), key=lambda key: len(guesses[key]))  # the shortest keeps the others short
    pivot = guesses.pop(given_up)
    pivot_miss = misses.pop(given_up)
    for key, miss in misses.items():
        guesses[key] = combined(guesses[key], pivot, -miss / pivot_miss)
