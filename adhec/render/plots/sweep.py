"""Plots the cases of a sweep and their Pareto front, as cost against unserved energy, in a PNG picture."""

from __future__ import annotations

import math

from adhec.render.colours import BLUE, VERMILION
from adhec.studies.sweep.results import SweepResult, SweptCase

_CASE_COLOUR = "#aaaaaa"


def plot_front(sweep: SweepResult) -> bytes:
    """Plot a sweep whose cases have a cost."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from adhec.render.plots.style import STYLE, as_png

    cost = sweep.cost
    assert cost is not None

    def coordinates(cases: list[SweptCase]) -> tuple[list[float], list[float]]:
        return [case.figures.get(cost, math.nan) for case in cases], [case.unserved_kwh for case in cases]

    with rc_context(STYLE):
        picture = Figure((7, 4.5), layout="constrained")
        axes = picture.subplots()
        unbroken = [case for case in sweep.sample if not case.failed]
        broken = [case for case in sweep.sample if case.failed]
        if unbroken:
            axes.plot(*coordinates(unbroken), ".", color=_CASE_COLOUR, label="case")
        if broken:
            axes.plot(*coordinates(broken), "x", color=_CASE_COLOUR, ms=4, label="case that breaks a property")
        if front := sweep.unbroken_front:
            axes.plot(*coordinates(front), "o-", color=BLUE, drawstyle="steps-post", ms=4, label="front")
        if front := sweep.broken_front:
            axes.plot(*coordinates(front), "x", color=VERMILION, label="on the front, but breaks a property")
        title = "net present cost" if cost == "npc" else cost
        axes.set(xlabel=", ".join(filter(None, [title, sweep.currency_of(cost)])), ylabel="unserved energy, kWh")
        axes.legend(frameon=False)
        return as_png(picture)
