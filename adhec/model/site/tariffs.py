"""Reads a site's `[tariff]` table, and builds from it the prices through the site's period."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import Field

from adhec.model.site.data_files import UsedFile
from adhec.model.site.money import currency_uses, only_currency, without_month
from adhec.model.site.quantities import measured, value_in
from adhec.model.site.sources.base import Source, Sum
from adhec.model.site.sources.file_column import FromFile
from adhec.model.site.sources.reading import read_source
from adhec.model.site.surroundings import MONTHS, Surroundings
from adhec.model.site.toml_file import Key, Section, TomlFile
from energy.economics.tariff import Tariff
from energy.errors import DataError
from energy.time import clock, profiles
from energy.time.series import Series, merged
from energy.units import HOUR, KW, KWH, Unit, parse_unit

_DayName = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_DAY_GROUPS = {"all": range(7), "weekdays": range(5), "weekends": range(5, 7)}  # Monday is 0
_DEFAULT_CURRENCY = "EUR"

_IMPORT: Key = ("tariff", "import")
_EXPORT: Key = ("tariff", "export")


def _period_key(name: str) -> Key:
    return ("tariff", "periods", name)


def _period_price_key(name: str) -> Key:
    return (*_period_key(name), "price")


class _PricePeriod(Section):
    """An entry of `[tariff.periods]`: a time of day, on some days and in some months, with its own import price."""

    price: Any
    start: str = Field("00:00", alias="from")
    until: str = "00:00"
    days: Literal["all", "weekdays", "weekends"] | list[_DayName] = "all"
    months: list[Annotated[int, Field(ge=1, le=MONTHS)]] = Field(default_factory=lambda: list(range(1, MONTHS + 1)))

    def applies(self, surroundings: Surroundings) -> Series:
        """1 at the times that it names, and 0 at all others."""
        start = surroundings.time_of_day(self.start)
        until = surroundings.time_of_day(self.until)
        weekdays = self._weekdays()

        def value_at(walls: np.ndarray) -> np.ndarray:
            _, month, _ = clock.civil(walls)
            on_its_days = np.isin(month, self.months) & np.isin(clock.weekday(walls), weekdays)
            return (on_its_days & profiles.between(walls, start, until)).astype(float)

        changes = {*start, *until}
        return profiles.on_local_clock(surroundings.start, surroundings.end, surroundings.zone, changes, value_at)

    def _weekdays(self) -> Sequence[int]:
        if isinstance(self.days, str):
            return _DAY_GROUPS[self.days]
        return [get_args(_DayName).index(day) for day in self.days]


class _TariffTable(Section):
    """The keys of `[tariff]`. A price is written as an input is: a constant, a schedule, a file."""

    buying: Any = Field(alias="import")
    selling: Any = Field(None, alias="export")
    currency: str | None = None
    standing: Any = 0  # money for each unit of time
    demand: Any = 0  # money for each kW of a month's peak
    demand_window: Annotated[float, measured("min", least=1, most=1440)] = 15
    periods: dict[str, Any] = Field(default_factory=dict)


class TariffEntry:
    """A `[tariff]` table that has been checked. Its price files are read only when they are needed."""

    def __init__(self, file: TomlFile, data: object) -> None:
        self._file = file
        self._currency_uses = list(currency_uses(file, data, ("tariff",)))
        self._table = file.section(_TariffTable, data, ("tariff",))
        self._periods = {
            name: file.section(_PricePeriod, entry, _period_key(name)) for name, entry in self._table.periods.items()
        }

        prices = {_IMPORT: self._table.buying, _EXPORT: self._table.selling}
        for name, period in self._periods.items():
            prices[_period_price_key(name)] = period.price
        self._price_sources: dict[Key, Source] = {
            key: read_source(file, price, key, nested=True) for key, price in prices.items() if price is not None
        }

    @property
    def pays_for_export(self) -> bool:
        return self._table.selling not in (None, 0)

    @property
    def demand_window_ms(self) -> int | None:
        """None if there is no demand charge."""
        return round(self._table.demand_window * clock.MINUTE) if self._table.demand else None

    def money(self, surroundings: Surroundings) -> Unit:
        """The currency that the table names, or else the one that its prices are in."""
        name = self._table.currency or self._currency_of_import_file(surroundings)
        if not name:
            return parse_unit(only_currency(self._currency_uses) or _DEFAULT_CURRENCY)
        with self._file.at(("tariff", "currency")):
            money = parse_unit(name)
            if not money.currency or money.scale != 1 or len(money.dimension) > 1:
                raise DataError(f"`{name}` is no currency", f"use a code such as {money.currency or 'EUR'}")
        named_by = "the tariff's `currency`" if self._table.currency else "the file of import prices"
        only_currency(self._currency_uses, money.currency, named_by)
        return money

    def price_unit(self, surroundings: Surroundings) -> Unit:
        """The unit of the built tariff's prices."""
        return self.money(surroundings) / KWH

    def _currency_of_import_file(self, surroundings: Surroundings) -> str:
        """The currency of the import's column, or else the first in its file. Empty if there is none."""
        buying = self._price_sources[_IMPORT]
        parts = buying.parts if isinstance(buying, Sum) else [buying]
        currencies = []
        for part in parts:
            if isinstance(part, FromFile):
                columns = sorted(surroundings.table(part).columns, key=lambda column: column.name != part.column)
                currencies += [column.unit.unit.currency for column in columns if column.unit]
        return next(filter(None, currencies), "")

    def files(self, surroundings: Surroundings) -> Iterator[UsedFile]:
        """The price files, which bear on the site's period."""
        for key, source in self._price_sources.items():
            with self._file.at(key):
                used = list(source.files(surroundings, self.price_unit(surroundings)))
            yield from used

    def build(self, surroundings: Surroundings) -> Tariff:
        """The tariff through the period of `surroundings`."""
        money = self.money(surroundings)
        prices = {}
        for key, source in self._price_sources.items():
            with self._file.at(key):
                prices[key] = source.produce(surroundings, money / KWH)
        applying = {}
        for name, period in self._periods.items():
            with self._file.at(_period_key(name)):
                applying[name] = period.applies(surroundings)

        buying, in_force = _overlay_periods(prices, applying)
        return Tariff(
            currency=str(money),
            buying=buying,
            selling=prices.get(_EXPORT),
            standing=self._standing_charge(money),
            demand=self._demand_charge(money),
            window=round(self._table.demand_window * clock.MINUTE),
            periods=in_force,
        )

    def _standing_charge(self, money: Unit) -> float:
        """For each hour. A month counts as a twelfth of a year."""
        written = self._table.standing
        if isinstance(written, str):
            amount, is_monthly = without_month(written)
            if is_monthly:
                return MONTHS * self._charge("standing", f"{amount}/yr", money / HOUR)
        return self._charge("standing", written, money / HOUR)

    def _demand_charge(self, money: Unit) -> float:
        """For each kW of a month's peak, whether or not it says "/month"."""
        written = self._table.demand
        return self._charge("demand", without_month(written)[0] if isinstance(written, str) else written, money / KW)

    def _charge(self, name: str, written: object, unit: Unit) -> float:
        with self._file.at(("tariff", name)):
            charge = value_in(written, unit)
            if charge < 0:
                raise DataError("it is negative", "give 0 or more")
        return charge


def _overlay_periods(prices: dict[Key, Series], applying: dict[str, Series]) -> tuple[Series, dict[str, Series]]:
    """The import price with the periods' prices put in, and when each period is in force.

    Where several periods apply, the first of them is in force.
    """
    edges = merged(*(series.edges for series in (*prices.values(), *applying.values())))
    starts = edges[:-1]
    buying = prices[_IMPORT].at(starts)
    taken = np.zeros(len(starts), bool)
    in_force = {}
    for name, applies in applying.items():
        wins = (applies.at(starts) > 0) & ~taken
        buying = np.where(wins, prices[_period_price_key(name)].at(starts), buying)
        taken |= wins
        in_force[name] = Series(edges, wins.astype(float))
    return Series(edges, buying), in_force
