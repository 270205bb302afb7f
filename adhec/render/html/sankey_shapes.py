"""The SVG shapes of a Sankey diagram.

Plotly's own diagram cannot lead a band round a node, and its versions differ in how they take given positions.
"""

from __future__ import annotations

from itertools import pairwise

from adhec.render.html.page import Html, tag
from adhec.render.html.sankey_layout import Band, Box

# In pixels.
NODE_WIDTH = 14
_LEAST_THICKNESS = 1  # so that the smallest flow still shows
_LABEL_INDENT = 3
_NAME_ABOVE_MIDDLE = 3
_ENERGY_BELOW_MIDDLE = 12

_Point = tuple[float, float]


def node_shape(box: Box, column_width: float, colour: str, name: str, energy: str) -> Html:
    """A bar, with its label to the right."""
    left = box.column * column_width
    height = max(box.height, _LEAST_THICKNESS)
    bar = tag("rect", x=f"{left:.1f}", y=f"{box.top:.1f}", width=NODE_WIDTH, height=f"{height:.1f}", fill=colour)
    indent = f"{left + NODE_WIDTH + _LABEL_INDENT:.1f}"
    middle = box.top + box.height / 2
    return tag(
        "g",
        bar,
        tag("text", name, x=indent, y=f"{middle - _NAME_ABOVE_MIDDLE:.1f}", kind="name"),
        tag("text", energy, x=indent, y=f"{middle + _ENERGY_BELOW_MIDDLE:.1f}"),
    )


def band_shape(band: Band, column_width: float, colour: str, tooltip: str) -> Html:
    """It curves between the columns, and runs level through each that it passes."""
    upper: list[_Point] = []
    for column, top in enumerate(band.tops, start=band.first_column):
        upper += [(column * column_width, top), (column * column_width + NODE_WIDTH, top)]
    upper = upper[1:-1]  # from the right side of its source to the left side of its target
    lower = [(x, y + max(band.thickness, _LEAST_THICKNESS)) for x, y in reversed(upper)]
    return tag("path", tag("title", tooltip), d=f"M{_edge(upper)} L{_edge(lower)} Z", fill=colour)


def _edge(points: list[_Point]) -> str:
    curves = [_written(points[0])]
    for (from_x, from_y), (to_x, to_y) in pairwise(points):
        halfway = (from_x + to_x) / 2
        curves.append(f"C{_written((halfway, from_y), (halfway, to_y), (to_x, to_y))}")
    return " ".join(curves)


def _written(*points: _Point) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
