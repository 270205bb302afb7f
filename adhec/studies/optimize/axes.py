"""The values that one varied name may take: a continuous range, a range in steps, or a list.

The optimiser knows a value by its *share*, from 0 at one end of its axis to 1 at the other. Each share stands for a
value with few digits, so the text that is printed is the very one that was simulated and proved.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

_DIGITS = 4  # of a continuous value, within these two bounds on its last digit:
_COARSEST_SHARE = 1e-3  # of the range
_FINEST_SHARE = 1e-5
_NEIGHBOUR_SHARE = 0.1  # of a value; or of its range, if it is 0

Spelling = Callable[[float], str]
"""Writes a number with its unit, as `--set` takes it."""


class Axis(ABC):
    """A value is a number of the axis's unit if it is continuous, and else a position from 0."""

    name: str

    @property
    @abstractmethod
    def count(self) -> float:
        """How many values there are. It is infinite for a continuous range."""

    @property
    def is_ordered(self) -> bool:
        return True

    @abstractmethod
    def text(self, value: float) -> str: ...

    @abstractmethod
    def value_at(self, share: float) -> float:
        """A share past an end stands for that end."""

    @abstractmethod
    def share_of(self, value: float) -> float: ...

    @abstractmethod
    def moved(self, value: float, share: float) -> float:
        """The value that is about this share of the axis further on. It is another one, except at an end."""

    def neighbours(self, value: float) -> list[float]:
        """The values by which the sensitivity is told, the lower first."""
        return [other for other in (self.moved(value, -1e-12), self.moved(value, 1e-12)) if other != value]

    def roundings(self, value: float) -> list[float]:
        """Values near this one that have fewer digits, the roundest first."""
        return []


@dataclass(frozen=True)
class Continuous(Axis):
    name: str
    low: float
    high: float
    spell: Spelling

    @property
    def count(self) -> float:
        return math.inf

    def text(self, value: float) -> str:
        return self.spell(value)

    def value_at(self, share: float) -> float:
        if 0 < share < 1:
            return self._nearest(self.low + share * self._span)
        return self.low if share <= 0 else self.high

    def share_of(self, value: float) -> float:
        return (value - self.low) / self._span

    def moved(self, value: float, share: float) -> float:
        distance = max(abs(share) * self._span, 10.0 ** -self._decimals(value))
        return self._nearest(value + math.copysign(distance, share))

    def neighbours(self, value: float) -> list[float]:
        share = _NEIGHBOUR_SHARE * min(1, abs(value) / self._span or 1)
        return [other for other in (self.moved(value, -share), self.moved(value, share)) if other != value]

    def roundings(self, value: float) -> list[float]:
        rounder = []
        for decimals in range(-math.floor(math.log10(self._span)), self._decimals(value)):
            nearest = round(value, decimals)
            if nearest == value:
                break
            other_side = round(nearest + math.copysign(10.0**-decimals, value - nearest), decimals)
            rounder += [self._within(nearest), self._within(other_side)]
        return [other for other in dict.fromkeys(rounder) if other != value]

    @property
    def _span(self) -> float:
        return self.high - self.low

    def _decimals(self, number: float) -> int:
        last_digit = abs(number) * 10.0 ** (1 - _DIGITS)
        last_digit = min(max(last_digit, self._span * _FINEST_SHARE), self._span * _COARSEST_SHARE)
        return -math.floor(math.log10(last_digit))

    def _nearest(self, number: float) -> float:
        return self._within(round(number, self._decimals(number)))

    def _within(self, number: float) -> float:
        return float(min(max(number, self.low), self.high)) + 0.0  # the sum takes the sign off a zero


class _Discrete(Axis):
    """Each value has an equal part of the axis."""

    def value_at(self, share: float) -> float:
        return self._within(math.floor(share * self.count))

    def share_of(self, value: float) -> float:
        return (value + 0.5) / self.count

    def moved(self, value: float, share: float) -> float:
        return self._within(value + math.copysign(max(1, round(abs(share) * self.count)), share))

    def _within(self, position: float) -> float:
        return float(min(max(position, 0), self.count - 1))


@dataclass(frozen=True)
class Stepped(_Discrete):
    name: str
    low: Decimal
    step: Decimal
    steps: int
    spell: Spelling

    @property
    def count(self) -> float:
        return self.steps + 1

    def text(self, value: float) -> str:
        return self.spell(float(self.low + int(value) * self.step))


@dataclass(frozen=True)
class Listed(_Discrete):
    name: str
    texts: tuple[str, ...]
    are_sorted_numbers: bool

    @property
    def count(self) -> float:
        return len(self.texts)

    @property
    def is_ordered(self) -> bool:
        return self.are_sorted_numbers

    def text(self, value: float) -> str:
        return self.texts[int(value)]

    def neighbours(self, value: float) -> list[float]:
        if self.is_ordered:
            return super().neighbours(value)
        return [float(position) for position in range(len(self.texts)) if position != value]
