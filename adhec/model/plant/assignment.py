"""Gives each flow, let and output its role: the one that it declares, or else the one that its name has always had.

The old names stand for a role until the net declares that role. The modules of the first release had no roles, and
nets that use them count on the names. So what those modules declare is added to the names, and does not end them.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import PurePosixPath

from adhec.model.plant.formulas import feeding_inputs, potential
from adhec.model.plant.layout import layout_of, power_flows
from adhec.model.plant.references import References
from cpn.model.expr import ZERO, lt
from cpn.model.net import Element, Flow, Net, Quantity
from energy.amounts import hourly_amount
from energy.roles import RULES, Role
from energy.units import KW, parse_unit

LOAD_INPUT = "load"
RENEWABLE_INPUTS = ("solar", "wind", "hydro")
BATTERY_STORES = ("battery", "level")
RUNNING_PLACE = "running"
_DUMPED = ("curtailed", "ballast", "spilled")
_FLOW_NAMES = {
    Role.IMPORT: ("grid_import",),
    Role.EXPORT: ("grid_export",),
    Role.LOAD: ("served", "consumers"),
    Role.DUMP: _DUMPED,
}
_UNSERVED = ("unserved", "shed")
_FUEL = ("fuel",)
_FIRST_MODULES = ("battery", "generator", "grid_tied", "heated_plant", "source")


def local_name(name: str) -> str:
    """A name without the path of its module: `level` for `bank.level`."""
    return name.rpartition(".")[2]


def is_power(quantity: Quantity) -> bool:
    return parse_unit(quantity.unit).fits(KW)


def is_from_first_library(element: Element) -> bool:
    """Whether it stands in a module that was released before there were roles."""
    return element.origin.in_library and PurePosixPath(element.origin.file).stem in _FIRST_MODULES


def _is_a_modules_lack(quantity: Quantity) -> bool:
    """What a library's module lacks behind its load says nothing of the net's own loads."""
    return quantity.role == Role.UNSERVED and quantity.origin.in_library and not is_from_first_library(quantity)


class Assignment:
    """The roles of one net. `role_of` has each quantity that has one."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.references = References(net)
        self.power_inputs = {quantity.expr: quantity for quantity in net.inputs if is_power(quantity)}
        with_role = [quantity for quantity in net.quantities.values() if quantity.role]
        self.role_of = {quantity.name: Role(quantity.role) for quantity in with_role}
        self._modules_lacks = {quantity.name for quantity in with_role if _is_a_modules_lack(quantity)}
        self.declared = {
            Role(quantity.role)
            for quantity in with_role
            if not is_from_first_library(quantity) and quantity.name not in self._modules_lacks
        }

        self._take_over_from_lets()
        self._go_by_names()
        self._go_by_what_feeds_them()
        self.layout = layout_of(net, self.role_of)

    def named(self, role: Role, quantities: Iterable[Quantity], names: Iterable[str]) -> list[Quantity]:
        """Those of the quantities that stand for a role by one of these names."""
        if role in self.declared:
            return []
        with_name = [quantity for quantity in quantities if local_name(quantity.name) in names and not quantity.role]
        return [quantity for quantity in with_name if is_from_first_library(quantity) or not quantity.origin.in_library]

    def with_role(self, *roles: Role) -> list[Quantity]:
        """The flows, and then the outputs and lets, that have one of these roles."""
        candidates = (*self.net.flows, *self.net.outputs, *self.net.lets)
        return [quantity for quantity in candidates if self.role_of.get(quantity.name) in roles]

    def _give(self, role: Role, quantities: Iterable[Quantity]) -> None:
        for quantity in quantities:
            self.role_of.setdefault(quantity.name, role)

    def _free_flows(self) -> list[Flow]:
        return [flow for flow in power_flows(self.net) if flow.name not in self.role_of]

    def _take_over_from_lets(self) -> None:
        """A flow across the border whose rate is just a let or an output with a role has that role."""
        formulas = [formula for formula in (*self.net.lets, *self.net.outputs) if formula.role]
        without_flow = []
        for formula in formulas:
            named = [flow for flow in self._flows_equal_to(formula) if self.references.are_tied(flow, formula)]
            self._give(Role(formula.role), named[:1])
            if not (named or formula.expr.static):
                without_flow.append(formula)
        for formula in without_flow:
            self._give(Role(formula.role), self._flows_equal_to(formula)[:1])

    def _flows_equal_to(self, formula: Quantity) -> list[Flow]:
        """The flows with no role that cross the border in the direction of its role, and have its value."""
        direction = RULES[Role(formula.role)].direction
        if direction == "either":
            return []
        outer = [flow for flow in self._free_flows() if not (flow.source if direction == "supplies" else flow.target)]
        return [flow for flow in outer if formula.expr in (potential(flow), flow.expr)]

    def _go_by_names(self) -> None:
        net = self.net
        for role, names in _FLOW_NAMES.items():
            flows = [flow for flow in power_flows(net) if role is not Role.LOAD or flow.target is None]
            self._give(role, self.named(role, flows, names))
        self._give(Role.DUMP, self.named(Role.DUMP, filter(is_power, net.outputs), _DUMPED))

        quantities = (*net.lets, *net.outputs, *net.flows)
        rates = [quantity for quantity in quantities if hourly_amount(quantity.unit)]
        self._give_to_own_or_modules(Role.UNSERVED, self.named(Role.UNSERVED, filter(is_power, quantities), _UNSERVED))
        self._give_to_own_or_modules(Role.FUEL, self.named(Role.FUEL, rates, _FUEL))

    def _give_to_own_or_modules(self, role: Role, named: list[Quantity]) -> None:
        """The net's own `fuel` or `unserved` is the total. Those of its modules count only where it has none."""
        own = [quantity for quantity in named if "." not in quantity.name]
        if own:
            in_total = {name for name, other in self.role_of.items() if other is role} - self._modules_lacks
            self.role_of = {name: other for name, other in self.role_of.items() if name not in in_total}
        self._give(role, own[:1] or named)

    def _go_by_what_feeds_them(self) -> None:
        """The flows that carry an input with an old name, or that run while a place with an old name is marked."""
        running = {lt(ZERO, place.expr) for place in self.named(Role.GENERATOR, self.net.places, [RUNNING_PLACE])}
        layout = layout_of(self.net, self.role_of)
        crossing = [flow for flow in self._free_flows() if layout.crosses_border(flow)]
        arriving = [flow for flow in crossing if flow.source is None]
        self._give(Role.RENEWABLE, self._fed_by(Role.RENEWABLE, RENEWABLE_INPUTS, arriving))
        self._give(Role.GENERATOR, [flow for flow in arriving if flow.condition in running])

        loads = self._fed_by(Role.LOAD, [LOAD_INPUT], [flow for flow in crossing if flow.target is None])
        if len(loads) == 1 and not self.with_role(Role.LOAD):
            self._give(Role.LOAD, loads)

    def _fed_by(self, role: Role, names: Iterable[str], flows: list[Flow]) -> list[Flow]:
        """Those of the flows that are fed by inputs with these names, and by no others."""
        inputs = {quantity.expr for quantity in self.named(role, self.power_inputs.values(), names)}
        if not inputs:
            return []
        return [flow for flow in flows if set() < feeding_inputs(potential(flow), self.power_inputs) <= inputs]
