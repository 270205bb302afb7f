"""Puts proved invariants into words for `adhec verify --invariant`, with the net's own names and units.

No verdict depends on this. A condition of a shape that is not known here goes to the general printer as it is.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction

from cpn.check.symbolic.cell import Cell, linear_form
from cpn.check.symbolic.conditions import conjuncts
from cpn.check.symbolic.linear_forms import Form, Row, scaled
from cpn.check.symbolic.proof_changes import NEXT_KIND
from cpn.check.symbolic.proof_time import TICK, reads_only_time
from cpn.check.symbolic.proved_invariants import Invariant
from cpn.check.symbolic.state_text import StatePrinter, duration
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import ONE, ZERO, Expr, le, substitute, var, variables, walk
from cpn.model.operators import COMPARISONS, rule_for
from cpn.model.printer import show
from cpn.model.sort import Sort

_LATEST_TICK = 10**9
_SIGNS = {"le": "<=", "lt": "<", "eq": "=="}
_NEGATED_SIGNS = {"le": ">", "lt": ">=", "eq": "!="}
_MIRRORED_SIGNS = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "==", "!=": "!="}


class InvariantPrinter:
    """Writes the invariants of one transition system. Clocks count steps there, and are shown as times."""

    def __init__(self, system: TransitionSystem) -> None:
        self._system = system
        self._state = StatePrinter(system)
        self._hours_per_count = self._state.hours_per_count

    def lines(self, invariants: list[Invariant]) -> list[str]:
        """A line for each invariant, but one for all the bounds of a mode."""
        lines = []
        bounds_by_mode: dict[str, list[str]] = defaultdict(list)
        for invariant in invariants:
            condition = invariant.condition
            if self._goes_without_saying(condition):
                continue
            if invariant.lemma is not None:
                lines.append(f"the lemma {invariant.lemma}")
            elif condition.op != "or":
                lines.append(self._condition(condition))
            elif _is_bound_in_mode(condition):
                outside_mode, bound = condition.args
                bounds_by_mode[self._mode(~outside_mode)].append(self._condition(bound))
            else:
                modes = dict.fromkeys(self._mode(~outside_mode) for outside_mode in conjuncts(~condition))
                lines += ["the mode is one of:", *(f"  {mode}" for mode in modes)]
        return lines + [f"while {mode}: {' and '.join(bounds)}" for mode, bounds in bounds_by_mode.items()]

    def _goes_without_saying(self, condition: Expr) -> bool:
        """That a clock runs only while its tokens are there, that a count is not negative, or how long a day is."""
        is_lower_bound = condition.op == "le" and condition.args[0].op == "const"
        is_plain = condition.op == "or" or is_lower_bound or reads_only_time(condition)
        return is_plain and condition in self._system.structural

    def _mode(self, mode: Expr) -> str:
        """The mode's conditions, without its empty places and idle clocks."""
        parts = _without_idle_time_limits(conjuncts(mode))
        clock_phases = []
        for clock, limit in self._system.clock_limits.items():
            started = le(ONE, clock)
            ended = le(limit or ONE, clock)
            if started in parts and limit is not None and limit.op == "const":
                name = self._name(clock)
                wait = duration(limit.data * self._hours_per_count[clock])
                clock_phases.append(f"{name} >= {wait}" if ended in parts else f"0 < {name} < {wait}")
            elif ~started not in parts:
                continue
            parts = [part for part in parts if part not in (started, ended, ~started, ~ended)]
        others = [self._condition(part) for part in parts if not _says_place_is_empty(part)]
        return " and ".join([*others, *clock_phases]) or "idle"

    def _condition(self, root: Expr) -> str:
        negated = root.op == "not"
        node = root.args[0] if negated else root
        if node.op in ("and", "or"):
            text = f" {node.op} ".join(self._condition(arg) for arg in node.args)
            if negated:
                return f"not ({text})"
            return f"({text})" if node.op == "or" else text
        if node.op in COMPARISONS and node.args[0].sort is not Sort.BOOL:
            form = linear_form(self._with_phases_named(node.args[0] - node.args[1])) or {}
            if any(variable is not None for variable in form):
                sign = rule_for(node.op, _NEGATED_SIGNS if negated else _SIGNS, "the printer of invariants")
                return self._comparison(form, sign)
        return self._as_formula(root)

    def _as_formula(self, root: Expr) -> str:
        """By the general printer, with each clock in hours."""
        in_hours = {
            clock: var("value", f"({self._name(clock)} / 1 h)") / hours
            for clock, hours in self._hours_per_count.items()
        }
        amounts = {count: var("value", count.name) / portion for count, portion in self._state.portions.items()}
        return show(substitute([root], in_hours | amounts)[0], self._state.names)

    def _with_phases_named(self, number: Expr) -> Expr:
        """Each count of the day's periods, in terms of the time into the present one."""
        floors = [node for node in walk([number]) if node.op == "floor"]
        return substitute([number], {node: self._by_its_phase(node) for node in floors})[0]

    def _by_its_phase(self, count: Expr) -> Expr:
        form = linear_form(count.args[0]) or {}
        if form.keys() - {None} != {TICK} or abs(form[TICK].numerator) != 1:
            return count
        slope = form[TICK]
        offset = form.get(None, Fraction(0))
        ticks = slope.denominator
        first = (math.ceil(-offset * ticks) if slope > 0 else math.floor(offset * ticks) + 1) % ticks
        hours = self._hours_per_count[TICK]
        shift = f" - {duration(first * hours)}" if first else ""
        phase = var("value", f"mod(time_of_day{shift}, {duration(ticks * hours)})", Sort.INT)
        self._hours_per_count[phase] = hours
        return (TICK - first - phase) * slope + math.floor(slope * first + offset)

    def _comparison(self, form: Form, sign: str) -> str:
        """`form` compared with 0, written with a 1 before its first variable, clocks last, and the constant right."""
        terms = [variable for variable in form if variable is not None]
        lead, *others = sorted(terms, key=lambda variable: variable in self._hours_per_count)
        if form[lead] < 0:
            sign = _MIRRORED_SIGNS[sign]
        form = scaled(form, 1 / form[lead])
        limit = -form.get(None, Fraction(0))
        if not others:
            return self._limit_on_one(lead, sign, limit)
        left_side = " ".join([self._name(lead), *(self._further_term(lead, other, form[other]) for other in others)])
        return f"{left_side} {sign} {self._state.amount(lead, limit)}"

    def _limit_on_one(self, variable: Expr, sign: str, limit: Fraction) -> str:
        if variable.sort is Sort.INT and limit.denominator == 1 and sign in ("<", ">"):
            limit += 1 if sign == ">" else -1
            sign += "="
        if variable.kind == "place" and limit == 1 and sign in ("==", ">="):
            return variable.name
        if variable.kind == "place" and limit == 0 and sign in ("==", "<="):
            return f"not {variable.name}"
        if variable is NEXT_KIND and sign == "==" and (changes := self._system.time.changes):
            return f"the clocks next go {'forward' if changes.kinds[int(limit)].shift > 0 else 'back'}"
        if variable is TICK:
            hours = limit * self._hours_per_count[TICK]
            return f"{self._name(TICK)} {sign} {int(hours):02}:{float(hours % 1 * 60):02.4g}"
        return f"{self._name(variable)} {sign} {self._state.amount(variable, limit)}"

    def _further_term(self, lead: Expr, variable: Expr, coefficient: Fraction) -> str:
        """A term after the first, with its sign. The factor of a clock is a rate, such as `+ 6 kW * waited(ready)`."""
        hours = self._hours_per_count
        sign = "-" if coefficient < 0 else "+"
        sizes = hours | self._state.portions
        factor = abs(coefficient) * sizes.get(lead, 1) / sizes.get(variable, 1)
        if variable in hours and lead not in hours:
            unit = self._state.unit(lead)
            rate_unit = "kW" if unit == "kWh" else f"{unit or 1}/h"
            return f"{sign} {float(factor):.5g} {rate_unit} * {self._name(variable)}"
        if factor == 1:
            return f"{sign} {self._name(variable)}"
        return f"{sign} {float(factor):.5g} * {self._name(variable)}"

    def _name(self, variable: Expr) -> str:
        return self._state.name(variable)


def _without_idle_time_limits(parts: list[Expr]) -> list[Expr]:
    """Of the limits on the time of day, only the tightest from each side."""
    limits: dict[Expr, Row] = {}
    for part in parts:
        if variables([part]) == [TICK] and (part.args[0] if part.op == "not" else part).op in ("le", "lt"):
            for tick in (0, _LATEST_TICK):
                cell = Cell({TICK: Fraction(tick)})
                if cell.value(part):
                    cell.form(part)
                    limits |= {part: cell.rows[0]} if len(cell.rows) == 1 else {}
    tightest = {
        row.form[TICK]: part for part, row in sorted(limits.items(), key=lambda pair: pair[1].form.get(None, 0))
    }
    kept = [tightest[side] for side in sorted(tightest)]
    return [*kept, *(part for part in parts if part not in limits)]


def _is_bound_in_mode(disjunction: Expr) -> bool:
    """Whether it has the shape `not mode or comparison`, which `mode_bounds` gives its bounds."""
    first, second = disjunction.args
    return first.op != "or" and second.op in COMPARISONS


def _says_place_is_empty(condition: Expr) -> bool:
    return condition.op == "eq" and condition.args[0].kind == "place" and condition.args[1] is ZERO
