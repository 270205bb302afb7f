"""The net present cost of a plant's parts, and its simple payback time.

This is discounted cash flow: money that is paid in year t counts as (1 + discount)^−t of itself today.
One year's running costs are repeated for the whole project, and may rise by a steady share a year. There is no tax.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class PresentCosts:
    """What one part costs over a whole project, discounted to its start."""

    investment: float
    replacement: float
    upkeep: float
    salvage: float  # negative, as it is money that comes back
    total: float


@dataclass(frozen=True)
class PriceRises:
    """The share by which each kind of price rises a year, such as 0.03. The first year is at today's prices."""

    electricity: float = 0
    fuel: float = 0
    upkeep: float = 0


@dataclass(frozen=True)
class Project:
    """The number of years over which costs are counted, the yearly discount rate, such as 0.05, and the price rises."""

    years: int
    discount: float
    rises: PriceRises = PriceRises()

    @property
    def annuity(self) -> float:
        """The present value of paying 1 at the end of every year."""
        return self.rising_annuity(0)

    def rising_annuity(self, rise: float) -> float:
        """The present value of paying 1 at the end of the first year, and the share `rise` more in each later one."""
        return _rising_annuity(self.years, self.discount, rise)

    def present_value(self, amount: float, year: float) -> float:
        return amount * (1 + self.discount) ** -year

    def costs_of(self, price: float, life: float, upkeep: float) -> PresentCosts:
        """The present costs of a part that lasts `life` years and needs `upkeep` in the first year.

        Replacements fall at fractional years, and the life that is left at the end is sold in proportion.
        """
        replacement = price * self.discounted_count(self.replacements(life), life)
        all_upkeep = self.rising_annuity(self.rises.upkeep) * upkeep
        salvage = self.present_value(-price * self.share_left(life), self.years)
        return PresentCosts(
            investment=price,
            replacement=replacement,
            upkeep=all_upkeep,
            salvage=salvage,
            total=sum([price, replacement, all_upkeep, salvage]),
        )

    def replacements(self, life: float) -> int:
        """How often a part is bought again. One that wears out just as the project ends is not."""
        return max(0, math.ceil(self.years / life) - 1)

    def share_left(self, life: float) -> float:
        """The share of its life that the last part to be bought still has when the project ends."""
        return self.replacements(life) + 1 - self.years / life

    def discounted_count(self, payments: int, interval: float) -> float:
        """The present value of paying 1 every `interval` years, this many times: a geometric series."""
        factor = (1 + self.discount) ** -min(interval, self.years)
        if factor == 1:
            return payments
        return factor * (1 - factor**payments) / (1 - factor)


def price_level(rise: float, year: int) -> float:
    """A price in this year, counted from 1, as a multiple of today's."""
    return (1 + rise) ** (year - 1)


@lru_cache(maxsize=64)
def _rising_annuity(years: int, discount: float, rise: float) -> float:
    return sum(price_level(rise, year) * (1 + discount) ** -year for year in range(1, years + 1))


def payback(parts: Sequence[tuple[float, float]], yearly_saving: float | Sequence[float], years: int) -> float:
    """The years until the savings, undiscounted, first cover all that was paid for the parts.

    Each part is a pair of its price and its life in years; one that wears out before then is bought again.
    The saving is the same in every year, or is listed for each. It comes in evenly through its year.
    The result is infinite if that does not happen within `years`.
    """
    paid = sum(price for price, _ in parts)
    while (covered_at := _time_to_save(paid, yearly_saving)) <= years:
        due_by_then = sum(price * max(1, math.ceil(covered_at / life)) for price, life in parts)
        if due_by_then <= paid:
            return covered_at
        paid = due_by_then
    return math.inf


def _time_to_save(amount: float, yearly_saving: float | Sequence[float]) -> float:
    if isinstance(yearly_saving, int | float):
        return amount / yearly_saving if yearly_saving > 0 else math.inf
    lacking = amount
    for years_gone, saving in enumerate(yearly_saving):
        if saving > 0 and saving >= lacking:
            return years_gone + lacking / saving
        lacking -= saving
    return math.inf
