"""An input that is read from a column of a data file, such as a meter's export or a list of prices."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np

from adhec.model.site.data_files import DataFile, UsedFile
from adhec.model.site.quantities import Energy
from adhec.model.site.sources.base import Source, with_yearly_total
from adhec.model.site.surroundings import Surroundings
from energy.data.columns import Column
from energy.data.table import Table, quoted
from energy.errors import DataError
from energy.time.series import Series
from energy.units import Unit

_LIKELY_ROLES = ("load", "price", "pv", "generation", "river")  # of the column that is meant, where none is named


class FromFile(Source, DataFile):
    """`{ file = "meter.csv" }`. The column need be named only if several could be meant."""

    column: str | None = None
    unit: str | None = None  # for a file that states none: a site never guesses
    yearly: Energy | None = None  # scales the series to this energy
    negative: Literal["keep", "zero"] = "keep"

    def stated_units(self) -> dict[str, str]:
        if not self.unit:
            return {}
        return {self.column or "": self.unit, "": self.unit}

    def files(self, surroundings: Surroundings, wanted: Unit) -> Iterator[UsedFile]:
        _, series = self._read(surroundings, wanted)
        yield self, series

    def series(self, surroundings: Surroundings, wanted: Unit) -> Series:
        column, series = self._read(surroundings, wanted)
        if self.negative == "zero":
            series = Series(series.edges, np.maximum(series.values, 0))
        series = surroundings.laid(series, self, f"`{column.name}`")
        if self.yearly is None:
            return series
        return with_yearly_total(series, self.yearly, wanted)

    def _read(self, surroundings: Surroundings, wanted: Unit) -> tuple[Column, Series]:
        """The column, and its series in the wanted unit, still on the file's own dates."""
        table = surroundings.timed_table(self)
        column = _only_likely_column(table, wanted) if self.column is None else table.column(self.column)
        series = _series_in_unit(table, column, wanted)

        if self.column is None and len(table.columns) > 1:
            surroundings.note(f"{table.path.name}: the column `{column.name}` was used; `column` settles it")
        for warning in column.warnings:
            if not _is_about_gaps(warning):  # those within the period are told when the series is laid on it
                surroundings.note(f"{table.path.name}: {warning}")
        return column, series


def _only_likely_column(table: Table, wanted: Unit) -> Column:
    """The one column whose unit fits; or, of several, the one that holds a load, a price or the like."""
    fitting = [column for column in table.columns if column.in_unit(wanted) is not None] or table.columns
    if len(fitting) == 1:
        return fitting[0]
    likely = [column for column in fitting if column.role in _LIKELY_ROLES]
    if len(likely) == 1:
        return likely[0]
    names = quoted([column.name for column in likely or fitting])
    raise DataError(f"{table.path.name} has several columns that could be meant: {names}", "name one with `column`")


def _series_in_unit(table: Table, column: Column, wanted: Unit) -> Series:
    subject = f"`{column.name}` in {table.path.name}"
    if column.series is None:
        raise DataError(f"{subject} has too few readings", "use a longer file")
    if wanted.dimension and (column.unit is None or column.assumed):
        example = column.unit.label if column.unit else wanted
        raise DataError(f"{subject} states no unit", f'add it, such as `unit = "{example}"`')
    if column.unit is None or (column.unit.may_be_a_word and not wanted.dimension):
        return column.series

    series = column.in_unit(wanted)
    if series is None:
        cause = f"{subject} is in {column.unit.label}, but {wanted.describe()} is needed"
        raise DataError(cause, "name another `column`, or correct its `unit`")
    return series


def _is_about_gaps(warning: str) -> bool:
    """Whether a column's warning was worded by `describe_gaps`."""
    return " has a gap of " in warning or " gaps, " in warning
