"""The type checker for expressions: walks a syntax tree, checks its types and units, and builds its graph.

It looks up names and functions itself. What each operator does to units stands in `operators.py`, and what each
built-in function does in `functions.py` and `past_words.py`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import assert_never

from cpn.model import temporal
from cpn.model.expr import ZERO, all_of, any_of, const
from cpn.model.net import DT, Origin, WrittenComparison
from dsl.checking import operators
from dsl.checking.aggregates import AGGREGATES, is_written_out
from dsl.checking.calendar_ranges import warn_if_decided
from dsl.checking.context import CheckContext, table_items
from dsl.checking.function_rules import FunctionCall
from dsl.checking.functions import FUNCTIONS
from dsl.checking.past_hints import OVER_TIME, ends_in_a_duration, hint_for_function
from dsl.checking.past_types import UNKNOWN
from dsl.checking.past_words import PAST_WORDS, PastCall, check_past_call
from dsl.checking.physics import call_physics
from dsl.checking.scopes import Entry, Scope
from dsl.checking.typed import Type, Typed, as_condition, as_fixed, as_number, read_unit
from dsl.checking.unit_rules import Operation, align, convert
from dsl.diagnostics import AlreadyReported, Mistake, Span
from dsl.syntax import nodes
from dsl.syntax.literals import is_in_range, out_of_range
from dsl.syntax.nodes import Node
from dsl.syntax.statements import BusStatement, UseStatement
from energy.errors import DataError, did_you_mean
from energy.units import HOUR, ONE, is_unit_word

_CTL_UNTIL = ("EU", "AU")  # the operators of CTL that take two formulas


class ExpressionChecker:
    """Checks the expressions of one net.

    `known` holds each name that has been checked so far. `property_keyword` is the keyword of the property in
    which the expressions stand, if they do: `deadlock`, `enabled` and CTL have a meaning only there.
    """

    def __init__(
        self, context: CheckContext, known: Mapping[Entry, Typed], property_keyword: str | None = None
    ) -> None:
        self.context = context
        self.known = known
        self._report = context.report
        self._property_keyword = property_keyword

    def in_property(self, keyword: str) -> ExpressionChecker:
        """A checker for the expressions of a property that starts with this keyword."""
        return ExpressionChecker(self.context, self.known, keyword)

    def check(self, node: Node, scope: Scope) -> Typed:
        """The node's expression and unit. Raises `Mistake`, or `AlreadyReported` if its faults have been noted."""
        try:
            typed = self._check_by_kind(node, scope)
        except DataError as error:  # from arithmetic on units
            raise Mistake(node.span, "unit-mismatch", error.cause, error.fix) from None
        if typed.expr.op == "const" and not is_in_range(typed.expr.data):
            raise _bad_constant(typed.expr.data, node.span)
        return typed.at(node.span)

    def typed_of(self, entry: Entry) -> Typed:
        """What a declared name stands for. If it is not known, its declaration was faulty."""
        if entry in self.known:
            return self.known[entry]
        if self.context.types_only:
            return self.context.past.guesses.get(entry.name, UNKNOWN)
        raise AlreadyReported

    def _check_by_kind(self, node: Node, scope: Scope) -> Typed:
        match node:
            case nodes.Name():
                return self._name(node, scope)
            case nodes.NumberLiteral():
                return _number(node)
            case nodes.TimeLiteral():
                return Typed(const(node.hours), HOUR)
            case nodes.TruthLiteral():
                return Typed(const(node.value))
            case nodes.Unary():
                return operators.unary(node.operator, self.check(node.operand, scope))
            case nodes.Sum():
                return self._sum(node, scope)
            case nodes.Product():
                return self._product(node, scope)
            case nodes.Power():
                base, exponent = self.check_all(node.children, scope)
                return operators.power(base, convert(exponent, ONE, "an exponent", self._report), node.span)
            case nodes.Comparison():
                return self._comparison(node, scope)
            case nodes.Conjunction():
                return Typed(all_of(map(as_condition, self.check_all(node.operands, scope))))
            case nodes.Disjunction():
                return Typed(any_of(map(as_condition, self.check_all(node.operands, scope))))
            case nodes.Conditional():
                return self._conditional(node, scope)
            case nodes.Call():
                return self._call(node, scope)
            case nodes.Table():
                return self._table(node, scope)
            case nodes.Item():
                table = self.check(node.table, scope)
                return replace(table, expr=table_items(table, "this")[node.offset], table=None)
            case nodes.Aggregate():
                raise NotImplementedError("`unrolling.py` writes out every aggregate")
            case _:
                assert_never(node)

    def check_all(self, operands: Iterable[Node], scope: Scope) -> list[Typed]:
        """Check every operand before giving up, so that the fault of each is told."""
        checked = []
        failed = False
        for operand in operands:
            try:
                checked.append(self.check(operand, scope))
            except Mistake as mistake:
                self._report.add(mistake, scope.context)
                failed = True
            except AlreadyReported:
                failed = True
        if failed:
            raise AlreadyReported
        return checked

    def _name(self, node: nodes.Name, scope: Scope) -> Typed:
        name = node.word.text
        if name == "dt":
            self.context.refuse_if_untimed(node.span, name)
            return Typed(DT, HOUR)
        if name == "deadlock" and self._property_keyword and scope.find(node.word) is None:
            self._refuse_if_clocked(node.span, name)
            return Typed(temporal.DEADLOCK)
        entry = scope.resolve(node.word)
        if entry.acts_as is BusStatement:
            raise Mistake(node.span, "type", f"`{name}` is a bus, which has no value", "name one of its flows")
        if entry.acts_as is UseStatement:
            fix = f"name a part of it: `{name}.PART`"
            raise Mistake(node.span, "type", f"`{name}` is a module, which has no value", fix)
        return self.typed_of(entry)

    def _sum(self, node: nodes.Sum, scope: Scope) -> Typed:
        total, *terms = self.check_all(node.operands, scope)
        if is_written_out(node):
            _refuse_numbers_over_time("sum", node, total)
        for sign, term in zip(node.operators, terms, strict=True):
            total = operators.add_or_subtract(total, sign, term, self._report)
        return total

    def _product(self, node: nodes.Product, scope: Scope) -> Typed:
        operands = self.check_all(_with_units_after_slashes(node, scope), scope)
        product, *factors = map(operators.as_factor, operands)
        for sign, factor in zip(node.operators, factors, strict=True):
            product = operators.multiply_or_divide(product, sign, factor)
        return product

    def _comparison(self, node: nodes.Comparison, scope: Scope) -> Typed:
        operands = self.check_all(node.operands, scope)
        comparisons = []
        for left, sign, right in zip(operands[:-1], node.operators, operands[1:], strict=True):
            compared = operators.compare(left, sign, right, self._report)
            comparisons.append(compared.expr)
            self._keep_words_of(compared, left.where, sign.text, right.where)
            warn_if_decided(left, sign, right, self._report, in_a_chain=len(operands) > 2)
        return Typed(all_of(comparisons))

    def _keep_words_of(self, compared: Typed, left: Span, sign: str, right: Span) -> None:
        """Where a guard and a property write the same comparison, messages quote the guard."""
        node = ~compared.expr if sign == "!=" else compared.expr
        known = self.context.comparisons
        if node.static or (self._property_keyword and node in known):
            return
        unit = "" if compared.unit == ONE else str(compared.unit)
        origin = Origin(left.source.name, left.line)
        known[node] = WrittenComparison(f"{left.text} {sign} {right.text}", unit, origin, sign in (">", ">="))

    def _conditional(self, node: nodes.Conditional, scope: Scope) -> Typed:
        operands = self.check_all(node.operands, scope)
        first_else = node.operators[1]
        return operators.choose(operands[::2], operands[1::2], first_else.span, self._report)

    def _table(self, node: nodes.Table, scope: Scope) -> Typed:
        if not node.items:
            raise Mistake(node.span, "type", "a table needs at least one number", "write it like `[3, 5, 12] m/s`")
        items = [as_fixed(as_number(item), "a table") for item in self.check_all(node.items, scope)]
        if node.unit is None:
            exprs, leader = align(items, Operation.LIST, node.span, self._report)
            return replace(leader, expr=ZERO, table=tuple(exprs))
        exprs = [convert(item, ONE, "an item of a table with a unit after it", self._report) for item in items]
        return replace(Type(unit=read_unit(node.unit)).of(ZERO), table=tuple(exprs))

    def _call(self, node: nodes.Call, scope: Scope) -> Typed:
        name = node.function.text
        if name == "enabled":
            self._check_use_in_property(node, allowed=self._property_keyword is not None, argument_count=1)
            return Typed(temporal.enabled(scope.resolve_transition(node.children[0]).name))
        if name in temporal.OPERATORS:
            count = 2 if name in _CTL_UNTIL else 1
            self._check_use_in_property(node, allowed=self._property_keyword == "ctl", argument_count=count)
            formulas = map(as_condition, self.check_all(node.children, scope))
            return Typed(temporal.OPERATORS[name](*formulas))
        if name in PAST_WORDS:
            return self._call_past_word(node, scope)
        if hint := hint_for_function(name):  # before the arguments, which may name a period such as `day`
            raise _no_such_function(node, hint)
        arguments = self.check_all(node.children, scope)
        if "." in name:
            return call_physics(node, arguments, scope.file.physics, self.context)
        return self._call_built_in(node, arguments)

    def _call_past_word(self, node: nodes.Call, scope: Scope) -> Typed:
        for_types = ExpressionChecker(self.context.for_types_only(self._report, self.context.past.guesses), self.known)
        check = partial(self.check, scope=scope)
        return check_past_call(PastCall(node, scope, self.context, check, partial(for_types.check, scope=scope)))

    def _call_built_in(self, node: nodes.Call, arguments: list[Typed]) -> Typed:
        name = node.function.text
        if name not in FUNCTIONS:
            fix = (
                did_you_mean(name, [*FUNCTIONS, *PAST_WORDS, *AGGREGATES])
                or "physics is called with its module: `wind.power(…)`"
            )
            raise _no_such_function(node, fix)
        function = FUNCTIONS[name]
        if node.has_keywords or not function.accepts(len(arguments)):
            cause = f"`{name}` takes {function.arguments_in_words}"
            raise Mistake(node.span, "argument", cause, "see the functions in docs/language.md")
        if name in ("min", "max"):
            _refuse_numbers_over_time(name, node, arguments[0])
        return function.units(FunctionCall(name, arguments, node.span, self.context), function.build)

    def _check_use_in_property(self, node: nodes.Call, *, allowed: bool, argument_count: int) -> None:
        """Check where and how `enabled`, or an operator of CTL, is called."""
        name = node.function.text
        self._refuse_if_clocked(node.span, name)
        if not allowed:
            fix = "use it in a line such as `ctl live : AG(EF(enabled(start)))`"
            raise Mistake(node.span, "type", f"`{name}` has no meaning here", fix)
        if node.has_keywords or len(node.arguments) != argument_count:
            wanted = "1 argument" if argument_count == 1 else f"{argument_count} arguments"
            raise Mistake(node.span, "argument", f"`{name}` takes {wanted}, unnamed", "see docs/petri-nets.md")

    def _refuse_if_clocked(self, span: Span, word: str) -> None:
        if self.context.clocked:
            fix = "use `always`, `reachable` or `whenever` on its places"
            raise Mistake(span, "clocked", f"`{word}` is for untimed nets", fix)


def _no_such_function(call: nodes.Call, fix: str) -> Mistake:
    return Mistake(call.function.span, "unknown-name", f"there is no function `{call.function.text}`", fix)


def _refuse_numbers_over_time(aggregate: str, node: nodes.Call | nodes.Sum, first: Typed) -> None:
    """Such as `max(load, 1 h)`, which is in order only if `load` is a duration too."""
    may_be_a_duration = first.fits_any_unit or first.unit.fits(HOUR) or first.unit == ONE  # the last lacks its unit
    if ends_in_a_duration(node.children) and not may_be_a_duration:
        cause = f"{node.span.quoted} runs over its arguments, not over time, and their units differ"
        raise Mistake(node.span, "unit-mismatch", cause, OVER_TIME[aggregate])


def _number(node: nodes.NumberLiteral) -> Typed:
    expr = const(node.value)
    if node.unit is None:
        return Typed(expr, fits_any_unit=node.value == 0)
    return Type(unit=read_unit(node.unit)).of(expr)


def _bad_constant(value: Fraction | float, span: Span) -> Mistake:
    if isinstance(value, float) and math.isnan(value):
        return Mistake(span, "number", f"{span.quoted} is not a number", "check its arguments")
    return out_of_range(span)


def _with_units_after_slashes(product: nodes.Product, scope: Scope) -> list[Node]:
    """The operands of a product, with the `h` of `0.5/h` read as `1 h`, unless the net has declared that name."""
    operands = [product.operands[0]]
    for before, sign, operand in zip(product.operands[:-1], product.operators, product.operands[1:], strict=True):
        divides_bare_number = sign.text == "/" and isinstance(before, nodes.NumberLiteral) and before.unit is None
        if divides_bare_number and isinstance(operand, nodes.Name) and _means_a_unit(operand, scope):
            operands.append(nodes.NumberLiteral(operand.span, Fraction(1), unit=operand.word))
        else:
            operands.append(operand)
    return operands


def _means_a_unit(name: nodes.Name, scope: Scope) -> bool:
    return is_unit_word(name.word.text) and scope.find(name.word) is None
