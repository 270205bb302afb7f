"""Carries the invariants of an exact proof over to the loose system, widened by a little where they need it."""

from __future__ import annotations

from fractions import Fraction

from cpn.check.budget import Budget
from cpn.check.symbolic.conditions import is_number
from cpn.check.symbolic.houdini import admit_inductive
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.model.expr import Expr, apply, le, variables, walk
from cpn.model.sort import Sort

_WIDTH_IN_ERRORS = 8


def of_the_state(exact: ProvedInvariants) -> list[Expr]:
    """The invariants that mean the same in any system of the net: those that read its state alone."""
    system = exact.system
    conditions = [invariant.condition for invariant in exact.about(system.state) if invariant.lemma is None]
    return [condition for condition in conditions if all(read in system.next for read in variables([condition]))]


def carry_over(conditions: list[Expr], loose: ProvedInvariants, budget: Budget) -> None:
    """Admit those that rounding keeps, as they are or widened."""
    assert loose.system.loosening is not None
    width = _WIDTH_IN_ERRORS * loose.system.loosening.largest_error_of_a_state
    widened = loose.system.theory.linear(_widened(condition, width) for condition in conditions)
    admit_inductive(loose, list(dict.fromkeys([*conditions, *widened])), loose.system.state, budget)


def _widened(condition: Expr, width: Fraction) -> Expr:
    """A weaker condition: each bound on a real number is moved outwards."""
    weaker: dict[Expr, Expr] = {}
    stronger: dict[Expr, Expr] = {}
    for node in walk([condition], is_number):
        weaker[node] = stronger[node] = node
        if node.op in ("lt", "le") and any(side.sort is Sort.REAL for side in node.args):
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
