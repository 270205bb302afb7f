"""Writes the power of each role as a sum of terms, in which no energy is counted twice.

A flow is measured at the plant's border: where it comes from the outside or gets there, and else at the plant's bus.
So an export is what reaches the meter, and a car's charge is what the charger draws.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from adhec.model.plant.assignment import LOAD_INPUT, RENEWABLE_INPUTS, Assignment, potential
from adhec.model.plant.formulas import feeding_inputs, reads, summands
from adhec.model.plant.layout import power_flows
from cpn.model.expr import ONE, ZERO, Expr, apply, const, total
from cpn.model.net import Flow, Quantity
from energy.amounts import hourly_amount
from energy.roles import RULES, Role
from energy.units import parse_unit

_ALWAYS_COUNTED = (Role.IMPORT, Role.EXPORT, Role.FUEL, Role.UNSERVED)  # also behind a load


class Term(NamedTuple):
    """One part of a role's total, under the name of the quantity that it comes from. Only fuel is not in kW."""

    name: str
    expr: Expr
    unit: str = "kW"


Terms = tuple[Term, ...]


class Loads(NamedTuple):
    """The terms of `served` and `unserved` are named after their load, where that is known."""

    demand: Terms
    served: Terms
    flexible: Terms
    unserved: Terms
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

    def of(self, role: Role) -> Terms:
        """The terms of a role that is no more than the sum of its quantities."""
        return self._terms(self.counted(role))

    def dumped(self) -> Terms:
        """What flows dump. A let or an output with that role is power that never came, and so is curtailed."""
        return self._terms(_flows(self.counted(Role.DUMP)))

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
        return [quantity for quantity in quantities if not _repeats(quantity, role, flows)]

    def loads(self) -> Loads:
        firm = self.counted(Role.LOAD)
        named = self._assignment.named(Role.LOAD, self._power_inputs.values(), [LOAD_INPUT])
        if not firm:
            firm = named = self._not_feeding([*self._flows_behind_loads(), *self.counted(Role.FLEXIBLE)], named)
        flexible = self._with_returns(self.of(Role.FLEXIBLE))
        served = [*self._with_returns(self._terms(firm)), *flexible]

        ranged = [*_ranged(firm), *self._ranged_loads_behind(firm)]
        unserved = [self._shortfall(flow) for flow in ranged]
        has_fixed_flow = any(flow.range is None for flow in _flows(firm))
        has_let = len(_flows(firm)) < len(firm)
        for term in self._beyond_shortfalls(self.counted(Role.UNSERVED), ranged):
            quantity = self._net.quantities[term.name]
            term = term._replace(name=_load_that_lacks(quantity, firm))
            unserved.append(term)
            makes_up_for_it = isinstance(quantity, Flow) and quantity.target is not None
            if makes_up_for_it or (has_let and not has_fixed_flow):  # the load says what was wanted, not what it got
                served.append(term._replace(expr=-term.expr))

        if named and not self._adds_other_inputs(_flows(firm), named):
            demand = (*self._terms(named), *flexible)
            inputs = tuple(quantity.name for quantity in named)
        else:
            demand = _wanted(served, [term for term in unserved if term.name not in self._behind_load])
            inputs = self._inputs_feeding(firm, but_for=self._plainly_renewable())
        return Loads(demand, tuple(served), flexible, tuple(unserved), inputs)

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
        at_bus = tuple(term._replace(expr=term.expr * self._efficiency_for(term, flows)) for term in available)
        return Renewables(available, at_bus, used, curtailed, inputs)

    def to_kw(self, quantity: Quantity) -> Expr:
        """What turns a quantity, or an end of its range, into the kW at the plant's border."""
        factor = factor_to("kW", quantity)
        if not isinstance(quantity, Flow) or quantity.source is None:
            return factor
        role = self._assignment.role_of.get(quantity.name)
        supplies = role is None or RULES[role].direction == "supplies"
        is_measured_on_arrival = supplies or (quantity.target is None and role in (Role.LOAD, Role.FLEXIBLE))
        return factor * quantity.efficiency if is_measured_on_arrival or role is Role.EXPORT else factor

    def _term(self, quantity: Quantity) -> Term:
        if self._assignment.role_of.get(quantity.name) is Role.FUEL:
            return Term(quantity.name, quantity.expr, quantity.unit)
        return Term(quantity.name, quantity.expr * self.to_kw(quantity))

    def _terms(self, quantities: Sequence[Quantity]) -> Terms:
        """A term for each quantity. One that is the total of some of the others keeps only what it has beyond them."""
        terms: dict[str, Term] = {}
        for quantity in quantities:
            term = self._term(quantity)
            parts = [self._term(part) for part in _parts_of(quantity, quantities)]
            rest = _less(term, total(part.expr * factor_to(term.unit, part) for part in parts)) if parts else term
            if rest:
                terms[quantity.name] = rest
        return tuple(terms.values())

    def _shortfall(self, flow: Flow) -> Term:
        return Term(flow.name, (potential(flow) - flow.expr) * self.to_kw(flow))

    def _beyond_shortfalls(self, stated: list[Quantity], ranged: list[Flow]) -> Terms:
        """The terms of what is stated to be missing, less what ranged flows tell already: `load - served`."""
        terms = []
        rates = {flow.expr for flow in self._net.flows}
        for term in self._terms(stated):
            _, subtracted = summands(term.expr, rates)
            told = [self._shortfall(flow) for flow in ranged if flow.expr in subtracted]
            rest = _less(term, sum_of(told)) if told else term
            if rest:
                terms.append(rest)
        return tuple(terms)

    def _ranged_loads_behind(self, firm: list[Quantity]) -> list[Flow]:
        """Loads such as taps behind a heat pump. What they lack is unserved, unless a load before them lacks it."""
        if any(flow.target for flow in _ranged(firm)):
            return []
        return [flow for flow in _ranged(self._assignment.with_role(Role.LOAD)) if flow.name in self._behind_load]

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

    def _efficiency_for(self, term: Term, flows: list[Flow]) -> Expr:
        """That of the renewable flow that carries this power, or that would have carried it."""
        quantity = self._net.quantities[term.name]
        if isinstance(quantity, Flow):
            return quantity.efficiency if quantity.source is None else ONE
        _, subtracted = summands(quantity.expr, {flow.expr for flow in flows})
        for flow in flows:
            if flow.expr in subtracted or quantity.expr in feeding_inputs(potential(flow), self._power_inputs):
                return flow.efficiency
        return ONE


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


def _repeats(quantity: Quantity, role: Role, flows: list[Flow]) -> bool:
    """Whether one of these flows of its role has the same energy: before or after it, or as its rate."""
    direction = RULES[role].direction
    if isinstance(quantity, Flow):
        if direction == "supplies":
            return quantity.source is not None and any(flow.target == quantity.source for flow in flows)
        passes_on = quantity.target is not None and any(flow.source == quantity.target for flow in flows)
        return passes_on and role in (Role.EXPORT, Role.FUEL)
    if role in (Role.DUMP, Role.LOSS, Role.FUEL, Role.UNSERVED):  # these need no flow, so only a sum repeats one
        return any(_is_summed_in(quantity.expr, flow.expr) for flow in flows)
    return any(reads(potential(flow), quantity.expr) or reads(quantity.expr, flow.expr) for flow in flows)


def _is_summed_in(part: Expr, whole: Expr) -> bool:
    return not part.static and part in summands(whole, {part})[0]


def _parts_of(whole: Quantity, quantities: Sequence[Quantity]) -> list[Quantity]:
    """Those of the quantities that a let or an output adds up. It can name only its own module's, or deeper ones."""
    if isinstance(whole, Flow):
        return []
    module = whole.name.rpartition(".")[0]
    position = next(index for index, quantity in enumerate(quantities) if quantity is whole)
    candidates: dict[Expr, list[Quantity]] = {}
    for index, quantity in enumerate(quantities):
        is_beside = quantity.name.rpartition(".")[0] == module
        is_deeper = not is_beside and (not module or quantity.name.startswith(f"{module}."))
        # Of two with one formula the later repeats the earlier, unless one statement made both, for an array.
        is_repeated = index < position and quantity.origin != whole.origin
        is_part = is_deeper or (is_beside and (quantity.expr is not whole.expr or is_repeated))
        if is_part and not quantity.expr.static:
            candidates.setdefault(quantity.expr, []).append(quantity)
    added, _ = summands(whole.expr, candidates)
    return [part for expr, alike in candidates.items() if expr in added for part in alike]


def _load_that_lacks(unserved: Quantity, loads: list[Quantity]) -> str:
    """The name of the load to which some unserved power belongs; or its own name, if that does not show."""
    if len(loads) > 1:
        _, subtracted = summands(unserved.expr, {flow.expr for flow in _flows(loads)})
        fixed = [flow for flow in _flows(loads) if flow.range is None]
        lacking = [flow for flow in _flows(loads) if flow.expr in subtracted]
        loads = [*(lacking or (flow for flow in fixed if reads(flow.expr, unserved.expr)))]
    return loads[0].name if len(loads) == 1 else unserved.name
