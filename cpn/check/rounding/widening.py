"""Carries the invariants of an exact proof over to the loose system, widened by a little where they need it."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from cpn.check.symbolic.conditions import is_number
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.model.expr import Expr, apply, le, rebuild, variables, walk
from cpn.model.sort import Sort

_MOST_TRIED_AS_THEY_ARE = 200  # at first; a long chain of modes would else fall one by one, at a query each
_WIDTH_IN_ERRORS = 8
_WIDER = 10**5  # where a step shrinks the room that a bound has by only a small share


def of_the_state(invariants: ProvedInvariants) -> list[Expr]:
    """The invariants that mean the same in any system of the net: those that read its state alone."""
    system = invariants.system
    conditions = [invariant.condition for invariant in invariants.about(system.state) if invariant.lemma is None]
    return [condition for condition in conditions if all(read in system.next for read in variables([condition]))]


def lost_in(loose: ProvedInvariants, conditions: list[Expr]) -> list[Expr]:
    kept = set(of_the_state(loose))
    return [condition for condition in conditions if condition not in kept]


def guesses_from(conditions: list[Expr], loose: ProvedInvariants) -> Iterator[list[Expr]]:
    """Sets of guesses to try in turn: the conditions as they are, and then those that were lost, made weaker."""
    assert loose.system.loosening is not None
    gaps = loose.system.theory.linear(loose.system.loosening.kept_gaps)
    gaps = [gap for gap in gaps if all(read in loose.system.next for read in variables([gap]))]
    yield [*conditions[:_MOST_TRIED_AS_THEY_ARE], *gaps]
    least = _WIDTH_IN_ERRORS * loose.system.loosening.largest_error_of_a_state
    borders = _borders_of_modes(conditions)
    lost = lost_in(loose, conditions)
    borders &= set(walk(lost))
    changed = [condition for condition in conditions if condition in lost or not borders.isdisjoint(walk([condition]))]
    for width, shift in product((least, least * _WIDER), (-least, least) if borders else (least,)):
        yield loose.system.theory.linear(_widened(condition, width, borders, shift) for condition in changed)
    if len(conditions) > _MOST_TRIED_AS_THEY_ARE:
        yield conditions


def _is_real_bound(node: Expr) -> bool:
    return node.op in ("lt", "le") and any(side.sort is Sort.REAL for side in node.args)


def _borders_of_modes(conditions: list[Expr]) -> set[Expr]:
    """The bounds that the conditions read both as they are and negated."""
    read: set[tuple[Expr, bool]] = set()
    pending = [(condition, True) for condition in conditions]
    while pending:
        node, is_positive = pending.pop()
        if (node, is_positive) not in read:
            read.add((node, is_positive))
            if node.op in ("and", "or", "not"):
                pending += [(arg, is_positive != (node.op == "not")) for arg in node.args]
    return {node for node, is_positive in read if _is_real_bound(node) and (node, not is_positive) in read}


def _widened(condition: Expr, width: Fraction, borders: set[Expr], shift: Fraction) -> Expr:
    """Each bound on a real number is moved outwards. A border is moved for both its modes, so that no gap opens."""
    weaker: dict[Expr, Expr] = {}
    stronger: dict[Expr, Expr] = {}
    for node in walk([condition], is_number):
        weaker[node] = stronger[node] = node
        if node in borders:
            weaker[node] = stronger[node] = rebuild(node, [node.args[0], node.args[1] + shift])
        elif _is_real_bound(node):
            left, right = node.args
            weaker[node] = le(left, right + width)
            stronger[node] = le(left + width, right)
        elif node.op in ("and", "or"):
            weaker[node] = apply(node.op, *(weaker[arg] for arg in node.args))
            stronger[node] = apply(node.op, *(stronger[arg] for arg in node.args))
        elif node.op == "not":
            weaker[node] = ~stronger[node.args[0]]
            stronger[node] = ~weaker[node.args[0]]
    return weaker[condition]
