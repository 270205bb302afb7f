"""`Source`, the base class of all that an input of a site can be bound to, and `Sum`, which adds several up."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from adhec.model.site.data_files import UsedFile
from adhec.model.site.quantities import converted, measured
from adhec.model.site.surroundings import Surroundings
from adhec.model.site.toml_file import Section
from energy.errors import DataError
from energy.planning.outages import share_working
from energy.time.series import Series, merged, summed
from energy.units import KW, Unit

HOURS_PER_YEAR = 8760
_MAX_FAILING_UNITS = 1000  # more than this many fail in groups
_SITE_SEED_FACTOR = 10**9  # keeps the site's seed and a source's own apart in their sum

Seed = Annotated[int, Field(ge=0)]


class Source(Section):
    """An entry of `[inputs]`, with the keys that every kind takes. A subclass adds its own, and defines `series`."""

    range: Annotated[list[Any], Field(min_length=2, max_length=2)] | None = None  # the values that proofs cover
    scale: float = 1
    fails_every: Annotated[float, measured("h", least=1)] | None = None  # the mean time between failures
    repair: Annotated[float, measured("h", above=True)] = 48  # the mean time that a repair takes
    failure_seed: Seed = 0

    def series(self, surroundings: Surroundings, wanted: Unit) -> Series:
        """Its values through the site's period, in the wanted unit, before `scale` and failures."""
        raise NotImplementedError

    def produce(self, surroundings: Surroundings, wanted: Unit) -> Series:
        """Its series times `scale`, and times the share of its units that are working."""
        series = self.series(surroundings, wanted).scaled(self.scale)
        if self.fails_every is None:
            return series
        working = share_working(
            surroundings.start,
            surroundings.end,
            between=self.fails_every,
            repair=self.repair,
            seed=self.failure_seed + _SITE_SEED_FACTOR * surroundings.seed,
            units=min(max(1, self.unit_count()), _MAX_FAILING_UNITS),
        )
        edges = merged(series.edges, working.edges)
        return Series(edges, series.at(edges[:-1]) * working.at(edges[:-1]))

    def files(self, surroundings: Surroundings, wanted: Unit) -> Iterator[UsedFile]:
        """The data files that it reads and that bear on the site's period."""
        yield from ()

    def peak(self, surroundings: Surroundings) -> float | None:
        """Its rating in kW, before `scale`; None unless it is equipment. The ratings of a sum add up with signs."""
        return None

    def unit_count(self) -> int:
        """The number of machines that it stands for, each of which fails by itself."""
        return 1


class Sum(Source):
    """A list of entries, which are added: PV arrays that face east and west, say."""

    parts: list[Source]

    def series(self, surroundings: Surroundings, wanted: Unit) -> Series:
        return summed([part.produce(surroundings, wanted) for part in self.parts])

    def files(self, surroundings: Surroundings, wanted: Unit) -> Iterator[UsedFile]:
        for part in self.parts:
            yield from part.files(surroundings, wanted)

    def peak(self, surroundings: Surroundings) -> float | None:
        peaks = [part.peak(surroundings) for part in self.parts]
        scaled = [peak * part.scale for peak, part in zip(peaks, self.parts, strict=True) if peak is not None]
        return sum(scaled) if len(scaled) == len(self.parts) else None


def with_yearly_total(shape: Series, kwh: float, wanted: Unit) -> Series:
    """A power of this shape that makes `kwh` in a year, in the wanted unit. It serves the key `yearly`."""
    mean = shape.mean()
    if not mean > 0:
        raise DataError("`yearly` cannot scale a series whose mean is not above 0", "check the values")
    return converted(shape.scaled(kwh / HOURS_PER_YEAR / mean), KW, wanted)
