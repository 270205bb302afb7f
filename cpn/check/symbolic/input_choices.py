"""Eliminates the inputs from the ranges and the assumptions: gives a condition on the state that covers each dead end.

It collects *choices*: a formula in the state for each input, such as `load = 30 kW - total`. Z3 gives a state that no
choice serves yet, with inputs that it allows, and those are generalised to the next choice. This is virtual
substitution (Loos and Weispfenning 1993), guided by models.

The result says that each choice breaks a condition. The choices are put into the true terms, before anything is
abstracted. So a poor or a missing choice can lose a proof, but cannot hide a dead end.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from cpn.check.budget import Budget, OutOfTime
from cpn.check.symbolic.conditions import conjuncts
from cpn.check.symbolic.smt import Query, Theory
from cpn.model.arithmetic import finite
from cpn.model.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Values,
    all_of,
    any_of,
    apply,
    const,
    evaluate,
    substitute,
    var,
    variables,
    walk,
)
from cpn.model.operators import COMPARISONS
from cpn.model.sort import Sort

_MOST_CHOICES = 200  # for one group of inputs
_MOST_MISSES = 10  # choices that fail in the very state that they were made for, as they may with curves
_SHARE_OF_TIME = 1 / 3
_FEW_WHOLE_NUMBERS = 32
_MOST_SECONDS_FOR_A_STATE = 4  # to find one that is not served
_GRID_INTERVALS = 16
_MOST_DECIMALS = 6


def states_without_input(
    allowed: list[Expr], inputs: list[Expr], structural: list[Expr], likely: list[list[Expr]], budget: Budget
) -> Expr:
    """A condition that is true in every state in which no `inputs` meet all of `allowed`, and perhaps in others.

    `structural` is true of every state. The states that meet each entry of `likely` are served first.
    """
    groups = _independent_groups(with_own_unknowns(allowed, inputs), inputs)
    facts = with_own_unknowns(structural, inputs)
    regions = [*(all_of(with_own_unknowns(region, inputs)) for region in likely), TRUE]
    budget = budget.part(budget.left * _SHARE_OF_TIME)
    return any_of(_unserved(group, inputs, facts, regions, budget.part(budget.left / 2)) for group in groups)


def with_own_unknowns(conditions: list[Expr], inputs: list[Expr]) -> list[Expr]:
    """Renames the fresh variables, which nobody chooses. They then clash with those of no other step or theory."""
    fresh = [variable for variable in variables(conditions) if variable.kind == "input" and variable not in inputs]
    return substitute(
        conditions, {variable: var("input", f"open {variable.name}", variable.sort) for variable in fresh}
    )


def with_values(roots: list[Expr], values: dict[Expr, Expr]) -> list[Expr]:
    """Substitutes, and calls each untraced function whose arguments are then known."""
    roots = substitute(roots, values)
    calls = [node for node in walk(roots) if node.op == "call" and not variables([node])]
    return substitute(roots, dict(zip(calls, map(const, evaluate(calls, {})), strict=True)))


def _independent_groups(conditions: list[Expr], inputs: list[Expr]) -> list[Expr]:
    """The conditions, joined wherever they share an input. Each group needs its own choices only."""
    groups: list[tuple[set[Expr], Expr]] = []
    for condition in conjuncts(all_of(conditions)):
        read = set(variables([condition])).intersection(inputs)
        linked = [(others, group) for others, group in groups if others & read]
        groups = [(others, group) for others, group in groups if not others & read]
        read = read.union(*(others for others, _ in linked))
        groups.append((read, all_of(group for _, group in linked) & condition))
    return [group for _, group in groups]


def _unserved(allowed: Expr, inputs: list[Expr], facts: list[Expr], regions: list[Expr], budget: Budget) -> Expr:
    """The condition that none of the choices meets `allowed`. It is `FALSE` if one does in every state."""
    read = variables([allowed])
    # Whole numbers come last, since a formula for a real one may read them.
    chosen = sorted((variable for variable in read if variable in inputs), key=lambda one: one.sort is not Sort.REAL)
    theory = Theory()  # its own, since lemmas for the choices that were tried would slow the proofs down
    query = Query(theory, budget)
    query.add(theory.linear(facts))
    [linear_allowed] = theory.linear([allowed])
    served: list[Expr] = []
    with suppress(OutOfTime):
        for region in theory.linear(regions):
            misses = 0
            while len(served) < _MOST_CHOICES:
                query.budget = budget.part(_MOST_SECONDS_FOR_A_STATE)
                if not query.possible((region, 0), (linear_allowed, 0)):
                    break
                point = {variable: query.value(variable) for variable in read}
                serves = _served_like(allowed, chosen, point)
                if not _value(serves, point):
                    misses += 1
                if serves in served or misses > _MOST_MISSES:
                    break
                served.append(serves)
                query.add(theory.linear([~serves]))
        if query.impossible():
            return FALSE
    return ~any_of(served)


def _served_like(allowed: Expr, inputs: list[Expr], point: Values) -> Expr:
    """`allowed` with a choice in the place of the inputs, which is to meet it at this point and around it."""
    for variable in inputs:
        attempts = (_with_choice(allowed, variable, formula) for formula in _formulas_for(variable, allowed, point))
        as_it_is = _with_choice(allowed, variable, const(point[variable]))
        allowed = next((attempt for attempt in attempts if _value(attempt, point)), as_it_is)
    return allowed


def _with_choice(allowed: Expr, variable: Expr, formula: Expr) -> Expr:
    [condition] = with_values([allowed], {variable: formula})
    return condition if formula.sort is Sort.BOOL else condition & apply("finite", formula)


def _value(expr: Expr, point: Values) -> Fraction:
    return evaluate([expr], dict(point))[0]


def _formulas_for(variable: Expr, allowed: Expr, point: Values) -> Iterator[Expr]:
    """Formulas of the input's own sort, the simplest first. Where `allowed` is piecewise linear, one of them fits."""
    if variable.sort is Sort.BOOL:
        yield from (FALSE, TRUE)
        return
    value = point[variable]
    positions = {edge: _value(edge, point) for edge in _edges(variable, allowed, point)}
    edges = sorted((edge for edge in positions if finite(positions[edge])), key=positions.__getitem__)
    below = [edge for edge in edges if positions[edge] <= value][-1:]
    above = [edge for edge in edges if positions[edge] > value][:1]

    formulas = [ZERO, *(edge for edge in edges if edge.op == "const"), *below, *above]
    formulas += [(low + high) / 2 for low in below for high in above]
    formulas += [*(low + 1 for low in below), *(high - 1 for high in above)]
    formulas += map(const, _plain_numbers(value, [positions[edge] for edge in edges]))
    if variable.sort is Sort.INT:
        formulas = [apply(rounding, formula) for formula in formulas for rounding in ("floor", "ceil")]
        # Z3 may stall on a rounded real number, so an input with few values gets them one by one.
        ends = [edge.data for edge in edges if edge.op == "const"]
        if ends and ends[0] <= value <= ends[-1] and ends[-1] - ends[0] <= _FEW_WHOLE_NUMBERS:
            formulas.sort(key=lambda formula: formula.op != "const")
    yield from dict.fromkeys(formulas)


def _plain_numbers(near: Fraction, edges: list[Fraction]) -> Iterator[Fraction]:
    """For a curve, which has no edges: a grid between the others, and then ever closer to a value."""
    if edges:
        yield from (edges[0] + (edges[-1] - edges[0]) * step / _GRID_INTERVALS for step in range(_GRID_INTERVALS))
    for decimals in range(_MOST_DECIMALS):
        yield from (round(near, decimals) + Fraction(step, 10**decimals) for step in (0, 1, -1))


class _Line(NamedTuple):
    """slope × input + offset, where neither reads that input."""

    slope: Expr
    offset: Expr

    def __sub__(self, other: _Line) -> _Line:
        return _Line(self.slope - other.slope, self.offset - other.offset)

    def __neg__(self) -> _Line:
        return _Line(-self.slope, -self.offset)


def _edges(variable: Expr, allowed: Expr, point: Values) -> Iterable[Expr]:
    """The values of the input at which a comparison changes, or the linear piece around the point ends."""
    known = dict(point)
    evaluate([allowed], known)
    lines = {variable: _Line(ONE, ZERO)}
    reading = {variable}
    for node in walk([allowed]):
        if reading.isdisjoint(node.args):
            lines.setdefault(node, _Line(ZERO, node))
            continue
        reading.add(node)
        args = [lines[arg] for arg in node.args if arg in lines and arg.sort is not Sort.BOOL]
        if node.op == "ite":
            taken = node.args[1] if known[node.args[0]] else node.args[2]
            if taken in lines:
                lines[node] = lines[taken]
        elif len(args) == len(node.args):
            if node.op in (*COMPARISONS, "min", "max", "abs"):
                gap = args[0] if node.op == "abs" else args[0] - args[1]
                if gap.slope is not ZERO:
                    yield -gap.offset / gap.slope
            if line := _line_of(node, args, known):
                lines[node] = line


def _line_of(node: Expr, args: list[_Line], known: Values) -> _Line | None:
    """The node near the point, if it is linear there."""
    first = args[0]
    last = args[-1]
    match node.op:
        case "add":
            return _Line(first.slope + last.slope, first.offset + last.offset)
        case "sub":
            return first - last
        case "neg":
            return -first
        case "abs":
            return -first if known[node.args[0]] < 0 else first
        case "min" | "max":
            return first if known[node] == known[node.args[0]] else last
        case "mul" if first.slope is ZERO:
            return _Line(last.slope * first.offset, last.offset * first.offset)
        case "mul" | "div" if last.slope is ZERO:
            return _Line(apply(node.op, first.slope, last.offset), apply(node.op, first.offset, last.offset))
    return None
