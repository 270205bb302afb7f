"""Finds invariants that bound linear terms in each mode, such as: while warming, battery + rate × clock ≥ bound.

These are the "per-marking invariants" of a verdict. The search is abstract interpretation with template polyhedra
(Sankaranarayanan, Sipma and Manna, 2005), one polyhedron for each mode. Z3 finds a step that leaves the bounds so far.
They then grow to all that the same linear piece of the step can reach, however often it is repeated, so the work does
not depend on the length of the step. That is our own variant of max-strategy iteration (Gawlitza and Seidl, 2007).
A bound that keeps growing is widened, and in the end given up.

The result is only a candidate until `ProvedInvariants.admit` has checked it.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import NamedTuple

from cpn.check.budget import Budget
from cpn.check.symbolic.cell import Cell, linear_form
from cpn.check.symbolic.conditions import same
from cpn.check.symbolic.linear_forms import Form, Row, combined, whole
from cpn.check.symbolic.linearization import CLOSE_ENOUGH
from cpn.check.symbolic.maximisation import MAX_REFINEMENTS, within
from cpn.check.symbolic.mode_terms import ModeTermChooser
from cpn.check.symbolic.proof_time import TICK
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.simplex import UNBOUNDED, Bound, Simplex
from cpn.check.symbolic.smt import At, Query
from cpn.check.symbolic.templates import Template, has_value
from cpn.model.expr import FALSE, TRUE, Expr, Values, all_of, any_of, substitute

_MAX_MODES = 2000
_MOST_MODES_IN_A_QUERY = 40  # of more, a visit names only those that it arrives at
# How often a bound may rise before only the guards limit it. After twice as often, it is given up.
_VISITS_BEFORE_WIDENING = 4  # visits to one mode that raise it
_RISES_BEFORE_WIDENING = 12  # within one visit
# Long numbers make the exact arithmetic slow. So a bound is rounded up past these many bits, and given up past a size.
_MAX_DENOMINATOR_BITS = 256
_ROUNDED_TO = 10**12
_MAX_MAGNITUDE = 1e100

Mode = tuple[Fraction | bool, ...]
"""A value for each of the template's keys."""
Bounds = dict[Expr, Bound]
"""The upper bound of each term."""


class _Visit(NamedTuple):
    """One look at all steps from a mode, or from the start."""

    source: Mode | None  # None is the start
    conditions: list[Expr]  # true of these steps, apart from the source's bounds
    takes_step: bool  # if not, the first states themselves are put into their modes
    rises: Counter[tuple[Mode, Expr]]  # how often it has raised each term's bound in each mode


class _Piece(NamedTuple):
    """The steps around one point that all make the same choices, so that each term is linear in them."""

    cell: Cell
    arrivals: dict[Expr, Form]  # the value of each of the target's terms on arrival
    source_rows: dict[Expr, Row]  # the source's bounds, by term


class ModeBoundSearch:
    """The search for the invariant of one template. It resumes where time ran out."""

    def __init__(self, invariants: ProvedInvariants, template: Template, tolerance: float = CLOSE_ENOUGH) -> None:
        """Products and curves are made exact to within the share `tolerance`."""
        system = invariants.system
        self._tolerance = tolerance
        self._system = system
        self._template = template
        self._variables = template.variables
        self._next = {variable: system.next[variable] for variable in self._variables if variable in system.next}
        known = invariants.conditions_about([*self._next, *self._next.values()])
        self._context = [*system.allowed, *system.settled, *system.finite, *known]
        self._kept_apart = self._first_states_to_keep_apart()
        self._term_chooser = ModeTermChooser(system, template, self._context, self._after_step, tolerance)

        self._bounds: dict[Mode, Bounds] = {}  # of each mode reached so far
        self._terms: dict[Mode, list[Expr]] = {}
        self._pending: dict[Mode | None, None] = {None: None}  # the worklist, as an ordered set; None is the start
        # How many visits to each source have raised each term's bound in each target.
        self._raising_visits: dict[Mode | None, Counter[tuple[Mode, Expr]]] = defaultdict(Counter)
        self._refinements = 0
        self._mode_conditions: dict[Mode, Expr] = {}
        self._stepped = dict(self._next)

    def find(self, budget: Budget) -> list[Expr] | None:
        """Clauses that say: the state is in one of the modes, and within its bounds. None if modes are too many."""
        while self._pending:
            if len(self._bounds) > _MAX_MODES:
                return None
            # A chain is followed to its end at once. Taken in turns, its bounds would creep up by a step in each turn.
            source = next(reversed(self._pending) if self._template.counts_steps else iter(self._pending))
            self._grow_from(self._visit_to(source), budget)
            del self._pending[source]
        clauses = [any_of([*map(self._in_mode, self._bounds), self._kept_apart])]
        for mode, bounds in self._bounds.items():
            applies = self._in_mode(mode) & ~self._kept_apart
            clauses += [~applies | within(term, bound) for term, bound in bounds.items()]
        return [clause for clause in clauses if clause is not TRUE]

    def _first_states_to_keep_apart(self) -> Expr:
        """The condition of the first states, if the template reads the time of day; else false.

        A run starts at any time of day. Bounds that held those states too would mix them with a day's worst.
        """
        if TICK not in self._variables:
            return FALSE
        initial = self._system.initial
        at_start = all_of(same(variable, initial[variable]) for variable in self._variables if variable in initial)
        return self._system.theory.linear([all_of([at_start, *self._system.time.at_start])])[0]

    def _in_mode(self, mode: Mode) -> Expr:
        if mode not in self._mode_conditions:
            self._mode_conditions[mode] = all_of(map(has_value, self._template.keys, mode))
        return self._mode_conditions[mode]

    def _in_bounds(self, mode: Mode) -> Expr:
        """The condition that the state is in the mode, and within its bounds so far."""
        return self._in_mode(mode) & all_of(within(term, bound) for term, bound in self._bounds[mode].items())

    def _after_step(self, expr: Expr) -> Expr:
        if expr not in self._stepped:
            self._stepped[expr] = substitute([expr], self._next)[0]
        return self._stepped[expr]

    def _on_arrival(self, visit: _Visit, expr: Expr) -> Expr:
        """The expression as read in the state that the visit arrives at."""
        return self._after_step(expr) if visit.takes_step else expr

    def _visit_to(self, source: Mode | None) -> _Visit:
        if source is None and self._kept_apart is FALSE:
            return _Visit(source, self._system.start, takes_step=False, rises=Counter())
        origin = self._kept_apart if source is None else self._in_mode(source)
        return _Visit(source, [*self._context, origin], takes_step=True, rises=Counter())

    def _grow_from(self, visit: _Visit, budget: Budget) -> None:
        """Grow the bounds until they hold all that one step reaches from the visit's source."""
        query = self._escape_query(visit, budget)
        while query.possible(*self._source_bounds(visit), refine=False):
            target = tuple(query.value(self._on_arrival(visit, key)) for key in self._template.keys)
            if target not in self._terms:
                key_values = dict(zip(self._template.keys, target, strict=True))
                self._terms[target] = self._term_chooser.terms(key_values, self._in_mode(target), budget)
                if self._terms[target] and self._system.theory.abstraction.terms:
                    continue  # choosing them may have added lemmas that this model does not obey
            raised = self._raised_bounds(visit, target, query.values()) if self._terms[target] else {}
            if raised is None:
                continue
            if raised or target not in self._bounds:
                self._schedule(target, visit)
            self._bounds[target] = self._bounds.get(target, {}) | raised
            visit.rises.update((target, term) for term in raised)
            query.add([~self._on_arrival(visit, self._in_bounds(target))])
        self._raising_visits[visit.source].update(visit.rises.keys())

    def _schedule(self, target: Mode, visit: _Visit) -> None:
        if self._template.counts_steps and target != visit.source:
            self._pending.pop(target, None)
        self._pending.setdefault(target)

    def _escape_query(self, visit: _Visit, budget: Budget) -> Query:
        """A query of the visit's steps that arrive outside the bounds so far."""
        query = Query(self._system.theory, budget)
        query.add(visit.conditions)
        if len(self._bounds) <= _MOST_MODES_IN_A_QUERY:
            query.add(~self._on_arrival(visit, self._in_bounds(mode)) for mode in self._bounds)
        for variable in self._variables:
            query.mention(variable)
            query.mention(self._on_arrival(visit, variable))
        return query

    def _source_bounds(self, visit: _Visit) -> list[At]:
        """These are assumed anew for each question, since they grow when a step stays in its mode."""
        return [] if visit.source is None else [(self._in_bounds(visit.source), 0)]

    def _raised_bounds(self, visit: _Visit, target: Mode, point: Values) -> Bounds | None:
        """The new value of each bound of `target` that the linear piece around this step passes.

        None if a product or a curve was too far off there, and had to be made more exact first.
        """
        piece = self._piece_around(visit, target, point)
        old = self._bounds.get(target, {})
        simplex = Simplex([*piece.cell.rows, *piece.source_rows.values()], piece.cell.point, piece.arrivals.values())
        raised: Bounds = {}
        points: dict[Expr, Values] = {}
        for term, form in piece.arrivals.items():
            if old.get(term) is UNBOUNDED:
                continue
            bound = _tightened(term, simplex.maximum(form))
            if term not in old or bound > old[term]:
                raised[term] = bound
                points[term] = simplex.point
        if old:
            self._accelerate(visit, target, piece, raised, points)
        if self._refined_at(piece, list(points.values())):
            return None
        return raised

    def _piece_around(self, visit: _Visit, target: Mode, point: Values) -> _Piece:
        fixed = [] if visit.source is None else [key for key in self._template.keys if key.op == "var"]
        cell = Cell(point, fixed)
        for condition in (*visit.conditions, self._on_arrival(visit, self._in_mode(target))):
            cell.form(condition)
        arrivals = {term: cell.form(self._on_arrival(visit, term)) for term in self._terms[target]}
        cell.obey(self._system.theory.abstraction.lemmas_of)
        source_bounds = {} if visit.source is None else self._bounds[visit.source]
        source_rows = {
            term: Row(combined(cell.form(term), {None: bound.value}, -1), strict=not bound.reached)
            for term, bound in source_bounds.items()
            if bound is not UNBOUNDED
        }
        return _Piece(cell, arrivals, source_rows)

    def _accelerate(
        self, visit: _Visit, target: Mode, piece: _Piece, raised: Bounds, points: dict[Expr, Values]
    ) -> None:
        """Raise bounds further, in place, so that they do not creep up one step at a time.

        Where the piece leads back into its own mode, it may be repeated: so the source's bounds that have just risen
        limit it no longer. Where a bound has risen too often, none of them does.
        """
        loops = visit.source == target
        for term, bound in raised.items():
            creep = self._creep(visit, target, term)
            if bound is UNBOUNDED or creep >= 2 or abs(bound.value) > _MAX_MAGNITUDE:
                raised[term] = UNBOUNDED
            elif creep >= 1 or loops:
                arrival = piece.arrivals[term]
                rows = list(piece.cell.rows)
                if creep < 1:
                    rows += [row for other, row in piece.source_rows.items() if other not in raised]
                if loops:  # only a step that does not lower the term can raise its bound
                    rows.append(Row(combined(piece.cell.form(term), arrival, -1)))
                repeated = Simplex(rows, points[term], [arrival])
                raised[term] = max(bound, _tightened(term, repeated.maximum(arrival)))
                points[term] = repeated.point

    def _creep(self, visit: _Visit, target: Mode, term: Expr) -> float:
        """How often the bound has risen: at 1 it is widened, and at 2 given up."""
        earlier_visits = self._raising_visits[visit.source][target, term]
        return max(earlier_visits / _VISITS_BEFORE_WIDENING, visit.rises[target, term] / _RISES_BEFORE_WIDENING)

    def _refined_at(self, piece: _Piece, points: list[Values]) -> bool:
        """Make the abstracted terms more exact at each of the points. True if any needed it."""
        if self._refinements >= MAX_REFINEMENTS:
            return False
        abstraction = self._system.theory.abstraction
        used = piece.cell.variables
        refined = [abstraction.refine(abstraction.behind(used), point, self._tolerance) for point in points]
        if not any(refined):
            return False
        self._refinements += 1
        return True


def _tightened(term: Expr, bound: Bound) -> Bound:
    """The bound rounded down to a whole number, if the term takes no others; and else up, if its digits are many."""
    if bound is UNBOUNDED:
        return bound
    if whole(linear_form(term) or {}):
        return Bound(Fraction(math.floor(bound.value) if bound.reached else math.ceil(bound.value) - 1))
    if bound.value.denominator.bit_length() > _MAX_DENOMINATOR_BITS:
        return Bound(Fraction(math.ceil(bound.value * _ROUNDED_TO), _ROUNDED_TO))
    return bound
