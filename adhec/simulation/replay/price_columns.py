"""Adds a tariff's prices to a run's recorded series, so that a timeline can show them although the net reads none."""

from __future__ import annotations

import numpy as np

from adhec.model.timing import Timing
from adhec.simulation.binning import Bins
from energy.time.series import Series, merged


def with_prices(bins: Bins, prices: Series, timing: Timing) -> Bins:
    """The bins with one more column."""
    edges = timing.instants(bins.edges)
    changes = prices.edges[(prices.edges > edges[0]) & (prices.edges < edges[-1])]
    pieces = merged(edges, changes)
    values = prices.at(np.minimum(pieces[:-1], prices.end - 1))
    starts = pieces.searchsorted(edges[:-1])
    means = np.add.reduceat(values * np.diff(pieces), starts) / np.diff(edges)
    return Bins(
        bins.first_steps,
        bins.counts,
        first=np.column_stack([bins.first, values[starts]]),
        low=np.column_stack([bins.low, np.minimum.reduceat(values, starts)]),
        high=np.column_stack([bins.high, np.maximum.reduceat(values, starts)]),
        total=np.column_stack([bins.total, means * bins.counts]),
    )
