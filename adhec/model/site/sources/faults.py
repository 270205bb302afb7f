"""The entries of a site's `[faults]`: how often each of the net's faults occurs, and how long it lasts."""

from __future__ import annotations

import zlib
from typing import Annotated

from adhec.model.site.quantities import measured
from adhec.model.site.sources.base import Seed, Source, Sum
from adhec.model.site.sources.patterns import Constant
from adhec.model.site.surroundings import Surroundings
from adhec.model.site.toml_file import Key, Section, TomlFile
from energy.time.series import Series
from energy.units import Unit

FAULTS: Key = ("faults",)
_SEEDS_FROM_NAMES = 10**6  # fewer than lie between the seeds of an array's elements


class _Rates(Section):
    """The keys of one entry. They mean what they do in `[inputs]`."""

    fails_every: Annotated[float, measured("h", least=1)]
    repair: Annotated[float, measured("h", above=True)] = 48
    failure_seed: Seed | None = None


class RandomFault(Constant):
    """A fault that is true from each random failure of some equipment until its repair."""

    value: bool = True  # the equipment works

    def produce(self, surroundings: Surroundings, wanted: Unit) -> Series:
        working = super().produce(surroundings, wanted)
        return Series(working.edges, 1 - working.values)


def read_fault(file: TomlFile, data: object, name: str) -> Source:
    """The entry of this name. A list has one for each element of an array."""
    key = (*FAULTS, name)
    if isinstance(data, list) and data:
        return Sum(parts=[_read_rates(file, entry, (*key, index), name) for index, entry in enumerate(data)])
    return _read_rates(file, data, key, name)


def is_from_faults_table(source: Source | None) -> bool:
    return isinstance(source.parts[0] if isinstance(source, Sum) else source, RandomFault)


def _read_rates(file: TomlFile, data: object, key: Key, name: str) -> RandomFault:
    if not isinstance(data, dict):
        fix = 'write `{ fails_every = "2000 h", repair = "48 h" }`; a constant or a file goes under `[inputs]`'
        raise file.error(key, "it gives no rate", fix)
    rates = file.section(_Rates, data, key)
    seed = rates.failure_seed
    if seed is None:  # two faults with one seed would occur together
        seed = zlib.crc32(name.encode()) % _SEEDS_FROM_NAMES
    return RandomFault.model_construct(fails_every=rates.fails_every, repair=rates.repair, failure_seed=seed)
