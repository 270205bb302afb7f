"""Gives each name of a net its expression and unit. This is the second pass of checking.

A variable, such as an input or a store, has them from its declaration. A param, a let, an output or a flow has
them from its formula. Since a name may be used before it is declared, the formulas are checked in topological
order, which also finds those that depend on each other in a circle. The flows that the merit orders of a bus
decide get their formulas together, after their ranges and the bus's other flows. What a formula reads only
from earlier steps, as by `previous`, need not come before it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import assert_never

from cpn.model.expr import ZERO, Expr, VariableKind, var
from cpn.model.net import Merit
from cpn.model.sort import Sort
from dsl.checking import balances
from dsl.checking.context import CheckContext
from dsl.checking.expressions import ExpressionChecker
from dsl.checking.flows import FlowChecker, WrittenRate
from dsl.checking.orders import Balance
from dsl.checking.past_types import Found, guess_types
from dsl.checking.past_words import names_read_at_once, subjects_that_give_a_type
from dsl.checking.scopes import Entry, Formula
from dsl.checking.typed import CONDITION, Type, Typed, as_fixed, as_number, read_type
from dsl.diagnostics import AlreadyReported, Mistake, Report, SourceError
from dsl.syntax import statements
from dsl.syntax.nodes import Node, names_in
from dsl.syntax.scanner import Word
from dsl.syntax.statements import (
    FlowStatement,
    LetStatement,
    OutputStatement,
    ParamStatement,
    PlaceStatement,
    PortStatement,
    Range,
    StoreStatement,
    ValueStatement,
)
from energy.units import Unit

_NamedFormula = ParamStatement | PortStatement | LetStatement | OutputStatement
_Computed = _NamedFormula | FlowStatement | ValueStatement
"""The statements whose names get their values from a formula. A value with no type gets only its type so."""

_LONGEST_CIRCLE_SHOWN = 8  # names


@dataclass(frozen=True)
class _RangeOf:
    """The range of a flow that an order decides. It is checked before the order, and the flow's name after it."""

    flow: Entry


_Task = Entry | _RangeOf | Balance


class Definitions:
    """The meaning of every name in a net. A name whose declaration is faulty is missing from `known`."""

    def __init__(self, entries: list[Entry], context: CheckContext, ordered: list[Balance]) -> None:
        self.known: dict[Entry, Typed] = {}
        self.param_defaults: dict[Entry, Expr] = {}  # each after those that it uses
        self.written_rates: dict[Entry, WrittenRate] = {}
        self.merits: dict[Entry, Merit] = {}

        self._context = context
        self._report = context.report
        self._checker = ExpressionChecker(context, self.known)
        self._computed: dict[Entry, _Computed] = {}
        self._store_units: list[Unit] = []
        self._flows = FlowChecker(self._checker, self._store_units)
        self._balances = ordered
        self._decided_by = {flow: balance for balance in ordered for flow in balance.flows if balance.decides(flow)}

        for entry in entries:
            with self._report.attempt(entry.scope.context):
                self._declare(entry)
        if not context.types_only and self._a_type_may_rest_on_a_later_formula():
            stated = {entry.name: _stated_type(statement) for entry, statement in self._computed.items()}
            context.past.guesses = guess_types(stated, partial(self._on_trial, entries))
        for task in self._in_order_of_use():
            self._carry_out(task)

    def _declare(self, entry: Entry) -> None:
        """Define a variable at once, and note a formula for later."""
        statement = entry.statement
        match statement:
            case ParamStatement() | PortStatement() | LetStatement() | OutputStatement() | FlowStatement():
                self._computed[entry] = statement
            case PlaceStatement() | statements.NodePortStatement():
                if entry.acts_as is PlaceStatement:
                    self.known[entry] = Typed(var("place", entry.name, Sort.INT), counts_tokens=True)
            case statements.InputStatement():
                declared = read_type(statement.type)
                self.known[entry] = declared.of(var("input", entry.name, declared.sort))
            case ValueStatement():
                if statement.type is None:
                    self._computed[entry] = statement
                else:
                    declared = read_type(statement.type)
                    self.known[entry] = declared.of(var("value", entry.name, declared.sort))
            case StoreStatement():
                declared = _read_store_type(statement.type)
                self.known[entry] = declared.of(var("store", entry.name, declared.sort))
                self._store_units.append(declared.unit)
            case (
                statements.TransitionStatement()
                | statements.BusStatement()
                | statements.MeritStatement()
                | statements.TwoWayStatement()
                | statements.FlowPortStatement()
                | statements.UseStatement()
                | statements.AssumeStatement()
                | statements.ClaimStatement()
                | statements.WheneverStatement()
                | statements.SafeStatement()
                | statements.NetStatement()
                | statements.StepStatement()
                | statements.ModuleStatement()
                | statements.FromStatement()
                | statements.ImportStatement()
                | statements.BrokenStatement()
            ):
                pass  # it gives no name a value
            case _:
                assert_never(statement)

    # The types of what is remembered

    def _a_type_may_rest_on_a_later_formula(self) -> bool:
        formulas = [formula for entry in self._computed for formula in self._formulas_read(entry)]
        formulas += [formula for balance in self._balances for formula in balances.formulas_read(balance)]
        subjects = [Formula(subject, scope) for node, scope in formulas for subject in subjects_that_give_a_type(node)]
        return any(used in self._computed for used in _entries_in(subjects))

    def _on_trial(self, entries: list[Entry], guesses: dict[str, Typed]) -> dict[str, Found]:
        """What the formulas come to with these guesses. Their faults are told when they are checked in earnest."""
        try:
            known = Definitions(entries, self._context.for_types_only(Report(), guesses), self._balances).known
        except SourceError:
            return {}

        def units_read(entry: Entry) -> list[Unit]:
            return [known[used].unit for used in self._entries_read_at_once(entry) if used in known]

        defined = [entry for entry in self._computed if entry in known]
        return {entry.name: Found(known[entry], partial(units_read, entry)) for entry in defined}

    def _entries_read_at_once(self, entry: Entry) -> list[Entry]:
        return _entries_in(self._formulas_read(entry), names_read_at_once)

    # The order of the formulas

    def _formula(self, entry: Entry) -> Formula | None:
        """What gives the entry its value: an argument or a setting, else its own formula if it has one."""
        if entry.argument is not None:
            return entry.argument
        own = _own_formulas(self._computed[entry])
        return Formula(own[0], entry.scope) if own else None

    def _formulas_read(self, entry: Entry) -> list[Formula]:
        """Every expression that is checked to define the entry. A default gives its type to an argument."""
        own = [Formula(node, entry.scope) for node in _own_formulas(self._computed[entry])]
        return own if entry.argument is None else [entry.argument, *own]

    def names_read(self, entry: Entry) -> tuple[str, ...]:
        """The full names in the formula that gives the entry its value, or in a flow's rate or range."""
        statement = self._computed.get(entry)
        if isinstance(statement, FlowStatement):
            formulas = [Formula(node, entry.scope) for node in _rates_of(statement)]
        elif isinstance(statement, _NamedFormula) and (formula := self._formula(entry)):
            formulas = [formula]
        else:
            formulas = []
        return tuple(sorted({used.name for used in _entries_in(formulas)}))

    def _names_used(self, formulas: list[Formula]) -> list[_Task]:
        """The computed names that must be defined before these formulas are checked."""
        return [used for used in _entries_in(formulas, names_read_at_once) if used in self._computed]

    def _dependencies(self) -> dict[_Task, list[_Task]]:
        graph: dict[_Task, list[_Task]] = {
            entry: self._names_used(self._formulas_read(entry)) for entry in self._computed
        }
        for flow, balance in self._decided_by.items():
            graph[_RangeOf(flow)] = graph[flow]
            graph[flow] = [balance]
        for balance in self._balances:
            graph[balance] = self._names_used(list(balances.formulas_read(balance)))
            graph[balance] += [_RangeOf(flow) for flow in balance.flows if balance.decides(flow)]
            graph[balance] += [flow for flow in balance.flows if balance.counts_as_fixed(flow)]
        return graph

    def _in_order_of_use(self) -> list[_Task]:
        """Each task after those that it needs. Those in a circle are reported and left out."""
        graph = self._dependencies()
        while True:
            try:
                return [task for task in TopologicalSorter(graph).static_order() if task in graph]
            except CycleError as error:
                circle: list[_Task] = error.args[1][::-1]  # each needs the next, and the last is the first again
                self._report.add(_circle_mistake(circle))
                for task in circle[1:]:
                    del graph[task]

    # The formulas themselves

    def _carry_out(self, task: _Task) -> None:
        if isinstance(task, Balance):
            with self._report.attempt(task.bus.scope.context):
                merits, rates = balances.decide(task, self.written_rates, self._checker)
                self.merits |= {order.entry: merit for order, merit in zip(task.orders, merits, strict=True)}
                self.known.update(rates)
        elif isinstance(task, _RangeOf):
            with self._report.attempt(task.flow.scope.context):
                self._compute(task.flow)
        elif task not in self._decided_by:
            with self._report.attempt((task.argument or task).scope.context):
                self.known[task] = self._compute(task)

    def _compute(self, entry: Entry) -> Typed:
        statement = self._computed[entry]
        match statement:
            case ParamStatement():
                return self._param(entry, statement)
            case PortStatement() | LetStatement() | OutputStatement():
                return self._named_formula(entry, statement)
            case FlowStatement():
                self.written_rates[entry] = self._flows.written_rate(entry, statement)
                return self.written_rates[entry].rate
            case ValueStatement():
                return self._value_without_type(entry, statement)
            case _:
                assert_never(statement)

    def _value_without_type(self, entry: Entry, statement: ValueStatement) -> Typed:
        """It has the type of its first value, so that one module can keep a temperature, a power or a truth."""
        assert statement.initial is not None
        initial = self._checker.check(statement.initial, entry.scope)
        declared = CONDITION if initial.is_condition else Type(unit=as_number(initial).unit)
        return declared.of(var("value", entry.name, declared.sort))

    def _declared_type(self, entry: Entry, statement: _NamedFormula) -> Type | None:
        """Its written type, or else that of the default which an argument replaces. None if any will do."""
        if statement.type is not None:
            return read_type(statement.type)
        own = _own_formulas(statement)
        if entry.argument is None or not own:
            return None
        default = self._checker.check(own[0], entry.scope)
        if default.fits_any_unit or default.table is not None:
            return None
        return CONDITION if default.is_condition else Type(unit=default.unit)

    def _named_formula(self, entry: Entry, statement: _NamedFormula) -> Typed:
        """The entry's formula, in its declared type."""
        declared = self._declared_type(entry, statement)
        formula = self._formula(entry)
        if formula is None:
            return _stand_in(entry, declared)
        typed = self._checker.check(formula.node, formula.scope)
        if declared is None:
            return typed
        role = f"`{entry.name}`"
        if typed.table is not None and not isinstance(statement, OutputStatement):
            items = self._context.coerce_table(typed, declared, role)
            return replace(declared.of(ZERO), span=typed.span, table=tuple(items))
        return declared.of(self._context.coerce(typed, declared, role)).at(typed.span)

    def _param(self, entry: Entry, statement: ParamStatement) -> Typed:
        """A param is a variable of the graph, so that it can be set later. Its formula is only its default."""
        default = self._named_formula(entry, statement)
        if default.table is not None or self._formula(entry) is None:
            return default  # a table cannot be set, and a stand-in is a variable already
        self.param_defaults[entry] = as_fixed(default, "a param").expr
        if default.is_condition:
            sort = Sort.BOOL
        elif statement.type is not None and statement.type.text == "int":
            sort = Sort.INT
        else:
            sort = Sort.REAL  # even if its default is whole
        return replace(default, expr=var("param", entry.name, sort))


def _entries_in(formulas: list[Formula], names_of: Callable[[Node], Iterator[Word]] = names_in) -> list[Entry]:
    entries = []
    for node, scope in formulas:
        for name in names_of(node):
            with suppress(AlreadyReported):  # a faulty name is told when the formula is checked
                if used := scope.find(name):
                    entries.append(used)
    return entries


def _stated_type(statement: _Computed) -> Type | None:
    if isinstance(statement, FlowStatement) or statement.type is None:
        return None
    with suppress(Mistake):  # it is told when the formula is checked
        return read_type(statement.type)
    return None


def _rates_of(flow: FlowStatement) -> list[Node]:
    return list(flow.rate) if isinstance(flow.rate, Range) else [flow.rate]


def _own_formulas(statement: _Computed) -> list[Node]:
    """The expressions in the statement itself that its name rests on."""
    written: list[Node | None]
    match statement:
        case ParamStatement() | PortStatement():
            written = [statement.default]
        case LetStatement() | OutputStatement():
            written = [statement.formula]
        case ValueStatement():
            written = [statement.initial]
        case FlowStatement():
            written = [*_rates_of(statement), statement.condition]
        case _:
            assert_never(statement)
    return [node for node in written if node is not None]


def _read_store_type(word: Word) -> Type:
    declared = read_type(word)
    if declared.sort is not Sort.REAL:
        cause = "a store holds an amount that need not be whole"
        raise Mistake(word.span, "type", cause, "give it a unit, or use a `place` or a `value`")
    return declared


def _stand_in(entry: Entry, declared: Type | None) -> Typed:
    """A free variable for a param or a port that has no value, as in a module that is checked by itself."""
    kind: VariableKind = "param" if entry.acts_as is ParamStatement else "input"
    if declared is None:
        return Typed(var(kind, entry.name), fits_any_unit=True)  # each use gives it the unit of its argument
    return declared.of(var(kind, entry.name, declared.sort))


def _circle_mistake(circle: list[_Task]) -> Mistake:
    fix = "break the circle; to use an earlier result, write `previous(…)` or keep it in a `value`"
    if any(isinstance(task, Balance) for task in circle):
        # Start at what the author can change: a range or a fixed flow that the order needs, or else the order.
        tasks = circle[:-1]
        start = next(place for place, task in enumerate(tasks) if isinstance(task, Balance))
        if not isinstance(tasks[(start + 2) % len(tasks)], Balance):
            start += 1
        circle = (tasks * 3)[start : start + len(circle)]
        fix = (
            "an order reads the ranges, efficiencies and fixed flows of its bus, and its own `while` and limits, "
            "before it picks any rate: use inputs, stores or places there, or let a transition set a mode"
        )
    names = [_task_in_words(task) for task in circle]
    if len(names) > _LONGEST_CIRCLE_SHOWN:
        names = [*names[: _LONGEST_CIRCLE_SHOWN - 2], "…", names[-1]]
    cause = f"{' needs '.join(names)}, in a circle"
    return Mistake(_entry_of(circle[0]).statement.name.span, "circle", cause, fix)


def _task_in_words(task: _Task) -> str:
    if isinstance(task, Balance):
        return f"the merit order of `{task.bus.name}`"
    return f"the range of `{task.flow.name}`" if isinstance(task, _RangeOf) else f"`{task.name}`"


def _entry_of(task: _Task) -> Entry:
    if isinstance(task, Balance):
        return task.orders[0].entry
    return task.flow if isinstance(task, _RangeOf) else task
