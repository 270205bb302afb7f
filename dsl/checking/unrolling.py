"""Takes the arrays out of an expression: `sum(sets.power)` becomes `sets[1].power + sets[2].power`, and `i` a number.

The passes after this one see plain names and plain expressions only. An expression without arrays stays as it is.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import assert_never

from dsl.checking.aggregates import AGGREGATES, Term, number, refuse_conditions_over_time
from dsl.checking.lookup import SHARED, Budget, Found, Lookup, no_array, no_such_element, offset_in
from dsl.checking.scopes import Entry, Formula, Turn, View, Written
from dsl.checking.whole_numbers import NotKnownYet, WholeNumbers
from dsl.diagnostics import AlreadyReported, Mistake, Span
from dsl.limits import MAX_ARRAY_SIZE
from dsl.syntax import nodes
from dsl.syntax.nodes import Argument, Domain, Node
from dsl.syntax.references import has_brackets, indexes_in_brackets, names_and_indexes_in, segments_of
from dsl.syntax.scanner import Word
from dsl.syntax.statements import FlowPortStatement, LetStatement, ParamStatement, PortStatement
from energy.errors import did_you_mean


class Unroller:
    """Writes out the expressions of one net."""

    def __init__(self) -> None:
        self.budget = Budget()
        self.lookup = Lookup(self.whole_number, self.budget)
        self.numbers = WholeNumbers(self._formula_of, self._table_of)
        self._tables: dict[Entry, Formula | None] = {}

    def plain(self, node: Node, view: View) -> Node:
        """The expression with its arrays written out."""
        if view.turn is not None or view.indexes:
            self.budget.spend(1, node.span)
        match node:
            case nodes.NumberLiteral() | nodes.TimeLiteral() | nodes.TruthLiteral() | nodes.Item():
                return node
            case nodes.Name():
                return self._name(node, view)
            case nodes.Table():
                return self._table(node, view) if view.turn is None else self._own_item(node, view, view.turn)
            case nodes.Unary():
                return replace(node, operand=self.plain(node.operand, view))
            case nodes.Power():
                return replace(node, base=self.plain(node.base, view), exponent=self.plain(node.exponent, view))
            case nodes.Sum() | nodes.Product() | nodes.Comparison():
                return replace(node, operands=tuple(self.plain(operand, view) for operand in node.operands))
            case nodes.Conjunction() | nodes.Disjunction():
                return self._junction(node, view)
            case nodes.Conditional():
                return self._conditional(node, view)
            case nodes.Call():
                return self._call(node, view)
            case nodes.Aggregate():
                return self._aggregate(node, view)
            case _:
                assert_never(node)

    def whole(self, node: Node, view: View) -> Node:
        """An expression where a table may stand. A table stays whole, and so does an array, if it is nobody's turn."""
        if isinstance(node, nodes.Table):
            return self._table(node, view)
        found = self._found(node, view)
        if found is not None and isinstance(node, nodes.Name) and found.subscript is None:
            if not found.is_many:
                return _name_of(found.entries[0], node, view)
            if view.turn is None:
                return nodes.Table(node.span, tuple(_name_of(entry, node, view) for entry in found.entries), None)
        return self.plain(node, view)

    def names(self, name: Word, view: View) -> list[Word]:
        """The places, nodes or values that a name means outside an expression."""
        found = self.lookup.find(name, view)
        if found is None:
            return [name]
        if found.subscript is not None:
            raise no_array(found.entries[0], name)
        entries = found.entries
        if found.is_many and view.turn is not None:
            entries = [entries[offset_in(view.turn, len(entries), name.span)]]
        return [view.scope.word_for(entry, name) for entry in entries]

    # Sizes and indexes

    def whole_number(self, node: Node, view: View) -> int:
        """The size of an array, or the number of an element."""
        plain = self.plain(node, view)
        try:
            value = self.numbers.value(plain, view.scope)
        except NotKnownYet as unknown:
            self.refuse_undeclared(plain, view)
            raise _not_known(unknown.span) from None
        if isinstance(value, bool) or value.denominator != 1:
            cause = f"{node.span.quoted} counts elements, but it is {str(value).lower()}"
            raise Mistake(node.span, "array", cause, "give a whole number")
        return int(value)

    def refuse_undeclared(self, node: Node, view: View) -> None:
        """Where a size cannot be found, a misspelt name is the likeliest cause."""
        for name in nodes.names_in(node):
            if name.text != "dt" and not has_brackets(name) and view.scope.find(name) is None:
                raise view.scope.not_declared(name)

    def numbers_in(self, domain: Domain, view: View) -> Sequence[int]:
        """The numbers that an index runs through."""
        first, last = domain
        found = self._found(first, view) if last is None else None
        if found is not None and found.numbers is not None:
            return found.numbers
        if last is not None:
            start, stop = self.whole_number(first, view), self.whole_number(last, view) + 1
        elif (size := self.size_of(first, view)) is not None and isinstance(first, nodes.Name | nodes.Table):
            start, stop = 1, size + 1
        else:
            start, stop = 1, self.whole_number(first, view) + 1
            if stop < 1:
                raise Mistake(first.span, "array", f"an array cannot have {stop - 1} elements", "give 0 or more")
        return checked_size(start, stop, first.span)

    def size_of(self, node: Node, view: View) -> int | None:
        """The size of the first whole array or table in the expression that stands for its own element."""
        if isinstance(node, nodes.Table):
            return len(node.items)
        if isinstance(node, nodes.Name):
            with suppress(Mistake):  # it is told when the expression is written out, unless an `if` leaves it out
                return self._size_of_name(node, view)
        for part in self._parts_taken_by_element(node, view):
            size = self.size_of(part, view)
            if size is not None:
                return size
        return None

    def _size_of_name(self, node: nodes.Name, view: View) -> int | None:
        found = self._found(node, view)
        if found is None:
            return None
        if found.is_many:
            return len(found.entries)
        return None if found.subscript else self._size_of_table(_name_of(found.entries[0], node, view), view)

    def _parts_taken_by_element(self, node: Node, view: View) -> Iterator[Node]:
        if isinstance(node, nodes.Aggregate) or (isinstance(node, nodes.Call) and self._aggregates(node, view)):
            return
        for position, part in enumerate(node.children):
            if not isinstance(node, nodes.Call) or not _takes_a_table(node, position):
                yield part
            elif _is_physics(node) and not isinstance(part, nodes.Table):
                found = self._found(part, view)
                if found is None or found.is_many:
                    yield part

    def _decided(self, written: Node, plain: Node, view: View) -> bool | None:
        """Whether a condition on indexes holds. None for any other, which stays in the expression."""
        if not view.indexes or view.indexes.keys().isdisjoint(names_and_indexes_in(written)):
            return None
        try:
            value = self.numbers.value(plain, view.scope)
        except NotKnownYet:
            return None
        return value if isinstance(value, bool) else None

    # The formulas of names

    def argument(self, entry: Entry, written: Written) -> Formula:
        """What is given to a param or a port, written out. One whose default is a table is given all of it."""
        statement = entry.written
        node, view = written
        if isinstance(statement, FlowPortStatement):
            self.lookup.groups(node, view)  # only to find its faults: it is looked up where it is used
            return Formula(node, view.scope)
        default = statement.default if isinstance(statement, ParamStatement | PortStatement) else None
        if isinstance(default, nodes.Table) and entry.view.turn is None:
            return Formula(self.whole(node, view.at(None)), view.scope)
        return Formula(self.plain(node, view), view.scope)

    def _formula_of(self, entry: Entry) -> Formula | None:
        written = _written_formula(entry)
        if written is None and isinstance(entry.written, ParamStatement | PortStatement):
            raise AlreadyReported  # it lacks its value, or its module is checked by itself
        return None if written is None else self.argument(entry, written)

    def _table_of(self, formula: Formula) -> Formula | None:
        """The table that a written-out expression is, or names."""
        if not isinstance(formula.node, nodes.Name):
            return formula if isinstance(formula.node, nodes.Table) else None
        entry = formula.scope.find(formula.node.word)
        written = None if entry is None else _written_formula(entry)
        if entry is None or written is None or not isinstance(written.node, nodes.Name | nodes.Table):
            return None
        if entry not in self._tables:
            self._tables[entry] = None  # so a circle is no table, and a later pass tells of it
            try:
                self._tables[entry] = self._table_of(self.argument(entry, written))
            except Mistake:
                del self._tables[entry]
                raise
        return self._tables[entry]

    def _size_of_table(self, plain: Node, view: View) -> int | None:
        table = self._table_of(Formula(plain, view.scope))
        return None if table is None else len(table.node.children)

    # The kinds of node

    def _found(self, node: Node, view: View) -> Found | None:
        if not isinstance(node, nodes.Name) or node.word.text in view.indexes:
            return None
        return self.lookup.find(node.word, view)

    def _name(self, node: nodes.Name, view: View) -> Node:
        if node.word.text in view.indexes:
            return number(view.indexes[node.word.text], node.span)
        found = self.lookup.find(node.word, view)
        if found is None:
            return node
        if found.is_many and view.turn is None:
            raise _many_for_one(node, found)
        offset = offset_in(view.turn, len(found.entries), node.span) if found.is_many and view.turn else 0
        entry = found.entries[offset]
        name = _name_of(entry, node, view)
        if found.subscript is not None:
            return self._numbered_item(entry, name, found.subscript, view)
        size = None if view.turn is None or found.is_many else self._size_of_table(name, view)
        if view.turn is None or size is None:
            return name
        return nodes.Item(node.span, name, offset_in(view.turn, size, node.span))

    def _numbered_item(self, entry: Entry, table: nodes.Name, subscript: Node, view: View) -> Node:
        size = self._size_of_table(table, view)
        if size is None:
            raise no_array(entry, table.word)
        item = self.whole_number(subscript, view)
        if not 1 <= item <= size:
            raise no_such_element(table.word.text, item, list(range(1, size + 1)), subscript.span)
        return nodes.Item(table.span, table, item - 1)

    def _table(self, node: nodes.Table, view: View) -> Node:
        return replace(node, items=tuple(self.plain(item, view) for item in node.items))

    def _own_item(self, node: nodes.Table, view: View, turn: Turn) -> Node:
        item = self.plain(node.items[offset_in(turn, len(node.items), node.span)], view.at(None))
        return item if node.unit is None else nodes.Item(item.span, replace(node, items=(item,)), 0)

    def _junction(self, node: nodes.Conjunction | nodes.Disjunction, view: View) -> Node:
        """What follows a deciding condition on indexes is left out, so `i > 1 and on[i - 1]` names no `on[0]`."""
        deciding = isinstance(node, nodes.Disjunction)
        operands = []
        for operand in node.operands:
            operands.append(self.plain(operand, view))
            if self._decided(operand, operands[-1], view) is deciding:
                return nodes.TruthLiteral(node.span, deciding)
        return replace(node, operands=tuple(operands))

    def _conditional(self, node: nodes.Conditional, view: View) -> Node:
        """A branch that a condition on indexes rules out is left out."""
        operands = []
        otherwise = node.operands[-1]
        for branch, condition in zip(node.operands[::2], node.operands[1::2], strict=False):
            test = self.plain(condition, view)
            holds = self._decided(condition, test, view)
            if holds:
                otherwise = branch
                break
            if holds is None:
                operands += [self.plain(branch, view), test]
        last = self.plain(otherwise, view)
        if not operands:
            return last
        return replace(node, operands=(*operands, last), operators=node.operators[: len(operands)])

    def _aggregates(self, node: nodes.Call, view: View) -> bool:
        name = node.function.text
        if name in ("min", "max"):
            return len(node.arguments) == 1 and self.size_of(node.children[0], view) is not None
        return name in AGGREGATES

    def _call(self, node: nodes.Call, view: View) -> Node:
        if self._aggregates(node, view):
            refuse_conditions_over_time(node)
            return AGGREGATES[node.function.text](self._terms(node, view), node.function, node.span)
        if node.function.text == SHARED:
            raise Mistake(node.span, "merit", "`shared` has a meaning in a merit order only", "add up with `sum`")
        if node.function.text == "enabled":
            return replace(node, arguments=tuple(self._transition(argument, view) for argument in node.arguments))
        arguments = []
        for position, (keyword, value) in enumerate(node.arguments):
            if _takes_a_table(node, position):
                arguments.append(Argument(keyword, self.whole(value, view if _is_physics(node) else view.at(None))))
            else:
                arguments.append(Argument(keyword, self.plain(value, view)))
        return replace(node, arguments=tuple(arguments))

    def _transition(self, argument: Argument, view: View) -> Argument:
        """Transitions have names of their own, so only the subscripts are worked out."""
        node = argument.value
        if not isinstance(node, nodes.Name) or not has_brackets(node.word):
            return argument
        parts = [
            name if subscript is None else f"{name}[{self.whole_number(subscript, view)}]"
            for name, subscript in segments_of(node.word)
        ]
        return argument._replace(value=nodes.Name(node.span, node.word._replace(text=".".join(parts))))

    def _terms(self, call: nodes.Call, view: View) -> list[Term]:
        """Every element of every argument."""
        name = call.function.text
        if call.has_keywords or not call.arguments:
            raise Mistake(call.span, "argument", f"`{name}` takes an array", f"write it like `{name}(sets.power)`")
        terms = []
        for argument in call.children:
            size = self.size_of(argument, view)
            if size is None:
                terms.append(Term(self.plain(argument, view)))
            elif isinstance(argument, nodes.Table) and argument.unit is None:  # `[a, b]` is as `a, b`
                terms += [Term(self.plain(item, view)) for item in argument.items]
            else:
                turns = (Turn(offset, size, argument.span.excerpt) for offset in range(size))
                terms += [Term(self.plain(argument, view.at(turn))) for turn in turns]
        return terms

    def _aggregate(self, node: nodes.Aggregate, view: View) -> Node:
        name = node.function.text
        if name not in AGGREGATES:
            fix = did_you_mean(name, AGGREGATES) or f"use one of {', '.join(AGGREGATES)}"
            raise Mistake(node.function.span, "unknown-name", f"`{name}` cannot run over elements with `for`", fix)
        self._refuse_index_as_element(node, view)
        terms = []
        for index in self.budget.each(self.numbers_in(node.domain, view), node.span):
            inner = view._replace(indexes={**view.indexes, node.index.text: index})
            condition = None
            holds: bool | None = True
            if node.condition is not None:
                condition = self.plain(node.condition, inner)
                holds = self._decided(node.condition, condition, inner)
            if holds is not False:
                terms.append(Term(self.plain(node.body, inner), None if holds else condition))
        return AGGREGATES[name](terms, node.function, node.span)

    def _refuse_index_as_element(self, node: nodes.Aggregate, view: View) -> None:
        """In Python, `sum(p for p in power)` adds the elements. Here it would quietly add their numbers."""
        index = node.index.text
        array, last = node.domain
        parts = [node.body] if node.condition is None else [node.body, node.condition]
        if last is not None or self.size_of(array, view) is None:
            return
        is_subscript = any(index in indexes_in_brackets(part) for part in parts)
        if not is_subscript and index in names_and_indexes_in(node.body):
            cause = f"`{index}` is the number of each element of {array.span.quoted}, and not the element"
            raise Mistake(node.index.span, "array", cause, f"write `{array.span.excerpt}[{index}]` for the element")


def checked_size(start: int, stop: int, span: Span) -> range:
    if stop - start > MAX_ARRAY_SIZE:
        cause = f"an array of {stop - start:,} elements is past the limit of {MAX_ARRAY_SIZE:,}"
        raise Mistake(span, "limit", cause, "join like units into one")
    return range(start, stop)


def _written_formula(entry: Entry) -> Written | None:
    statement = entry.written
    if isinstance(statement, LetStatement):
        return Written(statement.formula, entry.view)
    if isinstance(statement, ParamStatement | PortStatement):
        return entry.given or (Written(statement.default, entry.view) if statement.default else None)
    return None


def _is_physics(call: nodes.Call) -> bool:
    return "." in call.function.text


def _takes_a_table(call: nodes.Call, position: int) -> bool:
    return _is_physics(call) or (call.function.text == "interpolate" and position > 0)


def _name_of(entry: Entry, written: nodes.Name, view: View) -> nodes.Name:
    word = view.scope.word_for(entry, written.word)
    return written if word == written.word else nodes.Name(written.span, word)


def _many_for_one(node: nodes.Name, found: Found) -> Mistake:
    name = node.word.text
    one = f"name one, such as `{found.entries[0].name}`; " if found.entries else ""
    fix = f"{one}join them with `sum({name})`, `any`, `all`, `count`, `min`, `max` or `mean`; or declare `NAME[]`"
    return Mistake(node.span, "array", f"`{name}` is an array of {len(found.entries)}, but one value is needed", fix)


def _not_known(span: Span) -> Mistake:
    cause = f"{span.quoted} counts elements, so it must be a plain number that is known before the net runs"
    fix = "use numbers, params and indexes; to pick during a run, write `sum(x[j] for j in x if j == chosen)`"
    return Mistake(span, "array", cause, fix)
