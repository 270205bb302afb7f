"""Finds the batteries and the generators of a net, which wear and which studies plan with."""

from __future__ import annotations

from dataclasses import dataclass

from adhec.model.plant.assignment import BATTERY_STORES, RUNNING_PLACE, Assignment
from adhec.model.plant.powers import factor_to
from adhec.model.plant.ties import engine_behind
from cpn.model.expr import ZERO, Expr, lt
from cpn.model.net import Flow, Quantity, Store
from cpn.model.tolerance import tolerant
from energy.roles import Role
from energy.units import KWH, parse_unit


@dataclass(frozen=True)
class Battery:
    """A store of energy, with the flows that join it to the rest of the net."""

    store: Store
    charging: tuple[Flow, ...]
    discharging: tuple[Flow, ...]


@dataclass(frozen=True)
class Generator:
    """A generating set. It is named after the place in which it runs, or after its flow if it has no such place."""

    name: str
    running: Expr  # a condition
    powers: tuple[str, ...]  # its flows; none if only the name of its place tells of it


def find_batteries(assignment: Assignment) -> tuple[Battery, ...]:
    """The stores that say `as battery`. Unless the user's own files say it, any that a bus charges and draws on too."""
    net = assignment.net
    layout = assignment.layout
    stores = [store for store in net.stores if parse_unit(store.unit).fits(KWH)]
    named = {store.name for store in assignment.named(Role.BATTERY, stores, BATTERY_STORES)} - layout.behind_load
    user_has_chosen = any(store.role and not store.origin.in_library for store in stores)
    buses = {bus.name for bus in net.buses} & layout.plant

    batteries = []
    for store in stores:
        charging = tuple(flow for flow in net.flows if flow.target == store.name and flow.source)
        discharging = tuple(flow for flow in net.flows if flow.source == store.name and flow.target)
        is_cycled = any(flow.source in buses for flow in charging) and any(flow.target in buses for flow in discharging)
        is_found = is_cycled and store.name in layout.plant and not user_has_chosen
        if store.role == Role.BATTERY or store.name in named or is_found:
            batteries.append(Battery(store, charging, discharging))
    return tuple(batteries)


def find_generators(assignment: Assignment, counted: list[Quantity]) -> tuple[Generator, ...]:
    """`counted` are the quantities whose power is generated."""
    net = assignment.net
    place_of = {lt(ZERO, place.expr): place.name for place in net.places}
    running = {
        place.name: lt(ZERO, place.expr) for place in assignment.named(Role.GENERATOR, net.places, [RUNNING_PLACE])
    }
    powers: dict[str, list[str]] = {}
    for power in counted:
        engine = engine_behind(power, assignment)
        main = engine if engine is not None and engine in counted else power  # its heat is no second generator
        if isinstance(main, Flow) and main.condition in place_of:
            name = place_of[main.condition]
            running[name] = main.condition
        else:
            name = main.name
            running[name] = tolerant(lt(ZERO, main.expr * factor_to("kW", main)))
        powers.setdefault(name, []).append(power.name)
    return tuple(Generator(name, condition, tuple(powers.get(name, ()))) for name, condition in running.items())
