"""Finds the largest value that a piecewise linear term takes under the conditions of an SMT query.

This is optimisation modulo theories by linear search, as in Sebastiani and Tomasi (2012), "Optimization in SMT with
LA(Q) cost functions". Z3 finds a point that beats the best value so far, the simplex climbs to the top of the linear
piece (the `Cell`) around that point, and so on until Z3 finds none.
"""

from __future__ import annotations

from typing import NamedTuple

from cpn.check.symbolic.cell import Cell
from cpn.check.symbolic.linearization import CLOSE_ENOUGH
from cpn.check.symbolic.simplex import UNBOUNDED, Bound, Simplex
from cpn.check.symbolic.smt import At, Query
from cpn.model.expr import TRUE, Expr, Values, le, lt

MAX_REFINEMENTS = 40  # times that one search stops to make products and curves more exact


class Maximum(NamedTuple):
    """A least upper bound, and the point at which it was found."""

    bound: Bound
    point: Values


def within(term: Expr, bound: Bound) -> Expr:
    """The condition that the term keeps to an upper bound."""
    if bound is UNBOUNDED:
        return TRUE
    return le(term, bound.value) if bound.reached else lt(term, bound.value)


def maximise(query: Query, objective: Expr, conditions: list[Expr], tolerance: float = CLOSE_ENOUGH) -> Maximum | None:
    """The objective's maximum in a query that holds these `conditions`; None if they cannot be met."""
    abstraction = query.theory.abstraction
    best = None
    beats_best: list[At] = []
    refinements = 0
    query.mention(objective)
    while query.possible(*beats_best, refine=False):
        cell = Cell(query.values())
        for condition in conditions:
            cell.form(condition)
        form = cell.form(objective)
        cell.obey(abstraction.lemmas_of)
        simplex = Simplex(cell.rows, cell.point, [form])
        bound = simplex.maximum(form)
        if refinements < MAX_REFINEMENTS and abstraction.refine(
            abstraction.behind(cell.variables), simplex.point, tolerance
        ):
            refinements += 1
            continue
        if bound is UNBOUNDED:
            return Maximum(UNBOUNDED, simplex.point)
        best = Maximum(Bound(bound.value), simplex.point)
        beats_best = [(~within(objective, best.bound), 0)]
    return best
