"""Writes out a two-way flow: `link` becomes the flows `link.forward` and `link.back`, and their difference."""

from __future__ import annotations

from typing import NamedTuple

from dsl.checking.aggregates import number
from dsl.syntax import nodes
from dsl.syntax.nodes import Argument, Node
from dsl.syntax.references import without_brackets
from dsl.syntax.scanner import Word
from dsl.syntax.statements import FlowStatement, LetStatement, Range, TwoWayStatement
from energy.roles import Role

_OPPOSITE: dict[str, str] = {Role.IMPORT: Role.EXPORT.value, Role.EXPORT: Role.IMPORT.value}


class TwoWays(NamedTuple):
    """The statements that a two-way flow stands for."""

    difference: LetStatement
    directions: dict[str, FlowStatement]  # by the last part of their names


def two_ways(flow: TwoWayStatement) -> TwoWays:
    forward_role, back_role = _roles(flow)
    directions = {
        "forward": _direction(flow, "forward", flow.source, flow.target, _positive_part(flow.rate), forward_role),
        "back": _direction(flow, "back", flow.target, flow.source, _positive_part(_negated(flow.rate)), back_role),
    }
    span = flow.name.span
    # In an array of such flows, these whole names stand for the element's own.
    names = tuple(nodes.Name(span, Word("NAME", f"{without_brackets(flow.name)}.{part}", span)) for part in directions)
    difference = nodes.Sum(span, names, (Word("MINUS", "-", span),))
    let = LetStatement(Word("LET", "let", flow.keyword.span), flow.name, type=None, formula=difference, role=None)
    return TwoWays(let.standing_at(flow), directions)


def _direction(
    flow: TwoWayStatement, part: str, source: Word | None, target: Word | None, rate: Node | Range, role: Word | None
) -> FlowStatement:
    name = flow.name._replace(text=f"{flow.name.text}.{part}")
    one_way = FlowStatement(flow.keyword, name, source, target, rate, flow.efficiency, flow.condition, role, part)
    return one_way.standing_at(flow)


def _roles(flow: TwoWayStatement) -> tuple[Word | None, Word | None]:
    """The role of each direction. `import` or `export` alone gives both, and any other is that of `forward`."""
    if len(flow.roles) == 2:
        return flow.roles[0], flow.roles[1]
    role = flow.roles[0] if flow.roles else None
    if role is None or role.text not in _OPPOSITE:
        return role, None
    opposite = role._replace(text=_OPPOSITE[role.text])
    back_plays_it = flow.target is None if role.text == Role.IMPORT else flow.source is None
    return (opposite, role) if back_plays_it else (role, opposite)


def _negated(rate: Node | Range) -> Node | Range:
    if isinstance(rate, Range):
        whole = rate.low.span.to(rate.high.span)  # a caption starts at the low end
        return Range(nodes.Unary(whole, Word("MINUS", "-", whole), rate.high), _minus(rate.low))
    return _minus(rate)


def _minus(node: Node) -> Node:
    return nodes.Unary(node.span, Word("MINUS", "-", node.span), node)


def _positive_part(rate: Node | Range) -> Node | Range:
    return Range(*map(_not_below_zero, rate)) if isinstance(rate, Range) else _not_below_zero(rate)


def _not_below_zero(node: Node) -> Node:
    span = node.span
    return nodes.Call(span, Word("NAME", "max", span), (Argument(None, node), Argument(None, number(0, span))))
