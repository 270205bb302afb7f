"""Writes out every use of a module and every array, and enters each statement's name into its scope.

This is the first pass of checking. It finds names that are declared twice, and wrong arguments of modules.
A scope's single statements are declared at once. An array is filled when it is first needed, since its size may rest
on any other name. Last, each statement is rid of its arrays.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from dsl.checking.loader import File, Module
from dsl.checking.module_uses import SizeCheck, faults_in_arguments, too_large
from dsl.checking.scopes import Array, Entry, Scope, Turn, View, Written
from dsl.checking.two_way import two_ways
from dsl.checking.unrolled_statements import unrolled
from dsl.checking.unrolling import Unroller, checked_size
from dsl.checking.whole_numbers import Value
from dsl.diagnostics import Mistake, Report, Span
from dsl.limits import MAX_STATEMENTS, MAX_TOKENS
from dsl.syntax import statements
from dsl.syntax.nodes import Node
from dsl.syntax.references import dimension_of, has_brackets, without_brackets
from dsl.syntax.scanner import nested_too_deep
from dsl.syntax.statements import BrokenStatement, ParamOrPort, ParamStatement, Statement, UseStatement

_SIZE_BY_ITSELF = 2  # of an array that takes its size from an argument, in a module that is checked by itself


class Setting(NamedTuple):
    """A new formula for a param, or for a whole array of them, written in the names of the net."""

    node: Node
    turn: Turn | None = None  # if it was written for many params, and this is one of them


@dataclass(frozen=True)
class Expansion:
    """A net with its modules and arrays written out."""

    root: Scope
    entries: list[Entry]  # in the order of the file, with each module's at the place of its `use`
    used_modules: set[Module]
    param_arrays: dict[str, Array]  # by their names in the net
    unroller: Unroller

    @property
    def shaping_params(self) -> dict[str, Value]:
        """The params that sizes and subscripts rest on, with the values for which the net was written out."""
        return self.unroller.numbers.shaping_params


def expand(body: list[Statement], file: File, report: Report, replaced_defaults: Mapping[str, Setting]) -> Expansion:
    """Write out the statements of a net, or of a module that is checked by itself."""
    size_check = SizeCheck(report)
    with report.attempt():
        size_check.measure(body, file, enclosing=())
    root = Scope(file)
    settings = {name: Written(node, View(root, turn=turn)) for name, (node, turn) in replaced_defaults.items()}
    expander = _Expander(report, size_check.recursive_uses, settings)
    expander.open(root, body, arguments={})
    entries = list(expander.entries_of(root))
    for entry in entries:
        expander.unroll(entry)
    return Expansion(root, entries, expander.used_modules, expander.param_arrays, expander.unroller)


class _Expander:
    """Makes an entry for each statement and each element of an array, and a scope for each use of a module."""

    def __init__(self, report: Report, recursive_uses: set[Span], settings: Mapping[str, Written]) -> None:
        self._report = report
        self._recursive_uses = recursive_uses
        self._settings = settings
        self._members: dict[Scope, list[Entry | Array]] = {}
        self._being_sized: set[Array] = set()
        self._statements = 0
        self._words = 0
        self.unroller = Unroller()
        self.used_modules: set[Module] = set()
        self.param_arrays: dict[str, Array] = {}

    def open(self, scope: Scope, body: list[Statement], arguments: Mapping[str, Written]) -> None:
        """Declare the statements of a net, or of one use of a module."""
        members = self._members[scope] = []
        for statement in body:
            name = without_brackets(statement.name)
            given = arguments.get(name) if isinstance(statement, ParamOrPort) else None
            with self._report.attempt(scope.context):
                if statement.declares_name and has_brackets(statement.name):
                    members.append(self._declare_array(statement, scope, given))
                else:
                    members.append(self._declare(statement, View(scope), given))

    def entries_of(self, scope: Scope) -> Iterator[Entry]:
        """All that the scope holds, with each module's entries after its `use`."""
        for member in self._members[scope]:
            entries: Sequence[Entry] = []
            with self._attempt(member.statement.span, scope.context):
                entries = list(member.elements.values()) if isinstance(member, Array) else self._for_each_named(member)
            for entry in entries:
                yield entry
                if entry.inner is not None:
                    yield from self.entries_of(entry.inner)

    def unroll(self, entry: Entry) -> None:
        """Give the entry its plain statement and argument. One that is faulty then counts as broken."""
        written = entry.written
        statement = None
        with self._attempt(written.span, entry.scope.context):
            statement = unrolled(entry, self.unroller)
        if entry.given is not None:
            with self._attempt(entry.given.node.span, entry.given.view.scope.context):
                entry.argument = self.unroller.argument(entry, entry.given)
        if statement is None or (entry.given is not None and entry.argument is None):
            statement = BrokenStatement(written.keyword, written.name, modules=[]).standing_at(written)
        entry.statement = statement

    @contextmanager
    def _attempt(self, span: Span, context: str) -> Iterator[None]:
        """Sizes and subscripts may rest on each other to any depth, which no check of the text alone can see."""
        with self._report.attempt(context):
            try:
                yield
            except RecursionError:
                raise nested_too_deep(span) from None

    # Single statements

    def _declare(self, statement: Statement, view: View, given: Written | None) -> Entry:
        self._count(statement)
        if isinstance(statement, statements.TwoWayStatement):
            return self._declare_two_ways(statement, view)
        if isinstance(statement, ParamStatement):
            given = self._settings.get(view.scope.prefix + statement.name.text, given)
        entry = Entry(statement, view, given)
        _enter_by_kind(entry)
        if isinstance(statement, UseStatement) and statement.span not in self._recursive_uses:
            with self._report.attempt(view.scope.context):
                self._write_out(entry, statement)
        return entry

    def _count(self, statement: Statement) -> None:
        self._statements += 1
        self._words += statement.word_count
        if self._statements > MAX_STATEMENTS or self._words > MAX_TOKENS:
            raise too_large(statement.span)

    def _write_out(self, entry: Entry, use: UseStatement) -> None:
        outer = entry.scope
        module = outer.file.module(use.module)
        self.used_modules.add(module)
        faults = faults_in_arguments(use, module)
        for fault in faults:
            self._report.add(fault, outer.context)
        if faults:
            return
        context = f"`{entry.name}`, the use of `{module.name}` at {entry.origin}"
        entry.inner = Scope(module.file, prefix=f"{entry.name}.", outer=outer, context=context)
        self.open(entry.inner, module.body, {name.text: Written(value, entry.view) for name, value in use.arguments})

    def _declare_two_ways(self, flow: statements.TwoWayStatement, view: View) -> Entry:
        difference, directions = two_ways(flow)
        entry = self._declare(difference, view, given=None)
        entry.inner = Scope(view.scope.file, prefix=f"{entry.name}.", outer=view.scope)
        entry.inner.names = {part: Entry(statement, view) for part, statement in directions.items()}
        self._members[entry.inner] = list(entry.inner.names.values())
        return entry

    def _for_each_named(self, entry: Entry) -> list[Entry]:
        """`safe` and `merit` name what another statement declares. For a whole array, they stand once for each."""
        statement = entry.written
        if not isinstance(statement, statements.SafeStatement | statements.MeritStatement):
            return [entry]
        found = self.unroller.lookup.find(statement.name, entry.view)
        names = self.unroller.names(statement.name, entry.view)
        entries = []
        for offset, name in enumerate(names):
            turn = Turn(offset, len(names), statement.name.text) if found is not None and found.is_many else None
            entries.append(Entry(statement.changed(name=name), entry.view.at(turn)))
        return entries

    # Arrays

    def _declare_array(self, statement: Statement, scope: Scope, given: Written | None) -> Entry | Array:
        name = statement.name._replace(text=without_brackets(statement.name))
        if isinstance(statement, BrokenStatement):
            return self._declare(statement.changed(name=name), View(scope), given=None)
        if isinstance(statement, statements.FlowPortStatement):
            cause = "a port for flows takes any number of them as it is"
            self._report.add(Mistake(name.span, "array", cause, f"write `port {name.text} : flow`"), scope.context)
            return self._declare(statement.changed(name=name), View(scope), given)
        array = Array(statement, scope, name.text, given, self._fill)
        if isinstance(statement, ParamStatement):
            array.given = self._settings.get(scope.prefix + name.text, given)
            self.param_arrays[scope.prefix + name.text] = array
        if not isinstance(statement, _NAMED_APART):
            _refuse_second(scope.arrays.get(name.text) or scope.names.get(name.text), statement, name.text)
            scope.arrays[name.text] = array
        return array

    def _fill(self, array: Array) -> dict[int, Entry] | None:
        """The array's elements by their numbers, or None if it is faulty."""
        statement = array.statement
        if array in self._being_sized:
            cause = f"the size of `{array.name}` rests on itself"
            raise Mistake(statement.name.span, "circle", cause, f"give it a number, as in `{array.name}[3]`")
        self._being_sized.add(array)
        try:
            with self._report.attempt(array.scope.context):
                return self._elements(array)
        finally:
            self._being_sized.remove(array)
        broken = BrokenStatement(statement.keyword, statement.name, modules=[]).standing_at(statement)
        array.scope.names.setdefault(array.name, Entry(broken, View(array.scope)))
        return None

    def _elements(self, array: Array) -> dict[int, Entry]:
        statement = array.statement
        index, domain = dimension_of(statement.name)
        numbers = (
            self._numbers_of_value(array) if domain is None else self.unroller.numbers_in(domain, View(array.scope))
        )
        elements = {}
        for offset, number in enumerate(numbers):
            turn = Turn(offset, len(numbers), array.scope.prefix + array.name)
            view = View(array.scope, {index.text: number} if index else {}, turn)
            given = None if array.given is None else Written(array.given.node, array.given.view.at(turn))
            name = statement.name._replace(text=f"{array.name}[{number}]")
            elements[number] = self._declare(statement.changed(name=name), view, given)
        return elements

    def _numbers_of_value(self, array: Array) -> range:
        """Empty brackets take the size of the array's value. One value that is given to a module is an array of one."""
        statement = array.statement
        value = array.given or _own_value(statement, View(array.scope))
        if value is None and isinstance(statement, ParamOrPort):
            return range(1, _SIZE_BY_ITSELF + 1)
        size = None if value is None else self.unroller.size_of(*value)
        if size is None and array.given is None:
            if value is not None:
                self.unroller.refuse_undeclared(*value)
            fix = f"write it, as in `{array.name}[3]`, or name an array of that size, as in `{array.name}[sets]`"
            raise Mistake(statement.name.span, "array", f"the size of `{array.name}` does not follow from a list", fix)
        return checked_size(1, 1 + (1 if size is None else size), statement.name.span)


_NAMED_APART = (statements.TransitionStatement, statements.ClaimStatement, statements.WheneverStatement)
"""These have namespaces of their own, and no expression names them as arrays."""


def _own_value(statement: Statement, view: View) -> Written | None:
    node = None
    if isinstance(statement, ParamOrPort):
        node = statement.default
    elif isinstance(statement, statements.LetStatement | statements.OutputStatement):
        node = statement.formula
    elif isinstance(statement, statements.PlaceStatement | statements.ValueStatement | statements.StoreStatement):
        node = statement.initial
    return None if node is None else Written(node, view)


def _enter_by_kind(entry: Entry) -> None:
    """Enter the statement into the namespace of its kind, if it has one."""
    statement = entry.statement
    scope = entry.scope
    name = statement.name.text
    match statement:
        case (
            statements.ParamStatement()
            | statements.LetStatement()
            | statements.OutputStatement()
            | statements.FlowStatement()
            | statements.TwoWayStatement()
            | statements.InputStatement()
            | statements.PlaceStatement()
            | statements.ValueStatement()
            | statements.StoreStatement()
            | statements.BusStatement()
            | statements.PortStatement()
            | statements.NodePortStatement()
            | statements.FlowPortStatement()
            | statements.UseStatement()
        ):
            _refuse_second(scope.arrays.get(name), statement, name)
            _enter(entry, scope.names, name)
        case statements.TransitionStatement():
            _enter(entry, scope.transitions, name)
        case statements.ClaimStatement() | statements.WheneverStatement():
            _enter(entry, scope.properties, name)
        case statements.SafeStatement():
            _enter(entry, scope.only_once, f"safe {name}", fix="keep one")
        case statements.NetStatement() | statements.StepStatement():
            _enter(entry, scope.only_once, statement.keyword.text, fix="keep one")
        case statements.BrokenStatement():
            scope.names.setdefault(name, entry)
        case statements.AssumeStatement() | statements.MeritStatement():
            pass  # it has no name
        case statements.ModuleStatement() | statements.FromStatement() | statements.ImportStatement():
            pass  # the loader has entered its names into the file
        case _:
            assert_never(statement)


def _enter(entry: Entry, namespace: dict[str, Entry], key: str, fix: str = "rename one of them") -> None:
    _refuse_second(namespace.get(key), entry.statement, key, fix)
    namespace.setdefault(key, entry)


def _refuse_second(first: Entry | Array | None, second: Statement, key: str, fix: str = "rename one of them") -> None:
    if first is not None and not isinstance(first.statement, BrokenStatement):
        cause = f"`{key}` is already declared, on line {first.statement.span.line}"
        raise Mistake(second.name.span, "duplicate-name", cause, fix)
