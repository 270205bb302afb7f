"""Finds what a name means where it may be many: a whole array, one of its elements, or what a flow port was given."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dsl.checking.scopes import Array, Entry, Scope, Turn, View, Written
from dsl.diagnostics import AlreadyReported, Mistake, Span
from dsl.limits import MAX_WRITTEN_OUT
from dsl.syntax import nodes
from dsl.syntax.nodes import Node
from dsl.syntax.references import Segment, has_brackets, segments_of
from dsl.syntax.scanner import Word
from dsl.syntax.statements import FlowPortStatement
from energy.errors import did_you_mean

SHARED = "shared"
"""In a merit order, `shared(sets)` puts all the elements at one position."""

_MOST_PARTS_LISTED = 30
_FAR_PAST = 4  # times the limit; the first round of a loop may cost more than the others

Groups = list[list[Entry]]
"""Flows or modules from left to right. Those of one group share a position."""


class Found(NamedTuple):
    """What a name means."""

    entries: list[Entry]
    numbers: list[int] | None = None  # of the elements, if the name stands for many
    subscript: Node | None = None  # after a last part that is no array, and so must be a table

    @property
    def is_many(self) -> bool:
        return self.numbers is not None


class Budget:
    """Counts the terms that arrays become, since a sum over a sum over an array soon fills memory."""

    def __init__(self) -> None:
        self.refill()

    def refill(self) -> None:
        self._left = MAX_WRITTEN_OUT

    def spend(self, terms: int, span: Span) -> None:
        self._left -= terms
        if self._left < 0:
            raise _too_many_terms(span)

    def each(self, numbers: Sequence[int], span: Span) -> Iterator[int]:
        """The numbers of a loop. It is refused after its first round, if at that rate it goes far past the limit."""
        before = self._left
        yield from numbers[:1]
        if (before - self._left) * len(numbers) > _FAR_PAST * MAX_WRITTEN_OUT:
            raise _too_many_terms(span)
        yield from numbers[1:]


def _too_many_terms(span: Span) -> Mistake:
    cause = f"with its arrays written out, the net is past the limit of {MAX_WRITTEN_OUT:,} terms"
    return Mistake(span, "limit", cause, "use smaller arrays, or name a sum once with `let`")


class Lookup:
    """Looks up names. `whole_number` works out a subscript."""

    def __init__(self, whole_number: Callable[[Node, View], int], budget: Budget) -> None:
        self._whole_number = whole_number
        self._budget = budget
        self._ports_being_read: set[Entry] = set()

    def find(self, name: Word, view: View) -> Found | None:
        """What the name means. None is a plain name that is not declared, which a later pass tells of."""
        first, *rest = segments_of(name)
        if first.name in view.indexes and (rest or first.subscript):
            cause = f"`{first.name}` is the number of an element, and not the element"
            raise Mistake(name.span, "array", cause, f"put it in the brackets of its array, as in `sets[{first.name}]`")
        found = self._in_scope(view.scope, first, name, view)
        if found is None and has_brackets(name):
            raise view.scope.not_declared(name._replace(text=first.name))
        for segment in rest:
            if found is None:
                break
            found = self._parts(found, segment, name, view)
        return found

    def _parts(self, owners: Found, segment: Segment, name: Word, view: View) -> Found | None:
        """The part of this name in each of some modules."""
        if owners.subscript is not None:
            raise no_array(owners.entries[0], name)
        parts = []
        for owner in owners.entries:
            part = None if owner.inner is None else self._in_scope(owner.inner, segment, name, view)
            if part is None:
                if view.scope.names.get(name.text.partition(".")[0]) is owner:
                    return None
                raise _no_part(owner, segment.name, name)
            parts.append(part)
        if not owners.is_many:
            return parts[0]
        entries = [entry for part in parts for entry in part.entries]
        numbers = _counted(entries) if any(part.is_many for part in parts) else owners.numbers
        return Found(entries, numbers, parts[0].subscript if parts else None)

    def _in_scope(self, scope: Scope, segment: Segment, name: Word, view: View) -> Found | None:
        declared = scope.arrays.get(segment.name) or scope.names.get(segment.name)
        if declared is None:
            return None
        if isinstance(declared, Array):
            elements = declared.elements
        elif isinstance(declared.written, FlowPortStatement) and not declared.is_faulty:
            handed_in = [entry for group in self.groups_of_port(declared) for entry in group]
            if len(handed_in) == 1 and segment.subscript is None:
                return Found(handed_in)
            elements = dict(enumerate(handed_in, start=1))
        else:
            return Found([_unless_faulty(declared)], subscript=segment.subscript)
        if segment.subscript is None:
            return Found(list(elements.values()), numbers=list(elements))
        number = self._whole_number(segment.subscript, view)
        if number not in elements:
            raise no_such_element(segment.name, number, list(elements), segment.subscript.span)
        return Found([_unless_faulty(elements[number])])

    # The members of a merit order

    def groups_of_port(self, port: Entry) -> Groups:
        statement = port.written
        assert isinstance(statement, FlowPortStatement)
        given = port.given or (Written(statement.default, port.view) if statement.default else None)
        if given is None:
            raise AlreadyReported  # its module is checked by itself
        if port in self._ports_being_read:
            raise Mistake(given.node.span, "circle", f"the port `{port.name}` is given itself", "give it flows")
        self._ports_being_read.add(port)
        try:
            return self.groups(*given)
        finally:
            self._ports_being_read.remove(port)

    def groups(self, node: Node, view: View) -> Groups:
        """What stands at one place in a merit order, or is given to a flow port."""
        self._budget.spend(1, node.span)
        match node:
            case nodes.Name():
                return self._named_groups(node.word, view)
            case nodes.Table(unit=None):
                return [group for item in node.items for group in self.groups(item, view)]
            case nodes.Call() if node.function.text == SHARED and not node.has_keywords:
                members = [self.groups(child, view.at(None)) for child in node.children]
                return [[entry for groups in members for group in groups for entry in group]]
        fix = "name flows or modules, alone, in a list such as `[a, b]`, or in `shared(…)`"
        raise Mistake(node.span, "merit", f"{node.span.quoted} cannot stand in a merit order", fix)

    def _named_groups(self, name: Word, view: View) -> Groups:
        port = view.scope.names.get(name.text)
        if port is not None and isinstance(port.written, FlowPortStatement) and view.turn is None:
            return self.groups_of_port(_unless_faulty(port))
        found = self.find(name, view)
        if found is None:
            raise view.scope.not_declared(name)
        if found.subscript is not None:
            raise no_array(found.entries[0], name)
        if found.is_many and view.turn is not None:
            return [[found.entries[offset_in(view.turn, len(found.entries), name.span)]]]
        self._budget.spend(len(found.entries), name.span)
        return [[entry] for entry in found.entries]


def offset_in(turn: Turn, size: int, span: Span) -> int:
    """Which element a whole array of this size stands for."""
    if size != turn.size:
        cause = f"{span.quoted} has {_elements_in_words(size)}, but `{turn.array}` has {turn.size}"
        raise Mistake(span, "array", cause, "make them the same size, or name the element in brackets")
    return turn.offset


def no_such_element(array: str, number: int, numbers: list[int], span: Span) -> Mistake:
    has = f"its elements are {numbers[0]} to {numbers[-1]}" if numbers else "it is empty"
    fix = "count from 1; at the ends of an array, choose with `if`, as in `x[i - 1] if i > 1 else 0`"
    return Mistake(span, "array", f"there is no `{array}[{number}]`: {has}", fix)


def no_array(entry: Entry, name: Word) -> Mistake:
    return Mistake(name.span, "array", f"`{entry.name}` is {entry.described}, and no array", "remove the brackets")


def _no_part(owner: Entry, part: str, name: Word) -> Mistake:
    if owner.inner is None:
        cause = f"`{owner.name}` is {owner.described}, which has no part `{part}`"
        return Mistake(name.span, "unknown-name", cause, f"name a module that has `{part}`")
    fix = did_you_mean(part, [*owner.inner.names, *owner.inner.arrays]) or _parts_in_words(owner.inner)
    return Mistake(name.span, "unknown-name", f"`{owner.name}` has no part `{part}`", fix)


def _parts_in_words(module: Scope) -> str:
    return f"it has {', '.join(list(module.names)[:_MOST_PARTS_LISTED])}"


def _unless_faulty(entry: Entry) -> Entry:
    if entry.is_faulty:
        raise AlreadyReported
    return entry


def _counted(entries: list[Entry]) -> list[int]:
    return list(range(1, len(entries) + 1))


def _elements_in_words(size: int) -> str:
    return "1 element" if size == 1 else f"{size} elements"
