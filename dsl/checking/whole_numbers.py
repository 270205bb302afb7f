"""Works out the sizes of arrays and the numbers of elements, which must be known before the net is checked.

They are made of plain numbers, indexes and params. A param that is read here gives the net its shape,
so a setting of that param has the net checked anew.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from dsl.checking.scopes import Entry, Formula, Scope
from dsl.diagnostics import Span
from dsl.syntax import nodes
from dsl.syntax.nodes import Node
from dsl.syntax.statements import ParamStatement

_LARGEST = 10**18  # beyond any size, and it keeps repeated squaring quick
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": min,
    "max": max,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "mod": operator.mod,
}

Value = Fraction | bool


class NotKnownYet(Exception):
    """This part of an expression has a unit, or no value before the net runs."""

    def __init__(self, span: Span) -> None:
        self.span = span


class _Known(NamedTuple):
    value: Value
    params: dict[str, Value]  # those that it rests on


class WholeNumbers:
    """Works out expressions whose arrays are written out.

    `formula_of` gives the formula of a name, and `table_of` the table that an expression is, if they have one.
    """

    def __init__(
        self, formula_of: Callable[[Entry], Formula | None], table_of: Callable[[Formula], Formula | None]
    ) -> None:
        self._formula_of = formula_of
        self._table_of = table_of
        self._known: dict[Entry, _Known | None] = {}
        self.shaping_params: dict[str, Value] = {}

    def value(self, node: Node, scope: Scope) -> Value:
        """Raises `NotKnownYet`."""
        params: dict[str, Value] = {}
        value = self._value(node, scope, params)
        self.shaping_params |= params
        return value

    def _value(self, node: Node, scope: Scope, params: dict[str, Value]) -> Value:
        try:
            value = self._by_kind(node, scope, params)
        except (ZeroDivisionError, TypeError):
            raise NotKnownYet(node.span) from None
        if max(abs(value.numerator), value.denominator) > _LARGEST:
            raise NotKnownYet(node.span)
        return value

    def _by_kind(self, node: Node, scope: Scope, params: dict[str, Value]) -> Value:
        def number(part: Node) -> Fraction:
            value = self._value(part, scope, params)
            if isinstance(value, bool):
                raise NotKnownYet(part.span)
            return value

        def truth(part: Node) -> bool:
            value = self._value(part, scope, params)
            if not isinstance(value, bool):
                raise NotKnownYet(part.span)
            return value

        match node:
            case nodes.NumberLiteral(unit=None) | nodes.TruthLiteral():
                return node.value
            case nodes.Name():
                return self._named(node, scope, params)
            case nodes.Item():
                table = self._table_of(Formula(node.table, scope))
                if table is not None and isinstance(table.node, nodes.Table) and table.node.unit is None:
                    return self._value(table.node.items[node.offset], table.scope, params)
            case nodes.Unary() if node.operator.text == "not":
                return not truth(node.operand)
            case nodes.Unary():
                return _OPERATORS[node.operator.text](0, number(node.operand))
            case nodes.Sum() | nodes.Product():
                result = number(node.operands[0])
                for sign, operand in zip(node.operators, node.operands[1:], strict=True):
                    result = _OPERATORS[sign.text](result, number(operand))
                return result
            case nodes.Comparison():
                numbers = [number(operand) for operand in node.operands]
                return all(_OPERATORS[sign.text](*numbers[k : k + 2]) for k, sign in enumerate(node.operators))
            case nodes.Conjunction():
                return all(map(truth, node.operands))
            case nodes.Disjunction():
                return any(map(truth, node.operands))
            case nodes.Conditional():
                choices = zip(node.operands[::2], node.operands[1::2], strict=False)
                chosen = next((branch for branch, condition in choices if truth(condition)), node.operands[-1])
                return self._value(chosen, scope, params)
            case nodes.Call() if node.function.text in _FUNCTIONS and not node.has_keywords:
                return Fraction(_FUNCTIONS[node.function.text](*map(number, node.children)))
        raise NotKnownYet(node.span)

    def _named(self, node: nodes.Name, scope: Scope, params: dict[str, Value]) -> Value:
        entry = scope.find(node.word)
        if entry is None:
            raise NotKnownYet(node.span)
        if entry not in self._known:
            self._known[entry] = None  # so a circle is not known either
            self._known[entry] = self._work_out(entry)
        known = self._known[entry]
        if known is None:
            raise NotKnownYet(node.span)
        params |= known.params
        return known.value

    def _work_out(self, entry: Entry) -> _Known | None:
        params: dict[str, Value] = {}
        try:
            formula = self._formula_of(entry)
            if formula is None:
                return None
            value = self._value(*formula, params)
        except NotKnownYet:
            return None
        except Exception:
            del self._known[entry]  # it is faulty, which each use of it must learn
            raise
        if isinstance(entry.written, ParamStatement):
            params[entry.name] = value
        return _Known(value, params)
