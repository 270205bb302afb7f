"""Money in site and design files: a bare number, or a text such as "15 p/kWh". A file has only one currency."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, PlainValidator

from adhec.model.site.quantities import split_quantity
from adhec.model.site.toml_file import Key, TomlFile
from energy.data.unit_spellings import read_stated_unit
from energy.errors import DataError
from energy.units import ONE, Unit, parse_unit

_MOST = 1e15


class Price(NamedTuple):
    """An amount of money, perhaps for each unit of something."""

    number: float
    unit: Unit | None = None  # None for a bare number, which is in whatever unit its key stands for

    def __str__(self) -> str:
        return f"{self.number:.12g} {self.unit or ''}".rstrip()

    @property
    def per(self) -> Unit | None:
        """What it is the price of: kWh for "15 p/kWh", and a plain number for "400 GBP". None if it is bare."""
        if self.unit is None:
            return None
        divisors = [parse_unit(name) ** -power for name, power in self.unit.factors if not parse_unit(name).currency]
        per = ONE
        for divisor in divisors:
            per *= divisor
        return per

    def fits(self, amount: Unit) -> bool:
        """Whether it can be the price of an amount in this unit."""
        return self.unit is None or (self.unit * amount).fits(parse_unit(self.unit.currency))

    def for_each(self, amount: Unit) -> float:
        """What one of this unit costs, in whole pounds or euros, not in coins."""
        if self.unit is None:
            return self.number
        if not self.fits(amount):
            currency = parse_unit(self.unit.currency)
            needed = f"a price for each {amount}" if amount.dimension else "a sum of money"
            raise DataError(f"`{self}` is not {needed}", f"give it in {currency / amount}")
        return float(Fraction(repr(self.number)) * self.unit.scale * amount.scale)


def read_price(value: object) -> Price:
    """A number, or a text with a number and a unit of money."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise DataError(f"`{str(value)[:40]}` is no price", 'give a number, or a text such as "0.3 EUR/kWh"')
    number, unit = split_quantity(value) if isinstance(value, str) else (value, None)
    if unit is not None and not unit.currency:
        raise DataError(f"`{value}` is {unit.describe()}, and no price", "name its currency, such as EUR, GBP or p")
    if not 0 <= number <= _MOST:
        raise DataError(f"`{str(value)[:40]}` is out of range", f"give from 0 to {_MOST:g}")
    return Price(float(number), unit)


AnyPrice = Annotated[Price, PlainValidator(read_price)]
"""A schema's field whose unit can be checked only later, against the net."""


def price_per(unit: str) -> BeforeValidator:
    """A validator for a schema's field, which reads the price of one `unit`. For "", it reads a sum of money."""

    def read(value: object) -> float:
        price = read_price(value)
        is_sum = price.unit is not None and price.fits(ONE)  # the key's name says what it is for
        return price.for_each(ONE if is_sum else parse_unit(unit))

    return BeforeValidator(read)


# Currencies


class CurrencyUse(NamedTuple):
    """A place in a file that names a currency."""

    currency: str
    file: TomlFile
    key: Key


def currency_uses(file: TomlFile, data: object, key: Key = ()) -> Iterator[CurrencyUse]:
    """Each price with a currency in `data`, which stands at `key`, and each `unit` of a price."""
    if isinstance(data, dict):
        for name, value in data.items():
            yield from currency_uses(file, value, (*key, name))
    elif isinstance(data, list):
        for index, value in enumerate(data):
            yield from currency_uses(file, value, (*key, index))
    elif isinstance(data, str) and (currency := _currency_in(data, is_unit=key[-1] == "unit")):
        yield CurrencyUse(currency, file, key)


def _currency_in(text: str, *, is_unit: bool) -> str:
    if is_unit:
        file_unit = read_stated_unit(text)
        return file_unit.unit.currency if file_unit else ""
    try:
        _, unit = split_quantity(without_month(text)[0])
    except DataError:
        return ""  # it is no price, or its own key will report it
    return unit.currency if unit else ""


def only_currency(uses: Iterable[CurrencyUse], known: str = "", known_from: str = "") -> str:
    """The currency that all these share with the `known` one, which is that of `known_from`. Empty if none is named."""
    for use in uses:
        if not known:
            known = use.currency
            known_from = f"the price at {use.file.path.name}:{use.file.line_of(use.key)}"
        elif use.currency != known:
            cause = f"this is in {use.currency}, but {known_from} is in {known}"
            fix = "no rate of exchange is known, so give all in one currency (`ct` is of EUR, `p` of GBP, `¢` of USD)"
            raise use.file.error(use.key, cause, fix)
    return known


def without_month(text: str) -> tuple[str, bool]:
    """The text without a last "/month", which is no unit as months differ in length; and whether it had one."""
    shortened = re.sub(r"(?:/ ?| per )month$", "", text)
    return shortened, shortened != text
