"""Points out what a site's money figures would leave out: power with no role, and prices that are unmet or missing."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from adhec.model.case import Case
from adhec.model.plant.assignment import is_power
from adhec.model.plant.formulas import feeding_inputs, potential, reads, summands
from adhec.model.plant.powers import sum_of
from adhec.model.plant.references import References
from adhec.model.roles import roles_of
from cpn.model.expr import TRUE, variables
from cpn.model.net import Flow, Origin, Quantity
from dsl.build import Checked
from energy.roles import Role
from energy.time import clock
from energy.units import HOUR, parse_unit

if TYPE_CHECKING:  # a run of a bare net need not wait for the reader of site files
    from adhec.model.site.toml_file import Key, TomlFile

Figure = Literal["bill", "costs", "shares", "unserved"]

_FUEL_RATES = [parse_unit(amount) / HOUR for amount in ("L", "kg")]
_LEAVING = (Role.LOAD, Role.FLEXIBLE, Role.EXPORT, Role.DUMP, Role.LOSS)
_ARRIVING = (Role.RENEWABLE, Role.IMPORT, Role.GENERATOR)
_ROLES_AT_THE_END = re.compile(r" as \w+( ?, ?\w+)?$")
_LONGEST_STATEMENT = 200  # characters


@dataclass(frozen=True)
class Omission:
    """Something that some figures leave out, and the text that puts it in."""

    origin: Origin
    code: Literal["no-role", "unmet-price", "no-price", "round-trip", "long-step"]
    cause: str
    fix: str
    figures: tuple[Figure, ...]

    @property
    def sentence(self) -> str:
        return f"{self.cause[0].upper()}{self.cause[1:]}."

    def __str__(self) -> str:
        return f"{self.origin}: warning[{self.code}]: {self.cause}\n  fix: {self.fix}"


class _Prices(NamedTuple):
    """What a site puts a price on."""

    imported: bool
    exported: bool
    project: bool
    fuel: bool
    forgets_fuel: bool
    alternative: bool
    demand_window_ms: int | None  # of the peaks that a demand charge is for


def omissions_of(case: Case) -> tuple[Omission, ...]:
    """There are none without a site that has a tariff or costs."""
    site = case.site
    if site is None or not isinstance(case.checked, Checked) or not (site.tariff_entry or site.costs):
        return ()
    prices = _Prices(
        imported=site.tariff_entry is not None,
        exported=site.tariff_entry is not None and site.tariff_entry.pays_for_export,
        project=site.costs is not None,
        fuel=site.costs is not None and site.costs.prices_fuel,
        forgets_fuel=site.costs is not None and site.costs.forgets_fuel,
        alternative=site.costs is not None and site.costs.terms.alternative is not None,
        demand_window_ms=site.tariff_entry.demand_window_ms if site.tariff_entry else None,
    )
    return _omissions(case.checked, site.file, prices, case.binding.step_ms)


@lru_cache(maxsize=16)
def _omissions(checked: Checked, file: TomlFile, prices: _Prices, step_ms: int) -> tuple[Omission, ...]:
    finder = _Finder(checked, file, prices)
    found = (
        *finder.unmet_prices(),
        *finder.round_trips(),
        *finder.unassigned_flows(),
        *finder.unstated_shortfalls(),
        *finder.unstated_curtailment(),
        *finder.unseen_peaks(step_ms),
    )
    # The uses of one module share their lines.
    return tuple({(omission.origin, omission.fix.partition(";")[0]): omission for omission in found}.values())


class _Finder:
    def __init__(self, checked: Checked, file: TomlFile, prices: _Prices) -> None:
        self._checked = checked
        self._net = checked.net
        self._roles = roles_of(checked.net)
        references = References(checked.net)
        fuels = [checked.net.quantities[term.name] for term in self._roles.fuel]
        self._behind_fuel = {name for fuel in fuels for name in references.behind(fuel)}
        self._file = file
        self._prices = prices
        is_priced: dict[Figure, bool] = {"bill": prices.imported, "costs": prices.project}
        self._money = tuple(figure for figure in is_priced if is_priced[figure])

    def unmet_prices(self) -> Iterator[Omission]:
        roles = self._roles
        prices = self._prices
        if prices.imported and not roles.imported:
            cause = "no flow meets the price of `import`, so nothing is bought"
            yield self._unmet(("tariff", "import"), cause, Role.IMPORT, "flow bought : -> ac in 0 .. 10 kW")
        if prices.exported and not roles.exported:
            cause = "no flow meets the price of `export`, so nothing is earned"
            yield self._unmet(("tariff", "export"), cause, Role.EXPORT, "flow sold : ac -> in 0 .. 10 kW")
        if not roles.demand and (prices.imported or prices.alternative):
            key = ("costs", "alternative") if prices.alternative else ("tariff",)
            cause = "the net has no load, so there is no cost without the plant to compare with"
            yield self._unmet(key, cause, Role.LOAD, "flow house : ac -> in 0 .. demand")
        if prices.fuel:
            yield from self._unmet_fuel_price()
        elif prices.forgets_fuel and roles.fuel:
            cause = "the net's fuel has no price, so the costs and the payback take it as free"
            fix = f"under [costs], write `fuel = PRICE`, for each {roles.fuel_units[0]}; or `fuel = 0` if it is free"
            yield Omission(self._in_site(("costs",)), "no-price", cause, fix, ("costs",))

    def _unmet(self, key: Key, cause: str, role: Role, example: str) -> Omission:
        flows = [flow for flow in self._roles.unassigned if self._likely_role(flow) is role]
        if flows:
            fix = f"in {flows[0].origin}, {self._ending(flows[0], role)}"
        else:
            fix = f"give a flow that role, as in `{example} as {role}`; or remove the price"
        return Omission(self._in_site(key), "unmet-price", cause, fix, self._money)

    def _unmet_fuel_price(self) -> Iterator[Omission]:
        fuel = sum_of(self._roles.fuel)
        if self._roles.fuel:
            unfuelled = [
                generator
                for generator in self._roles.generators
                if generator.powers
                and not reads(fuel, generator.running)
                and not any(self._fuel_rests_on(power) for power in generator.powers)
                and not any(self._burns_what_it_draws(power) for power in generator.powers)
            ]
            if not unfuelled:
                return
            names = ", ".join(f"`{generator.powers[0]}`" for generator in unfuelled)
            cause = f"no fuel is counted for {names}, so the price of `fuel` misses it"
        else:
            cause = "no rate meets the price of `fuel`, so the costs have no fuel in them"
        rates = [rate for rate in self._without_role() if any(map(parse_unit(rate.unit).fits, _FUEL_RATES))]
        rates = [rate for rate in rates if rate.name not in self._behind_fuel]
        fixes = dict.fromkeys(f"in {rate.origin}, {self._ending(rate, Role.FUEL)}" for rate in rates)
        fix = "; or ".join(fixes) or "add a line such as `output burnt : L/h = 0.3 L/kWh * diesel as fuel`"
        yield Omission(self._in_site(("costs", "fuel")), "unmet-price", cause, fix, ("costs",))

    def _fuel_rests_on(self, power: str) -> bool:
        """By its name; or else by its formula, unless that is the formula of another generator, which is named."""
        quantities = self._net.quantities
        formula = quantities[power].expr
        named = [term.name for term in self._roles.generated if term.name in self._behind_fuel]
        is_anothers = any(quantities[name].expr is formula for name in named)
        return power in named or (reads(sum_of(self._roles.fuel), formula) and not is_anothers)

    def _burns_what_it_draws(self, power: str) -> bool:
        """Whether a generator's flow comes from a bus or a store, as of gas, and not from the outside."""
        flow = self._net.quantities[power]
        return isinstance(flow, Flow) and flow.source is not None

    def round_trips(self) -> Iterator[Omission]:
        for filling, store, returning in self._roles.round_trips:
            cause = (
                f"the power of `{filling.name}` comes back as `{returning.name}` by way of `{store.name}`, "
                f"which is in {store.unit}, so the load, the shares and the cost of energy would count it twice"
            )
            fix = (
                f"keep `{store.name}` in kWh, and let both flows end there, each with an `efficiency` and no role: "
                f"`flow {filling.name} : {filling.source} -> {store.name} …` "
                f"and `flow {returning.name} : {store.name} -> {returning.target} …`"
            )
            yield Omission(store.origin, "round-trip", cause, fix, (*self._money, "shares"))

    def unassigned_flows(self) -> Iterator[Omission]:
        told = {flow.name for trip in self._roles.round_trips for flow in (trip.filling, trip.returning)}
        for flow in self._roles.unassigned:
            if flow.name in told:
                continue
            role = self._likely_role(flow)
            arrives = role in _ARRIVING
            others = [other for other in (_ARRIVING if arrives else _LEAVING) if other is not role]
            direction = "into" if arrives else "out of"
            cause = (
                f"`{flow.name}` carries power {direction} the plant with no role, so bills, costs and shares omit it"
            )
            fix = f"{self._ending(flow, role)}; or choose {', '.join(others[:-1])} or {others[-1]}"
            yield Omission(flow.origin, "no-role", cause, fix, (*self._money, "shares"))

    def unstated_shortfalls(self) -> Iterator[Omission]:
        """Finds the `lacking` of `flow house : ac -> = demand - lacking`, in a net that has no unserved power."""
        if any(term.name not in self._roles.behind_load for term in self._roles.unserved):
            return
        formulas = {formula.expr: formula for formula in self._without_role() if not isinstance(formula, Flow)}
        for term in self._roles.served:
            load = self._net.quantities[term.name]
            if self._roles.role_of.get(load.name) is not Role.LOAD or load.expr.op != "sub":
                continue
            lacking = formulas.get(load.expr.args[1])
            if lacking and is_power(lacking) and not lacking.expr.static and lacking.expr.op != "var":
                cause = f"`{load.name}` goes without `{lacking.name}`, which has no role, so no load counts as unserved"
                fix = self._ending(lacking, Role.UNSERVED)
                yield Omission(lacking.origin, "no-role", cause, fix, ("unserved", "shares"))

    def unstated_curtailment(self) -> Iterator[Omission]:
        """Finds an `output unused = sun - roof`, in a net that has no curtailed power."""
        if self._roles.curtailed:
            return
        quantities = self._net.quantities
        taken = {quantities[term.name].expr for term in self._roles.renewable}
        offered = {quantities[name].expr for name in self._roles.renewable_inputs}
        for formula in self._without_role():
            added, subtracted = summands(formula.expr, taken)
            is_what_is_left = set() < subtracted <= taken - offered and set() < added <= offered
            if is_what_is_left and is_power(formula) and not isinstance(formula, Flow):
                cause = (
                    f"`{formula.name}` is renewable power that was not taken, but has no role, so the shares omit it"
                )
                yield Omission(formula.origin, "no-role", cause, self._ending(formula, Role.DUMP), ("shares",))

    def unseen_peaks(self, step_ms: int) -> Iterator[Omission]:
        window_ms = self._prices.demand_window_ms
        if window_ms is None or step_ms <= window_ms:
            return
        step, window = clock.show_duration(step_ms), clock.show_duration(window_ms)
        cause = f"the demand charge is for peaks of {window}, which steps of {step} smooth out, so it may be too low"
        fix = f'run with `--step "{window}"`, on data that are as fine; or set `demand_window` to what your meter has'
        yield Omission(self._in_site(("tariff", "demand")), "long-step", cause, fix, ("bill", "costs"))

    def _likely_role(self, flow: Flow) -> Role:
        """A guess from the flow's place and formula, for the fix alone."""
        roles = self._roles
        buses = {bus.name for bus in self._net.buses}
        powers = {quantity.expr for quantity in self._net.inputs if is_power(quantity)}
        feeding = {expr.name for expr in feeding_inputs(potential(flow), powers)}
        added, subtracted = summands(potential(flow))
        is_offered = bool(feeding) and not subtracted
        if flow.source is None or (flow.target in buses and flow.source not in buses):
            if is_offered or (feeding and feeding <= set(roles.renewable_inputs)):
                return Role.RENEWABLE
            is_switched = flow.condition is not TRUE and any(
                used.kind == "place" for used in variables([flow.condition])
            )
            return Role.IMPORT if self._prices.imported and not (roles.imported or is_switched) else Role.GENERATOR
        if flow.target is not None or flow.condition is not TRUE:
            return Role.FLEXIBLE
        if flow.source not in buses and buses:
            return Role.LOSS
        if is_offered or (added & powers and not feeding & set(roles.renewable_inputs) and not roles.served):
            return Role.LOAD
        return Role.EXPORT if self._prices.exported and not roles.exported else Role.DUMP

    def _without_role(self) -> list[Quantity]:
        quantities = (*self._net.outputs, *self._net.lets, *self._net.flows)
        return [quantity for quantity in quantities if quantity.name not in self._roles.role_of]

    def _ending(self, quantity: Quantity, role: Role) -> str:
        statement = self._checked.text_of(quantity.name)
        roles = str(role)
        if "<->" in statement:
            statement = _ROLES_AT_THE_END.sub("", statement)
            whole = quantity.name.rpartition(".")[0]
            directions = [flow for flow in self._net.flows if flow.name in (f"{whole}.forward", f"{whole}.back")]
            roles = ", ".join(self._roles.role_of.get(flow.name) or self._likely_role(flow) for flow in directions)
        if statement and len(statement) <= _LONGEST_STATEMENT:
            return f"write `{statement} as {roles}`"
        return f"end the statement with `as {roles}`"

    def _in_site(self, key: Key) -> Origin:
        return Origin(str(self._file.path), self._file.line_of(key))
