"""The HTML report of `adhec design`: the plants that were found, their resources, and a map of the network."""

from __future__ import annotations

from adhec.render.colours import BLUE, ORANGE
from adhec.render.html.bar_chart import GREY, Bar, bar_chart
from adhec.render.html.page import Html, Page, as_label, axis, note, section, table, tile, tiles
from adhec.render.json.encoding import JsonObject
from adhec.render.text.design import describe_placement, scope_lines
from adhec.render.text.layout import amount, counted, figure
from adhec.studies.design.results import Design, DesignedPlant, LocalNetwork, Statistics


def design_report(name: str, design: Design) -> bytes:
    plants = {"By the balance of means": design.by_means}
    if design.reliable:
        plants["Reliable over the year"] = design.reliable
    page = Page(name, "Plant design")
    page.parts += [
        tiles(*(_plant_tile(title, plant) for title, plant in plants.items())),
        note(" ".join(scope_lines(design))),
        section("Equipment", _equipment_table(plants)),
        section("Mean power", _power_chart(page, design)),
        section("Resources", _statistics_table(design.statistics)),
    ]
    if design.network:
        page.parts.append(_network_section(page, design.network))
    return page.render(design.warnings)


def _plant_tile(title: str, plant: DesignedPlant) -> Html:
    if plant.year:
        detail = f"{100 * plant.year.unserved_share:.2f} % of the load unserved"
    else:
        detail = counted(plant.equipment.towers, "tower")
    return tile(title, f"{plant.cost:,.0f}", detail)


def _equipment_table(plants: dict[str, DesignedPlant]) -> Html:
    """A table with a column for each plant."""
    plant_columns = [_plant_cells(plant) for plant in plants.values()]
    rows = [["", *plants]]
    for heading in plant_columns[0]:
        rows.append([heading, *(cells[heading] for cells in plant_columns)])
    return table(rows, "<" * len(rows[0]))


def _plant_cells(plant: DesignedPlant) -> dict[str, str]:
    cells = {
        "cost": f"{plant.cost:,.0f}",
        "towers": str(plant.equipment.towers),
        "turbines on each": describe_placement(plant.turbine_names, "level") or "none",
        "hydro units": describe_placement(plant.hydro_unit_names, "section") or "none",
        "panels": f"{plant.equipment.panels:,}",
        "battery": amount(plant.battery_kwh, "kWh"),
    }
    if plant.year:
        hours = amount(plant.year.loss_of_load_hours, "h")
        cells["load unserved"] = f"{100 * plant.year.unserved_share:.2f} %, in {hours} a year"
    return cells


def _power_chart(page: Page, design: Design) -> Html:
    bars = [Bar("demand", design.demand_kw, GREY), Bar("generation, from the means", design.generation_kw, BLUE)]
    if design.by_means.year:
        bars.append(Bar("generation, over the year", design.by_means.year.mean_generation_kw, ORANGE))
    return bar_chart(page, "Mean demand and generation", "kW", bars)


def _statistics_table(statistics: dict[str, Statistics]) -> Html:
    rows = [[name, figure(series.mean), figure(series.deviation), series.unit] for name, series in statistics.items()]
    return table([["", "mean", "deviation", "unit"], *rows], "<>><")


def _network_section(page: Page, network: LocalNetwork) -> Html:
    conductors = dict.fromkeys(line.conductor for line in network.lines)
    traces = [_lines_trace(network, conductor) for conductor in conductors]
    traces.append(_places_trace(network))
    chart = page.chart(
        "A map of the lines", traces, height=420, xaxis=axis("km"), yaxis=axis("km", scaleanchor="x"), showlegend=True
    )
    summary = f"It costs {network.cost:,.0f} more, and loses {100 * network.loss_share:.2f} % at the peaks."
    rows = [[consumer, f"{100 * share:.4f}"] for consumer, share in network.availability.items()]
    return section("The network", note(summary), chart, table([["Consumer", "% of the time connected"], *rows], "<>"))


def _lines_trace(network: LocalNetwork, conductor: str) -> JsonObject:
    """All the lines of one conductor, as one Plotly trace."""
    gap = (None, None)  # Plotly lifts its pen there
    points: list[tuple[float | None, float | None]] = []
    for line in network.lines:
        if line.conductor == conductor:
            points += [network.places_km[line.start], network.places_km[line.end], gap]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": as_label(conductor),
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "line": {"width": 3},
    }


def _places_trace(network: LocalNetwork) -> JsonObject:
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": [x for x, _ in network.places_km.values()],
        "y": [y for _, y in network.places_km.values()],
        "text": [as_label(name) for name in network.places_km],
        "textposition": "top center",
        "marker": {"color": "#1a1a1a", "size": 9},
        "showlegend": False,
        "cliponaxis": False,
    }
