"""The typed result of `adhec design`: the plants that were found, their network, and the site that runs one."""

from __future__ import annotations

from dataclasses import dataclass

from adhec.studies.design.schema import RawToml
from energy.planning.least_cost import Plant


@dataclass(frozen=True)
class Statistics:
    """The mean of a series over time, and its population standard deviation."""

    mean: float
    deviation: float
    unit: str


@dataclass(frozen=True)
class YearFigures:
    """What a plant did when it was simulated hour by hour."""

    mean_generation_kw: float  # less the equipment's own needs
    unserved_share: float  # of the load's energy
    loss_of_load_hours: float  # a year
    diesel_kwh: float  # a year


@dataclass(frozen=True)
class DesignedPlant:
    """A choice of equipment with its cost."""

    equipment: Plant
    battery_kwh: float
    cost: float  # with the battery, and without the network
    year: YearFigures | None  # None if it was not simulated

    @property
    def turbine_names(self) -> list[str | None]:
        """The type on each level of a tower, from the lowest up; None where a level is empty."""
        if not self.equipment.towers:
            return []
        return [turbine.name if turbine else None for turbine in self.equipment.turbines]

    @property
    def hydro_unit_names(self) -> list[str | None]:
        """The type on each section of the river; None where there is none."""
        return [unit.name if unit else None for unit in self.equipment.units]


@dataclass(frozen=True)
class PowerLine:
    """One line of the network, between two of its places."""

    start: str
    end: str
    km: float
    conductor: str


@dataclass(frozen=True)
class LocalNetwork:
    """The lines from the plant to its consumers."""

    cost: float
    loss_share: float  # with every consumer at its peak
    places_km: dict[str, tuple[float, float]]  # of the plant, and of each consumer
    lines: list[PowerLine]
    availability: dict[str, float]  # the share of the time for which each consumer is connected
    voltage_v: float
    equivalent_ohms: float  # of a single line that loses `loss_share` at the peak of the load's series


@dataclass(frozen=True)
class PlantSite:
    """The entries of a site file that simulates a designed plant. Its paths are absolute."""

    top: dict[str, RawToml]  # the net, the step, the weather and the dates
    inputs: dict[str, RawToml]
    params: dict[str, str]


@dataclass(frozen=True)
class Design:
    """All that was found for a design file."""

    by_means: DesignedPlant  # the cheapest whose mean generation meets the mean demand; it has no battery
    demand_kw: float
    generation_kw: float  # of that plant, worked out from the means
    statistics: dict[str, Statistics]  # of the load and of each resource
    network: LocalNetwork | None  # if the file has `[network]`
    reliable: DesignedPlant | None  # if the file has `[reliability]`
    site: PlantSite | None  # if it was asked for: that of the reliable plant, or else of the other
    currency: str  # of all costs; empty if the file names none
    warnings: list[str]
