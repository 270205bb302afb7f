"""Records what a plant's buses must supply and what its renewables offer, as means over short intervals."""

from __future__ import annotations

import math

import numpy as np

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.plant.powers import factor_to
from adhec.model.roles import roles_of
from adhec.simulation.channels import channels
from adhec.simulation.results import ClockedRun
from adhec.simulation.step_powers import StepPowers
from cpn.model.net import Flow, Net
from energy.roles import Role
from energy.time import clock

NEGLIGIBLE_KWH = 1e-6
_SHORTEST_INTERVAL = 5 * clock.MINUTE  # of the linear programme, which would be too large at finer steps


def plant_buses(net: Net) -> set[str]:
    """Those that are joined to the grid, if the net has one."""
    roles = roles_of(net)
    return {bus.name for bus in net.buses} - roles.behind_load - roles.grid.unconnected


def other_draws(net: Net) -> list[Flow]:
    """The flows that take power from a bus and are no load: losses, and those that leave the plant with no role."""
    roles = roles_of(net)
    buses = plant_buses(net)
    losses = [flow for flow in net.flows if roles.role_of.get(flow.name) is Role.LOSS and flow.target is None]
    return [flow for flow in (*losses, *roles.unassigned) if flow.source in buses and roles.grid.can_serve(flow)]


def burns_fuel_for_the_grids_buses(net: Net, run: ClockedRun) -> bool:
    """Whether a generator or a boiler gave power that the grid might have given."""
    roles = roles_of(net)
    for terms, kwh in ((roles.generated, run.energy.generated), (roles.from_fuel, run.energy.from_fuel)):
        if kwh > NEGLIGIBLE_KWH and any(roles.grid.is_joined_to(net.quantities[term.name]) for term in terms):
            return True
    return False


class BusPowers:
    """Give a simulation `add_channels` as a sink and `add_powers` as a power sink. All powers are in kW."""

    def __init__(self, case: Case, inputs: Inputs) -> None:
        step_ms = case.binding.step_ms
        self._steps_per_interval = math.ceil(_SHORTEST_INTERVAL / step_ms)
        steps = inputs.steps(step_ms)
        step_edges = np.append(np.arange(0, steps, self._steps_per_interval), steps)
        self._step_counts = np.diff(step_edges)
        self.edges = inputs.start + step_edges * step_ms
        self.zone = inputs.zone
        self.demand = np.zeros(len(self._step_counts))  # all that is drawn, or is wanted and not served
        self.renewable = np.zeros(len(self._step_counts))
        self.import_room = np.zeros(len(self._step_counts))
        self.export_room = np.zeros(len(self._step_counts))

        kw_per_unit = {flow.name: case.number(factor_to("kW", flow)) for flow in other_draws(case.net)}
        recorded = channels(case.net)
        self._columns = [column for column, channel in enumerate(recorded) if channel.name in kw_per_unit]
        self._weights = np.array([kw_per_unit[recorded[column].name] for column in self._columns])

    def add_channels(self, first: int, rows: np.ndarray, firings: np.ndarray) -> None:
        if self._columns:
            self._add(self.demand, first, rows[:, self._columns] @ self._weights)

    def add_powers(self, first: int, powers: StepPowers) -> None:
        self._add(self.demand, first, powers.demand)
        self._add(self.renewable, first, powers.renewable)
        self._add(self.import_room, first, powers.import_room)
        self._add(self.export_room, first, powers.export_room)

    def _add(self, means: np.ndarray, first: int, kw: np.ndarray) -> None:
        intervals = np.arange(first, first + len(kw)) // self._steps_per_interval
        np.add.at(means, intervals, kw / self._step_counts[intervals])
