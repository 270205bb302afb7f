"""Makes the series of a site's sources, keeps them for the next case of a sweep, and checks that they suit the net."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from adhec.model.site.sources.base import Source
from adhec.model.site.sources.derived import Derived
from adhec.model.site.sources.faults import FAULTS, is_from_faults_table
from adhec.model.site.surroundings import Surroundings
from adhec.model.site.toml_file import Key, TomlFile
from cpn.model.sort import Sort
from energy.errors import DataError
from energy.time.series import Series, summed
from energy.units import KW, Unit

INPUTS: Key = ("inputs",)
FORECAST_FILES: Key = ("forecast", "files")


def key_of_entry(name: str, source: Source | None) -> Key:
    """Where in the site file the input of this name is bound to this source."""
    return (*(FAULTS if is_from_faults_table(source) else INPUTS), name)


class SeriesCache:
    """The series of the sources that are not derived, through the period of one `Surroundings`.

    Each is kept without its `scale`, so that a larger PV array, say, needs no second pass over the weather.
    """

    def __init__(self, file: TomlFile, surroundings: Surroundings) -> None:
        self._file = file
        self._surroundings = surroundings
        self._unscaled: dict[tuple[Key, Unit], Series] = {}

    def series(self, source: Source, key: Key, unit: Unit) -> Series:
        """The series of the source that stands at `key` in the site file."""
        if (key, unit) not in self._unscaled:
            unscaled = source.model_copy(update={"scale": 1.0})
            # An overflow is reported by `check_values`, in the user's terms.
            with self._file.at(key), np.errstate(over="ignore", invalid="ignore"):
                self._unscaled[key, unit] = unscaled.produce(self._surroundings, unit)
        return self._unscaled[key, unit].scaled(source.scale)

    def total_power(self, names: list[str], sources: Mapping[str, Source], table: Key) -> Series:
        """The sum in kW of the named ones among `sources`, which stand in `table`. It is 0 if none is named."""
        nothing = Series(np.array([self._surroundings.start, self._surroundings.end]), np.zeros(1))
        parts = [nothing]
        for name in names:
            source = sources.get(name)
            if source is None or isinstance(source, Derived):
                table_name = ".".join(map(str, table))
                raise DataError(f"`{table_name}` binds no power named `{name}`", f"add `{name}` there")
            parts.append(self.series(source, (*table, name), KW))
        return summed(parts)


def check_values(series: Series, sort: Sort) -> None:
    """Raises unless an input of this sort can take every value of the series."""
    values = series.values
    if not np.isfinite(values).all():
        raise DataError("some of its values are too large to compute with", "check its numbers")
    if sort is Sort.REAL:
        return
    if sort is Sort.BOOL:
        misfits = values[(values != 0) & (values != 1)]
        wanted = "true or false"
    else:
        misfits = values[values != np.round(values)]
        wanted = "whole numbers"
    if len(misfits):
        raise DataError(f"it has the value {misfits[0]:g}", f"give {wanted}")
