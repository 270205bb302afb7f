"""Finds the statements of a net that make up its controller, and lists the changes to each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from cpn.model.net import Binding
from dsl.checking.net_checker import Analysis
from dsl.checking.scopes import Entry, Formula, View
from dsl.diagnostics import Span
from dsl.syntax import nodes, statements
from dsl.syntax.nodes import Node, names_in
from dsl.syntax.scanner import scan
from dsl.syntax.statements import Arc, Range, Statement
from dsl.tools.mutation.change import Change, ChangeKind, Rule, as_part_of
from dsl.tools.mutation.conditions import Conditions
from dsl.tools.mutation.numbers import ARGUMENT, THRESHOLD, WAIT, Directions, Numbers
from energy.units import HOUR

_ACTING = (
    statements.TransitionStatement,
    statements.FlowStatement,
    statements.MeritStatement,
    statements.OutputStatement,
)


def rules_of(analysis: Analysis, binding: Binding) -> list[Rule]:
    """Every statement that has a change, in the order of the net. A `let` that only properties read has none."""
    expansion = analysis.expansion
    bodies = [expansion.root.file.statements, *(module.body for module in expansion.used_modules)]
    written = {statement.span: statement for body in bodies for statement in body}
    in_use = _used_by_the_controller(expansion.entries)
    copies: dict[Span, list[Entry]] = defaultdict(list)
    for entry in expansion.entries:
        if entry in in_use or isinstance(entry.statement, statements.UseStatement):
            copies[entry.statement.span].append(entry)

    lister = _ChangeLister(analysis, binding, in_use)
    rules = []
    for span, entries in copies.items():
        changes = list(lister.of_statement(written[span], entries))
        if len(entries) > 1:  # each copy has amounts of its own
            changes = [replace(change, amounts=None) for change in changes]
        distinct = {(change.span, change.text): change for change in changes}
        if distinct:
            rules.append(Rule(written[span], entries[0].scope.file.in_library, tuple(distinct.values())))
    return rules


def _used_by_the_controller(entries: list[Entry]) -> set[Entry]:
    """The transitions, flows, orders and outputs, and all that they read, however indirectly."""
    pending = [entry for entry in entries if isinstance(entry.statement, _ACTING)]
    used = set(pending)
    while pending:
        entry = pending.pop()
        own = [Formula(node, entry.scope) for node in _formulas_of(entry.statement)]
        for node, scope in own if entry.argument is None else [entry.argument]:
            read = {scope.find(name) for name in names_in(node)}
            found = [other for other in read if other is not None and other not in used]
            used.update(found)
            pending += found
    return used


def _formulas_of(statement: Statement) -> list[Node]:
    """The expressions of a statement that a step works out. First values and bounds are not among them."""
    formulas: list[Node | None] = []
    match statement:
        case statements.TransitionStatement():
            formulas = [*(statement.guard or ()), statement.delay, *(value for _, value in statement.assignments)]
        case statements.FlowStatement() | statements.TwoWayStatement():
            rates = statement.rate if isinstance(statement.rate, Range) else [statement.rate]
            formulas = [*rates, statement.efficiency, statement.condition]
        case statements.MeritStatement():
            formulas = [*_limits_of(statement), statement.condition]
        case statements.LetStatement() | statements.OutputStatement():
            formulas = [statement.formula]
        case statements.ParamStatement() | statements.PortStatement():
            formulas = [statement.default]
    return [formula for formula in formulas if formula is not None]


def _limits_of(order: statements.MeritStatement) -> list[Node]:
    return [member.limit for position in order.positions for member in position if member.limit is not None]


class _ChangeLister:
    """Has a method for each kind of statement that can be changed."""

    def __init__(self, analysis: Analysis, binding: Binding, in_use: set[Entry]) -> None:
        self._known = analysis.known
        self._numbers = Numbers(analysis, binding)
        # The param or port that each argument is given to. One that sizes an array would make another plant.
        self._given_to: dict[Node, list[Entry]] = defaultdict(list)
        for entry in analysis.expansion.entries:
            is_formula = isinstance(entry.statement, statements.ParamStatement | statements.PortStatement)
            sizes_an_array = entry.name in analysis.net.shaping_params
            if entry.given is not None and entry in in_use and is_formula and not sizes_an_array:
                self._given_to[entry.given.node].append(entry)

    def of_statement(self, statement: Statement, copies: list[Entry]) -> Iterator[Change]:
        """The first of its copies gives the units."""
        view = copies[0].view
        conditions = Conditions(self._numbers, view)
        match statement:
            case statements.TransitionStatement():
                yield from self._of_transition(statement, view)
            case statements.FlowStatement() | statements.TwoWayStatement() | statements.MeritStatement():
                for formula in _formulas_of(statement):
                    if formula is statement.condition:
                        yield from conditions.of_whole(formula, ChangeKind.GUARD_DROPPED)
                    else:
                        yield from conditions.within(formula)
                if isinstance(statement, statements.MeritStatement):
                    for limit in _limits_of(statement):
                        yield from self._moved(limit, view, THRESHOLD)
            case statements.LetStatement() | statements.OutputStatement():
                yield from self._of_formula(statement.formula, copies[0], view)
            case statements.PortStatement():
                with_default = [entry for entry in copies if entry.given is None]
                if statement.default is not None and with_default:
                    yield from Conditions(self._numbers, with_default[0].view).within(statement.default)
            case statements.UseStatement():
                for name, argument in statement.arguments:
                    yield from self._of_argument(argument, lead=f"{name.text} =")

    def _of_formula(self, formula: Node, named: Entry, view: View) -> Iterator[Change]:
        conditions = Conditions(self._numbers, view)
        return conditions.of_whole(formula) if self._known[named].is_condition else conditions.within(formula)

    def _of_transition(self, transition: statements.TransitionStatement, view: View) -> Iterator[Change]:
        conditions = Conditions(self._numbers, view)
        guard = transition.guard
        if guard is not None:
            yield from conditions.of_whole(guard.condition, ChangeKind.GUARD_DROPPED)
        for keyword, wait in (("for", guard.hold if guard else None), ("after", transition.delay)):
            if wait is not None:
                yield from (replace(change, lead=keyword) for change in self._moved(wait, view, WAIT))
                yield from conditions.within(wait)
        for _, value in transition.assignments:
            yield from conditions.within(value)
        yield from _of_arcs(transition)

    def _moved(self, node: Node, view: View, directions: Directions) -> Iterator[Change]:
        typed = self._numbers.typed(node, view)
        if typed is not None:
            beside = replace(typed, unit=HOUR) if directions is WAIT else typed
            yield from self._numbers.moved(node, typed, beside, directions)

    def _of_argument(self, argument: Node, lead: str) -> Iterator[Change]:
        """Its conditions are changed, and its fixed numbers. One that varies, such as a load, is only passed on."""
        receivers = self._given_to[argument]
        if not receivers:
            return
        receiver = receivers[0]
        assert receiver.given is not None
        view = receiver.given.view
        changes = list(self._of_formula(argument, receiver, view))
        has_branches = isinstance(argument, nodes.Conditional)
        for number in argument.children[::2] if has_branches else [argument]:
            typed = self._numbers.typed(number, view)
            if typed is not None and typed.expr.static and not (has_branches and typed.fits_any_unit):
                changes += self._numbers.moved(number, typed, self._known[receiver], ARGUMENT)
        for change in changes:
            amounts = change.amounts if len(receivers) == 1 else None
            yield replace(as_part_of(argument.span, change), lead=lead, amounts=amounts)


def _of_arcs(transition: statements.TransitionStatement) -> Iterator[Change]:
    words = list(scan(transition.span))
    colon = next(position for position, word in enumerate(words) if word.kind == "COLON")
    last = transition.gives[-1].place if transition.gives else next(word for word in words if word.kind == "ARROW")
    span = words[colon + 1].span.to(last.span)
    for kind, takes in _with_one_arc_changed(transition.takes):
        yield Change(kind, span, _arcs_text(takes, transition.gives))
    for kind, gives in _with_one_arc_changed(transition.gives):
        yield Change(kind, span, _arcs_text(transition.takes, gives))


def _with_one_arc_changed(arcs: list[Arc]) -> Iterator[tuple[ChangeKind, list[Arc]]]:
    for position, (weight, place) in enumerate(arcs):
        earlier, later = arcs[:position], arcs[position + 1 :]
        yield ChangeKind.ARC_DROPPED, [*earlier, *later]
        yield ChangeKind.WEIGHT_UP, [*earlier, Arc(weight + 1, place), *later]
        if weight > 1:
            yield ChangeKind.WEIGHT_DOWN, [*earlier, Arc(weight - 1, place), *later]


def _arcs_text(takes: list[Arc], gives: list[Arc]) -> str:
    def side(arcs: list[Arc]) -> str:
        return " + ".join(place.text if weight == 1 else f"{weight} * {place.text}" for weight, place in arcs)

    return f"{side(takes)} -> {side(gives)}".strip()
