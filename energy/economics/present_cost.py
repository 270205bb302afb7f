"""The net present cost of a plant's parts, and its simple payback time.

This is discounted cash flow: money that is paid in year t counts as (1 + discount)^−t of itself today.
One year's running costs are repeated for the whole project, and may rise by a steady share a year. There is no tax.
Where an amount is `Amounts`, it may be an array with a number for each of many plants.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

Amounts = TypeVar("Amounts", float, np.ndarray)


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

    def present_value(self, amount: Amounts, year: float) -> Amounts:
        return amount * (1 + self.discount) ** -year

    def costs_of(self, price: float, life: float, upkeep: float) -> PresentCosts:
        """The present costs of a part that lasts `life` years and needs `upkeep` in the first year.

        Replacements fall at fractional years, and the life that is left at the end is sold in proportion.
        """
        lines = [float(line) for line in self.cost_lines(price, life, upkeep)]
        investment, replacement, all_upkeep, salvage = lines
        return PresentCosts(investment, replacement, all_upkeep, salvage, total=sum(lines))

    def cost_lines(self, price: Amounts, life: Amounts, upkeep: Amounts) -> list[Amounts]:
        """The fields of `PresentCosts` that add up to its total."""
        replacement = price * self.discounted_count(self.replacements(life), life)
        all_upkeep = self.rising_annuity(self.rises.upkeep) * upkeep
        salvage = self.present_value(-price * self.share_left(life), self.years)
        return [price, replacement, all_upkeep, salvage]

    def replacements(self, life: Amounts) -> Amounts:
        """How often a part is bought again. One that wears out just as the project ends is not."""
        return np.maximum(0, np.ceil(self.years / life) - 1)

    def share_left(self, life: Amounts) -> Amounts:
        """The share of its life that the last part to be bought still has when the project ends."""
        return self.replacements(life) + 1 - self.years / life

    def discounted_count(self, payments: Amounts, interval: Amounts) -> Amounts:
        """The present value of paying 1 every `interval` years, this many times: a geometric series."""
        factor = (1.0 + self.discount) ** -np.minimum(interval, self.years)
        with np.errstate(invalid="ignore"):
            series = factor * (1 - factor**payments) / (1 - factor)
        return _either(factor == 1, payments, series)


def price_level(rise: float, year: int) -> float:
    """A price in this year, counted from 1, as a multiple of today's."""
    return (1 + rise) ** (year - 1)


@lru_cache(maxsize=64)
def _rising_annuity(years: int, discount: float, rise: float) -> float:
    return sum(price_level(rise, year) * (1 + discount) ** -year for year in range(1, years + 1))


def payback(parts: Sequence[tuple[Amounts, Amounts]], yearly_saving: Amounts | list[Amounts], years: int) -> Amounts:
    """The years until the savings, undiscounted, first cover all that was paid for the parts.

    Each part is a pair of its price and its life in years; one that wears out before then is bought again.
    The saving is the same in every year, or is listed for each. It comes in evenly through its year.
    The result is infinite if that does not happen within `years`.
    """
    paid = sum(price for price, _ in parts)
    with np.errstate(all="ignore"):  # a plant that never pays back has infinite times
        while True:
            covered_at = _time_to_save(paid, yearly_saving)
            due_by_then = sum(price * np.maximum(1, np.ceil(covered_at / life)) for price, life in parts)
            is_in_time = covered_at <= years
            owes_more = is_in_time & (due_by_then > paid)
            if not owes_more.any():
                return _either(is_in_time, covered_at, math.inf)
            paid = _either(owes_more, due_by_then, paid)


def _either(condition: ArrayLike, if_true: ArrayLike, if_false: ArrayLike) -> Any:
    """A number of numbers, and an array of arrays."""
    return np.where(condition, if_true, if_false)[()]


def _time_to_save(amount: float | np.ndarray, yearly_saving: Amounts | list[Amounts]) -> np.ndarray:
    if not isinstance(yearly_saving, list):
        return np.where(yearly_saving > 0, np.divide(amount, yearly_saving), math.inf)
    time = np.array(math.inf)
    lacking = amount
    for years_gone, saving in enumerate(yearly_saving):
        is_first_covered = (time == math.inf) & (saving > 0) & (saving >= lacking)
        time = np.where(is_first_covered, years_gone + np.divide(lacking, saving), time)
        lacking = lacking - saving
    return time
