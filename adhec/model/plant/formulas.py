"""What the shape of an expression tells: which terms it adds up, which inputs feed it, and how high it can be."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

from cpn.model.expr import ZERO, Expr, Level, apply, const, walk
from cpn.model.net import Flow, Quantity

NO_LIMIT = const(math.inf)


def potential(quantity: Quantity) -> Expr:
    """What it would be if the plant let it: the high end of a flow's range, or else its own formula."""
    return quantity.range.high if isinstance(quantity, Flow) and quantity.range else quantity.expr


def summands(expr: Expr, whole: Collection[Expr] = ()) -> tuple[set[Expr], set[Expr]]:
    """The terms that an expression adds, and those that it subtracts. Those in `whole` are not taken apart.

    Fixed factors, such as those between units, a floor of 0 and an `else 0` are looked through.
    """
    seen = set()
    added: set[Expr] = set()
    subtracted: set[Expr] = set()
    pending = [(expr, True)]
    while pending:
        term, is_added = entry = pending.pop()
        if entry in seen:
            continue
        seen.add(entry)
        parts = [] if term in whole else list(_signed_parts(term))
        pending += [(part, is_added == keeps_sign) for part, keeps_sign in parts]
        if not parts:
            (added if is_added else subtracted).add(term)
    return added, subtracted


def _signed_parts(term: Expr) -> Iterator[tuple[Expr, bool]]:
    """The terms one level down, each with whether it keeps its sign."""
    varying = [arg for arg in term.args if not arg.static]
    if term.op in ("add", "sub"):
        yield term.args[0], True
        yield term.args[1], term.op == "add"
    elif term.op == "neg":
        yield term.args[0], False
    elif term.op == "ite" and ZERO in term.args[1:]:
        yield from ((branch, True) for branch in term.args[1:] if branch is not ZERO)
    elif not varying and term.op in ("mul", "div"):
        yield from ((arg, True) for arg in _carried_arguments(term) if arg.op != "const")
    elif len(varying) == 1:
        is_scaled = term.op == "mul" or (term.op == "div" and term.args[1].static)
        if is_scaled or (term.op == "max" and ZERO in term.args):
            yield varying[0], True


def reads(expr: Expr, other: Expr) -> bool:
    """Whether `other` is a part of `expr`. A fixed number never counts, since it may be there by chance."""
    return not other.static and other in walk([expr])


def stays_within(expr: Expr, bound: Expr) -> bool:
    """Whether its shape shows that a power never exceeds another: `load - lacking`, or `min(load, 3 kW)`."""
    within = {bound, ZERO}
    for node in walk([expr], lambda node: node is bound):
        carried = [arg in within for arg in _carried_arguments(node)]
        if (node.op == "min" and any(carried)) or (node.op in ("sub", "max", "ite") and all(carried)):
            within.add(node)
    return expr in within


def is_multiple_of(expr: Expr, sources: Collection[Expr]) -> bool:
    """Whether the expression scales one of `sources`, as a heat pump's heat does its power: `pump * cop`."""
    multiples = set()
    for node in walk([expr]):
        carried = [arg in multiples for arg in _carried_arguments(node)]
        if node.op in ("add", "sub"):
            scales = all(arg in multiples for arg in node.args)
        else:
            scales = any(carried)
        if scales or (node in sources and not node.static):
            multiples.add(node)
    return expr in multiples and expr not in sources


def feeding_inputs(expr: Expr, powers: Collection[Expr]) -> frozenset[Expr]:
    """Those of the inputs `powers` whose energy the expression passes on: `solar` for `min(solar, room) - needs`."""
    feeding: dict[Expr, frozenset[Expr]] = {}
    with_difference = set()
    for node in walk([expr]):
        if node.op in ("sub", "neg") or any(arg in with_difference for arg in node.args):
            with_difference.add(node)
        if node in powers:
            feeding[node] = frozenset([node])
        elif node.op == "min":
            # One side is what there is, and the other a limit, which is fixed or is worked out from the plant.
            offers = [feeding[arg] for arg in node.args if arg.level is Level.ROW and arg not in with_difference]
            offers = [offer for offer in offers if offer]
            feeding[node] = frozenset.intersection(*offers) if offers else frozenset()
        else:
            feeding[node] = frozenset().union(*(feeding[arg] for arg in _carried_arguments(node)))
    return feeding[expr]


def _carried_arguments(node: Expr) -> tuple[Expr, ...]:
    """The arguments whose amount goes into the result."""
    if node.op in ("add", "mul", "min", "max"):
        return node.args
    if node.op in ("sub", "div"):
        return node.args[:1]
    return node.args[1:] if node.op == "ite" else ()


def upper_limit(expr: Expr) -> Expr:
    """An expression in params that `expr` never exceeds; infinite if none shows. Fixed factors must be positive."""
    limits: dict[Expr, Expr] = {}
    for node in walk([expr], lambda node: node.static):
        limits[node] = node if node.static else _limit_of(node, [limits[arg] for arg in node.args])
    return limits[expr]


def _limit_of(node: Expr, limits: list[Expr]) -> Expr:
    """`limits` are those of its arguments."""
    if node.op == "ite":
        limits = limits[1:]
    known = [limit for limit in limits if limit is not NO_LIMIT]
    if node.op == "min" and known:
        return apply("min", known[0], known[-1])
    if len(known) < len(limits):
        return NO_LIMIT
    if node.op in ("max", "ite"):
        return apply("max", *limits)
    is_scaled = node.op == "mul" and any(arg.static for arg in node.args)
    if node.op == "add" or is_scaled or (node.op == "div" and node.args[1].static):
        return apply(node.op, *limits)
    return NO_LIMIT
