"""Finds the buses and stores that hold heat, by the temperatures that a net works out from them."""

from __future__ import annotations

from adhec.model.roles import roles_of
from cpn.model.expr import variables
from cpn.model.net import Net
from energy.units import KELVIN, KWH, parse_unit


def holding_heat(net: Net) -> set[str]:
    """The stores of energy that alone give a temperature, and the buses beside them that lie behind a load."""
    roles = roles_of(net)
    of_energy = {store.expr: store.name for store in net.stores if parse_unit(store.unit).fits(KWH)}
    stores = set()
    for output in net.outputs:
        if parse_unit(output.unit).fits(KELVIN):
            read = [variable for variable in variables([output.expr]) if not variable.static]
            if len(read) == 1 and read[0] in of_energy:
                stores.add(of_energy[read[0]])
    stores -= {battery.store.name for battery in roles.batteries if battery.store.role}
    beside = {end for flow in net.flows if stores & {flow.source, flow.target} for end in (flow.source, flow.target)}
    return stores | {bus.name for bus in net.buses if bus.name in beside and bus.name in roles.behind_load}
