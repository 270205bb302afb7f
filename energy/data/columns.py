"""`Column`: one column of a data file that has been read, with its numbers, its unit and its series through time."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from energy.data.unit_spellings import FileUnit
from energy.time.series import Series
from energy.units import HOUR, KWH, Unit, parse_unit

Quantity = Literal[
    "power",
    "energy",
    "irradiance",
    "temperature",
    "wind_speed",
    "flow",
    "pressure",
    "voltage",
    "current",
    "charge",
    "time",
    "length",
    "frequency",
    "price",
    "cost",
    "ratio",
    "other",
    "unknown",
]
"""What kind of thing a column measures, as its unit tells."""

Role = Literal[
    "ghi",  # global horizontal irradiance
    "dni",  # direct normal irradiance
    "dhi",  # diffuse horizontal irradiance
    "beam",  # direct irradiance that is not said to be normal
    "poa",  # irradiance on the plane of the array; the next three are its parts
    "poa_beam",
    "poa_sky",
    "poa_ground",
    "temperature",
    "wind_speed",
    "pressure",
    "river",
    "pv",
    "generation",
    "load",
    "export",
    "price",
    "export_price",
    "other",  # must not be taken for any of these, like a gust or a clear-sky irradiance
    "",  # not known
]
"""What a column can serve as in a site."""

_QUANTITY_BY_UNIT: dict[str, Quantity] = {
    "kW": "power",
    "kWh": "energy",
    "W/m2": "irradiance",
    "Wh/m2": "irradiance",
    "K": "temperature",
    "m/s": "wind_speed",
    "m3/s": "flow",
    "Pa": "pressure",
    "V": "voltage",
    "A": "current",
    "Ah": "charge",
    "s": "time",
    "m": "length",
    "Hz": "frequency",
}
_UNITS_OF_AMOUNTS = (KWH, parse_unit("Wh/m2"))


class UnreadableCell(NamedTuple):
    """A cell that holds neither a number nor a word for "no reading"."""

    line: int
    text: str


@dataclass
class Column:
    """The numbers of one column, and what was understood of them."""

    name: str
    values: np.ndarray  # as the file has them, one for each row; NaN where there is no reading
    lines: np.ndarray  # of each row in the file
    unit: FileUnit | None = None
    assumed: bool = False  # whether the unit is a guess from the name
    role: Role = ""
    height: float | None = None  # in metres, at which a wind speed was measured
    counter: bool = False  # whether the values are a meter's running count
    first_unreadable: UnreadableCell | None = None
    series: Series | None = None  # in `unit`; for an amount per row, in `unit` per hour
    warnings: list[str] = field(default_factory=list)

    @property
    def quantity(self) -> Quantity:
        if self.unit is None:
            return "unknown"
        unit = self.unit.unit
        if unit.currency:
            return "price" if len(unit.dimension) > 1 else "cost"
        for spelling, quantity in _QUANTITY_BY_UNIT.items():
            if unit.fits(parse_unit(spelling)):
                return quantity
        return "ratio" if self.unit.label == "%" else "other"

    @property
    def is_amount(self) -> bool:
        """Whether each row gives what gathered in its interval, like energy or cost, and not a rate."""
        if self.unit is None:
            return False
        return self.quantity == "cost" or any(map(self.unit.unit.fits, _UNITS_OF_AMOUNTS))

    def in_unit(self, wanted: Unit) -> Series | None:
        """The series in this unit, or None if it is another quantity. Energy per interval serves as power."""
        if self.unit is None or self.series is None:
            return None
        series_unit = FileUnit("", self.unit.unit / HOUR) if self.is_amount else self.unit
        if not series_unit.unit.fits(wanted):
            return None
        return Series(self.series.edges, series_unit.convert(self.series.values, wanted))

    def mean(self) -> float | None:
        """The mean over time; for amounts and in a table without times, that of the rows. None if all are missing."""
        known = self.values[~np.isnan(self.values)]
        if not len(known):
            return None
        if self.series is None or self.is_amount:
            return float(known.mean())
        return self.series.mean()
