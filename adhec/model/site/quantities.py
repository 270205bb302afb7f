"""Numbers with units in a site file: schema fields that read "6 kW", and conversion to the unit that a net wants."""

from __future__ import annotations

import re
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from energy.data.unit_spellings import FileUnit, read_stated_unit
from energy.errors import DataError
from energy.time.series import Series
from energy.units import Unit, exchange_advice, parse_quantity, parse_unit

_QUANTITY = re.compile(
    r"(?P<sign>[£€$₴]?) ?(?P<number>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)(?P<rest>[^0-9,.].*|)"
)


def measured(unit: str, least: float | None = 0, most: float | None = None, above: bool = False) -> BeforeValidator:
    """A validator for a schema's field, which reads a text such as "6 kW" as a number of `unit`.

    The number must lie from `least` to `most`. With `above`, `least` itself is refused. The unit "" is a share.
    """

    def read(value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise DataError("a number with its unit is needed", f'write it like "5 {unit or "%"}"')
        is_bare_angle = unit == "deg" and not isinstance(value, str)
        number = float(parse_quantity(f"{value} deg" if is_bare_angle else str(value), unit))

        if least is not None and (number < least or (above and number == least)):
            bound = "more than" if above else "at least"
            raise DataError(f"`{value}` is too small", f"give {bound} {least:g} {unit}")
        if most is not None and number > most:
            fix = f"give at most {most:g} {unit}" if unit else 'write a share, like "14 %"'
            raise DataError(f"`{value}` is too large", fix)
        return number

    return BeforeValidator(read)


Power = Annotated[float, measured("kW", most=1e9)]
Energy = Annotated[float, measured("kWh", most=1e13)]
Length = Annotated[float, measured("m", most=1e7, above=True)]
Speed = Annotated[float, measured("m/s", most=200)]
Share = Annotated[float, measured("", most=1)]
Efficiency = Annotated[float, measured("", most=1, above=True)]


def value_in(value: object, wanted: Unit, unit: str | None = None) -> float:
    """A value as a site file writes it, as a number of the wanted unit. `unit` is that of a bare number."""
    if isinstance(value, bool) and not wanted.dimension:
        return float(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise DataError(f"`{str(value)[:40]}` is not a number", f'write it like "5 {wanted}"')
    text = value if isinstance(value, str) else f"{value} {unit or ''}".strip()

    # Data files may spell a unit in ways that the language does not know, such as "deg F". So may a site.
    number, spelling = _number_and_spelling(text)
    file_unit = read_stated_unit(spelling)
    if file_unit and file_unit.unit.fits(wanted):
        if file_unit.label != str(file_unit.unit):
            return float(file_unit.convert(np.array(float(parse_quantity(number, ""))), wanted))
        if file_unit.unit.currency:
            spelling = file_unit.label
    return float(parse_quantity(f"{number} {spelling}".strip(), str(wanted)))


def split_quantity(text: str) -> tuple[float, Unit | None]:
    """The number and the unit of a text such as "15 p/kWh" or "£0.15 per kWh". The unit is None if it has none."""
    number, spelling = _number_and_spelling(text)
    if not number:
        raise DataError(f"`{text[:40]}` is not a number with a unit", 'write it like "0.3 EUR/kWh"')
    if not spelling:
        return float(number), None
    try:
        return float(number), parse_unit(spelling)
    except DataError:
        file_unit = read_stated_unit(spelling)
        if file_unit is None or not file_unit.unit.currency:
            raise
        return float(number), parse_unit(file_unit.label)


def _number_and_spelling(text: str) -> tuple[str, str]:
    """A currency's sign before the number is moved behind it. With no number, the whole text is the spelling."""
    match = _QUANTITY.fullmatch(text.strip())
    if match is None:
        return "", text
    return match["number"], f"{match['sign']}{match['rest']}".strip()


def converted(series: Series, unit: Unit, wanted: Unit) -> Series:
    """A series that is in `unit`, in the wanted unit instead."""
    if not unit.fits(wanted):
        fix = exchange_advice(unit, wanted) or "bind it to another input"
        raise DataError(f"this gives {unit.describe()}, but {wanted.describe()} is needed", fix)
    return Series(series.edges, FileUnit("", unit).convert(series.values, wanted))
