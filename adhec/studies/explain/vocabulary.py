"""Finds the parts of an expression that have a name in the net: its params, inputs, places, lets and so on.

Once a net is checked, its lets are written out, and a guard is one graph of unnamed nodes. To show a guard's numbers
in its author's terms, the nodes are matched with the net's quantities again.
"""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

from cpn.model.expr import Expr, walk
from cpn.model.net import TIME_OF_DAY, Net, Quantity

_MOST_PARTS = 40


class NamedPart(NamedTuple):
    """A part of an expression that the net has a name for."""

    expr: Expr
    name: str
    kind: str  # `formula`, or else the kind of variable, such as `input` or `time`
    unit: str
    depth: int  # 0 if the expression itself names it, 1 if it is named by a formula at depth 0, and so on


class Vocabulary:
    """The net's own names for the nodes of its expressions. `in_full` adds modules' ports, and all that is fixed."""

    def __init__(self, net: Net, *, in_full: bool = False) -> None:
        self._in_full = in_full
        groups = (net.params, net.inputs, net.places, net.values, net.stores, net.flows, net.lets, net.outputs)
        self._quantities: dict[Expr, Quantity] = {}
        for quantity in chain(*groups, net.ports if in_full else ()):
            # Equal nodes are shared, so a let that is 0 would otherwise give its name to every 0 in the net.
            if quantity.expr.op != "const":
                self._quantities.setdefault(quantity.expr, quantity)

    def part(self, node: Expr, depth: int) -> NamedPart:
        """Describe a node that has a name."""
        if node is TIME_OF_DAY:
            return NamedPart(node, "the time of day", "time", "h", depth)
        quantity = self._quantities[node]
        return NamedPart(node, quantity.name, node.kind or "formula", quantity.unit, depth)

    def parts(self, roots: list[Expr]) -> list[NamedPart]:
        """What these expressions name, and after each formula what that names in turn. Each is listed once."""
        parts: dict[Expr, NamedPart] = {}
        stack = self._nodes_to_visit(roots, depth=0)
        while stack and len(parts) < _MOST_PARTS:
            node, depth = stack.pop()
            if node not in parts and self._is_worth_showing(node, depth):
                parts[node] = self.part(node, depth)
                stack += self._nodes_to_visit(list(node.args), depth + 1)
        return list(parts.values())

    def _nodes_to_visit(self, roots: list[Expr], depth: int) -> list[tuple[Expr, int]]:
        """The nodes down to the nearest names, last first, so that they leave a stack in their order."""
        nodes = walk(roots, lambda node: node in self._quantities)
        return [(node, depth) for node in reversed(nodes)]

    def _is_worth_showing(self, node: Expr, depth: int) -> bool:
        if node is TIME_OF_DAY:
            return True
        # What is fixed for the whole run is shown only where the expression itself names it.
        return node in self._quantities and (depth == 0 or self._in_full or not node.static)
