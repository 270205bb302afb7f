"""Finds the quantities that explain a failing run: those that the property reads, and those that deciding guards read.

A guard decides if its transition fires in the run, or if it had its tokens and could have changed what the property
depends on, directly or through other transitions. A memory, such as `peak(grid, month)`, counts as a quantity, and
brings in what its subject reads.
"""

from __future__ import annotations

import re
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass

from cpn.check.witness import Witness
from cpn.model.expr import Expr, variables, walk
from cpn.model.net import Net, Quantity, Transition
from cpn.model.sort import Sort


@dataclass(frozen=True)
class DecidingQuantities:
    """What a failing run must show."""

    subjects: list[Quantity]  # those that the property names
    others: list[Quantity]  # those behind the subjects, and those that the deciding guards read; params too


def named_in(net: Net, roots: Iterable[Expr], text: str) -> list[Quantity]:
    """The quantities that these expressions name, without those that are fixed for the run.

    `text` is how they were written. In the graph, `shed > 0` is also any truth with that formula, which would hide
    `shed`. So a truth stands for its formula only if the text has its name.
    """
    words = set(re.findall(r"\w+", text))
    named = {
        node: quantity
        for node, quantity in _by_expression(net).items()
        if not _is_formula_for_a_truth(node) or _last_word(quantity.name) in words
    }
    return [named[node] for node in walk(roots, named.__contains__) if node in named]


def deciding_quantities(
    net: Net, witness: Witness, subjects: list[Quantity], conditions: list[Expr]
) -> DecidingQuantities:
    """`conditions` are those of the property, and `subjects` what they name."""
    fired = {name for moment in witness.moments for name in moment.fired} | set(witness.firings)
    deciding = [transition for transition in net.transitions if transition.name in fired]
    read = [*conditions, *(subject.expr for subject in subjects)]
    if net.clocked:  # in an untimed net, no transition has to fire
        deciding += [transition for transition in _writers(net, read) if _had_its_tokens(transition, witness)]
    for transition in deciding:
        read += _clauses(transition)
    read += _remembered_by(net, read)

    behind = [*_truths_and_their_numbers(net, read), *_variables_behind(net, read)]
    others = {quantity.name: quantity for quantity in behind}
    for subject in subjects:
        others.pop(subject.name, None)
    return DecidingQuantities(subjects, list(others.values()))


def _by_expression(net: Net) -> dict[Expr, Quantity]:
    memories = [Quantity(name=memory.name, expr=memory.expr, unit=memory.unit) for memory in net.memories]
    # In reverse, so that the first of two names for one expression wins.
    quantities = reversed([*net.quantities.values(), *memories])
    named = {quantity.expr: quantity for quantity in quantities if not quantity.expr.static}
    # Exact arithmetic takes a duration apart, and may leave only a memory's variable in a formula.
    return named | {memory.var: named[memory.expr] for memory in net.memories if memory.expr in named}


def _remembered_by(net: Net, roots: list[Expr]) -> list[Expr]:
    """The subjects of the memories that these read, and of those that such subjects read in turn."""
    subjects = {memory.var: memory.subject for memory in net.memories}
    found: list[Expr] = []
    while roots := [subjects.pop(node) for node in _nodes_behind(net, roots) if node in subjects]:
        found += roots
    return found


def _is_formula_for_a_truth(node: Expr) -> bool:
    return node.sort is Sort.BOOL and node.op != "var"


def _last_word(name: str) -> str:
    """Such as `called`, of `diesel.called[2]`."""
    return name.rpartition(".")[2].partition("[")[0]


def _truths_and_their_numbers(net: Net, roots: list[Expr]) -> list[Quantity]:
    """What these name; and what each named truth compares, since "false" does not say by how much."""
    named = _by_expression(net)

    def is_named_number(node: Expr) -> bool:
        return node in named and not _is_formula_for_a_truth(node)

    return [named[node] for node in walk(roots, is_named_number) if node in named]


def _clauses(transition: Transition) -> list[Expr]:
    return [clause for clause in (transition.guard, transition.hold, transition.delay) if clause is not None]


def _variables_behind(net: Net, roots: list[Expr]) -> list[Quantity]:
    """The inputs, params, state and memories that these read."""
    named = _by_expression(net)
    declared: dict[Expr, Quantity] = {
        quantity.expr: quantity for quantity in (*net.params, *net.inputs, *net.places, *net.values, *net.stores)
    }
    declared |= {memory.var: named[memory.var] for memory in net.memories if memory.var in named}
    return [declared[node] for node in _nodes_behind(net, roots) if node in declared]


def _nodes_behind(net: Net, roots: list[Expr]) -> list[Expr]:
    """Through any lets, but not through a merit order's flow, which would bring in all."""
    ranged = {flow.expr for flow in net.flows if flow.range is not None and flow.expr.op != "var"}
    return walk(roots, ranged.__contains__)


def _writers(net: Net, roots: list[Expr]) -> list[Transition]:
    """The transitions whose firing can change these expressions, at once or later. The nearest come first."""
    writers: dict[Expr, list[Transition]] = defaultdict(list)
    for transition in net.transitions:
        for variable in (*transition.changes, *transition.assigns):
            writers[variable].append(transition)
    fed_by = {
        store.expr: [flow.expr * flow.efficiency for flow in net.flows if store.name in (flow.source, flow.target)]
        for store in net.stores
    }
    fed_by |= {memory.var: [memory.subject] for memory in net.memories}

    found: dict[str, Transition] = {}
    waiting = deque(variables(roots))
    seen = set(waiting)
    while waiting:
        variable = waiting.popleft()
        causes = list(fed_by.get(variable, ()))
        for transition in writers[variable]:
            if transition.name not in found:
                found[transition.name] = transition
                causes += [*_clauses(transition), *transition.takes, *transition.assigns.values()]
        new = [cause for cause in variables(causes) if cause not in seen]
        seen.update(new)
        waiting.extend(new)
    return list(found.values())


def _had_its_tokens(transition: Transition, witness: Witness) -> bool:
    """Whether, in some step that is shown, only its guard or a clock kept it from firing."""
    return any(
        all(moment.values.get(place.name, 0) >= tokens for place, tokens in transition.takes.items())
        for moment in witness.moments
    )
