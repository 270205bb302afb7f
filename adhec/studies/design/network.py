"""Lays out the lines from a designed plant to its consumers, as the design file's `[network]` asks.

The search for the cheapest layout is in `energy.planning.network`. This file reads the table, and sums the layout up.
"""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from adhec.model.site.toml_file import Section
from adhec.simulation.results import HOURS_PER_YEAR
from adhec.studies.design.results import LocalNetwork, PowerLine
from adhec.studies.design.schema import Amount, CostPerKm, Positive, Ratio, RawToml
from adhec.studies.design.spec import Spec, named_sections
from energy import line
from energy.planning.network import Area, Conductor

_PLANT = "(plant)"
_Point = Annotated[list[Annotated[float, Field(ge=-1e5, le=1e5)]], Field(min_length=2, max_length=2)]


class _Consumer(Section):
    """`[network.consumers.NAME]`: a place that takes power."""

    at_km: _Point
    peak_kW: Positive


class _Conductor(Section):
    """`[network.conductors.NAME]`: a type of line."""

    ohm_per_km: Positive
    cost_per_km: CostPerKm


class _Network(Section):
    """`[network]`: whom to connect, with what, and how well."""

    voltage_V: Positive
    consumers: Annotated[dict[str, RawToml], Field(min_length=1, max_length=30)]
    conductors: Annotated[dict[str, RawToml], Field(min_length=1, max_length=12)]
    plant_at_km: _Point = Field(default_factory=lambda: [0.0, 0.0])
    loss_share: Ratio = 0.05  # the most that may be lost, at the peaks
    survive_one_line: bool = False
    hours_down_per_km_year: Amount = 1


def design_network(spec: Spec) -> LocalNetwork:
    wanted = spec.file.section(_Network, spec.top.network, ("network",))
    area = _area(spec, wanted)
    with spec.file.at(("network",)):
        layout = area.design(wanted.survive_one_line)

    loss_share = layout.loss / sum(area.loads.values())
    peak_kw = float(spec.load_series().values.max()) or 1
    loss_in_one_ohm = line.loss(peak_kw, wanted.voltage_V, 1)
    lines = [
        PowerLine(start, end, area.length((start, end)), conductor.name)
        for (start, end), conductor in layout.lines.items()
    ]
    return LocalNetwork(
        cost=layout.cost,
        loss_share=loss_share,
        places_km=dict(area.places),
        lines=lines,
        availability=area.availability(layout, wanted.hours_down_per_km_year / HOURS_PER_YEAR),
        voltage_v=wanted.voltage_V,
        equivalent_ohms=loss_share * peak_kw / loss_in_one_ohm,
    )


def _area(spec: Spec, wanted: _Network) -> Area:
    consumers = named_sections(spec.file, _Consumer, wanted.consumers, ("network", "consumers"))
    conductors = named_sections(spec.file, _Conductor, wanted.conductors, ("network", "conductors"))
    points = {_PLANT: wanted.plant_at_km} | {name: consumer.at_km for name, consumer in consumers.items()}
    loads = {name: consumer.peak_kW for name, consumer in consumers.items()}
    return Area(
        places={name: (x, y) for name, (x, y) in points.items()},
        loads=loads,
        conductors=[Conductor(name, wire.ohm_per_km, wire.cost_per_km) for name, wire in conductors.items()],
        voltage=wanted.voltage_V,
        max_loss=wanted.loss_share * sum(loads.values()),
    )
