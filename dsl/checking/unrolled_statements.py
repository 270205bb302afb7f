"""Takes the arrays out of each statement, with `unrolling.py` for its expressions."""

from __future__ import annotations

from typing import assert_never

from dsl.checking.scopes import Entry, Turn, View
from dsl.checking.unrolling import Unroller
from dsl.diagnostics import Mistake
from dsl.syntax import statements
from dsl.syntax.nodes import Node
from dsl.syntax.scanner import Word
from dsl.syntax.statements import Arc, Assignment, Guard, Member, Range, Statement


def unrolled(entry: Entry, unroller: Unroller) -> Statement:
    """The entry's statement with plain names and plain expressions."""
    statement = entry.written
    parts = _Parts(entry.view, unroller)
    match statement:
        case statements.StepStatement():
            return statement.changed(duration=parts.plain(statement.duration))
        case statements.InputStatement():
            return statement.changed(range=parts.range(statement.range))
        case statements.PlaceStatement() | statements.ValueStatement():
            return statement.changed(initial=parts.plain(statement.initial))
        case statements.StoreStatement():
            return statement.changed(initial=parts.plain(statement.initial), range=parts.range(statement.range))
        case statements.ParamStatement() | statements.PortStatement() | statements.NodePortStatement():
            return statement.changed(default=parts.default(statement.default, is_replaced=entry.given is not None))
        case statements.LetStatement() | statements.OutputStatement():
            return statement.changed(formula=parts.plain(statement.formula))
        case statements.SafeStatement():
            return statement.changed(value=parts.plain(statement.value))
        case statements.TransitionStatement():
            return statement.changed(
                takes=parts.arcs(statement.takes),
                gives=parts.arcs(statement.gives),
                guard=parts.guard(statement.guard),
                delay=parts.plain(statement.delay),
                assignments=parts.assignments(statement.assignments),
            )
        case statements.FlowStatement():
            rate = statement.rate
            return statement.changed(
                source=parts.one_name(statement.source),
                target=parts.one_name(statement.target),
                rate=parts.range(rate) if isinstance(rate, Range) else parts.plain(rate),
                efficiency=parts.plain(statement.efficiency),
                condition=parts.plain(statement.condition),
            )
        case statements.MeritStatement():
            positions = [[parts.member(member) for member in position] for position in statement.positions]
            return statement.changed(positions=positions, condition=parts.plain(statement.condition))
        case statements.AssumeStatement():
            return statement.changed(condition=parts.plain(statement.condition))
        case statements.ClaimStatement():
            return statement.changed(condition=parts.plain(statement.condition), hold=parts.plain(statement.hold))
        case statements.WheneverStatement():
            return statement.changed(
                condition=parts.plain(statement.condition),
                hold=parts.plain(statement.hold),
                response=parts.plain(statement.response),
                within=parts.plain(statement.within),
                response_lasts=parts.plain(statement.response_lasts),
            )
        case statements.FlowPortStatement():
            return statement  # what it is given is looked up where it is used
        case statements.UseStatement() | statements.TwoWayStatement():
            return statement  # it has been written out as other entries
        case (
            statements.BusStatement()
            | statements.NetStatement()
            | statements.ModuleStatement()
            | statements.FromStatement()
            | statements.ImportStatement()
            | statements.BrokenStatement()
        ):
            return statement  # it has no expression
        case _:
            assert_never(statement)


class _Parts:
    """Writes out the parts of one statement. A part that is left out stays None."""

    def __init__(self, view: View, unroller: Unroller) -> None:
        self._view = view
        self._unroller = unroller

    def plain(self, node: Node | None) -> Node | None:
        return None if node is None else self._unroller.plain(node, self._view)

    def default(self, node: Node | None, *, is_replaced: bool) -> Node | None:
        """A default that is replaced gives only its type, so it need not have the size of what replaces it."""
        turn = self._view.turn
        size = self._unroller.size_of(node, self._view) if node and turn and is_replaced else None
        if node is None or turn is None or size in (None, turn.size):
            return self.plain(node)
        return self._unroller.plain(node, self._view.at(Turn(0, size, turn.array))) if size else None

    def range(self, written: Range | None) -> Range | None:
        return None if written is None else Range(*(self._unroller.plain(end, self._view) for end in written))

    def guard(self, written: Guard | None) -> Guard | None:
        if written is None:
            return None
        return Guard(self._unroller.plain(written.condition, self._view), self.plain(written.hold))

    def member(self, written: Member) -> Member:
        return written._replace(limit=self.plain(written.limit))

    def one_name(self, name: Word | None) -> Word | None:
        if name is None:
            return None
        names = self._unroller.names(name, self._view)
        if len(names) != 1:
            cause = f"`{name.text}` is an array of {len(names)}, but a flow has one node at each end"
            raise Mistake(name.span, "array", cause, f"name one of them, or declare `flow NAME[{name.text}]`")
        return names[0]

    def arcs(self, written: list[Arc]) -> list[Arc]:
        """An arc to a whole array of places is one to each of them."""
        return [Arc(arc.weight, place) for arc in written for place in self._unroller.names(arc.place, self._view)]

    def assignments(self, written: list[Assignment]) -> list[Assignment]:
        """An assignment to a whole array is one to each of its elements."""
        assignments = []
        for name, node in written:
            targets = self._unroller.names(name, self._view)
            found = self._unroller.lookup.find(name, self._view)
            by_element = self._view.turn is None and found is not None and found.is_many
            for offset, target in enumerate(targets):
                view = self._view.at(Turn(offset, len(targets), name.text)) if by_element else self._view
                assignments.append(Assignment(target, self._unroller.plain(node, view)))
        return assignments
