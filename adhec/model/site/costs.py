"""Reads the `[costs]` section of a site file: the terms of the project, and the price and life of each part."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field, PlainValidator

from adhec.model.site.money import AnyPrice, Price, currency_uses, only_currency, price_per, read_price
from adhec.model.site.quantities import Share, measured, split_quantity
from adhec.model.site.toml_file import Key, Section, TomlFile
from energy.economics.present_cost import PriceRises, Project
from energy.errors import DataError
from energy.units import HOUR, Unit, parse_unit

_YEAR = parse_unit("yr")
_LARGEST_SIZE = 1e15
_FREE = Price(0)

_Rise = Annotated[float, measured("", least=-0.5, most=0.5)]


class FixedSize(NamedTuple):
    """A size that the site gives as a number."""

    number: float
    unit: Unit | None  # None for a bare number, which is in the unit that the part's price is for


def _read_size(value: object) -> str | FixedSize:
    if isinstance(value, str) and not value[:1].isdigit():
        return value
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise DataError(f"`{str(value)[:40]}` is no size", 'give a number, a text such as "10 kWh", or a name')
    number, unit = split_quantity(value) if isinstance(value, str) else (value, None)
    if not 0 <= number <= _LARGEST_SIZE:
        raise DataError(f"`{str(value)[:40]}` is out of range", f"give from 0 to {_LARGEST_SIZE:g}")
    return FixedSize(float(number), unit)


def _read_fuel_prices(value: object) -> list[Price]:
    if not isinstance(value, list):
        return [read_price(value)]
    prices = [read_price(entry) for entry in value]
    kinds = {price.unit.dimension for price in prices if price.unit}
    if not prices or len(kinds) < len(prices):
        cause = "in a list, each price needs a unit of another kind"
        raise DataError(cause, 'write it like ["1.2 EUR/L", "8 ct/kWh"]')
    return prices


class Part(Section):
    """A `[costs.parts.NAME]` section: one piece of equipment."""

    price: AnyPrice  # for each unit of its size
    size: Annotated[str | FixedSize | None, PlainValidator(_read_size)] = None  # a name is a param's or an input's
    upkeep: AnyPrice = _FREE  # a year
    running_upkeep: AnyPrice = _FREE  # a running hour
    life: Annotated[float, measured("yr", 0.01)] | None = None
    worn_by: str | None = None  # the battery or generator of the net whose wear ends its life


class _Rises(Section):
    """`[costs.rise]`. Its keys are the fields of `PriceRises`."""

    electricity: _Rise = 0
    fuel: _Rise = 0
    upkeep: _Rise = 0


class Terms(Section):
    """The `[costs]` section itself."""

    years: Annotated[int, Field(ge=1, le=200)] = 25
    discount: Share = 0.05
    fuel: Annotated[list[Price], PlainValidator(_read_fuel_prices)] = Field(default_factory=lambda: [_FREE])
    alternative: Annotated[float, price_per("kWh")] | None = None  # what a kWh would cost without the plant
    rise: Any = Field(default_factory=dict)  # still unchecked, as are the parts; `Costs` has them checked
    parts: dict[str, Any] = Field(default_factory=dict)


class UnitPrices(NamedTuple):
    """What each unit of a part's size costs."""

    purchase: float
    a_year: float
    a_running_hour: float


class Costs:
    """A site's checked costs. `adhec.simulation.economics` applies them to a run."""

    def __init__(self, file: TomlFile, data: Any) -> None:
        self._file = file
        self.terms = file.section(Terms, data, ("costs",))
        self.parts = {name: file.section(Part, section, _part_key(name)) for name, section in self.terms.parts.items()}
        rises = file.section(_Rises, self.terms.rise, ("costs", "rise"))
        self.project = Project(self.terms.years, self.terms.discount, PriceRises(**rises.model_dump()))
        self._currency_uses = list(currency_uses(file, data, ("costs",)))
        only_currency(self._currency_uses)
        self._fuel_prices: dict[str, float] = {}  # by the fuel's unit

    def currency(self, of_tariff: str) -> str:
        """The currency that the costs share with the tariff, if there is one. Empty if neither names any."""
        return only_currency(self._currency_uses, of_tariff, "the tariff")

    @property
    def prices_fuel(self) -> bool:
        return any(price.number for price in self.terms.fuel)

    @property
    def forgets_fuel(self) -> bool:
        """Whether it has no `fuel` at all, not even a price of 0."""
        return "fuel" not in self.terms.model_fields_set

    def fuel_cost(self, burnt: Mapping[str, float]) -> float:
        """What some fuel costs. `burnt` has its amount in each unit."""
        return sum(amount * self.fuel_price(unit) for unit, amount in burnt.items())

    def fuel_price(self, unit_text: str) -> float:
        """The price of fuel that the net measures in this unit."""
        if unit_text not in self._fuel_prices:
            unit = parse_unit(unit_text)
            fitting = [price for price in self.terms.fuel if price.fits(unit)]
            if not fitting:
                cause = f"the net measures fuel in {unit}, and no price here can be converted to that"
                fix = f"give a price for each {unit}; for several fuels, give a list of prices"
                raise self._file.error(("costs", "fuel"), cause, fix)
            self._fuel_prices[unit_text] = fitting[0].for_each(unit)
        return self._fuel_prices[unit_text]

    def unit_prices(self, name: str, size_unit: Unit) -> UnitPrices:
        """The prices of a part whose size is measured in this unit."""
        part = self.parts[name]
        with self._file.at((*_part_key(name), "price")):
            purchase = _for_each_unit(part.price, size_unit, part)
        with self._file.at((*_part_key(name), "upkeep")):
            # Without a time in it, "1 p/kWh" of a size in kW would pass as 87.60 GBP for each kW and year.
            per_year = _names_a_time(part.upkeep) or part.upkeep.unit is None
            a_year = _for_each_unit(part.upkeep, size_unit, part, _YEAR if per_year else None)
        with self._file.at((*_part_key(name), "running_upkeep")):
            per_hour = not part.running_upkeep.fits(size_unit)
            a_running_hour = _for_each_unit(part.running_upkeep, size_unit, part, HOUR if per_hour else None)
        return UnitPrices(purchase, a_year, a_running_hour)

    def error_at(self, part: str, key: str, cause: str, fix: str) -> DataError:
        """An error that points at the line of one key of a part."""
        return self._file.error((*_part_key(part), key), cause, fix)


def _part_key(name: str) -> Key:
    return ("costs", "parts", name)


def _names_a_time(price: Price) -> bool:
    return price.unit is not None and any(parse_unit(name).fits(HOUR) for name, _ in price.unit.factors)


def _for_each_unit(price: Price, size_unit: Unit, part: Part, time: Unit | None = None) -> float:
    """A price for each unit of a part's size, and for this time if it is a rate."""
    amount = size_unit * time if time else size_unit
    if price.unit is None or price.fits(amount):
        return price.for_each(amount)

    example = "/".join(str(unit) for unit in (price.unit.currency, size_unit, time) if unit and str(unit))
    if part.size is None:
        raise DataError(f"`{price}` does not fit a part with no `size`", f"give its `size`, or give this in {example}")
    size = size_unit.describe()
    raise DataError(f"`{price}` is not for each unit of the part's size, which is {size}", f"give it in {example}")
