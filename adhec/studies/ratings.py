"""Gives the equipment that a site's inputs are bound to other ratings, for sweeps and comparisons."""

from __future__ import annotations

from collections.abc import Mapping

from adhec.model.case import Case
from energy.errors import DataError
from energy.units import parse_quantity


def with_ratings(case: Case, ratings: Mapping[str, str]) -> Case:
    """`ratings` has texts such as "20 kW", by the names of inputs."""
    site = case.site
    if site is None or not ratings:
        return case
    for name in ratings:
        if not site.rating(name):
            raise DataError(f"`{name}` is not bound to equipment with a rating", "vary a param instead")
    factors = {name: float(parse_quantity(rating, "kW")) / site.rating(name) for name, rating in ratings.items()}
    for name, factor in factors.items():
        if factor < 0:
            raise DataError(f"the rating of `{name}` is negative", "give 0 or more")
    return Case.of(case.checked, site.scaled(factors), case.step, case.settings)
