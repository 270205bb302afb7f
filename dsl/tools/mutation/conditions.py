"""Lists the changes to a condition, and to the conditions that stand within any other expression."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from dsl.checking.scopes import View
from dsl.syntax import nodes
from dsl.syntax.nodes import Node
from dsl.tools.mutation.change import Change, ChangeKind, as_part_of, has_brackets
from dsl.tools.mutation.numbers import THRESHOLD, Numbers

_TURNED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "==": "!=", "!=": "=="}


class Conditions:
    """Changes the conditions of one statement, whose names are read from `view`."""

    def __init__(self, numbers: Numbers, view: View) -> None:
        self._numbers = numbers
        self._view = view

    def of_whole(self, condition: Node, made_true: ChangeKind = ChangeKind.ALWAYS_TRUE) -> Iterator[Change]:
        """The changes to a guard or the like: it is made true, it is made false, and each part is changed."""
        for kind, truth in ((made_true, True), (ChangeKind.NEVER_TRUE, False)):
            if not (isinstance(condition, nodes.TruthLiteral) and condition.value is truth):
                yield Change(kind, condition.span, str(truth).lower())
        yield from self._of_part(condition)

    def within(self, node: Node) -> Iterator[Change]:
        """The changes to each condition in an expression of any type."""
        if isinstance(node, nodes.Comparison | nodes.Conjunction | nodes.Disjunction) or _is_negation(node):
            yield from self._of_part(node)
        elif isinstance(node, nodes.Conditional):
            for condition in node.operands[1::2]:
                yield from self._of_if(condition)
            for branch in node.operands[::2]:
                yield from self.within(branch)
        elif isinstance(node, nodes.Aggregate):
            yield from self._within_aggregate(node)
        else:
            for child in node.children:
                if isinstance(child, nodes.TimeLiteral):
                    yield from (as_part_of(node.span, change) for change in self._numbers.moved_time(child, THRESHOLD))
                else:
                    yield from self.within(child)

    def _of_if(self, condition: Node) -> Iterator[Change]:
        for change in self.of_whole(condition):
            yield replace(change, lead="if") if change.span == condition.span else change

    def _of_part(self, part: Node) -> Iterator[Change]:
        if isinstance(part, nodes.Conjunction | nodes.Disjunction):
            for operand in part.operands:
                others = [other.span.text for other in part.operands if other is not operand]
                yield _replacing(part, ChangeKind.PART_DROPPED, f" {part.operators[0].text} ".join(others))
            for operand in part.operands:
                yield from self._of_part(operand)
        elif isinstance(part, nodes.Comparison):
            yield from self._of_comparison(part)
        elif _is_negation(part):
            (operand,) = part.children
            yield _replacing(part, ChangeKind.NEGATED, operand.span.text)
            yield from self.within(operand)
        elif isinstance(part, nodes.Conditional):
            yield from self.within(part)
        elif not isinstance(part, nodes.TruthLiteral):
            yield Change(ChangeKind.NEGATED, part.span, f"not {part.span.text}")
            yield from self.within(part)

    def _of_comparison(self, comparison: nodes.Comparison) -> Iterator[Change]:
        for sign, (left, right) in zip(comparison.operators, pairwise(comparison.operands), strict=True):
            changes = [Change(ChangeKind.TURNED, sign.span, _TURNED[sign.text]), *self._of_threshold(left, right)]
            yield from (as_part_of(comparison.span, change) for change in changes)
        for operand in comparison.operands:
            yield from self.within(operand)

    def _of_threshold(self, left: Node, right: Node) -> Iterator[Change]:
        """The threshold is the side that is fixed for a run, or else the right one."""
        of_left = self._numbers.typed(left, self._view)
        of_right = self._numbers.typed(right, self._view)
        if of_left is None or of_right is None:
            return
        if of_left.expr.static and not of_right.expr.static:
            yield from self._numbers.moved(left, of_left, of_right, THRESHOLD)
        else:
            yield from self._numbers.moved(right, of_right, of_left, THRESHOLD)

    def _within_aggregate(self, aggregate: nodes.Aggregate) -> Iterator[Change]:
        """The first value of the index gives the units. The amounts may differ for the others."""
        for view in self._numbers.views_within(aggregate, self._view)[:1]:
            inner = Conditions(self._numbers, view)
            changes = list(inner.within(aggregate.body))
            if aggregate.condition is not None:
                changes += inner._of_if(aggregate.condition)
            yield from (replace(change, amounts=None) for change in changes)


def _is_negation(node: Node) -> bool:
    return isinstance(node, nodes.Unary) and node.operator.text == "not"


def _replacing(node: Node, kind: ChangeKind, text: str) -> Change:
    return Change(kind, node.span, f"({text})" if has_brackets(node) else text)
