"""Draws the PNG plot of one day of a run, for `adhec simulate --day`: powers, states of charge and currents."""

from __future__ import annotations

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adhec.model import roles
from adhec.model.case import Case
from adhec.model.plant.assignment import local_name
from adhec.model.timing import Timing
from adhec.render.colours import COLOURS, DARK_GREY
from adhec.render.plots.stairs import at_edges, wall_edges
from adhec.render.plots.style import STYLE, as_png, legend_beside
from adhec.simulation.binning import Bins
from adhec.simulation.channels import Channel, channels
from energy.time import clock

_MAIN_POWERS = (roles.LOAD, *roles.GENERATION, "pv", roles.IMPORT, roles.EXPORT)
_STATE_OF_CHARGE = "state of charge, %"

_Lines = dict[str, np.ndarray]
"""The values at each edge of the bins, by the name of the channel."""


def plot_day(case: Case, bins: Bins, timing: Timing) -> bytes:
    walls = wall_edges(bins, timing)
    midnight = walls[0] // clock.DAY * clock.DAY
    hours = (walls - midnight) / clock.HOUR
    panels = _panels(case, bins)
    with rc_context(STYLE):
        figure = Figure((9, 1.5 + 1.9 * len(panels)), layout="constrained")
        heights = [2, 1, 1][: len(panels)]
        rows = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        for axes, (label, lines) in zip(rows, panels.items(), strict=True):
            # A level changes steadily through a step, while a rate holds.
            drawstyle = "default" if label == _STATE_OF_CHARGE else "steps-post"
            for colour, (name, values) in zip(COLOURS, lines.items(), strict=False):
                axes.plot(hours, values, drawstyle=drawstyle, color=colour, label=name)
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
    currents = {channel.name: means[channel.name] for channel in recorded if channel.unit == "A"}

    panels = {"kW": {channel.name: means[channel.name] for channel in _shown_powers(recorded)}}
    if states_of_charge:
        panels[_STATE_OF_CHARGE] = states_of_charge
    if currents:
        panels["A"] = currents
    return panels


def _shown_powers(recorded: list[Channel]) -> list[Channel]:
    """The load, the sources, the grid and the outputs in kW; or, if the net has none of those, its flows in kW."""
    in_kw = [channel for channel in recorded if channel.unit == "kW"]
    main = [channel for channel in in_kw if local_name(channel.name) in _MAIN_POWERS or channel.kind == "output"]
    return main or [channel for channel in in_kw if channel.kind == "flow"]


def _draw_store_bounds(axes: Axes, case: Case, shown: _Lines) -> None:
    for store in case.net.stores:
        if store.name in shown and store.low and store.high:
            capacity = case.number(store.high)
            for bound, label, dashes in ((store.high, "nominal", ":"), (store.low, "floor", "--")):
                percent = 100 * case.number(bound) / capacity
                axes.axhline(percent, color=DARK_GREY, ls=dashes, lw=0.9, label=label)
