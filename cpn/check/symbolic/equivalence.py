"""Proves that a changed net behaves just as the original, where one query on a single state can show that.

Both start alike. If, in every state, the same transition fires next with the same effect, and a settled state gives
the same flows, outputs and next state, then all their runs are the same. A net that differs only in states which no
run reaches is mostly not found out.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

from cpn.check.budget import Budget, OutOfTime
from cpn.check.question import Question
from cpn.check.symbolic.smt import Query, Theory
from cpn.model.expr import (
    FALSE,
    TRUE,
    ZERO,
    Expr,
    Level,
    any_of,
    const,
    eq,
    ite,
    le,
    substitute,
    total,
    variables,
    walk,
)
from cpn.model.net import Binding
from cpn.model.place_invariants import conserved_sums
from cpn.model.semantics import Machine
from cpn.model.sort import Sort


class _Behaviour:
    """What a net does in a step, with numbers for its params and without what only its properties need."""

    def __init__(self, binding: Binding) -> None:
        net = binding.net
        machine = Machine(replace(net, properties=()))
        observed = [quantity.expr for quantity in (*net.flows, *net.outputs)]
        observed += [flow.efficiency for flow in net.flows]
        observed += [TRUE if flow.range is None else flow.range.is_sound for flow in net.flows]
        of_moves = [formula for move in machine.moves for formula in (move.enabled, *move.updates.values())]
        advance = _needed_advance(machine, [*observed, *of_moves])
        initial = {name: first for name, first in machine.initial.items() if name.kind != "past" or name in advance}

        formulas = [*observed, *of_moves, *advance.values(), *initial.values()]
        fixed = dict(zip(formulas, _with_numbers(formulas, binding), strict=True))
        self.observed = [fixed[formula] for formula in observed]
        self.enabled = [fixed[move.enabled] for move in machine.moves]
        self.updates = [{name: fixed[update] for name, update in move.updates.items()} for move in machine.moves]
        self.advance = {name: fixed[formula] for name, formula in advance.items()}
        self.initial = {name: fixed[first] for name, first in initial.items()}


def _needed_advance(machine: Machine, formulas: list[Expr]) -> dict[Expr, Expr]:
    """The updates of Advance, without those of the memories that the formulas never read."""
    needed = {name: update for name, update in machine.advance.items() if name.kind != "past"}
    pending = [*formulas, *needed.values()]
    while pending:
        found = [name for name in variables(pending) if name in machine.advance and name not in needed]
        pending = [machine.advance[name] for name in found]
        needed |= zip(found, pending, strict=True)
    return needed


def _with_numbers(formulas: list[Expr], binding: Binding) -> list[Expr]:
    fixed = [node for node in walk(formulas, lambda node: node.static) if node.static]
    return substitute(formulas, {node: const(binding.value(node)) for node in fixed})


class Equivalence:
    """Compares changed nets with that of a question. `proved` names the properties that are known to hold in it."""

    def __init__(self, question: Question, proved: Collection[str]) -> None:
        self._question = question
        self._proved = proved
        self._original = _Behaviour(question.binding)

    def is_proved(self, changed: Binding, budget: Budget) -> bool:
        """False says only that it was not shown. The nets must have the same transitions, flows and outputs."""
        differs = self._difference(_Behaviour(changed))
        if differs.op == "const":
            return differs is FALSE
        theory = Theory()
        query = Query(theory, budget)
        try:
            query.add(theory.linear([*self._facts, differs]))
            return query.impossible()
        except OutOfTime:
            return False

    def _difference(self, changed: _Behaviour) -> Expr:
        """The condition on a state that the two nets do not go on from it alike."""
        original = self._original
        if original.initial != changed.initial:
            return TRUE
        differences = []
        has_turn = TRUE  # a clocked net fires the first transition that is enabled
        for index, enabled in enumerate(original.enabled):
            other_effect = _any_differs(original.updates[index], changed.updates[index])
            differences.append(has_turn & (_differs(enabled, changed.enabled[index]) | (enabled & other_effect)))
            if self._question.net.clocked:
                has_turn &= ~enabled
        looks_other = any_of(map(_differs, original.observed, changed.observed))
        differences.append(has_turn & (looks_other | _any_differs(original.advance, changed.advance)))
        return any_of(differences)

    @cached_property
    def _facts(self) -> list[Expr]:
        """What is true in every state of the original, between the firings of a step too."""
        net = self._question.net
        facts = [*self._input_ranges(), *self._token_counts(), *self._store_bounds()]
        facts += [rule.condition for rule in net.assumptions if rule.condition.level < Level.FIRING]
        return _with_numbers(facts, self._question.binding)

    def _input_ranges(self) -> Iterator[Expr]:
        for index, declared in enumerate(self._question.net.inputs):
            number = ite(declared.expr, 1, 0) if declared.expr.sort is Sort.BOOL else declared.expr
            low, high = self._question.range_of(index)
            if low is not None:
                yield le(low, number)
            if high is not None:
                yield le(number, high)

    def _token_counts(self) -> Iterator[Expr]:
        net = self._question.net
        initial = {place.expr: place.initial for place in net.places}
        yield from (le(ZERO, place) for place in initial)
        for weights in conserved_sums(initial, (transition.changes for transition in net.transitions)):
            at_first = total(initial[place] * weight for place, weight in weights.items())
            yield eq(total(place * weight for place, weight in weights.items()), at_first)

    def _store_bounds(self) -> Iterator[Expr]:
        """A proof of `bounds` speaks of the level after a step, so the first level counts as well."""
        for store in self._question.net.stores:
            if f"bounds:{store.name}" in self._proved:
                if store.low is not None and store.low.static:
                    yield le(store.low, store.expr) | eq(store.expr, store.initial)
                if store.high is not None and store.high.static:
                    yield le(store.expr, store.high) | eq(store.expr, store.initial)


def _differs(first: Expr, second: Expr) -> Expr:
    if first is second:
        return FALSE
    if first.sort is Sort.BOOL:
        return (first & ~second) | (~first & second)
    return ~eq(first, second)


def _any_differs(first: dict[Expr, Expr], second: dict[Expr, Expr]) -> Expr:
    """Of two sets of updates. A variable that has none keeps its value."""
    return any_of(_differs(first.get(name, name), second.get(name, name)) for name in first | second)
