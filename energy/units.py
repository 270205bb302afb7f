"""Units with exact scales.

This is a closed table and not Pint, which the tests use as its oracle: Pint adds 0.2 s to every command,
and reads so many short words as units (`a`, `c`, `in`, `k`) that a typing error would pass as one.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from energy.errors import DataError, did_you_mean

Powers = tuple[tuple[str, int], ...]
MAX_POWER = 24
ZERO_CELSIUS = Fraction("273.15")


def _combine(first: Powers, second: Powers, times: int) -> Powers:
    total = Counter(dict(first))
    for name, power in second:
        total[name] += power * times
    if any(abs(power) > MAX_POWER for power in total.values()):
        raise DataError(f"a unit is raised to a power past the limit of {MAX_POWER}", "check the exponents")
    return tuple((name, power) for name, power in total.items() if power)


@dataclass(frozen=True)
class Unit:
    """`scale` times a product of base dimensions; `factors` is how it is spelled."""

    scale: Fraction = Fraction(1)
    dimension: Powers = ()
    factors: Powers = ()

    def __mul__(self, other: Unit) -> Unit:
        return self._times(other, 1)._tidied()

    def __truediv__(self, other: Unit) -> Unit:
        return self._times(other, -1)._tidied()

    def __pow__(self, power: int) -> Unit:
        return ONE._times(self, power)._tidied()

    def __str__(self) -> str:
        def spell(sign: int) -> list[str]:
            return [name + (str(n * sign) if n * sign > 1 else "") for name, n in self.factors if n * sign > 0]

        return "/".join(["*".join(spell(1)) or "1", *spell(-1)]) if self.factors else ""

    def _times(self, other: Unit, power: int) -> Unit:
        dimension = tuple(sorted(_combine(self.dimension, other.dimension, power)))
        factors = _combine(self.factors, other.factors, power)
        return Unit(self.scale * other.scale**power, dimension, factors)

    def _tidied(self) -> Unit:
        """`kW*h` as `kWh`. A computed temperature is a difference, so it reads as kelvins."""
        return _FAMILIAR.get((self.scale, self.dimension), self)

    def fits(self, other: Unit) -> bool:
        return self.dimension == other.dimension

    def root(self, degree: int) -> Unit | None:
        """The coherent unit whose `degree`-th power has this dimension, if there is one."""
        if any(power % degree for _, power in self.dimension):
            return None
        powers = tuple((name, power // degree) for name, power in self.dimension)
        return Unit(Fraction(1), powers, powers)._tidied()

    @property
    def celsius(self) -> bool:
        return self.factors in ((("°C", 1),), (("degC", 1),))

    def describe(self) -> str:
        """For messages: "power (kW)"."""
        if not self.dimension:
            return "a plain number"
        return f"{_QUANTITIES.get(self.dimension, 'a quantity')} ({self})"


ONE = Unit()
_ATOMS: dict[str, Unit] = {}
_FAMILIAR: dict[tuple[Fraction, Powers], Unit] = {(Fraction(1), ()): ONE}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FACTOR = re.compile(r"([^\d()*/·^⁰¹²³⁴⁵⁶⁷⁸⁹⁻\s-]+)(?:(?:\^|\*\*)(-?[0-9]{1,2})|([1-9]|⁻?[¹²³⁴⁵⁶⁷⁸⁹]))?")
_QUANTITY = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)\s*(\S*)\s*")


def is_unit_word(word: str) -> bool:
    """Whether this is one factor of a unit, such as `kg` or `m3`."""
    match = _FACTOR.fullmatch(word)
    return match is not None and match[1] in _ATOMS


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read `kW`, `m/s`, `kg/m3`, `kJ/(kg*K)` or `1/h`."""
    malformed = DataError(f"`{text[:60]}` is not a unit", "write it like `kW`, `m/s`, `kg/m3` or `kJ/(kg*K)`")
    unit, outer, sign, at = ONE, 0, 1, 0
    if text.startswith(("1/", "/")):
        sign, at = -1, text.index("/") + 1
    while text:
        if text.startswith("(", at) and not outer:
            outer, sign, at = sign, 1, at + 1
        match = _FACTOR.match(text, at)
        if match is None:
            raise malformed
        if match[1] not in _ATOMS:
            fix = did_you_mean(match[1], _ATOMS) or "use a unit such as kW, kWh, h, min, m/s or %"
            raise DataError(f"unknown unit `{match[1][:60]}`", fix)
        power = int((match[2] or match[3] or "1").translate(_SUPERSCRIPTS))
        unit, at = unit._times(_ATOMS[match[1]], power * sign * (outer or 1)), match.end()
        if outer and text.startswith(")", at):
            outer, at = 0, at + 1
        if at == len(text) and not outer:
            break
        if not text.startswith(("*", "·", "/"), at):
            raise malformed
        sign, at = -1 if text[at] == "/" else 1, at + 1
    return unit


def parse_quantity(text: str, unit: str) -> Fraction:
    """Read "15 min" as a number of `unit`. A bare 0 fits any unit."""
    match = _QUANTITY.fullmatch(text[:200])
    wanted = parse_unit(unit)
    example = f'write a number and its unit, like "{match[1] if match else 1} {unit}"'
    if match is None or not math.isfinite(float(match[1])):
        raise DataError(f"`{text[:60]}` is not a number with a unit", example)
    number, given = Fraction(match[1]), parse_unit(match[2])
    if number == 0 and not match[2]:
        return number
    if not given.fits(wanted):
        raise DataError(f"`{text}` is {given.describe()}, but {wanted.describe()} is needed", example)
    factor, offset = conversion(given, wanted)
    return number * factor + offset


def conversion(given: Unit, wanted: Unit) -> tuple[Fraction, Fraction]:
    """The factor and the offset that turn a reading in one unit into a reading in the other."""
    return given.scale / wanted.scale, ZERO_CELSIUS * (given.celsius - wanted.celsius)


def _define(names: str, scale: str | int | Fraction = 1, of: str | None = None, prefixes: str = "") -> None:
    """Add a unit under each of its names. Without `of` it is a base dimension of its own."""
    sizes = {"µ": -6, "μ": -6, "u": -6, "m": -3, "c": -2, "h": 2, "k": 3, "M": 6, "G": 9, "T": 12}
    base = Unit(dimension=((names.split()[0], 1),)) if of is None else parse_unit(of)
    for name in names.split():
        for prefix in ["", *prefixes]:
            size = Fraction(scale) * base.scale * Fraction(10) ** sizes.get(prefix, 0)
            _ATOMS[prefix + name] = Unit(size, base.dimension, ((prefix + name, 1),))


_define("m", prefixes="mck")
_define("kg")
_define("s", prefixes="m")
_define("A", prefixes="µμumk")
_define("K °C degC")
for _currency in ("EUR €", "USD $", "GBP £", "UAH ₴", "CHF", "PLN", "CZK", "SEK", "NOK", "DKK", "AUD", "CAD", "INR"):
    _define(_currency)
_define("%", "1/100", "")
_define("rad", 1, "")
_define("deg °", Fraction(repr(math.pi)) / 180, "")
_define("sec second seconds", 1, "s")
_define("min minute minutes", 60, "s")
_define("h hr hour hours", 3600, "s")
_define("d day days", 24, "h")
_define("week weeks", 7, "d")
_define("yr year years", 365, "d")
_define("Hz", 1, "1/s", "k")
_define("rpm", 1, "1/min")
_define("g", "1/1000", "kg")
_define("t tonne", 1000, "kg")
_define("lb", "0.45359237", "kg")
_define("ft", "0.3048", "m")
_define("mph", "1609.344", "m/h")
_define("kn knot", 1852, "m/h")
_define("L l", "1/1000", "m3", "m")
_define("gal", "3.785411784", "L")
_define("N", 1, "kg*m/s2", "k")
_define("Pa", 1, "N/m2", "hkM")
_define("bar", 100_000, "Pa", "m")
_define("J", 1, "N*m", "kMG")
_define("W", 1, "J/s", "mkMGT")
_define("Wp VA var", 1, "W", "kM")
_define("Wh", 1, "W*h", "mkMGT")
_define("Btu BTU", "1055.056", "J")
_define("V", 1, "W/A", "mk")
_define("Ah", 1, "A*h", "mk")
_define("ohm Ω", 1, "V/A", "mk")

_QUANTITIES: dict[Powers, str] = {}
for _quantity, _spellings in {
    "power": "W kW MW", "energy": "Wh kWh MWh J kJ MJ", "time": "s min h d", "length": "m", "area": "m2",
    "volume": "L m3", "speed": "m/s", "mass": "kg", "voltage": "V kV", "current": "A", "charge": "Ah",
    "temperature": "K", "resistance": "ohm", "irradiance": "W/m2", "volume flow": "L/h m3/s", "pressure": "Pa",
}.items():  # fmt: skip
    for _unit in map(parse_unit, _spellings.split()):
        _FAMILIAR[_unit.scale, _unit.dimension] = _unit
        _QUANTITIES[_unit.dimension] = _quantity

HOUR, KELVIN, KW, KWH, PERCENT = map(parse_unit, ("h", "K", "kW", "kWh", "%"))
