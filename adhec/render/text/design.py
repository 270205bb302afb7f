"""A designed plant as text: what `adhec design` prints."""

from __future__ import annotations

from adhec.render.text.layout import amount, columns, counted, figure, paragraphs
from adhec.studies.design.results import Design, DesignedPlant, LocalNetwork, Statistics, YearFigures


def describe_design(design: Design) -> str:
    blocks = [scope_lines(design), _varying_series(design.statistics), _plant_by_means(design)]
    if design.reliable:
        blocks.append(_reliable_plant(design.reliable))
    if design.network:
        blocks.append(_network(design.network))
    return paragraphs(blocks)


def scope_lines(design: Design) -> list[str]:
    """Which plant the result is for, and what its costs count."""
    currency = f", in {design.currency}" if design.currency else ""
    return [
        "A new plant off the grid, on wind, water and sun.",
        f"Costs are those of buying it{currency}. Upkeep, replacements and fuel are not counted.",
    ]


def describe_placement(names: list[str | None], place: str) -> str:
    """Say what stands where, such as "small on level 1, large on level 3". It is empty if nothing does."""
    return ", ".join(f"{name} on {place} {number}" for number, name in enumerate(names, start=1) if name)


def _varying_series(statistics: dict[str, Statistics]) -> list[str]:
    rows = [
        [name, figure(series.mean), figure(series.deviation), series.unit]
        for name, series in statistics.items()
        if series.deviation
    ]
    return columns([["", "mean", "deviation", ""], *rows], "<>><") if rows else []


def _plant_by_means(design: Design) -> list[str]:
    plant = design.by_means
    balance = f"{amount(design.generation_kw, 'kW')} for a demand of {amount(design.demand_kw, 'kW')}"
    lines = [f"By the balance of means, the least cost is {plant.cost:,.0f}: {balance}.", *_equipment(plant)]
    if plant.year:
        generation = amount(plant.year.mean_generation_kw, "kW")
        lines.append(f"  Over the year it makes {generation}. With no battery, {_shortfall(plant.year)}.")
    return lines


def _reliable_plant(plant: DesignedPlant) -> list[str]:
    assert plant.year is not None  # it was found by simulation
    return [
        f"The cheapest reliable plant found costs {plant.cost:,.0f}.",
        *_equipment(plant),
        f"  a battery of {amount(plant.battery_kwh, 'kWh')}",
        f"  {_shortfall(plant.year)}",
    ]


def _equipment(plant: DesignedPlant) -> list[str]:
    towers = counted(plant.equipment.towers, "tower")
    turbines = describe_placement(plant.turbine_names, "level")
    hydro_units = describe_placement(plant.hydro_unit_names, "section")
    return [
        f"  {towers}, each with {turbines}" if turbines else f"  {towers}",
        f"  hydro: {hydro_units or 'none'}",
        f"  {counted(plant.equipment.panels, 'panel')}",
    ]


def _shortfall(year: YearFigures) -> str:
    hours = amount(year.loss_of_load_hours, "h")
    return f"{100 * year.unserved_share:.2f} % of the load is unserved, in {hours} a year"


def _network(network: LocalNetwork) -> list[str]:
    rows = [[line.start, line.end, amount(line.km, "km", digits=3), line.conductor] for line in network.lines]
    shares = ", ".join(f"{consumer} {100 * share:.4f} %" for consumer, share in network.availability.items())
    return [
        f"The network costs {network.cost:,.0f} more, and loses {100 * network.loss_share:.2f} %.",
        *columns(rows, "<<><"),
        f"  connected: {shares}",
    ]
