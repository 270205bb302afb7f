"""Plots the cases of a sweep and their Pareto front, as cost against unserved energy, in a PNG picture."""

from __future__ import annotations

import math

from adhec.render.colours import BLUE, VERMILION
from adhec.studies.sweep.results import SweepResult
from adhec.studies.sweep.swept_case import SweptCase

_CASE_COLOUR = "#aaaaaa"


def plot_front(sweep: SweepResult) -> bytes:
    """Plot a sweep whose cases have a cost."""
    from adhec.render.plots.scatter import Point, Series, scatter_png

    cost = sweep.cost
    assert cost is not None

    def points(cases: list[SweptCase]) -> list[Point]:
        return [(case.figures.get(cost, math.nan), case.unserved_kwh) for case in cases]

    unbroken = [case for case in sweep.sample if not case.failed]
    broken = [case for case in sweep.sample if case.failed]
    series = [
        Series("case", points(unbroken), _CASE_COLOUR, "dot", size=5),
        Series("case that breaks a property", points(broken), _CASE_COLOUR, "cross", size=7),
        Series("on the front, but breaks a property", points(sweep.broken_front), VERMILION, "cross", size=9),
        Series("front", points(sweep.unbroken_front), BLUE, "dot", size=7, stepped=True),
    ]
    title = "net present cost" if cost == "npc" else cost
    return scatter_png(series, ", ".join(filter(None, [title, sweep.currency_of(cost)])), "unserved energy, kWh")
