"""Draws the PNG plot of one day of a run, for `adhec simulate --day`: powers, charge, currents and temperatures."""

from __future__ import annotations

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adhec.model.case import Case
from adhec.model.roles import roles_of
from adhec.model.timing import Timing
from adhec.render.colours import DARK_GREY
from adhec.render.plots.stairs import at_edges, wall_edges
from adhec.render.plots.style import STYLE, as_png, legend_beside
from adhec.render.run_charts import RunCharts
from adhec.simulation.binning import Bins
from adhec.simulation.channels import Channel, channels
from cpn.model.expr import Expr
from cpn.model.net import Net
from energy.roles import Role
from energy.time import clock

_MAIN_ROLES = (Role.RENEWABLE, Role.GENERATOR, Role.IMPORT, Role.EXPORT, Role.FLEXIBLE)
_STATE_OF_CHARGE = "state of charge, %"
_OTHER_UNITS = ("A", "°C")
_MOST_LINES = 12

_Lines = dict[str, np.ndarray]
"""The values at each edge of the bins, by the name of the channel."""


def plot_day(case: Case, bins: Bins, timing: Timing, charts: RunCharts) -> bytes:
    walls = wall_edges(bins, timing)
    midnight = walls[0] // clock.DAY * clock.DAY
    hours = (walls - midnight) / clock.HOUR
    panels = _panels(case, bins)
    with rc_context(STYLE):
        figure = Figure((9, 1.5 + 1.9 * len(panels)), layout="constrained")
        heights = [2] + [1] * (len(panels) - 1)
        rows = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        for axes, (label, lines) in zip(rows, panels.items(), strict=True):
            # A level changes steadily through a step, while a rate holds.
            drawstyle = "default" if label == _STATE_OF_CHARGE else "steps-post"
            names = list(lines)[:_MOST_LINES]
            for name, colour in zip(names, charts.line_colours(names), strict=True):
                axes.plot(hours, lines[name], drawstyle=drawstyle, color=colour, label=name)
            axes.set_ylabel(label)
            if label == _STATE_OF_CHARGE:
                _draw_store_bounds(axes, case, lines)
            axes.grid(alpha=0.3)
            legend_beside(axes)
        date = clock.show_time(int(walls[0]), None)[: len("2025-01-01")]
        rows[0].set_title(f"{case.net.name}, {date}", loc="left")
        rows[-1].set(xlabel="local time, h", xticks=range(0, 25, 2), xlim=(0, 24))
        return as_png(figure)


def _panels(case: Case, bins: Bins) -> dict[str, _Lines]:
    """The lines of each panel, by the label of its axis. The first, of powers, is there even if it is empty."""
    recorded = channels(case.net)
    means = dict(zip((channel.name for channel in recorded), at_edges(bins.mean).T, strict=True))
    capacities = {store.name: case.number(store.high) for store in case.net.stores if store.high}
    states_of_charge = {name: 100 * means[name] / capacity for name, capacity in capacities.items() if capacity}

    panels = {"kW": {channel.name: means[channel.name] for channel in _shown_powers(case.net, recorded)}}
    if states_of_charge:
        panels[_STATE_OF_CHARGE] = states_of_charge
    for unit in _OTHER_UNITS:
        if lines := {channel.name: means[channel.name] for channel in recorded if channel.unit == unit}:
            panels[unit] = lines
    return panels


def _shown_powers(net: Net, recorded: list[Channel]) -> list[Channel]:
    """The demand, the sources, the grid and the outputs in kW; or, if the net has none of those, its flows in kW."""
    roles = roles_of(net)
    inputs = {*roles.demand_inputs, *roles.renewable_inputs}
    main: dict[Expr, Channel] = {}  # so that a flow and an output that repeats it are one line
    in_kw = [channel for channel in recorded if channel.unit == "kW"]
    for channel in in_kw:
        if channel.name in inputs or channel.kind == "output" or roles.role_of.get(channel.name) in _MAIN_ROLES:
            main.setdefault(channel.expr, channel)
    return list(main.values()) or [channel for channel in in_kw if channel.kind == "flow"]


def _draw_store_bounds(axes: Axes, case: Case, shown: _Lines) -> None:
    for store in case.net.stores:
        if store.name in shown and store.low and store.high:
            capacity = case.number(store.high)
            for bound, label, dashes in ((store.high, "nominal", ":"), (store.low, "floor", "--")):
                percent = 100 * case.number(bound) / capacity
                axes.axhline(percent, color=DARK_GREY, ls=dashes, lw=0.9, label=label)
