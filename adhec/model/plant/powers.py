"""Writes the power of each role as a sum of terms, in which no energy is counted twice.

An import or an export is the flow's own rate. Other flows are measured at the plant's border: where they come from
the outside or get there, and else at the plant's bus. So a car's charge is what the charger draws.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from adhec.model.plant.assignment import LOAD_INPUT, RENEWABLE_INPUTS, Assignment
from adhec.model.plant.formulas import feeding_inputs, potential, stays_within, summands
from adhec.model.plant.layout import power_flows
from adhec.model.plant.reach import fuel_borne_flows, grid_reach
from adhec.model.plant.repeats import Repeats
from adhec.model.plant.ties import recovered_heat
from cpn.model.expr import ONE, ZERO, Expr, apply, const, ite, lt, total
from cpn.model.net import Flow, Quantity
from cpn.model.tolerance import tolerant
from energy.amounts import hourly_amount
from energy.roles import RULES, Role
from energy.units import parse_unit

_ALWAYS_COUNTED = (Role.IMPORT, Role.EXPORT, Role.GENERATOR, Role.FUEL, Role.UNSERVED)  # also behind a load
_LOADS = (Role.LOAD, Role.FLEXIBLE)


class Term(NamedTuple):
    """One part of a role's total, under the name of the quantity that it comes from. Only fuel is not in kW."""

    name: str
    expr: Expr
    unit: str = "kW"


Terms = tuple[Term, ...]


class Loads(NamedTuple):
    """The terms of `served` and `unserved` are named after their load, where that is known."""

    demand: Terms
    grid_demand: Terms
    served: Terms
    flexible: Terms
    unserved: Terms
    inputs: tuple[str, ...]


class _Demand(NamedTuple):
    """What some loads that cannot wait want, and the inputs that feed them."""

    terms: Terms
    inputs: tuple[str, ...]


class Renewables(NamedTuple):
    """All but `at_bus` are measured before any converter."""

    available: Terms
    at_bus: Terms
    used: Terms
    curtailed: Terms
    inputs: tuple[str, ...]


def sum_of(terms: Iterable[Term]) -> Expr:
    return total(term.expr for term in terms)


def factor_to(unit: str, quantity: Quantity | Term) -> Expr:
    """What turns the quantity into this unit. A bare 0 has no unit of its own."""
    own, wanted = parse_unit(quantity.unit), parse_unit(unit)
    return const(own.scale / wanted.scale) if own.fits(wanted) else ONE


class Powers:
    """Works out the terms of each role of one net."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._net = assignment.net
        self._behind_load = assignment.layout.behind_load
        self._power_inputs = assignment.power_inputs
        self._repeats = Repeats(assignment.net, assignment.references)
        self.grid = grid_reach(assignment.net, assignment.role_of)
        self.recovered = recovered_heat(assignment)
        self._fuel_borne = fuel_borne_flows(assignment.net, assignment.role_of, self.recovered)

    def of(self, role: Role) -> Terms:
        """The terms of a role that is no more than the sum of its quantities."""
        return self._terms(self.counted(role))

    def dumped(self) -> Terms:
        """What flows dump. A let or an output with that role is power that never came, and so is curtailed."""
        plant = self._assignment.layout.plant
        return self._terms([flow for flow in _flows(self.counted(Role.DUMP)) if flow.target not in plant])

    def from_fuel(self) -> Terms:
        """The power of fuel that arrives in the plant or at its loads, other than from generators."""
        flows = self._fuel_borne
        loads = {load.name for load in (*self.counted(Role.LOAD), *self.counted(Role.FLEXIBLE))}
        return (
            *(self._term(flow) for flow in flows if flow.name in loads),
            *(_arriving(flow) for flow in flows if self._assignment.role_of.get(flow.name) not in _LOADS),
        )

    def fuel(self) -> Terms:
        return self._terms([rate for rate in self.counted(Role.FUEL) if hourly_amount(rate.unit)])

    def counted(self, role: Role) -> list[Quantity]:
        """The quantities of a role, but for those whose energy another of them, or a load before them, has."""
        quantities = self._assignment.with_role(role)
        if role not in _ALWAYS_COUNTED:
            quantities = [quantity for quantity in quantities if quantity.name not in self._behind_load]
        flows = _flows(quantities)
        if role in (Role.LOAD, Role.FLEXIBLE):
            flows = _flows(self._assignment.with_role(Role.LOAD, Role.FLEXIBLE))
        return [quantity for quantity in quantities if not self._repeats.repeats_a_flow(quantity, role, flows)]

    def loads(self) -> Loads:
        firm = self.counted(Role.LOAD)
        named = self._assignment.named(Role.LOAD, self._power_inputs.values(), [LOAD_INPUT])
        if not firm:
            firm = named = self._not_feeding([*self._flows_behind_loads(), *self.counted(Role.FLEXIBLE)], named)
        flexible = self._with_returns(self.of(Role.FLEXIBLE))
        served = list(self._with_returns(self._terms(firm)))

        unserved = [*map(self._shortfall, _ranged(firm)), *self._shortfalls_behind_loads()]
        ranged = _ranged(self._assignment.with_role(Role.LOAD))
        has_fixed_flow = any(flow.range is None for flow in _flows(firm))
        has_let = len(_flows(firm)) < len(firm)
        behind = self._lacking_behind_loads(ranged)
        unserved += behind.values()
        for term in self._beyond_shortfalls(self.counted(Role.UNSERVED), ranged, but_for=behind):
            quantity = self._net.quantities[term.name]
            term = term._replace(name=self._repeats.load_that_lacks(quantity, firm))
            unserved.append(term)
            makes_up_for_it = isinstance(quantity, Flow) and quantity.target is not None
            if makes_up_for_it or (has_let and not has_fixed_flow):  # the load says what was wanted, not what it got
                served.append(term._replace(expr=-term.expr))

        wanted = _wanted(served, [term for term in unserved if term.name not in self._behind_load])
        demand = self._demand(firm, wanted, named)
        on_grid = self._demand(list(filter(self.grid.can_serve, firm)), self._on_grid(wanted), named)
        burnt_behind = self._burnt_behind_loads()
        all_demand = (*demand.terms, *flexible, *burnt_behind)
        return Loads(
            demand=all_demand,
            grid_demand=(*on_grid.terms, *self._on_grid(flexible)) if self.counted(Role.IMPORT) else all_demand,
            served=(*served, *flexible, *burnt_behind),
            flexible=flexible,
            unserved=tuple(unserved),
            inputs=on_grid.inputs,
        )

    def _on_grid(self, loads: Terms) -> Terms:
        return tuple(term for term in loads if self.grid.can_serve(self._net.quantities[term.name]))

    def _demand(self, firm: list[Quantity], wanted: Terms, named: list[Quantity]) -> _Demand:
        """`named` are the inputs called `load`. They are the demand, unless the loads can ask for more."""
        flows = _flows(firm)
        by_name = _Demand(self._terms(named), tuple(quantity.name for quantity in named))
        if named and _stay_within(flows, by_name.terms):
            return by_name
        inputs = self._inputs_feeding(firm, but_for=self._plainly_renewable())
        if not named or _ranged(firm) or self._adds_other_inputs(flows, named):
            return _Demand(wanted, inputs)
        beyond = _less(Term(flows[0].name, sum_of(wanted)), sum_of(by_name.terms))
        return by_name._replace(terms=(*by_name.terms, beyond)) if beyond else by_name

    def _burnt_behind_loads(self) -> Terms:
        """What a boiler adds behind a heat pump. No load has drawn it, and so it is demand of its own."""
        generators = _flows(self.counted(Role.GENERATOR))
        supplies = [*generators, *self._fuel_borne]
        return tuple(
            _arriving(flow)
            for flow in supplies
            if flow.target in self._behind_load and self._assignment.role_of.get(flow.name) not in _LOADS
        )

    def renewables(self, loads: Loads) -> Renewables:
        sources = self.counted(Role.RENEWABLE)
        flows = _flows(sources)
        never_came = [quantity for quantity in self.counted(Role.DUMP) if not isinstance(quantity, Flow)]
        stated = self._beyond_shortfalls(never_came, _ranged(sources))
        curtailed = (*(self._shortfall(flow) for flow in _ranged(sources)), *stated)
        used = self._terms(sources)
        inputs = self._inputs_feeding(sources, but_for={self._net.quantities[name].expr for name in loads.inputs})

        named = self._assignment.named(Role.RENEWABLE, self._power_inputs.values(), RENEWABLE_INPUTS)
        if not sources:
            named = self._not_feeding(self._flows_behind_loads(), named)
        if named and set(inputs) <= {quantity.name for quantity in named}:
            available = self._terms(named)
            inputs = tuple(quantity.name for quantity in named)
            used = used or (*available, *(term._replace(expr=-term.expr) for term in curtailed))
        else:
            available = (*used, *curtailed)
        at_bus = tuple(at_bus for term in available if (at_bus := self._at_the_grids_bus(term, flows)))
        return Renewables(available, at_bus, used, curtailed, inputs)

    def to_kw(self, quantity: Quantity) -> Expr:
        """What turns a quantity, or an end of its range, into the kW at the plant's border."""
        factor = factor_to("kW", quantity)
        if not isinstance(quantity, Flow) or quantity.source is None:
            return factor
        role = self._assignment.role_of.get(quantity.name)
        if role in (Role.IMPORT, Role.EXPORT):
            return factor
        supplies = role is None or RULES[role].direction == "supplies"
        is_measured_on_arrival = supplies or (quantity.target is None and role in (Role.LOAD, Role.FLEXIBLE))
        return factor * quantity.efficiency if is_measured_on_arrival else factor

    def _term(self, quantity: Quantity) -> Term:
        if self._assignment.role_of.get(quantity.name) is Role.FUEL:
            return Term(quantity.name, quantity.expr, quantity.unit)
        return Term(quantity.name, quantity.expr * self.to_kw(quantity))

    def _terms(self, quantities: Sequence[Quantity]) -> Terms:
        """A term for each quantity. One that is the total of some of the others keeps only what it has beyond them."""
        terms: dict[str, Term] = {}
        for quantity in quantities:
            term = self._term(quantity)
            parts = [self._term(part) for part in self._repeats.parts_of(quantity, quantities)]
            rest = _less(term, total(part.expr * factor_to(term.unit, part) for part in parts)) if parts else term
            if rest:
                terms[quantity.name] = rest
        return tuple(terms.values())

    def _shortfall(self, flow: Flow) -> Term:
        return Term(flow.name, (potential(flow) - flow.expr) * self.to_kw(flow))

    def _beyond_shortfalls(self, stated: list[Quantity], ranged: list[Flow], but_for: Collection[str] = ()) -> Terms:
        """The terms of what is stated to be missing, less what ranged flows tell already: `load - served`."""
        retold: list[tuple[Term, set[str]]] = []  # each with the flows whose shortfall it tells again
        for term in self._terms(stated):
            if term.name in but_for:
                continue
            flows = self._repeats.shortfalls_in(self._net.quantities[term.name], stated, ranged)
            names = {flow.name for flow in flows}
            told = [*map(self._shortfall, flows), *(other for other, its in retold if set() < its <= names)]
            rest = _less(term, sum_of(told)) if told else term
            if rest:
                retold.append((rest, names))
        return tuple(term for term, _ in retold)

    def _shortfalls_behind_loads(self) -> list[Term]:
        """What loads such as taps behind a heat pump lack, unless a load before them lacks it."""
        led_to = self._assignment.layout.led_to
        stores = {store.name for store in self._net.stores}
        ranged = _ranged(self._assignment.with_role(Role.LOAD))
        terms = []
        for flow in ranged:
            before = [load for load in ranged if flow.source in led_to.get(load.name, ())]
            is_buffered = any(led_to[load.name] & stores for load in before)  # so the two lack it at different times
            if flow.name in self._behind_load and not is_buffered:
                is_told = tolerant(lt(ZERO, sum_of(map(self._shortfall, before))))
                terms.append(Term(flow.name, ite(is_told, ZERO, self._shortfall(flow).expr)))
        return terms

    def _lacking_behind_loads(self, ranged: list[Flow]) -> dict[str, Term]:
        """What fixed flows behind a load are stated to lack, by the name that states it. It adds no demand."""
        fixed = self._behind_load - {flow.name for flow in ranged}
        stated = self.counted(Role.UNSERVED)
        return {
            term.name: term._replace(name=flow)
            for term in self._terms(stated)
            if (flow := self._repeats.flow_that_lacks(self._net.quantities[term.name], fixed, stated))
        }

    def _with_returns(self, terms: Terms) -> Terms:
        """The loads, less what the stores behind them give back to the plant, as a car may."""
        plant = self._assignment.layout.plant
        flows = power_flows(self._net)
        names = {term.name for term in terms}
        load_into = {flow.target: flow.name for flow in flows if flow.name in names and flow.target}
        returns = [
            Term(load_into[flow.source], -self._term(flow).expr)
            for flow in flows
            if flow.source in load_into and flow.target in plant and flow.name not in self._assignment.role_of
        ]
        return (*terms, *returns)

    def _adds_other_inputs(self, flows: list[Flow], named: list[Quantity]) -> bool:
        """Whether the loads add another input to `load`, which then is not all the demand."""
        rates = {flow.expr for flow in self._net.flows if flow.name not in {load.name for load in flows}}
        added = {term for flow in flows for term in summands(potential(flow), rates)[0]}
        loads = {quantity.expr for quantity in named}
        return bool(added & loads) and bool(added & self._power_inputs.keys() - loads)

    def _flows_behind_loads(self) -> list[Quantity]:
        return [flow for flow in self._net.flows if flow.name in self._behind_load]

    def _not_feeding(self, others: list[Quantity], inputs: list[Quantity]) -> list[Quantity]:
        """An input with an old name may serve another end, as a `solar` that only warms a room."""
        taken = self._inputs_feeding(others, but_for=set())
        return [quantity for quantity in inputs if quantity.name not in taken]

    def _plainly_renewable(self) -> set[Expr]:
        """What renewable sources just add up. A load that takes their surplus does not make it demand."""
        sums = [summands(potential(source)) for source in self.counted(Role.RENEWABLE)]
        return {term for added, subtracted in sums if not subtracted for term in added}

    def _inputs_feeding(self, quantities: list[Quantity], but_for: set[Expr]) -> tuple[str, ...]:
        powers = self._power_inputs.keys() - but_for
        feeding = {expr for quantity in quantities for expr in feeding_inputs(potential(quantity), powers)}
        return tuple(quantity.name for expr, quantity in self._power_inputs.items() if expr in feeding)

    def _at_the_grids_bus(self, term: Term, flows: list[Flow]) -> Term | None:
        """Renewable power after its flow's losses; None if that flow is apart from the grid."""
        quantity = self._net.quantities[term.name]
        carrier = quantity if isinstance(quantity, Flow) else self._carrier_of(quantity, flows)
        if carrier is None:
            return term
        if not self.grid.is_joined_to(carrier):
            return None
        is_measured_on_arrival = carrier is quantity and carrier.source is not None
        return term if is_measured_on_arrival else term._replace(expr=term.expr * carrier.efficiency)

    def _carrier_of(self, power: Quantity, flows: list[Flow]) -> Flow | None:
        """The renewable flow that carries this power, or that would have carried it."""
        subtracted = self._assignment.references.sum_in(power, {flow.name for flow in flows}).subtracted
        for flow in flows:
            if flow.name in subtracted or power.expr in feeding_inputs(potential(flow), self._power_inputs):
                return flow
        return None


def _arriving(flow: Flow) -> Term:
    return Term(flow.name, flow.expr * factor_to("kW", flow) * flow.efficiency)


def _stay_within(flows: list[Flow], bounds: Terms) -> bool:
    """Whether each flow has a bound of its own among these, which it never exceeds."""
    free = list(bounds)
    for flow in flows:
        bound = next((bound for bound in free if stays_within(potential(flow), bound.expr)), None)
        if bound is None:
            return False
        free.remove(bound)
    return True


def _flows(quantities: Iterable[Quantity]) -> list[Flow]:
    return [quantity for quantity in quantities if isinstance(quantity, Flow)]


def _ranged(quantities: Iterable[Quantity]) -> list[Flow]:
    return [flow for flow in _flows(quantities) if flow.range]


def _wanted(served: list[Term], unserved: list[Term]) -> Terms:
    """The sum of both. A load that is written `demand - lacking` and its `lacking` become just `demand`."""
    lacking = list(unserved)
    wanted = []
    for term in served:
        taken_off = [part for part in lacking if term.expr.op == "sub" and part.expr is term.expr.args[1]]
        if taken_off:
            lacking.remove(taken_off[0])
        wanted.append(term._replace(expr=term.expr.args[0]) if taken_off else term)
    return (*wanted, *lacking)


def _less(term: Term, counted: Expr) -> Term | None:
    """What a term has beyond an amount that is counted already; None if the two are the same formula."""
    return None if term.expr is counted else term._replace(expr=apply("max", term.expr - counted, ZERO))
