"""Puts proved invariants into words for `adhec verify --invariant`, with the net's own names and units.

No verdict depends on this. A condition of a shape that is not known here goes to the general printer as it is.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from cpn.check.symbolic.cell import linear_form
from cpn.check.symbolic.conditions import conjuncts
from cpn.check.symbolic.linear_forms import Form, scaled
from cpn.check.symbolic.proof_time import TICK
from cpn.check.symbolic.proved_invariants import Invariant
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import ONE, ZERO, Expr, le
from cpn.model.net import MS_PER_HOUR
from cpn.model.operators import COMPARISONS, rule_for
from cpn.model.printer import show
from cpn.model.sort import Sort

_SIGNS = {"le": "<=", "lt": "<", "eq": "=="}
_NEGATED_SIGNS = {"le": ">", "lt": ">=", "eq": "!="}
_MIRRORED_SIGNS = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "==", "!=": "!="}
_CLOCK_FUNCTIONS = {"for": "held", "after": "waited"}  # any other clock is the age of a `whenever`'s trigger


class InvariantPrinter:
    """Writes the invariants of one transition system. Clocks count steps there, and are shown as times."""

    def __init__(self, system: TransitionSystem) -> None:
        self._system = system
        step_hours = Fraction(system.question.binding.step_ms, MS_PER_HOUR)
        self._hours_per_count = dict.fromkeys(system.clock_limits, step_hours)
        self._hours_per_count[TICK] = Fraction(system.time.tick_ms, MS_PER_HOUR)
        self._names = {variable: name for name, variable in system.free.items()}
        self._names[TICK] = "time_of_day"
        for clock in system.clock_limits:
            keyword, _, owner = clock.name.rpartition(":")
            self._names[clock] = f"{_CLOCK_FUNCTIONS.get(keyword, 'unanswered')}({owner})"

    def lines(self, invariants: list[Invariant]) -> list[str]:
        """A line for each invariant, but one for all the bounds of a mode."""
        lines = []
        bounds_by_mode: dict[str, list[str]] = defaultdict(list)
        for invariant in invariants:
            condition = invariant.condition
            if self._goes_without_saying(condition):
                continue
            if condition.op != "or":
                lines.append(self._condition(condition))
            elif _is_bound_in_mode(condition):
                outside_mode, bound = condition.args
                bounds_by_mode[self._mode(~outside_mode)].append(self._condition(bound))
            else:
                modes = dict.fromkeys(self._mode(~outside_mode) for outside_mode in conjuncts(~condition))
                lines += ["the mode is one of:", *(f"  {mode}" for mode in modes)]
        return lines + [f"while {mode}: {' and '.join(bounds)}" for mode, bounds in bounds_by_mode.items()]

    def _goes_without_saying(self, condition: Expr) -> bool:
        """That a clock runs only while its tokens are there, or that a count is not negative."""
        is_lower_bound = condition.op == "le" and condition.args[0].op == "const"
        return (condition.op == "or" or is_lower_bound) and condition in self._system.structural

    def _mode(self, mode: Expr) -> str:
        """The mode's conditions, without its empty places and idle clocks."""
        parts = conjuncts(mode)
        clock_phases = []
        for clock, limit in self._system.clock_limits.items():
            started = le(ONE, clock)
            ended = le(limit or ONE, clock)
            if started in parts and limit is not None and limit.op == "const":
                name = self._names[clock]
                duration = _duration(limit.data * self._hours_per_count[clock])
                clock_phases.append(f"{name} >= {duration}" if ended in parts else f"0 < {name} < {duration}")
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
            form = linear_form(node.args[0] - node.args[1]) or {}
            if any(variable is not None for variable in form):
                sign = rule_for(node.op, _NEGATED_SIGNS if negated else _SIGNS, "the printer of invariants")
                return self._comparison(form, sign)
        return show(root, self._names)

    def _comparison(self, form: Form, sign: str) -> str:
        """`form` compared with 0, written with a 1 before its first variable, clocks last, and the constant right."""
        variables = [variable for variable in form if variable is not None]
        lead, *others = sorted(variables, key=lambda variable: variable in self._hours_per_count)
        if form[lead] < 0:
            sign = _MIRRORED_SIGNS[sign]
        form = scaled(form, 1 / form[lead])
        limit = -form.get(None, Fraction(0))
        if not others:
            return self._limit_on_one(lead, sign, limit)
        left_side = " ".join([self._name(lead), *(self._further_term(lead, other, form[other]) for other in others)])
        return f"{left_side} {sign} {self._amount(lead, limit)}"

    def _limit_on_one(self, variable: Expr, sign: str, limit: Fraction) -> str:
        if variable.sort is Sort.INT and limit.denominator == 1 and sign in ("<", ">"):
            limit += 1 if sign == ">" else -1
            sign += "="
        if variable.kind == "place" and limit == 1 and sign in ("==", ">="):
            return variable.name
        if variable.kind == "place" and limit == 0 and sign in ("==", "<="):
            return f"not {variable.name}"
        if variable is TICK:
            hours = limit * self._hours_per_count[TICK]
            return f"{self._name(TICK)} {sign} {int(hours):02}:{float(hours % 1 * 60):02.4g}"
        return f"{self._name(variable)} {sign} {self._amount(variable, limit)}"

    def _further_term(self, lead: Expr, variable: Expr, coefficient: Fraction) -> str:
        """A term after the first, with its sign. The factor of a clock is a rate, such as `+ 6 kW * waited(ready)`."""
        hours = self._hours_per_count
        sign = "-" if coefficient < 0 else "+"
        factor = abs(coefficient) * hours.get(lead, 1) / hours.get(variable, 1)
        if variable in hours and lead not in hours:
            unit = self._unit(lead)
            rate_unit = "kW" if unit == "kWh" else f"{unit or 1}/h"
            return f"{sign} {float(factor):.5g} {rate_unit} * {self._name(variable)}"
        if factor == 1:
            return f"{sign} {self._name(variable)}"
        return f"{sign} {float(factor):.5g} * {self._name(variable)}"

    def _amount(self, variable: Expr, value: Fraction) -> str:
        if variable in self._hours_per_count:
            return _duration(value * self._hours_per_count[variable])
        return f"{float(value):.6g} {self._unit(variable)}".rstrip()

    def _name(self, variable: Expr) -> str:
        return self._names.get(variable, variable.name)

    def _unit(self, variable: Expr) -> str:
        quantity = self._system.net.quantities.get(self._name(variable))
        return "" if quantity is None else quantity.unit


def _is_bound_in_mode(disjunction: Expr) -> bool:
    """Whether it has the shape `not mode or comparison`, which `mode_bounds` gives its bounds."""
    first, second = disjunction.args
    return first.op != "or" and second.op in COMPARISONS


def _says_place_is_empty(condition: Expr) -> bool:
    return condition.op == "eq" and condition.args[0].kind == "place" and condition.args[1] is ZERO


def _duration(hours: Fraction) -> str:
    """In hours or minutes if it is a whole number of them, and else in seconds."""
    if hours.denominator == 1:
        return f"{float(hours):.8g} h"
    minutes = hours * 60
    if minutes.denominator == 1:
        return f"{float(minutes):.8g} min"
    return f"{float(minutes * 60):.8g} s"
