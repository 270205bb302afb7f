"""Tells which of a site's priced parts a plant with no battery would not buy."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from adhec.model.case import Case
from adhec.model.plant.formulas import potential
from adhec.model.roles import roles_of
from adhec.simulation.priced_parts import PricedPart, priced_parts
from adhec.studies.battery_params import params_behind
from cpn.model.expr import Expr, variables, walk
from cpn.model.net import Net


def battery_parts(case: Case) -> list[PricedPart]:
    """The parts that a battery wears out, or that are sized by its capacity or by a limit of its flows alone."""
    site = case.site
    if site is None or site.costs is None:
        return []
    net = case.net
    stores = [battery.store for battery in roles_of(net).batteries]
    sizes = {name for store in stores for name in params_behind(net, store.high)} | _limits_of_batteries_alone(net)

    def is_worn_by_battery(part: PricedPart) -> bool:
        return part.worn_by is not None and any(f"{store.name}.".startswith(f"{part.worn_by}.") for store in stores)

    return [part for part in priced_parts(site, net) if part.size.value in sizes or is_worn_by_battery(part)]


def without_parts(case: Case, parts: list[PricedPart]) -> Case:
    """The case on a site that does not price these parts."""
    if case.site is None or case.site.costs is None:
        return case
    entries = {part.entry for part in parts}
    costs = copy(case.site.costs)
    costs.parts = {entry: part for entry, part in costs.parts.items() if entry not in entries}
    site = copy(case.site)
    site.costs = costs
    return replace(case, site=site)


def _limits_of_batteries_alone(net: Net) -> set[str]:
    """The params that a battery's flows depend on, and no other flow: the rating of its own converter."""
    own = {flow.name for battery in roles_of(net).batteries for flow in (*battery.charging, *battery.discharging)}
    of_batteries: set[str] = set()
    of_others: set[str] = set()
    for flow in net.flows:
        other_rates = {other.expr for other in net.flows if other is not flow and not other.expr.static}
        read = [node for node in walk([potential(flow)], other_rates.__contains__) if node.op == "var"]
        (of_batteries if flow.name in own else of_others).update(_params_among(read, net))
    return of_batteries - of_others


def _params_among(read: list[Expr], net: Net) -> set[str]:
    """The names of those that are params, and of the params that give them their values."""
    defaults = {param.expr: param.initial for param in net.params}
    found: set[Expr] = set()
    while further := {node for node in read if node in defaults} - found:
        found |= further
        read = variables([defaults[node] for node in further])
    return {node.name for node in found}
