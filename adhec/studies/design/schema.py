"""The tables and keys of a design file, as pydantic models. docs/design.md shows such a file.

A table inside a table is left as raw data, and is checked with its own model later. An error can then name its key
and line, and suggest the keys that its own table has.
"""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field

from adhec.model.site.money import price_per
from adhec.model.site.period import Dates
from adhec.model.site.toml_file import Section

Amount = Annotated[float, Field(ge=0, le=1e12)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Ratio = Annotated[float, Field(gt=0, le=1)]
Cost = Annotated[Amount, price_per("")]
CostPerKwh = Annotated[Amount, price_per("kWh")]
CostPerKm = Annotated[Amount, price_per("km")]

RawToml = Any
"""A value as it stands in a TOML file."""


class DesignFile(Dates):
    """The top level of a design file. `load` is bound like an input of a site."""

    demand_kW: Amount | None = None
    load: RawToml = None
    weather: RawToml = None
    catalogues: list[str] = Field(default_factory=list)
    wind: RawToml = Field(default_factory=dict)
    panel: RawToml = None
    turbine: dict[str, RawToml] = Field(default_factory=dict)
    hydro_unit: dict[str, RawToml] = Field(default_factory=dict)
    level: Annotated[list[RawToml], Field(max_length=200)] = Field(default_factory=list)
    section: Annotated[list[RawToml], Field(max_length=2000)] = Field(default_factory=list)
    reliability: RawToml = None
    network: RawToml = None


class CatalogueFile(Section):
    """The top level of a file that only lists equipment."""

    panel: RawToml = None
    turbine: dict[str, RawToml] = Field(default_factory=dict)
    hydro_unit: dict[str, RawToml] = Field(default_factory=dict)


class Wind(Section):
    """`[wind]`: the wind at the site, and the room for towers."""

    mean_speed_m_s: Annotated[float, Field(ge=0, le=100)] | None = None  # in place of the weather file's wind
    measured_at_m: Positive = 10
    shear: Annotated[float, Field(ge=0, le=1)] = 0.14
    land_cost: Cost = 0  # of each tower
    max_towers: Annotated[int, Field(ge=0, le=10_000)] = 100


class Panel(Section):
    """`[panel]`: one solar panel, by its mean power or else by its rating and the weather."""

    cost: Cost
    mean_kW: Amount | None = None
    rated_kW: Positive | None = None
    tilt: Annotated[float, Field(ge=0, le=90)] = 35
    azimuth: Annotated[float, Field(ge=0, le=360)] = 180
    max_panels: Annotated[int, Field(ge=0, le=10**8)] = 10**8


class Turbine(Section):
    """`[turbine.NAME]`: a type of wind turbine."""

    area_m2: Positive
    efficiency: Ratio
    cost: Cost
    own_need_kW: Amount = 0
    rated_kW: Positive | None = None  # by default its power at 12 m/s


class HydroUnit(Section):
    """`[hydro_unit.NAME]`: a type of water turbine with its generator."""

    efficiency: Ratio
    cost: Cost
    rated_kW: Positive | None = None  # by default all that the river gives


class TowerLevel(Section):
    """`[[level]]`: a height at which each tower can carry one turbine."""

    height_m: Positive
    tower_cost: Cost  # of a whole tower that ends here
    turbines: list[str] | None = None  # that fit here; by default all


class RiverSection(Section):
    """`[[section]]`: a stretch of river with room for one hydro unit. `river` is bound like an input of a site."""

    head_m: Positive
    flow_m3_s: Amount | None = None
    river: RawToml = None
    heating_kW: Amount = 0  # of the unit's shelter, as a mean
    shelter_kW_per_K: Amount = 0  # the shelter's heat loss, for heating that follows the weather
    units: list[str] | None = None  # that fit here; by default all


class Reliability(Section):
    """`[reliability]`: how much of the load may go unserved, and what helps or hinders the plant."""

    battery_cost_per_kWh: CostPerKwh
    unserved_share: Annotated[float, Field(ge=0, le=1)] = 0.01
    loss_of_load_hours: Amount = float("inf")  # a year
    diesel_kW: Amount = 0
    hours_between_failures: Annotated[float, Field(ge=1)] | None = None
    hours_to_repair: Annotated[float, Field(gt=0)] = 48
    seed: Annotated[int, Field(ge=0)] = 0
