"""The scatter plot of a sweep: its axes, and where its points land in the picture."""

import io
import math

import numpy as np
import pytest
from PIL import Image

from adhec.render.plots.linear_axis import LinearAxis
from adhec.render.plots.scatter import Series, scatter_png

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)
BELOW_THE_LEGEND = 32


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0, 1000], ["0", "200", "400", "600", "800", "1,000"]),
        ([-0.1, 0.2], ["-0.10", "-0.05", "0.00", "0.05", "0.10", "0.15", "0.20"]),
        ([0, 5e12], ["0", "1e+12", "2e+12", "3e+12", "4e+12", "5e+12"]),
        ([100, 100 + 1e-12], ["96", "98", "100", "102", "104"]),
        ([0], ["-1.0", "-0.5", "0.0", "0.5", "1.0"]),
    ],
)
def test_an_axis_is_marked_at_round_numbers(values, labels):
    assert list(LinearAxis.around(values).ticks.values()) == labels


@pytest.mark.parametrize("values", [[], [5e-324, 0], [-1e308, 1e308], [1.7e308], [1e9, 1e9 + 500]])
def test_any_finite_values_lie_on_their_axis_between_distinct_labels(values):
    axis = LinearAxis.around(values)
    assert all(0 <= axis.share(value) <= 1 for value in [*values, *axis.ticks])
    assert 2 <= len(set(axis.ticks.values())) == len(axis.ticks)


def middle_of(pixels, colour):
    rows, columns = np.nonzero((pixels[BELOW_THE_LEGEND:] == colour).all(axis=2))
    return columns.mean(), rows.mean()


def test_points_land_in_proportion_and_those_that_are_not_finite_are_left_out():
    series = [
        Series("low", [(10, 0), (math.nan, 5)], "#ff0000", "dot", 7),
        Series("between", [(20, 300), (30, math.inf)], "#00ff00", "cross", 9),
        Series("high", [(50, 400)], "#0000ff", "dot", 7),
    ]
    pixels = np.asarray(Image.open(io.BytesIO(scatter_png(series, "cost", "unserved"))))
    (left, bottom), (column, row), (right, top) = (middle_of(pixels, colour) for colour in (RED, GREEN, BLUE))
    assert left < right and top < bottom
    assert column == pytest.approx(left + (right - left) / 4, abs=1)
    assert row == pytest.approx(bottom + (top - bottom) * 3 / 4, abs=1)
