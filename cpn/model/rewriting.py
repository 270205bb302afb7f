"""Makes a copy of a net in which some nodes of its formulas are written otherwise."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple

from cpn.model.expr import Expr, rebuild, walk
from cpn.model.net import Net, Property
from cpn.model.sort import Sort

Rewrite = Callable[[Expr, list[Expr]], Expr]
"""Gives what stands for a node, from that node and its arguments as they are rewritten."""


class Rewritten(NamedTuple):
    net: Net
    arguments: dict[Expr, list[Expr]]  # as rewritten, of each chosen node that was met


def with_decisions_rewritten(net: Net, chosen: Collection[Expr], rewrite: Rewrite) -> Rewritten:
    """The properties and the assumptions keep their own comparisons, and only read the rewritten numbers."""
    rewriter = _Rewriter(chosen, rewrite)
    controller = ("lets", "outputs", "ports", "flows", "merits", "transitions", "memories")
    changes = {part: _mapped(getattr(net, part), rewriter.formula) for part in controller}
    changes["assumptions"] = _mapped(net.assumptions, rewriter.claim)
    changes["properties"] = tuple(rewriter.property(claim) for claim in net.properties)
    return Rewritten(replace(net, **changes), rewriter.arguments)


class _Rewriter:
    def __init__(self, chosen: Collection[Expr], rewrite: Rewrite) -> None:
        self._chosen = chosen
        self._rewrite = rewrite
        self._done: dict[Expr, Expr] = {}
        self.arguments: dict[Expr, list[Expr]] = {}

    def formula(self, root: Expr) -> Expr:
        done = self._done
        for node in walk([root], done.__contains__):
            if node not in done:
                args = [done[arg] for arg in node.args]
                if node in self._chosen:
                    self.arguments[node] = args
                done[node] = self._rewrite(node, args) if node in self._chosen else rebuild(node, args)
        return done[root]

    def claim(self, root: Expr) -> Expr:
        done: dict[Expr, Expr] = {}
        for node in walk([root], _is_number):
            done[node] = self.formula(node) if _is_number(node) else rebuild(node, (done[arg] for arg in node.args))
        return done[root]

    def property(self, claim: Property) -> Property:
        return _mapped(claim, self.claim)


def _is_number(node: Expr) -> bool:
    return node.sort is not Sort.BOOL


def _mapped(part: Any, function: Callable[[Expr], Expr]) -> Any:
    """A part of a net, with the function applied to each formula in it."""
    if isinstance(part, Expr):
        return function(part)
    if isinstance(part, tuple):
        return tuple(_mapped(item, function) for item in part)
    if isinstance(part, Mapping):
        return {key: _mapped(item, function) for key, item in part.items()}
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{field.name: _mapped(getattr(part, field.name), function) for field in fields(part)})
    return part
