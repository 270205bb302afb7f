"""The three ways in which a site bounds an input for a proof: a stated `range`, its equipment's rating, or its data."""

from __future__ import annotations

import numpy as np

from adhec.model.inputs import Range
from adhec.model.site.quantities import converted, value_in
from adhec.model.site.sources.base import Source, Sum
from adhec.model.site.sources.patterns import Constant
from adhec.model.site.surroundings import Surroundings
from cpn.model.arithmetic import to_exact
from cpn.model.sort import Sort
from energy.errors import DataError
from energy.time.series import Series
from energy.units import KW, Unit


def stated_range(written: list[object], unit: Unit, sort: Sort) -> Range:
    """The range that a site file gives as `range = [LOW, HIGH]`. It must hold a value that the input can take."""
    low, high = (value_in(end, unit) for end in written)
    lowest_possible = low if sort is Sort.REAL else np.ceil(low)
    if lowest_possible > high:
        raise DataError("its `range` is empty", "give the low end first")
    return _exact(low, high)


def equipment_range(source: Source, surroundings: Surroundings, unit: Unit) -> Range | None:
    """All that some equipment can give, with any constants that are added to it. None for any other source."""
    terms = _terms(source)
    others = [term for term in terms if term.peak(surroundings) is None]
    if len(others) == len(terms) or not all(isinstance(term, Constant) for term in others):
        return None
    low, high = _ends(source, surroundings, unit)
    if not np.isfinite([low, high]).all():
        raise DataError("some of its values are too large to compute with", "check its numbers")
    return _exact(low, high)


def _terms(source: Source) -> list[Source]:
    if isinstance(source, Sum):
        return [term for part in source.parts for term in _terms(part)]
    return [source]


@np.errstate(over="ignore", invalid="ignore")
def _ends(source: Source, surroundings: Surroundings, unit: Unit) -> np.ndarray:
    """The lowest and the highest value, by interval arithmetic: each part of a sum may be at either of its ends.

    They are converted, added and scaled in the same order as the series, so rounding cannot take it outside them.
    """
    if isinstance(source, Sum):
        ends = np.sum([_ends(part, surroundings, unit) for part in source.parts], axis=0)
    elif isinstance(source, Constant):
        ends = np.array([value_in(source.value, unit)])
    else:
        from_0_to_rating = Series(edges=np.arange(3), values=np.array([0, source.peak(surroundings)]))
        ends = converted(from_0_to_rating, KW, unit).values
    ends = ends * source.scale
    if source.fails_every is not None:
        ends = np.append(ends, 0)
    return np.array([ends.min(), ends.max()])


def data_range(series: Series) -> Range:
    """The smallest range that holds all of a series, and 0."""
    return _exact(min(series.values.min(), 0), max(series.values.max(), 0))


def _exact(low: float, high: float) -> Range:
    return to_exact(float(low)), to_exact(float(high))
