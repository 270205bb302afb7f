"""Draws the two PNG plots of a whole run: its series over time, and its energy balance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from matplotlib import dates, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adhec.model.timing import Timing
from adhec.render.colours import DARK_GREY
from adhec.render.flow_colours import GREY, shades_of
from adhec.render.plots.stairs import at_edges, wall_edges
from adhec.render.plots.style import STYLE, as_png, legend_beside
from adhec.render.run_charts import RunCharts, panel_title
from adhec.simulation.channels import Channel
from adhec.simulation.replay.panels import NEGLIGIBLE, Panel, Timeline
from adhec.simulation.results import ClockedRun
from energy.roles import Role
from energy.time import clock

_MOST_PLACES = 24
_MOST_BARS_IN_A_GROUP = 24

# In inches.
_POWER_HEIGHT = 3.0
_PANEL_HEIGHT = 1.4
_ROW_HEIGHT = 0.2
_BAR_HEIGHT = 0.28


def plot_series(name: str, channels: list[Channel], timeline: Timeline, charts: RunCharts, timing: Timing) -> bytes:
    """The panels that a report's timeline opens with: the power, the other series, and the marked places."""
    drawer = _SeriesPanels(channels, timeline, charts, timing)
    places = {channel.name: column for column, channel in enumerate(channels) if channel.kind == "place"}
    places = dict(islice(places.items(), _MOST_PLACES))

    rows: list[tuple[float, Callable[[Axes], None]]] = []
    if charts.bands:
        rows.append((_POWER_HEIGHT, drawer.draw_bands))
    for panel in timeline.panels:
        if panel.shown and panel.subject.of_truths:
            truths = {line.name: line.column for line in panel.lines}
            rows.append((_height_of(truths), partial(drawer.draw_strips, panel_title(panel), truths)))
        elif panel.shown:
            rows.append((_PANEL_HEIGHT, partial(drawer.draw_lines, panel)))
    if places:
        rows.append((_height_of(places), partial(drawer.draw_strips, "Modes", places)))
    heights = [height for height, _ in rows] or [1]

    with rc_context(STYLE):
        figure = Figure((11, 0.8 + sum(heights) + _ROW_HEIGHT * len(rows)), layout="constrained")
        figure.suptitle(name, x=0.01, ha="left", weight="bold")
        all_axes = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
        _label_time_axis(all_axes[-1])
        for axes, (_, draw) in zip(all_axes, rows, strict=False):
            draw(axes)
        return as_png(figure)


def _height_of(strips: dict[str, int]) -> float:
    return _ROW_HEIGHT * (1 + len(strips))


def _label_time_axis(axes: Axes) -> None:
    locator = dates.AutoDateLocator()
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.set_xlabel("local time")


class _SeriesPanels:
    """Draws each kind of panel of `plot_series`."""

    def __init__(self, channels: list[Channel], timeline: Timeline, charts: RunCharts, timing: Timing) -> None:
        bins = timeline.bins
        self._charts = charts
        self._times = wall_edges(bins, timing).astype("datetime64[ms]")
        self._mean = at_edges(_without_rounding(bins.mean))
        self._low = at_edges(_without_rounding(bins.low))
        self._high = at_edges(_without_rounding(bins.high))
        self._mean_of = {channel.name: self._mean[:, column] for column, channel in enumerate(channels)}
        self._bin_ms = int(bins.counts[0]) * timing.step_ms

    def draw_bands(self, axes: Axes) -> None:
        """Stack the supplies above the axis, and the uses below it."""
        stack_ends: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(self._times)))
        for band, colour in zip(self._charts.bands, self._charts.band_colours, strict=True):
            base = stack_ends[band.sign]
            stack_ends[band.sign] = base + band.sign * band.added_up(self._mean_of)
            axes.fill_between(self._times, base, stack_ends[band.sign], step="post", label=band.name, fc=colour, lw=0)
        axes.axhline(0, color="black", lw=0.6)
        legend_beside(axes)
        _set_heading(axes, f"Power, kW, mean over {clock.show_duration(self._bin_ms)}: supplied (+), used (−)")

    def draw_lines(self, panel: Panel, axes: Axes) -> None:
        """Draw the mean of each bin, in a band from its lowest value to its highest."""
        colours = self._charts.line_colours(line.name for line in panel.lines)
        for line, colour in zip(panel.lines, colours, strict=True):
            low, mean, high = (line.factor * values[:, line.column] for values in (self._low, self._mean, self._high))
            axes.fill_between(self._times, low, high, step="post", color=colour, alpha=0.2, lw=0)
            axes.step(self._times, mean, where="post", color=colour, lw=0.9, label=self._charts.names.of(line.name))
        for limit in panel.limits:
            axes.axhline(limit, color=DARK_GREY, ls="--", lw=0.7)
        legend_beside(axes)
        _set_heading(axes, panel_title(panel))

    def draw_strips(self, title: str, columns: dict[str, int], axes: Axes) -> None:
        """Draw a strip for each place or truth, which is darker for the share of each bin in which it was on."""
        shares = np.minimum(self._mean[:-1, list(columns.values())], 1).T
        axes.pcolormesh(self._times, np.arange(len(columns) + 1), shares, cmap="Blues", vmin=0, vmax=1)
        axes.set_yticks(np.arange(len(columns)) + 0.5, list(columns))
        axes.invert_yaxis()
        _set_heading(axes, f"{title}: darker is for longer")


def _without_rounding(values: np.ndarray) -> np.ndarray:
    """A series that is 0 but for rounding would fill its whole axis."""
    return np.where(np.abs(values) < NEGLIGIBLE, 0, values)


def _set_heading(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize="medium")


def plot_balance(run: ClockedRun, colours: dict[str, str]) -> bytes:
    """A bar for each source, use, loss and change in a store. `colours` go by the name of the flow."""
    plain = shades_of(None)[0]
    bars = [
        *(_Bar(f"from {name}", kwh, colours.get(name, plain)) for name, kwh in _largest_first(run.balance.sources)),
        *(_Bar(f"to {name}", kwh, colours.get(name, plain)) for name, kwh in _largest_first(run.balance.uses)),
        *(_Bar(f"lost in {name}", kwh, GREY) for name, kwh in _largest_first(run.balance.losses)),
        *(
            _Bar(f"change in {name}", kwh, shades_of(Role.BATTERY)[0])
            for name, kwh in _largest_first(run.balance.stored)
        ),
    ]
    with rc_context(STYLE):
        figure = Figure((8, 1.2 + _BAR_HEIGHT * len(bars)), layout="constrained")
        axes = figure.subplots()
        if bars:
            drawn = axes.barh(range(len(bars)), [bar.kwh for bar in bars], color=[bar.colour for bar in bars])
            axes.bar_label(drawn, [_bar_label(bar.kwh) for bar in bars], padding=3)
        axes.set_yticks(range(len(bars)), [bar.name for bar in bars])
        axes.invert_yaxis()
        axes.margins(x=0.12)
        axes.set_xlabel("kWh")
        axes.set_title(f"{run.net}: energy balance", loc="left")
        return as_png(figure)


class _Bar(NamedTuple):
    name: str
    kwh: float
    colour: str


def _largest_first(kwh: dict[str, float]) -> list[tuple[str, float]]:
    names = sorted(filter(kwh.get, kwh), key=lambda name: -abs(kwh[name]))
    return [(name, kwh[name]) for name in names[:_MOST_BARS_IN_A_GROUP]]


def _bar_label(kwh: float) -> str:
    return f"{kwh:,.0f}" if abs(kwh) >= 100 else f"{kwh:.3g}"
