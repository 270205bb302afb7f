"""What merit orders do, as expressions: the rate of each ranged flow. So no engine and no proof knows of them.

An order is a ladder of stages. Before the first, each listed flow that leaves the bus is at its high end, and every
other at its low end. A stage moves some flows so that the bus is less short. If the bus is covered before a stage, its
flows stay exactly where they were; if it has nothing to spare after it, they go exactly all the way; and else they
stop where the bus balances.

A converter that no order lists ties a far bus to the near one. At each stage it carries what the far bus then has to
spare, or lacks, within its range. The near bus is solved first, and the far bus for what the converter then carries.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from cpn.model.expr import ONE, SEAMLESS, ZERO, Expr, apply, const, ite, total
from cpn.model.net import Flow, FlowRange, Merit, MeritMember

Rates = dict[str, Expr]
"""The rate of each flow, by its name."""


def decided_rates(merits: Sequence[Merit], flows: Sequence[Flow]) -> Rates:
    """The rates that the orders of one bus pick. Where none is in force, each flow is at its low end.

    `flows` holds every flow at that bus, and at those behind its converters. Of one that these orders decide,
    the range is read, and of any other the rate.
    """
    decided = {member.flow for merit in merits for position in merit.positions for member in position}
    decided.update(converter for merit in merits for converter in merit.converters)
    ranges = {flow.name: flow.range for flow in flows if flow.name in decided and flow.range is not None}
    lowest = {name: ends.low for name, ends in ranges.items()}
    scale = next((flow.scale for flow in flows if flow.name in decided), Fraction(1))
    rates = lowest
    for merit in reversed(merits):
        picked = lowest | _Ladder(merit.bus, _Plant(merit, flows, ranges, scale), ties=()).rates()
        rates = {name: ite(merit.condition, picked[name], rates[name]) for name in lowest}
    return rates


class _Plant(NamedTuple):
    """What all the ladders of one order share."""

    merit: Merit
    flows: Sequence[Flow]
    ranges: Mapping[str, FlowRange]  # of the flows that are decided
    scale: Fraction  # the size of the unit in which the buses are added up

    def factor(self, flow: Flow, bus: str) -> Expr:
        """What the bus gains or loses for each unit of the flow's rate."""
        size = const(flow.scale / self.scale)
        return flow.efficiency * size if flow.target == bus else size


class _Sum:
    """A sum whose terms change. It always adds in the same pairs, so a larger term never gives a smaller float."""

    def __init__(self, terms: Mapping[str, Expr]) -> None:
        self._places = {name: place for place, name in enumerate(terms)}
        self._rows = [list(terms.values()) or [ZERO]]
        while len(below := self._rows[-1]) > 1:
            self._rows.append([total(below[start : start + 2]) for start in range(0, len(below), 2)])

    @property
    def total(self) -> Expr:
        return self._rows[-1][0]

    def set(self, name: str, term: Expr) -> None:
        place = self._places[name]
        self._rows[0][place] = term
        for below, row in zip(self._rows, self._rows[1:], strict=False):
            place //= 2
            row[place] = total(below[2 * place : 2 * place + 2])


class _Move(NamedTuple):
    """How far one stage can take one flow."""

    flow: str
    arrives: bool
    factor: Expr
    start: Expr
    end: Expr
    others: Expr  # the sum of the other flows on its side of the bus

    @property
    def room(self) -> Expr:
        """What the whole move does for the bus."""
        return (self.end - self.start if self.arrives else self.start - self.end) * self.factor


class _Totals(NamedTuple):
    """What arrives at the bus and what leaves it, between two stages."""

    supply: Expr
    demand: Expr

    @property
    def surplus(self) -> Expr:
        return self.supply - self.demand

    def covers(self, owed: Expr) -> Expr:
        """Whether the bus can give a converter what it is `owed`."""
        return _at_most(self.demand, self.supply) if owed is ZERO else _at_most(owed, self.surplus)

    def spares_nothing(self, owed: Expr) -> Expr:
        return _at_most(self.supply, self.demand) if owed is ZERO else _at_most(self.surplus, owed)


class _Ladder:
    """The stages of one order at one bus. `ties` names the converter to the bus before it, if this is a far one."""

    def __init__(self, bus: str, plant: _Plant, ties: Iterable[str]) -> None:
        self._bus = bus
        self._plant = plant
        self._flows = {flow.name: flow for flow in plant.flows if bus in (flow.source, flow.target)}
        for name in ties:
            del self._flows[name]
        self._converters = self._converters_to_far_buses()
        self._levels = self._first_levels()
        self._supply = _Sum({name: self._term(name) for name, flow in self._flows.items() if flow.target == bus})
        self._demand = _Sum({name: self._term(name) for name, flow in self._flows.items() if flow.source == bus})

        self._stages: list[list[_Move]] = []
        self.totals = [_Totals(self._supply.total, self._demand.total)]  # before each stage, and after the last
        self.surplus_after: dict[int, Expr] = {}  # each position that does something here or further out
        for number, position in enumerate(plant.merit.positions):
            self._add_position(number, position)

    def _converters_to_far_buses(self) -> list[_Converter]:
        by_far_bus: dict[str, list[Flow]] = {}
        for name in self._plant.merit.converters:
            if name in self._flows:
                flow = self._flows[name]
                far_bus = flow.source if flow.target == self._bus else flow.target
                assert far_bus is not None
                by_far_bus.setdefault(far_bus, []).append(flow)
        return [_Converter(far_bus, flows, self._plant) for far_bus, flows in by_far_bus.items()]

    def _first_levels(self) -> Rates:
        ranges = self._plant.ranges
        levels = {name: ranges[name].low if name in ranges else flow.expr for name, flow in self._flows.items()}
        for position in self._plant.merit.positions:
            levels |= {m.flow: ranges[m.flow].high for m in position if m.bus == self._bus and not m.arrives}
        for converter in self._converters:
            levels |= converter.carrying(converter.far.totals[0].surplus)
        return levels

    def _term(self, name: str) -> Expr:
        return _times(self._levels[name], self._plant.factor(self._flows[name], self._bus))

    def _add_position(self, number: int, position: Sequence[MeritMember]) -> None:
        first_stage = len(self._stages)
        ends = {member.flow: self._end_of(member) for member in position if member.bus == self._bus}
        if ends:
            self._add_stage(ends)
        for converter in self._converters:
            surplus = converter.far.surplus_after.get(number)
            if surplus is not None:
                for name, end in converter.carrying(surplus).items():
                    self._add_stage({name: end})
                converter.legs.append(_Leg(first_stage, len(self._stages), converter.owed(surplus)))
        if len(self._stages) > first_stage:
            self.surplus_after[number] = self.totals[-1].surplus

    def _end_of(self, member: MeritMember) -> Expr:
        ends = self._plant.ranges[member.flow]
        if member.limit is None:
            return ends.high if member.arrives else ends.low
        level = self._levels[member.flow]
        return _clamp(member.limit, level, ends.high) if member.arrives else _clamp(member.limit, ends.low, level)

    def _add_stage(self, ends: Rates) -> None:
        moves = []
        for name, end in ends.items():
            flow = self._flows[name]
            arrives = flow.target == self._bus
            side = self._supply if arrives else self._demand
            side.set(name, ZERO)
            moves.append(_Move(name, arrives, self._plant.factor(flow, self._bus), self._levels[name], end, side.total))
            self._levels[name] = end
            side.set(name, self._term(name))
        self._stages.append(moves)
        self.totals.append(_Totals(self._supply.total, self._demand.total))

    def rates(self, owed: Expr = ZERO) -> Rates:
        """The rates at this bus and further out, if it must give `owed` to the converter before it."""
        rates = dict(self._levels)
        for number, moves in reversed(list(enumerate(self._stages))):
            before = self.totals[number]
            between = _shared(moves, owed - before.surplus) if len(moves) > 1 else _alone(moves[0], before, owed)
            for move in moves:
                ends = (move.start, between[move.flow], rates[move.flow])
                rates[move.flow] = self._choose(number, number + 1, owed, *ends)
        for converter in self._converters:
            far_rates = converter.far.rates(self._owed_by_far_bus(converter, rates, owed))
            rates |= {name: rate for name, rate in far_rates.items() if name not in rates}
        return rates

    def _choose(self, first: int, after_last: int, owed: Expr, unmoved: Expr, between: Expr, moved: Expr) -> Expr:
        """One of three, by how far the order gets through these stages."""
        reached = ite(self.totals[after_last].spares_nothing(owed), moved, between)
        return ite(self.totals[first].covers(owed), unmoved, reached)

    def _owed_by_far_bus(self, converter: _Converter, rates: Rates, owed: Expr) -> Expr:
        """Between two positions this is the far bus's own surplus, to the last bit, so its flows keep their ends."""
        amounts = [converter.owed(converter.far.totals[0].surplus), *(leg.owed_after for leg in converter.legs)]
        chosen = amounts.pop()
        for leg, unmoved in reversed(list(zip(converter.legs, amounts, strict=True))):
            chosen = self._choose(leg.first_stage, leg.next_stage, owed, unmoved, converter.taken(rates), chosen)
        return chosen


class _Leg(NamedTuple):
    """The stages of the near bus in which a converter follows one position of the far bus."""

    first_stage: int
    next_stage: int
    owed_after: Expr


@dataclass(frozen=True)
class _Direction:
    """One direction of a converter, as the far bus sees it. It has no name if the converter lacks it."""

    name: str | None = None
    low: Expr = ZERO
    high: Expr = ZERO
    factor: Expr = ONE


class _Converter:
    """The one or two flows that tie a far bus to the near one."""

    def __init__(self, far_bus: str, flows: Sequence[Flow], plant: _Plant) -> None:
        self.far = _Ladder(far_bus, plant, ties=[flow.name for flow in flows])
        self.legs: list[_Leg] = []
        directions = {}
        for flow in flows:
            ends = plant.ranges[flow.name]
            directions[flow.source == far_bus] = _Direction(flow.name, ends.low, ends.high, plant.factor(flow, far_bus))
        self._takes = directions.get(True, _Direction())
        self._feeds = directions.get(False, _Direction())

    def carrying(self, surplus: Expr) -> Rates:
        """Its rates if the far bus has this surplus. The one that feeds that bus comes first, since it is cut first."""
        takes, feeds = self._takes, self._feeds
        rates = {}
        if feeds.name is not None:
            lacking = _times(takes.low, takes.factor) - surplus
            needed = apply("min", lacking / feeds.factor, feeds.high)
            rates[feeds.name] = ite(_below(_times(feeds.low, feeds.factor), lacking), needed, feeds.low)
        if takes.name is not None:
            spare = surplus + _times(feeds.low, feeds.factor)
            rates[takes.name] = _clamp(spare / takes.factor, takes.low, takes.high)
        return rates

    def owed(self, surplus: Expr) -> Expr:
        """What it takes from the far bus if that has this surplus; negative where it feeds it."""
        takes, feeds = self._takes, self._feeds
        return _clamp(surplus, self._net_taken(takes.low, feeds.high), self._net_taken(takes.high, feeds.low))

    def taken(self, rates: Rates) -> Expr:
        """What it takes from the far bus at these rates."""
        return self._net_taken(rates.get(self._takes.name or "", ZERO), rates.get(self._feeds.name or "", ZERO))

    def _net_taken(self, taking: Expr, feeding: Expr) -> Expr:
        return _times(taking, self._takes.factor) - _times(feeding, self._feeds.factor)


def _alone(move: _Move, before: _Totals, owed: Expr) -> Rates:
    """The rate at which the one flow of a stage balances the bus."""
    other_side = before.demand + owed if move.arrives else before.supply - owed
    return {move.flow: (other_side - move.others) / move.factor}


def _shared(moves: Sequence[_Move], shortage: Expr) -> Rates:
    """The rates at which the flows of a stage make up the shortage, each in proportion to its room.

    A proportion is not linear. The limits around it change no value, but let a linear proof see that the bus balances.
    """
    room_after = [ZERO]
    for move in reversed(moves):
        room_after.append(move.room + room_after[-1])
    fraction = shortage / room_after.pop()
    rates = {}
    left = shortage
    for move in moves:
        later = room_after.pop()
        most = apply("min", move.room, left)
        share = most if later is ZERO else _clamp(fraction * move.room, apply("max", left - later, ZERO), most)
        left -= share
        change = share if move.factor is ONE else ite(_below(ZERO, share), share / move.factor, ZERO)  # it may be 0
        rates[move.flow] = move.start + change if move.arrives else move.start - change
    return rates


def _at_most(left: Expr, right: Expr) -> Expr:
    """No rate of an order jumps: where two formulas take over from each other, they have the same value."""
    return apply("le", left, right, data=SEAMLESS)


def _below(left: Expr, right: Expr) -> Expr:
    return apply("lt", left, right, data=SEAMLESS)


def _clamp(number: Expr, low: Expr, high: Expr) -> Expr:
    return apply("min", apply("max", number, low), high)


def _times(rate: Expr, factor: Expr) -> Expr:
    return ZERO if rate is ZERO else rate * factor
