"""Writes out `sum`, `count`, `any`, `all`, `min`, `max`, `mean` and `size` over many elements as plain expressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from dsl.checking.past_hints import OVER_TIME, ends_in_a_duration
from dsl.diagnostics import Mistake, Span
from dsl.syntax import nodes
from dsl.syntax.nodes import Argument, Node
from dsl.syntax.scanner import Word


class Term(NamedTuple):
    """One element of an aggregate. It counts only while its condition holds, if it has one."""

    node: Node
    condition: Node | None = None


def number(value: int, span: Span) -> Node:
    return nodes.NumberLiteral(span, Fraction(value), unit=None)


def _chain(kind: type[nodes.Chain], sign: str, operands: Sequence[Node], neutral: Node, span: Span) -> Node:
    """The operands with the sign between them. Too few are filled up, so that their type is still checked."""
    filled = (*operands, *[neutral] * (2 - len(operands)))
    chain: Node = kind(span, filled, (Word("SIGN", sign, span),) * (len(filled) - 1))  # type: ignore[assignment]
    return chain


def _or_zero(value: Node, condition: Node | None) -> Node:
    if condition is None:
        return value
    span = value.span
    return nodes.Conditional(span, (value, condition, number(0, span)), (Word("IF", "if", span),) * 2)


def _counting(term: Term) -> Node:
    """The condition that the term counts and is true."""
    if term.condition is None:
        return term.node
    span = term.node.span
    return nodes.Conjunction(span, (term.condition, term.node), (Word("AND", "and", span),))


def _not(node: Node) -> Node:
    return nodes.Unary(node.span, Word("NOT", "not", node.span), node)


def _sum(terms: Sequence[Term], _function: Word, span: Span) -> Node:
    return _chain(nodes.Sum, "+", [_or_zero(*term) for term in terms], number(0, span), span)


def _count(terms: Sequence[Term], function: Word, span: Span) -> Node:
    return _sum([Term(number(1, span), _counting(term)) for term in terms], function, span)


def _any(terms: Sequence[Term], _function: Word, span: Span) -> Node:
    return _chain(nodes.Disjunction, "or", [_counting(term) for term in terms], nodes.TruthLiteral(span, False), span)


def _all(terms: Sequence[Term], _function: Word, span: Span) -> Node:
    met = [node if condition is None else _not(_counting(Term(_not(node), condition))) for node, condition in terms]
    return _chain(nodes.Conjunction, "and", met, nodes.TruthLiteral(span, True), span)


def _extreme(terms: Sequence[Term], function: Word, span: Span) -> Node:
    arguments = [Argument(None, node) for node in _never_none(terms, function, span)]
    return nodes.Call(span, function, tuple(arguments * 2 if len(arguments) == 1 else arguments))


def _mean(terms: Sequence[Term], function: Word, span: Span) -> Node:
    size = number(len(_never_none(terms, function, span)), span)
    return nodes.Product(span, (_sum(terms, function, span), size), (Word("SLASH", "/", span),))


def _size(terms: Sequence[Term], function: Word, span: Span) -> Node:
    return _sum([Term(number(1, span), term.condition) for term in terms], function, span)


def _never_none(terms: Sequence[Term], function: Word, span: Span) -> list[Node]:
    """The elements of an aggregate that has no value for none."""
    name = function.text
    if not terms:
        raise Mistake(span, "array", f"there is no `{name}` of no elements", "choose with `if` where there are none")
    for term in terms:
        if term.condition is not None:
            cause = f"there is no `{name}` in a step in which this holds for no element"
            fix = f"say what stands in for the others, as in `{name}(x[j] if on[j] else 0 for j in x)`"
            raise Mistake(term.condition.span, "array", cause, fix)
    return [term.node for term in terms]


def is_written_out(node: nodes.Sum) -> bool:
    """Whether it stands for an aggregate. Its signs are then nowhere in the text, and point at the whole call."""
    return node.operators[0].span == node.span


def refuse_conditions_over_time(call: nodes.Call) -> None:
    """Such as `count(running, 1 h)`. A sum or an extreme of durations may be meant, so their types decide later."""
    name = call.function.text
    if name in ("count", "any", "all") and ends_in_a_duration(call.children):
        raise Mistake(call.span, "argument", f"`{name}` runs over elements, not over time", OVER_TIME[name])


AGGREGATES: dict[str, Callable[[Sequence[Term], Word, Span], Node]] = {
    "sum": _sum,
    "count": _count,
    "any": _any,
    "all": _all,
    "min": _extreme,
    "max": _extreme,
    "mean": _mean,
    "size": _size,
}
"""Each makes one expression of its terms. Like other functions, they reserve no names."""
