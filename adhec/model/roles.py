"""What the parts of a net are to an energy plant: its loads, renewables, grid, generators, batteries and fuel.

Bills, shares, costs, plans and colours ask `roles_of`, and never look at a name.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from adhec.model.plant.assignment import Assignment, is_from_first_library
from adhec.model.plant.equipment import Battery, Generator, find_batteries, find_generators
from adhec.model.plant.formulas import NO_LIMIT, potential, upper_limit
from adhec.model.plant.grid_room import GridRoom, grid_room
from adhec.model.plant.layout import unassigned_flows
from adhec.model.plant.powers import Powers, Term, Terms, factor_to, sum_of
from adhec.model.plant.reach import GridReach
from adhec.model.plant.ties import RoundTrip, round_trips
from cpn.model.arithmetic import to_float
from cpn.model.expr import ONE, ZERO, Expr, apply, const, total, walk
from cpn.model.net import DT, Binding, Flow, Net, Quantity
from energy.amounts import hourly_amount
from energy.errors import DataError
from energy.planning.dispatch import Storage
from energy.roles import Role
from energy.units import KW, KWH, parse_unit

# A module with all these params is taken for the library's `battery`. They are also the fields of `Storage`.
_BATTERY_PARAMS = ("capacity", "reserve", "initial", "max_charge", "max_discharge", "eta_charge", "eta_discharge")


@dataclass(frozen=True)
class PlantRoles:
    """The roles in one net. Each power is the sum of its terms, in kW at the plant's border."""

    role_of: Mapping[str, Role]  # of each flow, let, output and store that has one, declared or by default
    declared: frozenset[Role]  # those for which the old names no longer stand
    behind_load: frozenset[str]  # the buses, stores and flows whose energy a load has drawn already
    unassigned: tuple[Flow, ...]  # cross the border with no role, and so are in no figure
    grid: GridReach

    demand: Terms  # what the loads wanted, the flexible ones included
    grid_demand: Terms  # the part of it that an import could serve
    served: Terms  # what they got, by load
    flexible: Terms  # the part of both that can wait
    unserved: Terms  # by load, where that shows
    renewable_available: Terms
    renewable_at_bus: Terms  # what all that is available would bring to the buses that are joined to the grid
    renewable: Terms  # what the plant took of it
    curtailed: Terms
    imported: Terms
    beyond_import: Terms  # the demand that the import could not have carried, if it were the only source
    exported: Terms
    generated: Terms
    from_fuel: Terms  # the power of fuel that no generator gives, as a boiler's heat
    dumped: Terms
    lost: Terms
    fuel: Terms  # each in its own unit

    demand_inputs: tuple[str, ...]  # the powers among the inputs that feed `grid_demand`, but for flexible loads
    renewable_inputs: tuple[str, ...]
    batteries: tuple[Battery, ...]
    generators: tuple[Generator, ...]
    # The first release spread a plant's costs over its `served` alone, and nets on its modules keep that figure.
    uncosted_loads: tuple[str, ...]
    round_trips: tuple[RoundTrip, ...]  # no role is right for their flows

    import_limit: Expr | None  # in params; None if the net does not declare its grid, or shows no limit
    export_limit: Expr | None
    import_room: GridRoom  # in each step
    export_room: GridRoom

    @property
    def fuel_units(self) -> list[str]:
        """The units in which its fuel adds up, such as `L`."""
        amounts = [hourly_amount(term.unit) for term in self.fuel]
        return list(dict.fromkeys(str(amount.unit) for amount in amounts if amount))


@lru_cache(maxsize=32)
def roles_of(net: Net) -> PlantRoles:
    assignment = Assignment(net)
    powers = Powers(assignment)
    loads = powers.loads()
    renewables = powers.renewables(loads)
    batteries = find_batteries(assignment)
    from_fuel = powers.from_fuel()
    plant_powers = {net.quantities[name].expr for name in (*loads.inputs, *renewables.inputs)}
    crossing = unassigned_flows(net, assignment.layout, assignment.role_of)
    unassigned = tuple(flow for flow in crossing if flow.name not in powers.recovered)
    import_limit = _limit_of(Role.IMPORT, assignment, powers)
    import_room = grid_room(powers.counted(Role.IMPORT), plant_powers)
    return PlantRoles(
        role_of=assignment.role_of | {battery.store.name: Role.BATTERY for battery in batteries},
        declared=frozenset(assignment.declared),
        behind_load=assignment.layout.behind_load,
        unassigned=tuple(flow for flow in unassigned if all(flow.name != term.name for term in from_fuel)),
        grid=powers.grid,
        demand=loads.demand,
        grid_demand=loads.grid_demand,
        served=loads.served,
        flexible=loads.flexible,
        unserved=loads.unserved,
        renewable_available=renewables.available,
        renewable_at_bus=renewables.at_bus,
        renewable=renewables.used,
        curtailed=renewables.curtailed,
        imported=powers.of(Role.IMPORT),
        beyond_import=_beyond_import(loads.grid_demand, import_room, import_limit),
        exported=powers.of(Role.EXPORT),
        generated=powers.of(Role.GENERATOR),
        from_fuel=from_fuel,
        dumped=powers.dumped(),
        lost=powers.of(Role.LOSS),
        fuel=powers.fuel(),
        demand_inputs=loads.inputs,
        renewable_inputs=renewables.inputs,
        batteries=batteries,
        generators=find_generators(assignment, powers.counted(Role.GENERATOR)),
        uncosted_loads=tuple(flow.name for flow in powers.counted(Role.FLEXIBLE) if is_from_first_library(flow)),
        round_trips=tuple(round_trips(assignment)),
        import_limit=import_limit,
        export_limit=_limit_of(Role.EXPORT, assignment, powers),
        import_room=import_room,
        export_room=grid_room(powers.counted(Role.EXPORT), plant_powers),
    )


def _beyond_import(demand: Terms, room: GridRoom, limit: Expr | None) -> Terms:
    most = room.most if limit is None else apply("min", room.most, limit)
    if most is NO_LIMIT:
        return ()
    return (Term("demand", apply("max", sum_of(demand) - most, ZERO)),)


def _limit_of(role: Role, assignment: Assignment, powers: Powers) -> Expr | None:
    if role not in assignment.declared:
        return None
    quantities = powers.counted(role)
    return total(_most(quantity, assignment.net) * upper_limit(powers.to_kw(quantity)) for quantity in quantities)


def _most(quantity: Quantity, net: Net) -> Expr:
    """The most that its formula can be, or that a property such as `always fused : bought <= fuse` allows."""
    most = upper_limit(potential(quantity))
    claims = [claim.condition for claim in net.properties if claim.kind == "always"]
    for part in walk(claims, lambda node: node.op != "and"):
        if part.op in ("le", "lt") and part.args[0] is quantity.expr and part.args[1].static:
            most = apply("min", most, part.args[1])
    return most


def param_of(binding: Binding, name: str, usual: float) -> float:
    """The value of a param in kW, in kWh or as a plain share, whatever its own unit; `usual` if the net has none."""
    param = next((param for param in binding.net.params if param.name == name), None)
    if param is None:
        return usual
    return to_float(binding.value(in_usual_unit(param)))


def in_usual_unit(param: Quantity) -> Expr:
    """A param in kW, in kWh, or else in SI's unit."""
    unit = parse_unit(param.unit)
    usual_scale = next((usual.scale for usual in (KW, KWH) if unit.fits(usual)), 1)
    return param.expr * (unit.scale / usual_scale)


class GridLimits(NamedTuple):
    """The most kW that can be imported and exported; infinite where the net shows no limit."""

    imported: float
    exported: float


def grid_limits(binding: Binding) -> GridLimits:
    """Where the flows show no limit, a param named `grid_limit` is that of both ways."""
    roles = roles_of(binding.net)
    by_name = param_of(binding, "grid_limit", math.inf)

    def value_of(limit: Expr | None) -> float:
        kw = math.inf if limit is None else to_float(binding.value(limit))
        return kw if math.isfinite(kw) else by_name

    return GridLimits(value_of(roles.import_limit), value_of(roles.export_limit))


def storages_of(binding: Binding) -> dict[str, Storage]:
    """The sizes of each battery, by the name of its store. `grid_limit` is that of the import."""
    grid_limit = grid_limits(binding).imported
    batteries = roles_of(binding.net).batteries
    return {battery.store.name: _sizes_of(battery, binding, grid_limit) for battery in batteries}


def storage_of(binding: Binding) -> Storage:
    """The sizes of the net's one battery, and the limit of its import."""
    net = binding.net
    roles = roles_of(net)
    batteries = roles.batteries
    if Role.BATTERY not in roles.declared:
        batteries = tuple(battery for battery in batteries if _has_library_params(battery, net)) or batteries
    if not batteries:
        fix = "give it a store of energy that a bus charges and draws on, or end a `store` line with `as battery`"
        raise DataError(f"`{net.name}` has no battery, and this needs one", fix)
    if len(batteries) > 1:
        names = ", ".join(f"`{battery.store.name}`" for battery in batteries)
        fix = "keep one; if only one of your own stores is a battery, end its line with `as battery`"
        raise DataError(f"`{net.name}` has the batteries {names}, and this needs just one", fix)
    return _sizes_of(batteries[0], binding, grid_limits(binding).imported)


def _has_library_params(battery: Battery, net: Net) -> bool:
    module = battery.store.name.rpartition(".")[0]
    return all(f"{module}.{param}" in net.quantities for param in _BATTERY_PARAMS)


def _sizes_of(battery: Battery, binding: Binding, grid_limit: float) -> Storage:
    """Of a battery with several flows one way, the limits add up, and the best efficiency counts."""
    store = battery.store
    if _has_library_params(battery, binding.net):
        module = store.name.rpartition(".")[0]
        sizes = {name: param_of(binding, f"{module}.{name}", math.nan) for name in _BATTERY_PARAMS}
        return Storage(**sizes, grid_limit=grid_limit)
    if store.high is None:
        fix = "give it bounds, such as `in 1 kWh .. 10 kWh`"
        raise DataError(
            f"the battery `{store.name}` has no capacity", fix, file=store.origin.file, line=store.origin.line
        )

    def number(expr: Expr) -> float:
        return to_float(binding.value(upper_limit(expr)))

    def best_efficiency(flows: tuple[Flow, ...]) -> float:
        return max((min(number(flow.efficiency), 1.0) for flow in flows), default=1.0)

    def most_kw(flow: Flow) -> float:
        return number(_most(flow, binding.net) * factor_to("kW", flow))

    kwh = factor_to("kWh", store)
    capacity = number(store.high * kwh)
    reserve = number((store.low or const(0)) * kwh)
    eta_charge = best_efficiency(battery.charging)
    eta_discharge = best_efficiency(battery.discharging)
    all_in_a_step = (capacity - reserve) * number(ONE / DT)
    return Storage(
        capacity=capacity,
        reserve=reserve,
        initial=number(store.initial * kwh),
        max_charge=min(sum(map(most_kw, battery.charging)), all_in_a_step / eta_charge),
        max_discharge=min(sum(map(most_kw, battery.discharging)), all_in_a_step) * eta_discharge,
        eta_charge=eta_charge,
        eta_discharge=eta_discharge,
        grid_limit=grid_limit,
    )
