"""Keeps what a net claims and assumes apart from its controller, so that a mutant is held to the original's.

A property often reads a `let` or a param that the controller reads too. A change to that would move the claim along
with the controller, and could never be noticed. So the claims are checked once more here, with a placeholder for each
flow and output. For each mutant, those are filled in with its own; all else keeps the formula that it was written with.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TypeVar

from cpn.model import temporal
from cpn.model.expr import Expr, any_of, const, substitute, var
from cpn.model.net import Binding, Element, Net
from cpn.model.past import Memory, variables_behind
from cpn.model.semantics import is_enabled
from cpn.model.sort import Sort
from dsl.checking.context import CheckContext
from dsl.checking.definitions import Definitions, _Task
from dsl.checking.elements import build_elements
from dsl.checking.expansion import Expansion
from dsl.checking.orders import Balance, read_orders
from dsl.checking.scopes import Entry
from dsl.checking.user_physics import UserPhysics
from dsl.diagnostics import Report
from dsl.syntax.statements import FlowStatement, OutputStatement

_PartT = TypeVar("_PartT", bound=Element | Memory)


class _WithPlaceholders(Definitions):
    """Definitions in which the name of each flow and each output stands for a variable."""

    def __init__(self, entries: list[Entry], context: CheckContext, ordered: list[Balance]) -> None:
        self.placeholders: dict[str, Expr] = {}
        super().__init__(entries, context, ordered)

    def _carry_out(self, task: _Task) -> None:
        super()._carry_out(task)
        defined = [task] if isinstance(task, Entry) else []
        for entry in task.flows if isinstance(task, Balance) else defined:
            is_observed = isinstance(entry.statement, FlowStatement | OutputStatement)
            if is_observed and entry in self.known and entry.name not in self.placeholders:
                self._hide(entry)

    def _hide(self, entry: Entry) -> None:
        typed = self.known[entry]
        sort = Sort.REAL if typed.unit.factors else typed.expr.sort  # a mutant's 2.2 kW may follow a whole 2 kW
        placeholder = var("param" if typed.expr.static else "value", f"observed {entry.name}", sort)
        self.placeholders[entry.name] = placeholder
        self.known[entry] = replace(typed, expr=placeholder)


class Specification:
    """The properties, the assumptions, the inputs' ranges and the stores' bounds of one net, with its params fixed."""

    def __init__(self, expansion: Expansion, binding: Binding, physics: UserPhysics) -> None:
        report = Report()
        context = CheckContext(report, clocked=binding.net.clocked, physics=physics)
        orders = read_orders(expansion.entries, expansion.unroller.lookup, report)
        definitions = _WithPlaceholders(expansion.entries, context, orders.balances)
        self._parts = parts = build_elements(expansion.entries, context, definitions)
        memories = context.past.memories(report)
        report.raise_errors()

        self._binding = binding
        self._placeholders = definitions.placeholders
        claims = (*parts.properties, *parts.assumptions, *parts.stores)
        formulas = [formula for claim in claims for formula in _formulas_of(claim).values()]
        self._read = set(variables_behind(formulas, memories))
        self._memories = [memory for memory in memories if memory.var in self._read]

    def imposed_on(self, mutant: Net, params: Binding) -> Net:
        """The mutant with this specification in place of its own. `params` has the values of the mutant's."""
        meanings = self._meanings(mutant, params)
        own = {memory.name: memory for memory in mutant.memories}

        # A memory of something that has changed gets a twin for the claims, and so does a memory of that memory.
        shared = [memory for memory in self._memories if memory.name in own]
        while differing := [memory for memory in shared if _filled_in(memory, meanings) != own[memory.name]]:
            for memory in differing:
                meanings[memory.var] = var("past", f"{memory.name} as written", memory.var.sort)
                shared.remove(memory)
        added = [_filled_in(memory, meanings) for memory in self._memories if memory not in shared]

        parts = self._parts
        return replace(
            mutant,
            memories=(*mutant.memories, *added),
            properties=tuple(_filled_in(claim, meanings) for claim in parts.properties),
            assumptions=tuple(_filled_in(rule, meanings) for rule in parts.assumptions),
            inputs=tuple(_filled_in(declared, meanings) for declared in parts.inputs),
            stores=tuple(_filled_in(store, meanings) for store in parts.stores),
        )

    def _meanings(self, mutant: Net, params: Binding) -> dict[Expr, Expr]:
        """What to put for each placeholder, for each param that has changed, and for `enabled` and `deadlock`."""
        meanings = {placeholder: mutant.quantities[name].expr for name, placeholder in self._placeholders.items()}
        for param in self._binding.net.params:
            as_written = self._binding.value(param.expr)
            if params.known.get(param.expr) != as_written:
                meanings[param.expr] = const(as_written)
        if any(variable.kind == "enabled" for variable in self._read):
            enabling = {temporal.enabled(transition.name): is_enabled(transition) for transition in mutant.transitions}
            meanings |= enabling | {temporal.DEADLOCK: ~any_of(enabling.values())}
        return meanings


def _formulas_of(part: Element | Memory) -> dict[str, Expr]:
    """By the names of its fields."""
    values = {field.name: getattr(part, field.name) for field in fields(part)}
    return {name: value for name, value in values.items() if isinstance(value, Expr)}


def _filled_in(part: _PartT, meanings: Mapping[Expr, Expr]) -> _PartT:
    formulas = _formulas_of(part)
    filled = dict(zip(formulas, substitute(formulas.values(), meanings), strict=True))
    return replace(part, **filled)  # type: ignore[arg-type]
