"""Draws a scatter plot as a PNG picture with Pillow, since loading Matplotlib takes longer than most sweeps."""

from __future__ import annotations

import importlib.util
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal

from PIL import Image, ImageDraw, ImageFont

from adhec.render.plots.linear_axis import LinearAxis

Point = tuple[float, float]

# In pixels
_WIDTH, _HEIGHT = 770, 495
_FONT_SIZE = 13
_LINE_HEIGHT = 20
_GAP = 8
_TICK = 5
_LEGEND_SAMPLE = 28

_OVERSAMPLING = 4  # Pillow draws hard edges, so a marker is drawn larger and then shrunk
_PNG_LEVEL = 3
_INK = "black"


@dataclass(frozen=True)
class Series:
    label: str
    points: Sequence[Point]  # those that are not finite are left out
    colour: str
    marker: Literal["dot", "cross"]
    size: int  # of a marker, in pixels; odd, so that it has a middle
    stepped: bool = False  # joins the points by a line that keeps each y until the next x


def scatter_png(series: Sequence[Series], x_title: str, y_title: str) -> bytes:
    """Later series lie on top. One without points is not in the legend."""
    picture = _Picture([one for one in series if _finite(one.points)], x_title, y_title)
    buffer = io.BytesIO()
    picture.image.save(buffer, format="png", compress_level=_PNG_LEVEL)
    return buffer.getvalue()


def _finite(points: Sequence[Point]) -> list[Point]:
    return [(x, y) for x, y in points if math.isfinite(x) and math.isfinite(y)]


def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """The font of the other plots, which has the signs of currencies. Some Linux systems strip it from Matplotlib."""
    package = importlib.util.find_spec("matplotlib")
    assert package is not None and package.origin is not None
    try:
        return ImageFont.truetype(Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", _FONT_SIZE)
    except OSError:
        return ImageFont.load_default(_FONT_SIZE)


class _Picture:
    def __init__(self, series: list[Series], x_title: str, y_title: str) -> None:
        self.image = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
        self._draw = ImageDraw.Draw(self.image)
        self._font = _font()
        points = [point for one in series for point in _finite(one.points)]
        self._x = LinearAxis.around([x for x, _ in points])
        self._y = LinearAxis.around([y for _, y in points])

        self._left = _LINE_HEIGHT + 2 * _GAP + _TICK + self._widest_label(self._y)
        self._right = _WIDTH - _GAP - self._widest_label(self._x) // 2
        self._top = _LINE_HEIGHT + 2 * _GAP
        self._bottom = _HEIGHT - 2 * _LINE_HEIGHT - _GAP - _TICK

        self._draw_x_axis(x_title)
        self._draw_y_axis(y_title)
        self._draw_legend(series)
        for one in series:
            self._draw_series(one, [(self._column(x), self._row(y)) for x, y in _finite(one.points)])

    def _width_of(self, text: str) -> int:
        return math.ceil(self._font.getlength(text))

    def _widest_label(self, axis: LinearAxis) -> int:
        return max(map(self._width_of, axis.ticks.values()))

    def _column(self, x: float) -> int:
        return round(self._left + self._x.share(x) * (self._right - self._left))

    def _row(self, y: float) -> int:
        return round(self._bottom - self._y.share(y) * (self._bottom - self._top))

    def _draw_x_axis(self, title: str) -> None:
        draw, row = self._draw, self._bottom
        draw.line([(self._left, row), (self._right, row)], _INK)
        for value, label in self._x.ticks.items():
            column = self._column(value)
            draw.line([(column, row), (column, row + _TICK)], _INK)
            draw.text((column, row + _TICK + _LINE_HEIGHT // 2), label, _INK, self._font, anchor="mm")
        middle = (self._left + self._right) // 2
        draw.text((middle, _HEIGHT - _GAP), title, _INK, self._font, anchor="md")

    def _draw_y_axis(self, title: str) -> None:
        draw, column = self._draw, self._left
        draw.line([(column, self._top), (column, self._bottom)], _INK)
        for value, label in self._y.ticks.items():
            row = self._row(value)
            draw.line([(column - _TICK, row), (column, row)], _INK)
            draw.text((column - _TICK - _GAP // 2, row), label, _INK, self._font, anchor="rm")
        lying = Image.new("L", (self._bottom - self._top, _LINE_HEIGHT))
        ImageDraw.Draw(lying).text((lying.width // 2, lying.height // 2), title, "white", self._font, anchor="mm")
        draw.bitmap((_GAP // 2, self._top), lying.rotate(90, expand=True), _INK)

    def _draw_legend(self, series: list[Series]) -> None:
        """In one row above the axes, where it hides no point."""
        widths = [_LEGEND_SAMPLE + self._width_of(one.label) + 2 * _GAP for one in series]
        column = max(0, min(self._left, _WIDTH - sum(widths)))
        row = _GAP + _LINE_HEIGHT // 2
        for one, width in zip(series, widths, strict=True):
            sample_end = column + _LEGEND_SAMPLE - _GAP
            if one.stepped:
                self._draw.line([(column, row), (sample_end, row)], one.colour, width=2)
            self._draw_series(one, [((column + sample_end) // 2, row)])
            self._draw.text((column + _LEGEND_SAMPLE, row), one.label, _INK, self._font, anchor="lm")
            column += width

    def _draw_series(self, series: Series, pixels: list[tuple[int, int]]) -> None:
        if series.stepped:
            for (column, row), (next_column, next_row) in pairwise(pixels):
                self._draw.line([(column, row), (next_column, row), (next_column, next_row)], series.colour, width=2)
        marker = _marker(series)
        radius = series.size // 2
        for column, row in dict.fromkeys(pixels):
            self._draw.bitmap((column - radius, row - radius), marker, series.colour)


def _marker(series: Series) -> Image.Image:
    """The marker's shape, as a mask."""
    size = series.size * _OVERSAMPLING
    mask = Image.new("L", (size, size))
    draw = ImageDraw.Draw(mask)
    last = size - 1
    if series.marker == "dot":
        draw.ellipse((0, 0, last, last), "white")
    else:
        draw.line((0, 0, last, last), "white", width=_OVERSAMPLING + 1)
        draw.line((0, last, last, 0), "white", width=_OVERSAMPLING + 1)
    return mask.reduce(_OVERSAMPLING)
