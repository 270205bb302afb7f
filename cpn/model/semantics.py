"""What a step of a net does, as expressions. Every engine and every proof starts from this one definition.

A step of a clocked net has four phases, and `Machine` spells out what each of the last three needs:

1. Sample the inputs.
2. Settle: fire the first enabled of the `moves`, and repeat until none is enabled.
3. Observe the settled state, on which the `checks` are judged.
4. Advance: stores, clocks and memories take the values in `advance`.

Waiting (`for`, `after`) and deadlines (`whenever`) become plain counters of steps here, so no engine knows of them.
Nor does any know of the net's memories, which become state variables that only Advance changes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from cpn.model.expr import ONE, ZERO, Expr, all_of, apply, eq, ite, le, lt, total, var
from cpn.model.net import DT, Element, Flow, Net, Origin, Property, PropertyKind, Store, Transition
from cpn.model.past import Lasted, Memory, Peak, Previous, Starts, Total
from cpn.model.remembering import Spelling, StartsSpelling, shift_register, spell_peak, spell_previous, spell_total
from cpn.model.sort import Sort
from cpn.model.tolerance import TOLERANCE, tolerant

OF_ALL_STATES = ("ctl", "bound")
"""Kinds of property that no single run can judge."""
MAX_FIRINGS = 100_000
"""A step that needs more firings than this counts as one that does not settle."""

CheckKind = Literal[
    PropertyKind,
    "bounds",  # a store stays within its bounds
    "balance",  # what arrives at a bus leaves it
    "forward",  # a flow is finite and not negative
]
Reading = Callable[[Expr], Expr]
"""How a property reads a condition that it wants to be true."""
Waits = dict[Expr, Expr]
"""Each clock of one transition, with the condition that it has reached its duration."""


@dataclass(frozen=True)
class Move:
    """A transition with its clocks spelled out. All updates read the state before the firing."""

    transition: Transition
    ready: Expr  # the guard and the clocks, without the arcs
    enabled: Expr
    updates: dict[Expr, Expr]


@dataclass(frozen=True)
class Clock:
    """Counts steps. Past `limit` nothing changes, so it stops there; a duration that varies has no limit."""

    var: Expr
    limit: Expr | None
    runs: Expr  # at Advance it grows if this is true, and else returns to 0

    @property
    def advanced(self) -> Expr:
        grown = self.var + 1 if self.limit is None else apply("min", self.var + 1, self.limit)
        return ite(self.runs, grown, ZERO)


@dataclass(frozen=True)
class Check:
    """A property, judged on the settled state. `trips` breaks it or, for `reachable`, meets it."""

    name: str
    kind: CheckKind
    trips: Expr
    caption: str
    origin: Origin
    subject: Expr  # the condition as it was written


class Machine:
    """A net as state variables, the moves that Settle tries in order, and the updates of Advance."""

    def __init__(self, net: Net, reading: Reading = tolerant, spell_starts: StartsSpelling = shift_register) -> None:
        self.net = net
        self._reading = reading
        self._leaving: dict[str | None, list[Flow]] = defaultdict(list)
        self._arriving: dict[str | None, list[Flow]] = defaultdict(list)
        for flow in net.flows:
            self._leaving[flow.source].append(flow)
            self._arriving[flow.target].append(flow)
        # Every state variable with its first value, and those that Advance changes with their next.
        self.initial = {variable.expr: variable.initial for variable in (*net.places, *net.values, *net.stores)}
        self.advance = {store.expr: self._next_level(store) for store in net.stores}
        self.clocks: list[Clock] = []
        self._waits = [self._add_clocks_of(transition) for transition in net.transitions]
        for memory in net.memories:
            self._add_memory(memory, spell_starts)
        self.checks = [self._declared_check(claim) for claim in net.properties if claim.kind not in OF_ALL_STATES]
        self.checks += self._built_in_checks()
        self.finite = self._finiteness()

    @cached_property
    def moves(self) -> list[Move]:
        """Made on first use: a search of a large untimed net needs none."""
        waiting_on: dict[Expr, list[int]] = defaultdict(list)
        for index, transition in enumerate(self.net.transitions):
            if self._waits[index]:
                for place in transition.takes:
                    waiting_on[place].append(index)
        return [self._move(index, waiting_on) for index in range(len(self.net.transitions))]

    @property
    def formulas(self) -> list[Expr]:
        """All that a step computes."""
        formulas = [*self.advance.values(), *self.finite.values(), *(check.trips for check in self.checks)]
        for move in self.moves:
            formulas += [move.enabled, *move.updates.values()]
        return formulas + [rule.condition for rule in self.net.assumptions]

    def _move(self, index: int, waiting_on: dict[Expr, list[int]]) -> Move:
        """`waiting_on` lists, for each place, the transitions with clocks that take from it."""
        transition = self.net.transitions[index]
        waits = self._waits[index]
        changes = transition.changes
        updates = {place: place + gain for place, gain in changes.items()}
        # A firing that leaves another transition's arcs unsatisfied puts that one's clocks back to 0.
        drained = [place for place, gain in changes.items() if gain < 0]
        for other in sorted({other for place in drained for other in waiting_on[place]}):
            needs = self.net.transitions[other].takes
            still_satisfied = all_of(le(weight, updates.get(place, place)) for place, weight in needs.items())
            updates |= {clock: ite(still_satisfied, clock, ZERO) for clock in self._waits[other]}
        updates |= dict.fromkeys(waits, ZERO)
        updates |= transition.assigns
        ready = transition.guard & all_of(waits.values())
        return Move(transition, ready, arcs_satisfied(transition) & ready, updates)

    def held_before(self, name: str, condition: Expr) -> Expr:
        """Adds a clock, and gives the truth of a condition in the step before. It is for measuring a run."""
        clock = Clock(var("monitor", f"before:{name}", Sort.INT), ONE, condition)
        self._add_clock(clock)
        return lt(ZERO, clock.var)

    def _add_clock(self, clock: Clock) -> None:
        self.clocks.append(clock)
        self.initial[clock.var] = ZERO
        self.advance[clock.var] = clock.advanced

    def _add_memory(self, memory: Memory, spell_starts: StartsSpelling) -> None:
        match memory:
            case Lasted():
                self._add_clock(Clock(memory.var, None, memory.subject))
            case Previous():
                self._add_variables(spell_previous(memory))
            case Starts():
                self._add_variables(spell_starts(memory))
            case Total():
                self._add_variables(spell_total(memory))
            case Peak():
                self._add_variables(spell_peak(memory))
            case _:
                raise NotImplementedError(f"`{memory.name}` has no spelling")

    def _add_variables(self, spelling: Spelling) -> None:
        self.initial |= spelling.initial
        self.advance |= spelling.advance

    def _add_clocks_of(self, transition: Transition) -> Waits:
        waits: Waits = {}
        if transition.hold is not None:
            waits |= self._add_wait(f"for:{transition.name}", transition.hold, is_enabled(transition))
        if transition.delay is not None:
            waits |= self._add_wait(f"after:{transition.name}", transition.delay, arcs_satisfied(transition))
        return waits

    def _add_wait(self, name: str, duration: Expr, runs: Expr) -> Waits:
        clock = var("clock", name, Sort.INT)
        if duration.static:
            steps = apply("ceil", duration / DT)
            self._add_clock(Clock(clock, steps, runs))
            return {clock: le(steps, clock)}
        self._add_clock(Clock(clock, None, runs))
        # A computed duration may be a hair above the whole number of steps that was meant.
        return {clock: le(duration / DT - TOLERANCE, clock)}

    def _arrivals(self, bus_or_store: str, scale: Fraction) -> Expr:
        """The sum of the rates that arrive there, in the unit whose size is `scale`."""
        return total(flow.expr * flow.efficiency * (flow.scale / scale) for flow in self._arriving[bus_or_store])

    def _departures(self, bus_or_store: str, scale: Fraction) -> Expr:
        return total(flow.expr * (flow.scale / scale) for flow in self._leaving[bus_or_store])

    def _next_level(self, store: Store) -> Expr:
        net_rate = self._arrivals(store.name, store.scale) - self._departures(store.name, store.scale)
        return store.expr + DT * net_rate

    def _declared_check(self, claim: Property) -> Check:
        if claim.kind == "always":
            trips = ~self._reading(claim.condition)
        elif claim.kind == "never":
            trips = self._held(claim, ~self._reading(~claim.condition))
        elif claim.kind == "reachable":
            trips = self._held(claim, tolerant(claim.condition))
        elif claim.response is not None and claim.within is not None:
            triggered = self._held(claim, ~self._reading(~claim.condition))
            trips = self._add_deadline(claim.name, triggered, claim.response, claim.within)
        elif claim.response is not None and claim.response_lasts is not None:
            triggered = self._held(claim, ~self._reading(~claim.condition))
            trips = self._add_obligation(claim.name, triggered, claim.response, claim.response_lasts)
        else:
            raise NotImplementedError(f"a property of the kind `{claim.kind}` has no check")
        return Check(claim.name, claim.kind, trips, claim.caption, claim.origin, claim.condition)

    def _held(self, claim: Property, condition: Expr) -> Expr:
        """The claim's condition; with `for`, also that it has held that long."""
        if claim.hold is None:
            return condition
        steps = apply("ceil", claim.hold / DT)
        clock = Clock(var("monitor", f"for:{claim.name}", Sort.INT), steps, condition)
        self._add_clock(clock)
        return condition & le(steps, clock.var)

    def _add_obligation(self, name: str, triggered: Expr, response: Expr, lasts: Expr) -> Expr:
        """Adds the clock of a `whenever … then … for`, and gives the condition that the response ends too soon.

        The clock counts the steps since the last trigger, that one not included. It starts at its limit.
        """
        later_steps = apply("max", apply("ceil", lasts / DT) - ONE, ZERO)
        quiet = Clock(var("monitor", f"since:{name}", Sort.INT), later_steps, ~triggered)
        self._add_clock(quiet)
        self.initial[quiet.var] = later_steps
        return (triggered | lt(quiet.var, later_steps)) & ~self._reading(response)

    def _add_deadline(self, name: str, triggered: Expr, response: Expr, within: Expr) -> Expr:
        """Adds the clock of a `whenever`, and gives the condition that its time is up.

        The clock holds the age of the oldest trigger that has had no response.
        """
        age = var("monitor", name, Sort.INT)
        allowed = apply("floor", within / DT)
        waiting = (lt(0, age) | triggered) & ~self._reading(response)
        self._add_clock(Clock(age, allowed + ONE, waiting))
        return waiting & le(allowed, age)

    def _built_in_checks(self) -> list[Check]:
        checks = []
        for store in self.net.stores:
            checks.append(_built_in("bounds", store, self._in_bounds(store), f"{store.name} stays within its bounds"))
        for bus in self.net.buses:
            checks.append(_built_in("balance", bus, self._balanced(bus), f"what arrives at {bus.name} leaves it"))
        for flow in self.net.flows:
            forward = le(ZERO, flow.expr) & apply("finite", flow.expr)
            caption = f"{flow.name} is finite and not negative"
            if flow.range is not None:
                forward &= flow.range.is_sound
                caption += ", and its range is not empty"
            checks.append(_built_in("forward", flow, forward, caption))
        return checks

    def _in_bounds(self, store: Store) -> Expr:
        level = self.advance[store.expr]
        conditions = []
        if store.low is not None:
            conditions.append(apply("le", store.low, level, data=store.resolution))
        if store.high is not None:
            conditions.append(apply("le", level, store.high, data=store.resolution))
        return all_of(conditions)

    def _balanced(self, bus: Element) -> Expr:
        flows = self._arriving[bus.name] + self._leaving[bus.name]
        scale = flows[0].scale if flows else Fraction(1)
        return eq(self._arrivals(bus.name, scale), self._departures(bus.name, scale))

    def _finiteness(self) -> dict[str, Expr]:
        """By name, the condition that each number is finite. A run halts where one is not."""
        quantities = (*self.net.flows, *self.net.values, *self.net.outputs)
        numbers = {quantity.name: quantity.expr for quantity in quantities if quantity.expr.sort is not Sort.BOOL}
        numbers |= {store.name: self.advance[store.expr] for store in self.net.stores}
        of_numbers = [memory for memory in self.net.memories if memory.subject.sort is not Sort.BOOL]
        numbers |= {memory.name: self.advance[memory.var] for memory in of_numbers}
        return {name: apply("finite", number) for name, number in numbers.items()}


def _built_in(kind: CheckKind, owner: Element, condition: Expr, caption: str) -> Check:
    return Check(f"{kind}:{owner.name}", kind, ~tolerant(condition), caption, owner.origin, condition)


def arcs_satisfied(transition: Transition) -> Expr:
    return all_of(le(weight, place) for place, weight in transition.takes.items())


def is_enabled(transition: Transition) -> Expr:
    """Its arcs and its guard, which is all that an untimed net asks."""
    return arcs_satisfied(transition) & transition.guard
