"""Works out what a column of numbers is: its unit, whether it is a meter's counter, and its role in a site.

What the user says goes first, then the publisher's hint, then what the file states. The last resort is a guess from
the column's name, with a warning.
"""

from __future__ import annotations

import re

import numpy as np

from energy.data.cells.words import Meaning, mentions
from energy.data.columns import Column, Quantity, Role
from energy.data.formats.format import Hint
from energy.data.options import EnergyKind, Options, option
from energy.data.unit_spellings import FileUnit, read_stated_unit, read_unit, split_name
from energy.errors import DataError
from energy.units import KWH

_USUAL_WEATHER_UNITS: dict[Meaning, str] = {
    "temperature": "°C",
    "wind": "m/s",
    "dni": "W/m2",
    "dhi": "W/m2",
    "ghi": "W/m2",
}
_IRRADIANCE_ROLES: dict[Meaning, Role] = {"dni": "dni", "dhi": "dhi", "poa": "poa", "beam": "beam"}
_ROLE_BY_QUANTITY: dict[Quantity, Role] = {
    "temperature": "temperature",
    "wind_speed": "wind_speed",
    "flow": "river",
    "pressure": "pressure",
}
_HEIGHT_IN_NAME = r"(?<![\d.])(?P<metres>\d{1,3})\s?m(?![a-z/])"  # `wind 50 m`, but not `m/s`
_SHARE_OF_RISES = 0.85  # among a counter's changes, at least
_FEWEST_CHANGES = 12  # for a column to be a counter although its name does not say so


def identify(column: Column, hint: Hint, stated: FileUnit | None, options: Options, *, guess: bool) -> None:
    """Sets the column's unit, role and height, and whether it is a counter.

    `stated` is the unit that the header, the cells or a column beside them give.
    """
    bare, in_name = split_name(column.name)
    in_file = read_unit(hint.unit) or stated or in_name
    has_own = in_file is not None and not in_file.may_be_a_word
    column.unit = _unit_by_option(column.name, bare, options, has_own=has_own) or in_file

    may_be_energy = column.unit is None or column.unit.unit.fits(KWH)
    if guess and may_be_energy:
        kind = options.kind or hint.kind
        column.counter = _is_counter(column, bare, kind)
        if column.unit is None:
            _assume_unit(column, bare)
        if column.counter and kind is None and not mentions(bare, "counter"):
            doubt = f"`{column.name}` keeps rising, so it was read as a counter"
            column.warnings.append(f"{doubt}; {option('kind')} settles it")

    column.role = hint.role or _role(column.quantity, bare)
    if column.role == "wind_speed":
        column.height = hint.height or _height_in_name(bare)


def _unit_by_option(name: str, bare: str, options: Options, *, has_own: bool) -> FileUnit | None:
    """The unit that the user gives for this column, or for all that have none of their own."""
    spelling = options.units.get(name) or options.units.get(bare)
    if not spelling and not has_own:
        spelling = options.units.get("")
    if not spelling:
        return None
    unit = read_stated_unit(spelling)
    if unit is None:
        raise DataError(f"`{spelling}` is not a unit", "write it like `kW`, `kWh`, `m/s` or `EUR/MWh`")
    return unit


def _is_counter(column: Column, bare: str, kind: EnergyKind | None) -> bool:
    if kind is not None:
        return kind == "counter"
    if column.unit is None and not mentions(bare, "counter", "consumption"):
        return False
    if not _keeps_rising(column.values):
        return False
    return mentions(bare, "counter") or int(np.count_nonzero(np.diff(column.values))) >= _FEWEST_CHANGES


def _keeps_rising(values: np.ndarray) -> bool:
    changes = np.diff(values[~np.isnan(values)])
    rises = (changes > 0).sum()
    return bool(rises >= max(1, _SHARE_OF_RISES * np.count_nonzero(changes)))


def _assume_unit(column: Column, bare: str) -> None:
    spelling = "kWh" if column.counter else _usual_unit(bare)
    column.unit = read_unit(spelling)
    column.assumed = spelling != ""
    outcome = f"was read as {spelling}" if spelling else "is listed without one"
    column.warnings.append(f"`{column.name}` states no unit, and {outcome}; {option('unit')} settles it")


def _usual_unit(bare: str) -> str:
    """The unit that a column of this name most often has, or ""."""
    if mentions(bare, "power"):
        return "W" if bare.startswith("sensor.") else "kW"  # Home Assistant's sensors give watts
    if mentions(bare, "consumption"):
        return "kWh"
    if mentions(bare, "not_mean"):
        return ""
    for meaning, spelling in _USUAL_WEATHER_UNITS.items():
        if mentions(bare, meaning):
            return spelling
    return ""


def _role(quantity: Quantity, bare: str) -> Role:
    if quantity in ("power", "energy"):
        if mentions(bare, "export"):
            return "export"
        return "load" if mentions(bare, "load") else ""
    if mentions(bare, "not_mean"):
        return "other"
    if quantity == "irradiance":
        return next((role for meaning, role in _IRRADIANCE_ROLES.items() if mentions(bare, meaning)), "ghi")
    if quantity == "price":
        return "export_price" if mentions(bare, "export") else "price"
    return _ROLE_BY_QUANTITY.get(quantity, "")


def _height_in_name(bare: str) -> float | None:
    height = re.search(_HEIGHT_IN_NAME, bare.lower())
    return float(height["metres"]) if height else None
