"""Reads the merit orders of a net: which flows each lists, at which bus, and through which converters.

A bus with orders, and the buses behind its converters, make one `Balance`. Its flows get their rates together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from dsl.checking.flows import Ends, ends_of, is_ranged
from dsl.checking.lookup import Lookup
from dsl.checking.scopes import Entry
from dsl.diagnostics import AlreadyReported, Mistake, Report, Span
from dsl.syntax.statements import BusStatement, FlowStatement, Member, MeritStatement, StoreStatement, UseStatement


class Listed(NamedTuple):
    """One flow at one position of an order."""

    flow: Entry
    bus: Entry
    arrives: bool
    member: Member  # as it was written


class Order(NamedTuple):
    entry: Entry
    statement: MeritStatement
    positions: list[list[Listed]]


@dataclass(eq=False)
class Balance:
    """The orders of one bus, with all that they decide."""

    bus: Entry
    orders: list[Order] = field(default_factory=list)
    converters: list[Entry] = field(default_factory=list)
    decided: dict[Entry, Entry] = field(default_factory=dict)  # each listed flow, with the bus that it is listed for
    buses: list[Entry] = field(default_factory=list)  # its own, and those behind the converters
    flows: dict[Entry, Ends] = field(default_factory=dict)  # all that touch those buses

    def decides(self, flow: Entry) -> bool:
        return flow in self.decided or flow in self.converters

    def counts_as_fixed(self, flow: Entry) -> bool:
        """Whether one of its buses takes the flow's rate as given. So it is for a listed flow at its other end."""
        if flow in self.converters:
            return False
        return any(end in self.buses and end is not self.decided.get(flow) for end in self.flows[flow])


class Orders(NamedTuple):
    """What the orders of a net come to."""

    balances: list[Balance]
    undecided: list[Entry]  # the ranged flows that stay at their low ends


def read_orders(entries: list[Entry], lookup: Lookup, report: Report) -> Orders:
    return _Reader(entries, lookup, report).read()


class _Unit(NamedTuple):
    """The ranged flows of one flow, two-way flow or module that an order names."""

    flows: list[Entry]
    member: Member


_Groups = list[list[_Unit]]
"""What one written position stands for, from left to right. The units of a group share."""


class _Reader:
    def __init__(self, entries: list[Entry], lookup: Lookup, report: Report) -> None:
        self._entries = entries
        self._lookup = lookup
        self._report = report
        self._ends: dict[Entry, Ends] = {}
        self._flows_at: dict[Entry | None, list[Entry]] = defaultdict(list)
        for entry in entries:
            if isinstance(entry.statement, FlowStatement):
                with suppress(Mistake, AlreadyReported):  # a faulty end is told when the flow is defined
                    self._add_flow(entry, ends_of(entry.statement, entry.scope))
        self._balances: dict[Entry, Balance] = {}  # by each of their buses
        self._listed: set[Entry] = set()
        self._decided_by: dict[Entry, Balance] = {}

    def _add_flow(self, flow: Entry, ends: Ends) -> None:
        self._ends[flow] = ends
        for end in dict.fromkeys(ends):
            self._flows_at[end].append(flow)

    def read(self) -> Orders:
        """First all that is listed is found, since a converter is a ranged flow that no order lists."""
        merits = [(entry, entry.statement) for entry in self._entries if isinstance(entry.statement, MeritStatement)]
        named = []
        for entry, statement in merits:
            with self._report.attempt(entry.scope.context):
                bus = _bus_of(entry, statement)
                positions = [self._groups(position, entry, bus) for position in statement.positions]
                named.append((entry, statement, self._balances.setdefault(bus, Balance(bus, buses=[bus])), positions))
        balances = list(self._balances.values())
        for entry, statement, balance, positions in named:
            with self._report.attempt(entry.scope.context):
                self._add_order(balance, Order(entry, statement, self._placed(positions, balance)))
        for balance in balances:
            balance.flows = {flow: self._ends[flow] for bus in balance.buses for flow in self._flows_at[bus]}
        undecided = [flow for flow in self._ends if is_ranged(flow) and flow not in self._decided_by]
        return Orders([balance for balance in balances if balance.orders], undecided)

    # What the members name

    def _groups(self, position: list[Member], order: Entry, bus: Entry) -> _Groups:
        groups = [
            [self._unit(entry, member, bus) for entry in group]
            for member in position
            for group in self._lookup.groups(member.flows, order.view)
        ]
        return groups if len(position) == 1 else [[unit for group in groups for unit in group]]

    def _unit(self, entry: Entry, member: Member, bus: Entry) -> _Unit:
        span = member.flows.span
        if entry.is_faulty or (isinstance(entry.statement, FlowStatement) and entry not in self._ends):
            raise AlreadyReported
        if entry.inner is not None:
            flows = self._flows_of_module(entry, bus, span)
        elif is_ranged(entry):
            flows = [entry]
        elif isinstance(entry.statement, FlowStatement):
            fix = "leave it out, since it counts as it is; or give it a range, as in `in 0 .. 5 kW`"
            raise Mistake(span, "merit", f"`{entry.name}` has a rate, so no order can pick one", fix)
        else:
            cause = f"a merit order lists flows and modules, but `{entry.name}` is {entry.described}"
            raise Mistake(span, "merit", cause, f"list a flow such as `flow NAME : -> {bus.name} in 0 .. 5 kW`")
        self._listed.update(flows)
        return _Unit(flows, member)

    def _flows_of_module(self, module: Entry, bus: Entry, span: Span) -> list[Entry]:
        """Its ranged flows at the bus, or else those at any other bus outside it."""
        parts = list(_parts_of(module))
        ranged = [part for part in parts if is_ranged(part) and part in self._ends]
        at_bus = [flow for flow in ranged if bus in self._ends[flow]]
        inside = set(parts)
        outward = [flow for flow in ranged if any(_is_bus(end) and end not in inside for end in self._ends[flow])]
        if not outward and not at_bus:
            if any(part.is_faulty or (is_ranged(part) and part not in self._ends) for part in parts):
                raise AlreadyReported
            fix = "leave it out: a flow with a rate counts as it is"
            raise Mistake(span, "merit", f"`{module.name}` has no flow with a range at `{bus.name}`", fix)
        return at_bus or outward

    # Where the flows stand

    def _placed(self, written: list[_Groups], balance: Balance) -> list[list[Listed]]:
        return [position for groups in written for position in self._positions(groups, balance)]

    def _positions(self, groups: _Groups, balance: Balance) -> list[list[Listed]]:
        """What one written position comes to. Of units that go both ways, all that leaves stands before the rest."""
        placed = [[self._place_unit(unit, balance) for unit in group] for group in groups]
        directions = [{flow.arrives for flow in unit} for group in placed for unit in group]
        goes_both_ways = {True, False} in directions
        positions = [position for group in placed for position in _positions_of(group, by_direction=goes_both_ways)]
        return sorted(positions, key=lambda position: position[0].arrives) if goes_both_ways else positions

    def _place_unit(self, unit: _Unit, balance: Balance) -> list[Listed]:
        return [self._place(flow, unit, balance) for flow in unit.flows]

    def _place(self, flow: Entry, unit: _Unit, balance: Balance) -> Listed:
        span = unit.member.flows.span
        source, target = self._ends[flow]
        if source is target:
            cause = f"`{flow.name}` ends where it starts, so it cannot balance a bus"
            raise Mistake(span, "merit", cause, "leave it out, or give it another end")
        bus = balance.bus if balance.bus in (source, target) else self._far_bus_of(flow, balance, span)
        other = self._decided_by.setdefault(flow, balance)
        if other is not balance:
            cause = f"`{flow.name}` is listed for `{other.bus.name}` already, on line {_first_line(other)}"
            raise Mistake(span, "merit", cause, "list it for one bus: for the other it counts as a fixed flow")
        balance.decided[flow] = bus
        return Listed(flow, bus, arrives=target is bus, member=unit.member)

    def _far_bus_of(self, flow: Entry, balance: Balance, span: Span) -> Entry:
        """The nearest of the flow's buses that converters lead to. Those converters join the balance."""
        came_from: dict[Entry, Entry] = {}
        queue = [balance.bus]
        for bus in queue:
            if bus in self._ends[flow]:
                self._tie(bus, came_from, balance, span)
                return bus
            for converter in self._converters_at(bus):
                for end in self._ends[converter]:
                    if end is not None and end not in queue and self._balances.get(end, balance) is balance:
                        came_from[end] = bus
                        queue.append(end)
        raise self._out_of_reach(flow, balance, span)

    def _converters_at(self, bus: Entry) -> list[Entry]:
        free = [flow for flow in self._flows_at[bus] if is_ranged(flow) and flow not in self._listed]
        return [flow for flow in free if all(map(_is_bus, self._ends[flow]))]

    def _tie(self, far: Entry, came_from: dict[Entry, Entry], balance: Balance, span: Span) -> None:
        while far not in balance.buses:
            near = came_from[far]
            converters = [flow for flow in self._converters_at(far) if near in self._ends[flow]]
            if len({self._ends[flow] for flow in converters}) < len(converters):
                names = ", ".join(f"`{flow.name}`" for flow in converters)
                cause = f"`{far.name}` and `{near.name}` are joined more than once in one direction, by {names}"
                raise Mistake(span, "merit", cause, "join them by one flow, with the sum of the limits")
            balance.buses.append(far)
            balance.converters += converters
            self._balances[far] = balance
            self._decided_by |= dict.fromkeys(converters, balance)
            far = near

    def _out_of_reach(self, flow: Entry, balance: Balance, span: Span) -> Mistake:
        bus = balance.bus
        cause = f"`{flow.name}` does not touch `{bus.name}`"
        far = next(filter(_is_bus, self._ends[flow]), None)
        if far is None:
            return Mistake(span, "merit", cause, f"let it start or end at `{bus.name}`, or leave it out")
        between = [link for link in self._flows_at[far] if bus in self._ends[link] and link in self._listed]
        if far in self._balances:
            fix = f"list it in the order of `{self._balances[far].bus.name}`, or give both buses one order"
        elif between:
            fix = f"leave `{between[0].name}` out of the order: it then carries what the flows at `{far.name}` need"
        else:
            fix = f"join the buses by a converter, such as `flow link : {far.name} <-> {bus.name} in -5 kW .. 5 kW`"
        return Mistake(span, "merit", cause, fix)

    def _add_order(self, balance: Balance, order: Order) -> None:
        _check_positions(order.positions)
        always_first = next((earlier for earlier in balance.orders if earlier.statement.condition is None), None)
        if always_first is not None:
            cause = (
                f"this order is never in force: the one at {always_first.entry.origin} comes first, and has no `while`"
            )
            self._report.warn(order.statement.name.span, "merit", cause, "put the order with no `while` last")
        balance.orders.append(order)


def _bus_of(order: Entry, statement: MeritStatement) -> Entry:
    bus = order.scope.resolve(statement.name)
    if bus.acts_as is BusStatement:
        return bus
    fix = "declare a `bus`, and join the store to it by ranged flows" if bus.acts_as is StoreStatement else "name a bus"
    raise Mistake(statement.name.span, "merit", f"an order balances a bus, but `{bus.name}` is {bus.described}", fix)


def _is_bus(end: Entry | None) -> bool:
    return end is not None and end.acts_as is BusStatement


def _parts_of(module: Entry) -> Iterator[Entry]:
    """All that a module declares, in the order of its text."""
    assert module.inner is not None
    for part in sorted(module.inner.names.values(), key=lambda part: part.statement.span.start):
        yield part
        if part.inner is not None:
            yield from _parts_of(part)


def _first_line(balance: Balance) -> int:
    return balance.orders[0].entry.origin.line if balance.orders else balance.bus.origin.line


def _positions_of(group: list[list[Listed]], *, by_direction: bool) -> list[list[Listed]]:
    """The flows of one unit follow each other. Those of several share a position, or one for each direction."""
    flows = [flow for unit in group for flow in unit]
    if len(group) == 1:
        return [[flow] for flow in flows]
    if not by_direction:
        return [flows] if flows else []
    sides = ([flow for flow in flows if flow.arrives == arrives] for arrives in (False, True))
    return [side for side in sides if side]


def _check_positions(positions: list[list[Listed]]) -> None:
    finished: set[Entry] = set()
    limited: dict[Member, Entry] = {}
    for position in positions:
        here: set[Entry] = set()
        for flow, bus, arrives, member in position:
            span = member.flows.span
            if bus is not position[0].bus:
                cause = f"`{flow.name}` is at `{bus.name}`, and cannot share with a flow at `{position[0].bus.name}`"
                raise Mistake(span, "merit", cause, "give each a position of its own")
            if flow in finished or flow in here:
                fix = f"keep one; to use a part of it first, write `{'up' if arrives else 'down'} to` a limit there"
                raise Mistake(span, "merit", f"`{flow.name}` is listed twice", fix)
            here.add(flow)
            if member.direction is None:
                finished.add(flow)
            elif limited.setdefault(member, flow) is not flow:
                fix = f"name one of its flows, such as `{flow.name}`"
                raise Mistake(span, "merit", f"a limit is for one flow, and {span.quoted} has more", fix)
            elif (member.direction.text == "up") != arrives:
                does, word = ("arrives, so it is raised", "up") if arrives else ("leaves, so it is cut", "down")
                raise Mistake(member.direction.span, "merit", f"`{flow.name}` {does}", f"write `{word} to`")


def warn_of_undecided(orders: Orders, report: Report) -> None:
    """A ranged flow that no order lists is allowed, but is mostly an oversight."""
    for flow in orders.undecided:
        cause = f"no merit order lists `{flow.name}`, so it stays at its low end"
        report.warn(
            _outermost_name(flow), "merit", cause, "list it in the `merit` of its bus, or give it a rate with `=`"
        )


def _outermost_name(flow: Entry) -> Span:
    """Where the net itself names the flow, or the module that holds it."""
    outermost = flow.scope.root.names.get(flow.name.partition(".")[0], flow)
    return (outermost if isinstance(outermost.statement, UseStatement) else flow).statement.name.span
