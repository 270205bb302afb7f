"""Picks out what supplied power to a plant's buses and what drew power from them, so that each kWh counts once.

A flow between two buses is left out. So is all that lies behind a load, such as the heat that a heat pump makes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np

from adhec.simulation.energy_paths.moved import MovedEnergy
from cpn.model.net import Flow
from energy.roles import Role

SUPPLIES = 1
DRAWS = -1
_MOST_BANDS_OF_A_SIGN = 9
_FROM_THE_AXIS = (
    *(Role.RENEWABLE, Role.LOAD, Role.FLEXIBLE, None, Role.BATTERY),
    *(Role.GENERATOR, Role.IMPORT, Role.EXPORT, Role.DUMP, Role.LOSS),
)


@dataclass(frozen=True)
class PowerBand:
    """One band of a stacked chart: a flow, a long array of flows, or all that are too small to show."""

    name: str
    sign: int  # SUPPLIES or DRAWS
    role: Role | None
    shares: dict[str, float]  # for each flow, the share of its energy that is seen at the bus
    kwh: float

    def added_up(self, series: Mapping[str, np.ndarray]) -> np.ndarray:
        """The band's series, from that of each flow."""
        return np.sum([share * series[flow] for flow, share in self.shares.items()], axis=0)


def power_bands(moved: MovedEnergy) -> list[PowerBand]:
    """The supplies and then the draws, each in the order of their roles, and within a role in that of the net.

    In a net without a bus, they are the flows that came from outside it or left it.
    """
    front = _front_of_plant(moved)
    groups: dict[tuple[str, int], list[PowerBand]] = defaultdict(list)
    for flow in moved.flows:
        band = _band_of(flow, front, moved)
        if band is not None:
            groups[moved.shown_name(flow.name), band.sign].append(band)
    bands = [_joined(name, members) for (name, _), members in groups.items()]
    supplies = [band for band in bands if band.sign == SUPPLIES]
    draws = [band for band in bands if band.sign == DRAWS]
    return _in_order(supplies, rest="other supplies") + _in_order(draws, rest="other uses")


def _band_of(flow: Flow, front: set[str | None], moved: MovedEnergy) -> PowerBand | None:
    supplies = flow.target in front
    draws = flow.source in front
    role = moved.role_of(flow)
    if supplies and not draws:
        arrived = moved.arrived(flow)
        return PowerBand(flow.name, SUPPLIES, role, {flow.name: arrived / moved.sent(flow)}, arrived)
    if draws and not supplies:
        return PowerBand(flow.name, DRAWS, role, {flow.name: 1}, moved.sent(flow))
    return None


def _front_of_plant(moved: MovedEnergy) -> set[str | None]:
    """The buses that carry the plant's power: not its fuel, and not what its loads make of it."""
    net = moved.net
    nodes: set[str | None] = {node.name for node in net.buses or net.stores}
    of_fuel = {flow.target for flow in moved.flows_in(Role.FUEL)}
    of_fuel |= {flow.source for flow in moved.flows_in(Role.GENERATOR)}
    nodes -= of_fuel - {flow.target for flow in moved.flows_in(Role.GENERATOR, Role.RENEWABLE)}
    return nodes - _behind_loads(moved, nodes)


def _behind_loads(moved: MovedEnergy, supplying: set[str | None]) -> set[str | None]:
    """The buses and stores that get energy from `supplying` through a load or a machine, and give none back."""
    graph = nx.DiGraph()
    entrances: list[tuple[str | None, str | None]] = []
    for flow in moved.flows:
        if flow.source is not None and flow.target is not None:
            graph.add_edge(flow.source, flow.target)
            gains_heat = moved.arrived(flow) > moved.sent(flow) + moved.negligible_kwh
            if moved.is_demand(flow) or gains_heat:
                entrances.append((flow.source, flow.target))
    for machine in moved.conversions:
        ways = [(taken.source, given.target) for taken in machine.taken for given in machine.given]
        graph.add_edges_from(ways)
        if not any(moved.role_of(given) is Role.GENERATOR for given in machine.given):
            entrances += ways

    behind = set()
    for source, target in entrances:
        reached = {target, *nx.descendants(graph, target)}
        if source in supplying and source not in reached:
            behind |= reached
    return behind


def _in_order(bands: list[PowerBand], rest: str) -> list[PowerBand]:
    """If they are too many, the smallest are joined into one with the name `rest`."""
    if len(bands) <= _MOST_BANDS_OF_A_SIGN:
        return sorted(bands, key=_rank_of_role)
    smallest = sorted(bands, key=lambda band: -band.kwh)[_MOST_BANDS_OF_A_SIGN - 1 :]
    kept = [band for band in bands if band not in smallest]
    return [*sorted(kept, key=_rank_of_role), _joined(rest, smallest)]


def _rank_of_role(band: PowerBand) -> int:
    return _FROM_THE_AXIS.index(band.role if band.role in _FROM_THE_AXIS else None)


def _joined(name: str, bands: list[PowerBand]) -> PowerBand:
    first = bands[0]
    role = first.role if all(band.role is first.role for band in bands) else None
    shares = {flow: share for band in bands for flow, share in band.shares.items()}
    return PowerBand(name, first.sign, role, shares, sum(band.kwh for band in bands))
