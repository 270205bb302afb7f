"""The words under which a report shows the parts of a net. They follow from its structure and roles.

A module's one load or source goes by the module's name, and so does the store that a module is built around.
"""

from __future__ import annotations

import re
from collections import defaultdict

from adhec.model.plant.assignment import is_power
from adhec.model.plant.formulas import potential
from adhec.model.roles import roles_of
from cpn.model.expr import variables
from cpn.model.net import Flow, Net
from energy.roles import Role

_INDEX = re.compile(r"\[\d+\]")
_DEFINING_ROLES = (Role.LOAD, Role.FLEXIBLE, Role.RENEWABLE, Role.GENERATOR)
_SIDE_ROLES = (None, Role.FUEL, Role.LOSS)


class PlainNames:
    """The plain names in one net."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._roles = roles_of(net).role_of
        flows_of: dict[str, list[Flow]] = defaultdict(list)
        for flow in net.flows:
            flows_of[_module_of(self.without_direction(flow.name))].append(flow)
        with_inner_modules = {_module_of(module.name) for module in net.modules}
        self._standing_for_modules: set[str] = set()
        for module, flows in flows_of.items():
            if module and module not in with_inner_modules:
                self._standing_for_modules |= self._main_flow(flows) | self._main_store(module, flows)

    def of(self, name: str) -> str:
        """Such as `roof` for `roof.power`, `bank` for `bank.level`, and `rooms: let in` for `rooms.let_in`."""
        whole = self.without_direction(name)
        if whole != name:
            return f"{self.of(whole)} ({self._direction(name)})"
        module, _, local = name.rpartition(".")
        if name in self._standing_for_modules:
            return _in_words(module)
        plain = f"{_in_words(module)}: {_in_words(local)}" if module else name
        return plain + with_its_input(self._net, name).removeprefix(name)

    def of_array(self, name: str) -> str:
        """The name for all the elements of the array that this is one of."""
        return array_name(self.of(name).partition(" (")[0])

    def without_direction(self, name: str) -> str:
        """`walls` for `walls.back`, if that is one way of a two-way flow."""
        whole, _, way = name.rpartition(".")
        return whole if way in ("forward", "back") and whole in self._net.quantities else name

    def _direction(self, name: str) -> str:
        flow = self._net.quantities[name]
        assert isinstance(flow, Flow)
        if flow.source and flow.target:
            return f"{self.of(flow.source)} to {self.of(flow.target)}"
        return "in" if flow.target else "out"

    def _main_flow(self, flows: list[Flow]) -> set[str]:
        """A module's only flow with a role, or the only flow of a converter."""
        with_role = [flow for flow in flows if self._roles.get(flow.name) not in _SIDE_ROLES]
        if with_role:
            is_defining = len(with_role) == 1 and self._roles[with_role[0].name] in _DEFINING_ROLES
            return {with_role[0].name} if is_defining else set()
        powers = {self.without_direction(flow.name) for flow in flows if is_power(flow)}
        return powers if len(powers) == 1 and all(flow.source and flow.target for flow in flows) else set()

    def _main_store(self, module: str, flows: list[Flow]) -> set[str]:
        """A module's only store, if all its flows fill or empty that."""
        stores = {store.name for store in self._net.stores if _module_of(store.name) == module}
        return stores if len(stores) == 1 and all(stores & {flow.source, flow.target} for flow in flows) else set()


def _module_of(name: str) -> str:
    return name.rpartition(".")[0]


def _in_words(name: str) -> str:
    return name.replace(".", " ").replace("_", " ")


def with_its_input(net: Net, name: str) -> str:
    """Such as `served[3] (clinic)`: an index alone says little, so a flow of an array names the input that sets it."""
    flow = net.quantities.get(name)
    if not isinstance(flow, Flow) or array_name(name) == name:
        return name
    read = [variable for variable in variables([potential(flow)]) if not variable.static]
    if len(read) == 1 and read[0].kind == "input" and array_name(read[0].name) == read[0].name:
        sharers = [other for other in net.flows if array_name(other.name) == array_name(name)]
        if sum(read[0] in variables([potential(other)]) for other in sharers) == 1:
            return f"{name} ({read[0].name})"
    return name


def array_name(name: str) -> str:
    """What the elements of an array have in common: `sets[…].power` for `sets[2].power`. Other names stay."""
    return _INDEX.sub("[…]", name)
