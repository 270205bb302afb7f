"""A designed plant as JSON: what `adhec design --json` prints."""

from __future__ import annotations

from adhec.render.json.encoding import FORMAT_VERSION, JsonObject
from adhec.studies.design.results import Design, DesignedPlant, LocalNetwork, YearFigures


def design_json(design: Design) -> JsonObject:
    """The plant by the balance of means is at the top level. The other parts are there only if they were made."""
    statistics = {
        name: {"mean": series.mean, "deviation": series.deviation, "unit": series.unit}
        for name, series in design.statistics.items()
    }
    summary: JsonObject = {
        "version": FORMAT_VERSION,
        **_plant_json(design.by_means),
        "currency": design.currency or None,
        "demand_kW": design.demand_kw,
        "generation_kW": design.generation_kw,
        "statistics": statistics,
        "warnings": design.warnings,
    }
    if design.network:
        summary["network"] = _network_json(design.network)
    if design.by_means.year:
        summary["year"] = _year_json(design.by_means.year)
    if design.reliable and design.reliable.year:
        summary["reliable"] = {
            **_plant_json(design.reliable),
            "battery_kWh": design.reliable.battery_kwh,
            **_year_json(design.reliable.year),
        }
    return summary


def _plant_json(plant: DesignedPlant) -> JsonObject:
    return {
        "cost": plant.cost,
        "towers": plant.equipment.towers,
        "turbines": plant.turbine_names,
        "hydro_units": plant.hydro_unit_names,
        "panels": plant.equipment.panels,
    }


def _year_json(year: YearFigures) -> JsonObject:
    return {
        "mean_generation_kW": year.mean_generation_kw,
        "unserved_share": year.unserved_share,
        "loss_of_load_hours": year.loss_of_load_hours,
        "diesel_kWh": year.diesel_kwh,
    }


def _network_json(network: LocalNetwork) -> JsonObject:
    lines = [{"from": line.start, "to": line.end, "km": line.km, "conductor": line.conductor} for line in network.lines]
    return {
        "cost": network.cost,
        "loss_share": network.loss_share,
        "at_km": {name: list(point) for name, point in network.places_km.items()},
        "lines": lines,
        "availability": network.availability,
    }
