"""Builds a site's tariff for the period of inputs that are not the site's own: a table, or a controller's journal."""

from __future__ import annotations

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from adhec.model.site.period import MAX_LENGTH, MAX_YEARS, Span
from adhec.model.site.site import Site
from energy.economics.tariff import Tariff
from energy.errors import DataError
from energy.time import clock
from energy.time.series import Series


def tariff_over(site: Site, period: Span, zone: tzinfo | None) -> tuple[Tariff, list[str]]:
    """The tariff, and what was assumed in reading its files. Times with no zone are those of the site's clock."""
    assert site.tariff_entry is not None
    if period.end - period.start > MAX_LENGTH:
        raise DataError(f"the run is past the limit of {MAX_YEARS} years")
    stated = site.surroundings.timezone
    site_zone = clock.parse_zone(stated) if stated else zone
    start, end = period
    is_wall_clock = zone is None and site_zone is not None
    if is_wall_clock:
        start, end = clock.from_wall(np.array(period), site_zone).instants.tolist()

    surroundings = replace(site.surroundings, zone=site_zone, start=start, end=end, notes=[])
    tariff = site.tariff_entry.build(surroundings)
    return (_on_wall_clock(tariff, site_zone, period) if is_wall_clock else tariff), surroundings.notes


def _on_wall_clock(tariff: Tariff, zone: tzinfo | None, period: Span) -> Tariff:
    def moved(series: Series) -> Series:
        # An end of the period may lie in an hour that the clocks skip or repeat.
        return series.on_clock_of(None, zone).cut(*period).filled("hold", clock.HOUR)

    return replace(
        tariff,
        buying=moved(tariff.buying),
        selling=None if tariff.selling is None else moved(tariff.selling),
        periods={name: moved(series) for name, series in tariff.periods.items()},
    )
