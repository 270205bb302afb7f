"""Sensors and actuators, which convert between the values of a net and those of real equipment.

A `Sensor` turns a raw reading into a value in the net's unit, and refuses one that the net was not proved for.
An `Actuator` turns a value of the net into the equipment's number or word. Neither touches the network.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction

from adhec.live.live_table import InputPoint, OutputPoint, Point
from adhec.render.text.layout import amount, figure
from cpn.model.sort import Sort
from cpn.model.tolerance import TOLERANCE

# The names of a sensor and an actuator that are no part of the net. With their spaces, no net can have them.
CLOCK = "the plant's clock"
HEARTBEAT = "the heartbeat"

_DECIMAL_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,4})?")
_TRUTHS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_DIGITS_SHOWN = 6
_CHARACTERS_QUOTED = 40


class Unusable(Exception):
    """A reading or a command cannot be used. The text says why."""


EquipmentValue = str | bool | int | float | Fraction
"""A number, a truth or a word, as the equipment has it."""
RawReading = EquipmentValue | Unusable
"""What a link got for a sensor, or the reason why it got nothing."""


@dataclass(frozen=True)
class Scaling:
    """A change of unit: the net's value is the equipment's number × `factor` + `offset`."""

    factor: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    def to_net(self, number: float | Fraction) -> float:
        try:
            return float(as_written(number) * self.factor + self.offset)
        except OverflowError:
            raise Unusable("it is too large") from None

    def from_net(self, value: float) -> Fraction:
        return (as_written(value) - self.offset) / self.factor


@dataclass(frozen=True)
class Signal:
    """What a sensor and an actuator share: the name of a quantity, and its place on the network."""

    name: str
    point: Point


@dataclass(frozen=True)
class Sensor(Signal):
    """An input or a store of the net, with the place where it is read and the readings that are accepted."""

    point: InputPoint
    hold_ms: int  # how long a reading stays good
    sort: Sort = Sort.REAL
    unit: str = ""
    scaling: Scaling = field(default_factory=Scaling)
    low: float = -math.inf  # from here to `high` is the range that proofs cover
    high: float = math.inf
    margin: float = 0  # a reading this far outside the range is taken as the range's end
    optional: bool = False  # a store that is integrated, or a fault that is false, until its first reading comes

    def value_of(self, raw: object) -> float:
        """Turns a raw reading into a value in the net's unit and within the proved range, or raises `Unusable`."""
        if isinstance(raw, Unusable):
            raise Unusable(*raw.args)
        if self.point.on is not None:
            number: float | Fraction = self._read_on_or_off(raw)
        else:
            number = self._read_number(raw)

        if self.sort is not Sort.BOOL:
            return self.within_range(self.scaling.to_net(number))
        if number not in (0, 1):
            raise Unusable(f"{quoted(raw)} is neither true nor false")
        return float(number)

    def within_range(self, value: float) -> float:
        """Returns the value, or the end of the proved range if it is within the margin of it. Else it is `Unusable`."""
        if self.sort is Sort.INT and value % 1:
            raise Unusable(f"{figure(value, _DIGITS_SHOWN)} is not a whole number")

        nearest = min(max(value, self.low), self.high)
        excess = abs(value - nearest)
        if excess <= float(TOLERANCE) * max(abs(nearest), 1):
            return value
        if excess <= self.margin:
            return nearest
        ends = f"{figure(self.low, _DIGITS_SHOWN)} .. {amount(self.high, self.unit, _DIGITS_SHOWN)}"
        raise Unusable(f"{amount(value, self.unit, _DIGITS_SHOWN)} is outside the proved range, {ends}")

    def _read_on_or_off(self, raw: object) -> int:
        """Gives 1 for the equipment's own word for true, and 0 for its word for false."""
        if _is_word(raw, self.point.on):
            return 1
        if _is_word(raw, self.point.off):
            return 0
        raise Unusable(f"{quoted(raw)} is neither {quoted(self.point.on)} nor {quoted(self.point.off)}")

    def _read_number(self, raw: object) -> float | Fraction:
        """Gives the finite number that a reading is or spells. A sensor of a truth also knows words such as `on`."""
        if isinstance(raw, bool | str):
            text = str(raw).strip().removeprefix('"').removesuffix('"').casefold()
            if _DECIMAL_NUMBER.fullmatch(text):
                raw = float(text)
            elif self.sort is Sort.BOOL and text in _TRUTHS:
                raw = _TRUTHS[text]

        if type(raw) is int or type(raw) is Fraction:  # by the exact type, since a bool is an int too
            return raw
        if type(raw) is float and math.isfinite(raw):
            return raw
        if raw == "":
            raise Unusable("the message is empty")
        wanted = "true or false" if self.sort is Sort.BOOL else "a number"
        raise Unusable(f"{quoted(raw)} is not {wanted}")


@dataclass(frozen=True)
class Actuator(Signal):
    """An output or another quantity of the net, with the place where it is written."""

    point: OutputPoint
    sort: Sort = Sort.REAL
    unit: str = ""
    scaling: Scaling = field(default_factory=Scaling)
    safe: float | None = None  # what is written when readings fail, or the controller stops

    def to_equipment(self, value: float) -> EquipmentValue:
        """Turns the net's value into a number in the equipment's unit, a truth, or the equipment's word for one."""
        if self.sort is not Sort.BOOL:
            return self.scaling.from_net(value)
        if self.point.on is None:
            return bool(value)
        return self.point.on if value else self.point.off


def as_written(number: float | Fraction) -> Fraction:
    """Takes a float by its decimal digits and not its bits, so that 1.1 kW is exactly 1100 W."""
    return Fraction(repr(number)) if isinstance(number, float) else Fraction(number)


def quoted(raw: object) -> str:
    """Quotes what the equipment sent, cut short and on one line, for a message."""
    return f"`{str(raw)[:_CHARACTERS_QUOTED]}`".replace("\n", " ")


def shown(value: float, sort: Sort, unit: str) -> str:
    """Writes a value for the log: `true`, `false`, or a number with its unit."""
    if sort is Sort.BOOL:
        return "true" if value else "false"
    return amount(value, unit, _DIGITS_SHOWN)


def _is_word(raw: object, word: object) -> bool:
    return raw == word or str(raw).strip().casefold() == str(word).casefold()
