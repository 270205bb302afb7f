"""Finds what each generator of a run burnt, by the flows that the rates of fuel are worked out from."""

from __future__ import annotations

from typing import NamedTuple

from adhec.simulation.energy_paths.conversions import flows_read_by
from adhec.simulation.energy_paths.moved import MovedEnergy
from energy.roles import Role


class Fuel(NamedTuple):
    name: str
    total: float
    unit: str

    @property
    def is_energy(self) -> bool:
        """Litres are not, since a net does not say what a litre of its fuel holds."""
        return self.unit == "kWh"


def fuel_of_generators(moved: MovedEnergy) -> dict[str, Fuel]:
    """By the name of the generator's flow. A rate that is shared by several, or is a flow in kW itself, is left out."""
    generators = moved.flows_in(Role.GENERATOR)
    found = {}
    for name, burnt in moved.run.energy.fuels.items():
        if name not in moved.run.flow_kwh and burnt.total > 0:
            fed = flows_read_by(moved.net.quantities[name].expr, generators) or generators
            if len(fed) == 1:
                found[fed[0].name] = Fuel(name, burnt.total, burnt.unit)
    return found
