"""The charts in the report of `adhec optimize`: how the search went, and how sensitive its answer is."""

from __future__ import annotations

import math

from adhec.render.colours import BLUE, GREEN, ORANGE, PURPLE, SKY_BLUE, VERMILION
from adhec.render.html.bar_chart import GREY
from adhec.render.html.page import LEGEND_ABOVE, Html, Page, as_label, axis, joined, note
from adhec.render.json.encoding import JsonObject
from adhec.render.text.optimum_sentences import STATUS_WORDS, has_shares, show_change
from adhec.studies.optimize.results import Candidate, Neighbour, Optimum, Status

_MOST_POINTS = 600  # of one status
_MARGIN_PIXELS = 120
_BAR_PIXELS = 26
_ROOM_FOR_LABELS = 0.1  # of the bars' span, on either side
_MARKERS: dict[Status, JsonObject] = {  # the last is drawn on top
    Status.OVER_LIMIT: {"color": GREY, "symbol": "circle-open", "size": 5},
    Status.FAILS_IN_SIMULATION: {"color": PURPLE, "symbol": "cross", "size": 5},
    Status.UNJUDGED: {"color": SKY_BLUE, "size": 5},
    Status.FAILS: {"color": VERMILION, "symbol": "x", "size": 6},
    Status.UNKNOWN: {"color": ORANGE, "symbol": "square", "size": 8},
    Status.PROVED: {"color": GREEN, "symbol": "diamond", "size": 11},
}


def progress_chart(page: Page, result: Optimum) -> Html:
    """The objective of each plant in the order of the search, and that of the best proved by then."""
    numbered = [(number, plant) for number, plant in enumerate(result.candidates, 1) if plant.objective is not None]
    traces = []
    is_thinned = False
    for status, marker in _MARKERS.items():
        own = [(number, plant) for number, plant in numbered if plant.status is status]
        is_thinned = is_thinned or len(own) > _MOST_POINTS
        if own:
            traces.append(_points(STATUS_WORDS[status], own[:: math.ceil(len(own) / _MOST_POINTS)], marker))
    if not traces:
        return Html()
    if result.best is not None:
        traces.append(_best_proved_line(result))
    chart = page.chart(
        "The objective of each plant, in the order of the search",
        traces,
        height=420,
        showlegend=True,
        legend=LEGEND_ABOVE,
        xaxis=axis("plants simulated", rangemode="tozero"),
        yaxis=axis(_objective_title(result)),
    )
    return joined([chart, note("The chart shows an even sample of the plants." if is_thinned else "")])


def _objective_title(result: Optimum) -> str:
    return ", ".join(filter(None, [result.objective.name, result.objective.unit]))


def _points(label: str, numbered: list[tuple[int, Candidate]], marker: JsonObject) -> JsonObject:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": label,
        "x": [number for number, _ in numbered],
        "y": [plant.objective for _, plant in numbered],
        "text": [_hover_text(plant) for _, plant in numbered],
        "hoverinfo": "y+text+name",
        "marker": marker,
    }


def _hover_text(plant: Candidate) -> str:
    lines = [*(f"{name} = {value}" for name, value in plant.values.items()), *plant.reasons]
    return "<br>".join(map(as_label, lines))


def _best_proved_line(result: Optimum) -> JsonObject:
    plants: list[float] = []
    least: list[float] = []
    for judgement in result.judgements:
        objective = judgement.candidate.objective
        if judgement.candidate.status is Status.PROVED and objective is not None:
            plants.append(judgement.cases / len(result.scenarios))
            least.append(min([objective, *least[-1:]]))
    return {
        "type": "scatter",
        "mode": "lines",
        "name": "best proved by then",
        "x": [*plants, len(result.candidates)],
        "y": [*least, *least[-1:]],
        "line": {"shape": "hv", "color": BLUE},
        "hoverinfo": "y",
    }


def sensitivity_chart(page: Page, result: Optimum) -> Html:
    """A bar for each neighbour of the best plant, coloured by what is known of it."""
    neighbours = [neighbour for neighbour in result.sensitivity if neighbour.change is not None]
    if not neighbours:
        return Html()
    traces = []
    for status, marker in _MARKERS.items():
        own = {row: neighbour for row, neighbour in enumerate(neighbours) if neighbour.candidate.status is status}
        if own:
            traces.append(_bars(result, own) | {"name": STATUS_WORDS[status], "marker": {"color": marker["color"]}})
    names_axis = {
        "autorange": "reversed",
        "tickvals": list(range(len(neighbours))),
        "ticktext": [as_label(f"{neighbour.name} = {neighbour.value}") for neighbour in neighbours],
        "showgrid": False,
        "zeroline": False,
    }
    ends = [0.0, *(_bar_length(result, neighbour) for neighbour in neighbours)]
    room = _ROOM_FOR_LABELS * (max(ends) - min(ends) or 1)
    title = f"{result.objective.name}, %" if has_shares(result) else _objective_title(result)
    return page.chart(
        "The change in the objective if one value changes",
        traces,
        _MARGIN_PIXELS + _BAR_PIXELS * len(neighbours),
        barmode="overlay",
        showlegend=True,
        legend=LEGEND_ABOVE,
        xaxis=axis(f"change in {title}", range=[min(ends) - room, max(ends) + room]),
        yaxis=names_axis,
    )


def _bar_length(result: Optimum, neighbour: Neighbour) -> float:
    return 100 * (neighbour.change_share or 0) if has_shares(result) else neighbour.change or 0


def _bars(result: Optimum, by_row: dict[int, Neighbour]) -> JsonObject:
    return {
        "type": "bar",
        "orientation": "h",
        "width": 0.7,
        "y": list(by_row),
        "x": [_bar_length(result, neighbour) for neighbour in by_row.values()],
        "text": [as_label(show_change(result, neighbour)) for neighbour in by_row.values()],
        "textposition": "auto",
        "hoverinfo": "text+name",
    }
