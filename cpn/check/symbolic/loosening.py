"""Rewrites a net's formulas so that each decision on computed numbers may go either way within rounding.

A *decision* is a comparison, a rounding to a whole number, or the check that a root's argument is not negative. Where
one reads a computed number, it reads that plus an *error*: an input that may be anything within a few units of the
last digit. All decisions that read one number share its error, as they share its float, so `x > 5` and `x <= 5` stay
opposites. Flows and stores keep their exact values. A run on floats then makes the decisions of some run of these
formulas, as long as its numbers stay that close to the exact ones. Stores that are compared with each other get their
`drift` besides.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from cpn.check.question import Question
from cpn.check.symbolic.conditions import is_number
from cpn.check.symbolic.drift import Drift
from cpn.check.symbolic.exactness import CHOICES, Exactness, sources_of_values
from cpn.check.symbolic.firing_rule import FiringRule, blocks_of
from cpn.check.symbolic.number_sizes import NumberSizes
from cpn.check.symbolic.params import ParamSubstitution
from cpn.model.expr import (
    SEAMLESS,
    ZERO,
    Expr,
    apply,
    const,
    eq,
    ite,
    le,
    lt,
    rebuild,
    substitute,
    var,
    variables,
    walk,
)
from cpn.model.interval import EVERYTHING, Interval
from cpn.model.operators import COMPARISONS
from cpn.model.semantics import Machine
from cpn.model.tolerance import TOLERANCE, tolerant

ROUNDINGS = ("floor", "ceil", "round")
ROOTS = ("sqrt", "pow", "log")

# As shares of the size of the numbers. A float is within 1.1e-16 of its true value.
_ERROR_OF_A_FORMULA = Fraction(1, 10**15)
_ERROR_OF_A_STATE = Fraction(1, 10**14)
_TIE_IN_A_PROPERTY = TOLERANCE / 10
_SURELY_TOLERATED = TOLERANCE / 4


@dataclass(frozen=True)
class Error:
    """By how much an engine's float may differ from a number."""

    number: Expr
    bound: Fraction


class Loosening:
    """Does what `with_params` does, and loosens each decision."""

    def __init__(self, question: Question, with_params: ParamSubstitution) -> None:
        self._with_params = with_params
        self._exactness = Exactness(question.net, with_params)
        self.size_of = NumberSizes(_ranges_of_variables(question, with_params))
        self._drift = Drift(question, with_params, self.size_of)
        self._drift_of: dict[Expr, Expr] = {}  # by store or total: its error
        self.kept_gaps: dict[Expr, None] = {}  # likely invariants, of the stores that are compared
        self.errors: dict[Expr, Error] = {}  # by the input that stands for each
        self.loosened: dict[Expr, Expr] = {}  # the net's decisions that rounding can turn, with their loose forms
        self.read_with_ties: dict[Expr, None] = {}  # the properties' comparisons of computed numbers
        self._seams: dict[Expr, Expr] = {}  # by a choice that makes no jump: its loose condition
        self._exact_forms: dict[Expr, Expr] = {}  # by decision: with loose arguments, but exact itself
        self._state = [variable.expr for variable in (*question.net.stores, *question.net.values)]
        self._poles = 0
        self._error_of: dict[Expr, Expr] = {}  # by number
        self._tolerant: set[Expr] = set()
        self._done: dict[Expr, Expr] = {}
        self._floats: dict[Expr, Expr] = {}
        self._floats_with_zeros: dict[Expr, Expr] = {}
        self._signs: dict[Expr, Expr] = {}

    def __call__(self, roots: Iterable[Expr]) -> list[Expr]:
        roots = list(roots)
        done = self._done
        for node in walk(roots, lambda node: node in done or self._is_leaf(node)):
            if node in done:
                continue
            if self._is_leaf(node):
                [done[node]] = self._with_params([node])
                continue
            exact = rebuild(node, (done[arg] for arg in node.args))
            is_tolerated = node in self._tolerant and self._is_surely_tolerated(exact)
            drifted = self._drifted(exact)
            done[node] = drifted if is_tolerated or exact.op != node.op else self._loose(drifted)
            if done[node] is not exact:
                self._exact_forms[node] = exact
                if node.data != SEAMLESS:
                    self.loosened[node] = done[node]
            if exact.op == "ite" and node.op == "ite" and self._makes_no_jump(node):
                condition, *branches = node.args
                done[node] = ite(self._exact_forms[condition], *(done[branch] for branch in branches))
                self._seams[done[node]] = done[condition]
        return [done[root] for root in roots]

    def reading(self, condition: Expr) -> Expr:
        """As `goals.lenient`, but computed numbers that tie count as equal, which is how the simulator reads them."""
        return tolerant(condition, _TIE_IN_A_PROPERTY, self._compares_computed) | tolerant(condition)

    def take_properties_of(self, machine: Machine) -> None:
        """Their comparisons have a tolerance, which takes up the rounding of all but huge numbers."""
        conditions = [check.trips for check in machine.checks]
        conditions += [clock.runs for clock in machine.clocks if clock.var.kind == "monitor"]
        self._tolerant.update(node for node in walk(conditions, is_number) if node.op in COMPARISONS)

    def is_of_a_property(self, node: Expr) -> bool:
        return node in self._tolerant

    @property
    def largest_error_of_a_state(self) -> Fraction:
        return _ERROR_OF_A_STATE * max(
            map(_power_of_two_above, map(self.size_of, filter(is_number, self._state))), default=1
        )

    def width_of_a_tie(self, comparison: Expr) -> Fraction:
        """No error and no tolerance turns a comparison whose sides are further apart than this."""
        return 2 * TOLERANCE * max(comparison.data or 1, *map(self.size_of, self(comparison.args)))

    def drift_in(self, decision: Expr) -> Fraction:
        """How far the stores and totals that it compares may have drifted."""
        [exact] = self._with_params([decision])
        return sum(map(self._drift.bound, self._drifting_in(exact)), Fraction(0))

    def surely_true(self, comparison: Expr) -> Expr:
        """A loose comparison with each error at its worst, as a border between modes."""
        sides = []
        for side, sign in zip(comparison.args, (1, -1), strict=True):
            errors = filter(self.errors.__contains__, variables([side]))
            sides += substitute([side], {error: const(sign * self.errors[error].bound) for error in errors})
        return rebuild(comparison, sides)

    def bounds_of_errors(self, formulas: Iterable[Expr]) -> list[Expr]:
        """For each error that the formulas read, the conditions that it is within its bound."""
        bounds = []
        for variable in variables(formulas):
            if error := self.errors.get(variable):
                bounds += [le(-error.bound, variable), le(variable, error.bound)]
        return bounds

    def with_new_errors(self, rules: list[FiringRule]) -> list[FiringRule]:
        """A firing that changes a number gives it a new error. One that copies a number into a value copies that."""
        updates = [dict(rule.updates) for rule in rules]
        for rule, changed in zip(rules, updates, strict=True):
            for target, assigned in rule.updates.items():
                if target in self._error_of:
                    bound = self.errors[self._error_of[target]].bound
                    copied = self._as_float(assigned, keeping_zeros=True) - assigned
                    changed[self._error_of[target]] = apply("max", -bound, apply("min", copied, bound))
        rules = [replace(rule, updates=changed) for rule, changed in zip(rules, updates, strict=True)]

        updates = [dict(rule.updates) for rule in rules]
        for block in blocks_of(rules):
            read = dict.fromkeys(variable for index in block for variable in rules[index].reads)
            for variable in filter(self.errors.__contains__, read):
                error = self.errors[variable]
                operands = set(variables([error.number]))
                for index in block:
                    if variable not in updates[index] and not operands.isdisjoint(rules[index].updates):
                        updates[index][variable] = self._new_error(error)
        return [replace(rule, updates=changed) for rule, changed in zip(rules, updates, strict=True)]

    def _is_leaf(self, node: Expr) -> bool:
        return node.static or not node.args or node in self._with_params.replaced

    def _compares_computed(self, comparison: Expr) -> bool:
        compared = rebuild(comparison, self(comparison.args))
        if self._loose(self._drifted(compared)) is not compared:
            self.read_with_ties[comparison] = None
        return comparison in self.read_with_ties

    def _makes_no_jump(self, choice: Expr) -> bool:
        """Whether its branches agree at a tie, as in `x if x > 0 else 0`. Then only its float depends on rounding."""
        condition, *branches = choice.args
        if condition not in self._exact_forms or condition.op not in COMPARISONS or not is_number(choice):
            return False
        left, right = condition.args
        agreeing = [{left, right}, {left - right, ZERO}, {right - left, ZERO}]
        return condition.data == SEAMLESS or set(branches) in agreeing

    def _is_surely_tolerated(self, comparison: Expr) -> bool:
        sides = filter(is_number, comparison.args)
        return all(self.size_of(side) * _ERROR_OF_A_FORMULA <= _SURELY_TOLERATED for side in sides)

    # The decisions

    def _loose(self, node: Expr) -> Expr:
        """Its arguments are loose already. An operator that makes no decision stays as it is."""
        if node.op in COMPARISONS and is_number(node.args[0]):
            return self._loose_comparison(node)
        if node.op in ROUNDINGS:
            return rebuild(node, [self._as_float(node.args[0], keeping_zeros=True)])
        if node.op == "mod" and not all(map(self._exactness.is_whole, node.args)):
            dividend, divisor = node.args
            return dividend - divisor * self._loose(apply("floor", dividend / divisor))
        if node.op in ROOTS and not all(map(self._exactness.is_whole, node.args[1:] or node.args)):
            base, *exponent = node.args
            sign = self._sign(base)
            if sign is not base:
                root = rebuild(node, [ite(lt(sign, ZERO), -1, apply("max", base, ZERO)), *exponent])
                has_pole = node.op == "log" or any(power.op != "const" or power.data < 0 for power in exponent)
                return self._beside_a_pole(root, le(base, ZERO) & lt(ZERO, sign)) if has_pole else root
        if node.op == "div" and node.args[1].op != "const" and node.args[1] in self._signs:
            divisor = node.args[1]  # a decision has read its sign, and may have let this quotient through
            if self._signs[divisor] is not divisor:
                return self._beside_a_pole(node, eq(divisor, ZERO) & ~eq(self._signs[divisor], ZERO))
        return node

    def _beside_a_pole(self, number: Expr, is_only_near: Expr) -> Expr:
        """Where the exact number is infinite and its float is not, that may be anything."""
        self._poles += 1
        return ite(is_only_near, var("input", f"#beside pole {self._poles}"), number)

    def _loose_comparison(self, comparison: Expr) -> Expr:
        left, right = comparison.args
        if ZERO in comparison.args:
            return rebuild(comparison, map(self._sign, comparison.args))
        may_both_be_zero = "const" not in (left.op, right.op)
        return rebuild(comparison, (self._as_float(side, keeping_zeros=may_both_be_zero) for side in (left, right)))

    def _drifting_in(self, node: Expr) -> list[Expr]:
        return self._drift.compared_in(node) if node.op in COMPARISONS and node.data != SEAMLESS else []

    def _drifted(self, node: Expr) -> Expr:
        """The conditions within a comparison are decisions of their own, and stay as they are."""
        drifting = self._drifting_in(node)
        if not drifting:
            return node
        self.kept_gaps[self._drift.gap_is_kept(node)] = None
        moved: dict[Expr, Expr] = {}
        for part in walk(node.args, lambda part: not is_number(part)):
            if part in drifting:
                if part not in self._drift_of:
                    self._drift_of[part] = self._new_error(Error(part, self._drift.bound(part)))
                moved[part] = part + self._drift_of[part]
            else:
                moved[part] = rebuild(part, (moved[arg] for arg in part.args)) if is_number(part) else part
        return rebuild(node, (moved[side] for side in node.args))

    # The numbers that they read

    def _as_float(self, number: Expr, *, keeping_zeros: bool) -> Expr:
        """The number as an engine has it. `keeping_zeros` knows besides that such as `x - x` is exactly 0."""
        if keeping_zeros:
            self._follow_signs(number)
            return self._floats_with_zeros[number]
        floats = self._floats
        for node in walk([number], lambda node: node in floats or not self._is_choice(node)):
            if node not in floats:
                floats[node] = self._float_from(floats, node)
        return floats[number]

    def _sign(self, number: Expr) -> Expr:
        """A number of the same sign as the float. A difference of two floats has the true sign of that difference."""
        self._follow_signs(number)
        return self._signs[number]

    def _follow_signs(self, number: Expr) -> None:
        signs = self._signs
        floats = self._floats_with_zeros

        def is_end(node: Expr) -> bool:
            is_arithmetic = node.op in (*CHOICES, "add", "sub", "mul", "div")
            return node in signs or not is_arithmetic or not self._exactness.is_computed(node)

        for node in walk([number], is_end):
            if node in signs:
                continue
            floats[node] = self._float_from(floats, node)
            if is_end(node):
                signs[node] = floats[node]
            elif node.op in CHOICES:
                signs[node] = self._chosen_among(signs, node)
            else:
                signs[node] = self._sign_of_arithmetic(node)
                floats[node] = ite(eq(signs[node], ZERO), ZERO, floats[node])

    def _sign_of_arithmetic(self, node: Expr) -> Expr:
        if node.op in ("add", "sub"):
            return rebuild(node, (self._floats_with_zeros[arg] for arg in node.args))
        first, second = (self._signs[arg] for arg in node.args)
        if "const" in (first.op, second.op) or (first, second) == node.args:
            return rebuild(node, (first, second))
        return ite(lt(second, ZERO), -first, ite(lt(ZERO, second), first, ZERO if node.op == "mul" else first))

    def _is_choice(self, node: Expr) -> bool:
        return node.op in CHOICES and self._exactness.is_computed(node)

    def _chosen_among(self, operands: dict[Expr, Expr], choice: Expr) -> Expr:
        args = [operands[arg] for arg in choice.args]
        return ite(self._seams[choice], *args[1:]) if choice in self._seams else rebuild(choice, args)

    def _float_from(self, floats: dict[Expr, Expr], node: Expr) -> Expr:
        if self._is_choice(node):
            return self._chosen_among(floats, node)
        if not self._exactness.is_computed(node):
            return node
        if node not in self._error_of:
            share = _ERROR_OF_A_FORMULA if node.args else _ERROR_OF_A_STATE
            self._error_of[node] = self._new_error(Error(node, share * _power_of_two_above(self.size_of(node))))
        return node + self._error_of[node]

    def _new_error(self, error: Error) -> Expr:
        variable = var("input", f"#error {len(self.errors) + 1}")
        self.errors[variable] = error
        return variable


def is_exact_throughout(question: Question) -> bool:
    """Whether the net makes no decision on a computed number, so that its loose system is its exact one."""
    loosening = Loosening(question, ParamSubstitution(question, {}))
    machine = Machine(question.net, loosening.reading)
    loosening.take_properties_of(machine)
    loosening(machine.formulas)
    return not loosening.loosened and not loosening.read_with_ties


def _power_of_two_above(size: Fraction) -> int:
    """Z3 is quicker with few and plain denominators."""
    return 1 << int(size).bit_length()


def _ranges_of_variables(question: Question, with_params: ParamSubstitution) -> dict[Expr, Interval]:
    """What the net says of the size of its inputs and stores, and so of their copies. These are only estimates."""
    net = question.net
    ranges = {}
    for index, declared in enumerate(net.inputs):
        low, high = question.range_of(index)
        ranges[declared.expr] = Interval(
            EVERYTHING.low if low is None else low, EVERYTHING.high if high is None else high
        )
    for store in net.stores:
        levels = [level for level in (store.low, store.initial, store.high) if level is not None and level.static]
        if known := [abs(question.binding.value(level)) for level in levels]:
            ranges[store.expr] = Interval(-max(known), max(known) if store.high is not None else EVERYTHING.high)
    size_of = NumberSizes(ranges)
    for variable, copied in sources_of_values(net, with_params).items():
        ranges[variable] = Interval(-max(map(size_of, copied)), EVERYTHING.high)
    return ranges
