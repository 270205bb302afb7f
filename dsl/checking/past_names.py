"""Names a memory in its author's own words, such as `previous(bank.level)`.

Each name stands in full and the layout is fixed, so the text says what is remembered wherever it was written.
Users' live state is stored under these texts: they must stay the same to the byte in every release.
"""

from __future__ import annotations

from fractions import Fraction
from typing import assert_never

from cpn.model.operators import Precedence
from dsl.checking.scopes import Scope
from dsl.syntax import nodes
from dsl.syntax.nodes import Argument, Node
from dsl.syntax.scanner import Word

_PRECEDENCE: dict[type, Precedence] = {
    nodes.Conditional: Precedence.CONDITIONAL,
    nodes.Disjunction: Precedence.OR,
    nodes.Conjunction: Precedence.AND,
    nodes.Comparison: Precedence.COMPARISON,
    nodes.Sum: Precedence.SUM,
    nodes.Product: Precedence.PRODUCT,
    nodes.Power: Precedence.POWER,
}


def in_full(node: Node, scope: Scope) -> str:
    """The text of an expression whose arrays are written out."""
    match node:
        case nodes.Name():
            return node.word.text if scope.find(node.word) is None else scope.resolve(node.word).name
        case nodes.NumberLiteral():
            return _with_unit(_number(node.value), node.unit)
        case nodes.TimeLiteral():
            return node.span.text.strip("() ")
        case nodes.TruthLiteral():
            return str(node.value).lower()
        case nodes.Unary():
            sign = "not " if node.operator.text == "not" else node.operator.text
            return sign + _operand(node.operand, node, scope)
        case nodes.Power():
            return f"{_operand(node.base, node, scope)} ** {_operand(node.exponent, node, scope)}"
        case nodes.Chain():
            return _chain(node, scope)
        case nodes.Call():
            return _call(node, scope)
        case nodes.Table():
            return _with_unit(f"[{', '.join(in_full(item, scope) for item in node.items)}]", node.unit)
        case nodes.Item():
            return f"{in_full(node.table, scope)}[{node.offset + 1}]"
        case nodes.Aggregate():
            raise NotImplementedError("`unrolling.py` writes out every aggregate")
        case _:
            assert_never(node)


def _number(value: Fraction) -> str:
    """As a decimal if a float prints it exactly, so that two numbers never have one text."""
    if value.denominator == 1:
        return str(value)
    decimal = repr(float(value)) if abs(value) < 10**15 else "0"
    return decimal if Fraction(decimal) == value else f"({value})"


def _with_unit(text: str, unit: Word | None) -> str:
    return text if unit is None else f"{text} {unit.text}"


def _precedence(node: Node | nodes.Chain) -> Precedence:
    if isinstance(node, nodes.Unary):
        return Precedence.NOT if node.operator.text == "not" else Precedence.SIGN
    return _PRECEDENCE.get(type(node), Precedence.ATOM)


def _operand(node: Node, parent: Node | nodes.Chain, scope: Scope) -> str:
    text = in_full(node, scope)
    return text if _precedence(node) > _precedence(parent) else f"({text})"


def _chain(node: nodes.Chain, scope: Scope) -> str:
    signs = [word.text for word in node.operators]
    if isinstance(node, nodes.Conditional):  # `a if P else b if Q else c`: the two words take turns
        signs = ["if", "else"] * (len(signs) // 2)
    words = [_operand(node.operands[0], node, scope)]
    for sign, operand in zip(signs, node.operands[1:], strict=True):
        words += [sign, _operand(operand, node, scope)]
    return " ".join(words)


def _call(node: nodes.Call, scope: Scope) -> str:
    function = node.function.text
    if "." in function:  # each file has its own imports
        function = scope.prefix + function
    return f"{function}({', '.join(_argument(argument, scope) for argument in node.arguments)})"


def _argument(argument: Argument, scope: Scope) -> str:
    text = in_full(argument.value, scope)
    return text if argument.keyword is None else f"{argument.keyword.text} = {text}"
