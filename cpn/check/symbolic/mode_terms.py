"""Chooses the linear terms that `mode_bounds` bounds in one mode, such as: battery + worst rate × clock.

A bound on a store alone cannot say that it falls only for as long as a clock runs. So, by a heuristic of our own, each
sum is also paired with each running clock, at the fastest rate at which the sum can change in that mode.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import permutations

from cpn.check.budget import Budget
from cpn.check.symbolic.cell import Cell, linear_form
from cpn.check.symbolic.linear_forms import as_expr
from cpn.check.symbolic.maximisation import maximise, within
from cpn.check.symbolic.proof_time import TICK
from cpn.check.symbolic.simplex import UNBOUNDED, Bound, Simplex
from cpn.check.symbolic.smt import Query
from cpn.check.symbolic.templates import Template
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import Expr, Values, all_of, eq, evaluate

_MOST_PIECES = 12  # linear pieces that are looked at for a rate that no store limits

Speeds = dict[Expr, Fraction]
"""By how much each clock grows in one step."""
Rates = dict[Expr, list[Fraction]]
"""By how much each sum may rise in one step: at most, and then at most while no store's level limits it."""


class ModeTermChooser:
    """Chooses for the modes of one template. `context` holds of every step; `after_step` reads a term a step later."""

    def __init__(
        self,
        system: TransitionSystem,
        template: Template,
        context: list[Expr],
        after_step: Callable[[Expr], Expr],
        tolerance: float,
    ) -> None:
        self._system = system
        self._template = template
        self._context = context
        self._tolerance = tolerance
        self._after_step = after_step

    def terms(self, key_values: Values, in_mode: Expr, budget: Budget) -> list[Expr]:
        """The terms to bound from above in the mode with these values of the keys, of which `in_mode` is true."""
        template = self._template
        running = [timer.variable for timer in template.timers if evaluate([timer.running], key_values)[0]]
        sums = [-term for term in template.sums] if template.floors_only else _with_both_signs(list(template.sums))
        speeds = {clock: self._speed(clock) for clock in running}
        rates: Rates = {}
        if (
            self._system.net.clocked
            and len(running) + len(template.sums) > 1
            and (running or not template.counts_steps)
        ):
            rates = self._rates(in_mode, sums, speeds, budget)
        speeds |= self._steady_speeds(rates)

        terms = [*sums, *_with_both_signs(running)]
        terms += [first * speeds[second] - second * speeds[first] for first, second in permutations(running, 2)]
        for term, rises in rates.items():
            for rise in rises:
                paired = [term - clock * (rise / speed) for clock, speed in speeds.items()]
                # An age that stops at a limit lags behind a clock, but only so far.
                terms += _with_both_signs(paired) if term.kind == "value" and rise > 0 else paired
        forms = [linear_form(term) for term in terms]
        return list(dict.fromkeys(as_expr(form) for form in forms if form))

    def _speed(self, clock: Expr) -> Fraction:
        if clock is TICK:
            return Fraction(self._system.question.binding.step_ms, self._system.time.tick_ms)
        return Fraction(1)

    def _steady_speeds(self, rates: Rates) -> Speeds:
        """A value or a store that changes at one steady rate is a clock of the net's own making."""
        speeds = {}
        for term in self._template.sums:
            if term.op == "var" and rates.get(term) and rates.get(-term):
                fastest = rates[term][0]
                slowest = -rates[-term][0]
                if fastest == slowest != 0:
                    speeds[term] = fastest
        return speeds

    def _rates(self, in_mode: Expr, sums: list[Expr], speeds: Speeds, budget: Budget) -> Rates:
        """The rates in those steps that stay in the mode, with its clocks running on."""
        after_step = self._after_step
        clocks_run_on = [eq(after_step(clock), clock + speed) for clock, speed in speeds.items()]
        conditions = [*self._context, in_mode, after_step(in_mode), *clocks_run_on]
        query = Query(self._system.theory, budget)
        query.add(conditions)
        rates = {}
        for term in sums:
            rise = after_step(term) - term
            maximum = maximise(query, rise, conditions, self._tolerance)
            if maximum is None:
                break  # no step stays in the mode
            bounds = [maximum.bound, _rise_unlimited_by_stores(query, rise, conditions)]
            values = [bound.value for bound in bounds if bound is not None and bound is not UNBOUNDED]
            rates[term] = list(dict.fromkeys(values))
        return rates


def _with_both_signs(terms: list[Expr]) -> list[Expr]:
    """An upper bound of each of these is an upper or a lower bound of one of the terms."""
    signed = []
    for term in terms:
        signed += [term, -term]
    return signed


def _rise_unlimited_by_stores(query: Query, rise: Expr, conditions: list[Expr]) -> Bound | None:
    """The largest rise in the linear pieces in which it depends on no store's level, if that is soon found.

    A full battery gains nothing, but that says little of how fast it fills.
    """
    best = None
    outside_limited_pieces: list[Expr] = []
    for _ in range(_MOST_PIECES):
        assumed = outside_limited_pieces if best is None else [*outside_limited_pieces, ~within(rise, best)]
        if not query.possible(*((condition, 0) for condition in assumed), refine=False):
            return best
        cell = Cell(query.values())
        form = cell.form(rise)
        if any(variable is not None and variable.kind == "store" for variable in form):
            outside_limited_pieces.append(~all_of(within(as_expr(row.form), Bound(0)) for row in cell.rows))
            continue
        for condition in conditions:
            cell.form(condition)
        cell.obey(query.theory.abstraction.lemmas_of)
        best = Bound(Simplex(cell.rows, cell.point, [form]).maximum(form).value)
        if best == UNBOUNDED:
            return None
    return None
