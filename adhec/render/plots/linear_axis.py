"""Chooses the range of a plot's axis, and round numbers to mark on it."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass

_MARGIN = 0.05  # of the range, at each end
_MOST_STEPS = 7
_SAME_WITHIN = 1e-7  # of their size: values that are closer differ by rounding alone
_NEGLIGIBLE = 1e-100
_MOST_PLAIN_DIGITS = 9  # on either side of the point; longer labels would run into each other


@dataclass(frozen=True)
class LinearAxis:
    middle: float
    reach: float  # from the middle to either end

    @staticmethod
    def around(values: Sequence[float]) -> LinearAxis:
        """An axis with room for these finite values."""
        low, high = min(values, default=0), max(values, default=0)
        middle, reach = low / 2 + high / 2, high / 2 - low / 2
        if reach <= max(_SAME_WITHIN * abs(middle), _NEGLIGIBLE):
            return LinearAxis(middle, _MARGIN * abs(middle) if abs(middle) > _NEGLIGIBLE else 1)
        return LinearAxis(middle, min(reach * (1 + 2 * _MARGIN), sys.float_info.max))

    def share(self, value: float) -> float:
        """How far along the axis a value is, from 0 to 1."""
        return (1 + (value - self.middle) / self.reach) / 2

    @property
    def ticks(self) -> dict[float, str]:
        """The label of each marked value. They are 1, 2 or 5 times a power of ten apart."""
        least_step = self.reach / _MOST_STEPS * 2
        power = math.floor(math.log10(least_step))
        factor = next(factor for factor in (1, 2, 5, 10) if factor * 10.0**power >= least_step)
        if factor == 10:
            factor, power = 1, power + 1
        step = factor * 10.0**power
        first = math.ceil(self.middle / step - self.reach / step)
        last = math.floor(self.middle / step + self.reach / step)
        values = [count * step for count in range(first, last + 1) if math.isfinite(count * step)]
        largest_power = math.floor(math.log10(max(map(abs, values))))
        if largest_power >= _MOST_PLAIN_DIGITS or -power > _MOST_PLAIN_DIGITS:
            return {value: f"{value:.{largest_power - power}e}" if value else "0" for value in values}
        return {value: f"{value:,.{max(0, -power)}f}" for value in values}
