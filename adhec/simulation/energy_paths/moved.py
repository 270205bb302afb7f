"""The energy that each flow of a run sent and delivered, with what the charts of a report need to know of the flows."""

from __future__ import annotations

from collections import Counter

from adhec.model.roles import roles_of
from adhec.simulation.energy_paths.conversions import conversions
from adhec.simulation.energy_paths.names import PlainNames, array_name
from adhec.simulation.results import ClockedRun
from cpn.model.net import Flow, Net
from energy.roles import Role

_ROUNDING_SHARE = 1e-9
_MOST_ELEMENTS_APART = 5  # the elements of a longer array are shown as one


class MovedEnergy:
    """The flows of power that moved some energy in a run, in the order of the net."""

    def __init__(self, net: Net, run: ClockedRun) -> None:
        self.net = net
        self.run = run
        self.names = PlainNames(net)
        self._roles = roles_of(net).role_of
        self._kwh = run.flow_kwh
        self.negligible_kwh = _ROUNDING_SHARE * max([0, *self._kwh.values()])
        self.flows = [flow for flow in net.flows if self._kwh.get(flow.name, 0) > self.negligible_kwh]
        self.conversions = conversions(self.flows, traded=self.flows_in(Role.IMPORT, Role.EXPORT))
        self._array_sizes = Counter(array_name(part.name) for part in (*net.flows, *net.stores, *net.buses))

    def sent(self, flow: Flow) -> float:
        """The kWh that left the flow's source."""
        return self._kwh[flow.name]

    def arrived(self, flow: Flow) -> float:
        """The kWh that reached its target. For a heat pump that is more than was sent."""
        return self.sent(flow) - self.run.balance.losses.get(flow.name, 0)

    def role_of(self, flow: Flow) -> Role | None:
        """Its own role, or else that of the battery that it charges or draws on."""
        if flow.name in self._roles:
            return self._roles[flow.name]
        at_battery = any(self._roles.get(end) is Role.BATTERY for end in (flow.source, flow.target) if end)
        if not at_battery:
            return None
        return Role.BATTERY if flow.target else Role.LOSS

    def flows_in(self, *roles: Role) -> list[Flow]:
        return [flow for flow in self.flows if self.role_of(flow) in roles]

    def is_demand(self, flow: Flow) -> bool:
        return self.role_of(flow) in (Role.LOAD, Role.FLEXIBLE)

    def shown_name(self, name: str) -> str:
        """The plain name of a flow, a store or a bus; or that of its array, if that is too long to show one by one."""
        return self.names.of_array(name) if self._is_one_of_many(name) else self.names.of(name)

    def shown_either_way(self, flow: Flow) -> str:
        """The same, but with one name for both ways of a two-way flow."""
        whole = self.names.without_direction(flow.name)
        return self.names.of_array(whole) if self._is_one_of_many(flow.name) else self.names.of(whole)

    def _is_one_of_many(self, name: str) -> bool:
        return self._array_sizes[array_name(name)] > _MOST_ELEMENTS_APART
