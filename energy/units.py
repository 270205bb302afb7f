"""Physical units and currencies: reads `kJ/(kg*K)` or `15 min`, multiplies units, and converts between them.

A unit is an exact fraction times a product of base dimensions, so a conversion adds no rounding of its own.
The known units are listed at the end of this file.

This is a closed table and not Pint, which the tests use as its oracle: Pint adds 0.2 s to every command,
and reads so many short words as units (`a`, `c`, `in`, `k`) that a typing error would pass as one.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from energy import currencies
from energy.errors import DataError, did_you_mean

Powers = tuple[tuple[str, int], ...]
"""A product of names, each raised to a power: `m/s2` is `(("m", 1), ("s", -2))`."""

MAX_POWER = 24
ZERO_CELSIUS = Fraction("273.15")  # in kelvins
_LONGEST_QUANTITY = 200  # characters
_LONGEST_QUOTE = 60  # characters of the user's text that a message repeats


def _multiply_powers(first: Powers, second: Powers, exponent: int) -> Powers:
    """`first` times `second` raised to `exponent`. Names that cancel are left out."""
    total = Counter(dict(first))
    for name, power in second:
        total[name] += power * exponent
    if any(abs(power) > MAX_POWER for power in total.values()):
        raise DataError(f"a unit is raised to a power past the limit of {MAX_POWER}", "check the exponents")
    return tuple((name, power) for name, power in total.items() if power)


def _spell_factor(name: str, power: int) -> str:
    return f"{name}{power}" if power > 1 else name


@dataclass(frozen=True)
class Unit:
    """A unit of measure: `scale` times the product of base units in `dimension`.

    `factors` is how it is spelled. So `kW` and `kJ/s` have the same scale and dimension, but other factors.
    """

    scale: Fraction = Fraction(1)
    dimension: Powers = ()
    factors: Powers = ()

    def __mul__(self, other: Unit) -> Unit:
        return self._times(other, 1)._with_familiar_name()

    def __truediv__(self, other: Unit) -> Unit:
        return self._times(other, -1)._with_familiar_name()

    def __pow__(self, power: int) -> Unit:
        return ONE._times(self, power)._with_familiar_name()

    def __str__(self) -> str:
        if not self.factors:
            return ""
        above = [_spell_factor(name, power) for name, power in self.factors if power > 0]
        below = [_spell_factor(name, -power) for name, power in self.factors if power < 0]
        numerator = "*".join(above) or "1"
        return "/".join([numerator, *below])

    def _times(self, other: Unit, power: int) -> Unit:
        """This unit times `other` raised to `power`, spelled as it was multiplied."""
        dimension = tuple(sorted(_multiply_powers(self.dimension, other.dimension, power)))
        factors = _multiply_powers(self.factors, other.factors, power)
        return Unit(self.scale * other.scale**power, dimension, factors)

    def _with_familiar_name(self) -> Unit:
        """The same unit under its usual name, such as `kWh` for `kW*h`.

        A computed temperature is a difference, so it reads as kelvins.
        """
        return _FAMILIAR_UNITS.get((self.scale, self.dimension), self)

    def fits(self, other: Unit) -> bool:
        """Whether the two measure the same kind of quantity, so that one converts to the other."""
        return self.dimension == other.dimension

    def root(self, degree: int) -> Unit | None:
        """The unit of scale 1 whose `degree`-th power has this dimension, if there is one."""
        if any(power % degree for _, power in self.dimension):
            return None
        powers = tuple((name, power // degree) for name, power in self.dimension)
        return Unit(Fraction(1), powers, powers)._with_familiar_name()

    @property
    def celsius(self) -> bool:
        """Whether this is a temperature in °C, the only unit whose zero is shifted."""
        return self.factors in ((("°C", 1),), (("degC", 1),))

    @property
    def currency(self) -> str:
        """The code of the currency in a unit of money or of price: "GBP" for `p/kWh`. Empty for any other unit."""
        return next((name for name, power in self.dimension if power == 1 and name in currencies.CODES), "")

    def describe(self) -> str:
        """The quantity and the unit, for messages: "power (kW)"."""
        if not self.dimension:
            return "a plain number"
        if self.currency:
            kind = "money" if len(self.dimension) == 1 else "a price"
            return f"{kind} in {self.currency} ({self})"
        return f"{_QUANTITY_NAMES.get(self.dimension, 'a quantity')} ({self})"


ONE = Unit()

# The tables at the end of the file fill these three.
_NAMED_UNITS: dict[str, Unit] = {}
_FAMILIAR_UNITS: dict[tuple[Fraction, Powers], Unit] = {(Fraction(1), ()): ONE}  # by scale and dimension
_QUANTITY_NAMES: dict[Powers, str] = {}  # by dimension


# Reading and converting

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FACTOR = re.compile(
    r"""
    (?P<name> [^\d()*/·^⁰¹²³⁴⁵⁶⁷⁸⁹⁻\s-]+ )
    (?:
        (?: \^ | \*\* ) (?P<marked_power> -?[0-9]{1,2} )    # m^2, s**-1
      | (?P<bare_power> [1-9] | ⁻?[¹²³⁴⁵⁶⁷⁸⁹] )             # m2, s⁻¹
    )?
    """,
    re.VERBOSE,
)
_NUMBER_AND_UNIT = re.compile(
    r"""
    \s*
    (?P<number> [-+]? (?: [0-9]+ \.? [0-9]* | \.[0-9]+ ) (?: [eE] [-+]? [0-9]{1,3} )? )
    \s*
    (?P<unit> \S* )
    \s*
    """,
    re.VERBOSE,
)


def is_unit_word(word: str) -> bool:
    """Whether this can be a later factor of a unit, such as `kg` or `m3`.

    Coins and most currencies cannot. They come first, as in `15 p/kWh`, so `2 kW*p` and `3 kW/COP` end in a name.
    """
    match = _FACTOR.fullmatch(word)
    return match is not None and match["name"] in _NAMED_UNITS and match["name"] not in _ONLY_FIRST


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Reads `kW`, `m/s`, `kg/m3`, `kJ/(kg*K)` or `1/h`. The empty text is a plain number."""
    if not text:
        return ONE
    unit = ONE
    for name, power in _read_factors(text):
        if name not in _NAMED_UNITS:
            raise DataError(f"unknown unit `{name[:_LONGEST_QUOTE]}`", _advice_on_unknown(name))
        unit = unit._times(_NAMED_UNITS[name], power)
    return unit


def _advice_on_unknown(name: str) -> str:
    if name.upper() in currencies.OTHER:
        return f"did you mean `{name.upper()}`?"
    # Nearly any three letters are close to some currency's code.
    nearest = did_you_mean(name, [known for known in _NAMED_UNITS if known not in currencies.OTHER])
    return nearest or "use a unit such as kW, kWh, h, min, m/s or %, or a currency's ISO code"


def _read_factors(text: str) -> Iterator[tuple[str, int]]:
    """Each name in a unit with its power, which is negative under a division. Brackets do not nest."""
    position = 0
    sign = 1  # -1 after a slash
    in_brackets = False
    sign_of_brackets = 1
    if text.startswith(("1/", "/")):
        sign = -1
        position = text.index("/") + 1
    while True:
        if not in_brackets and text.startswith("(", position):
            in_brackets = True
            sign_of_brackets = sign
            sign = 1
            position += 1

        factor = _FACTOR.match(text, position)
        if factor is None:
            raise _malformed(text)
        power = factor["marked_power"] or factor["bare_power"] or "1"
        yield factor["name"], int(power.translate(_SUPERSCRIPTS)) * sign * sign_of_brackets
        position = factor.end()

        if in_brackets and text.startswith(")", position):
            in_brackets = False
            sign_of_brackets = 1
            position += 1
        if position == len(text) and not in_brackets:
            return

        if not text.startswith(("*", "·", "/"), position):
            raise _malformed(text)
        sign = -1 if text[position] == "/" else 1
        position += 1


def _malformed(text: str) -> DataError:
    return DataError(f"`{text[:_LONGEST_QUOTE]}` is not a unit", "write it like `kW`, `m/s`, `kg/m3` or `kJ/(kg*K)`")


def parse_quantity(text: str, unit: str) -> Fraction:
    """Reads a text such as "15 min" as an exact number of `unit`. A bare 0 fits any unit."""
    match = _NUMBER_AND_UNIT.fullmatch(text[:_LONGEST_QUANTITY])
    wanted = parse_unit(unit)
    example = match["number"] if match else "1"
    fix = f'write a number and its unit, like "{example} {unit}"'
    if match is None or not math.isfinite(float(match["number"])):
        raise DataError(f"`{text[:_LONGEST_QUOTE]}` is not a number with a unit", fix)
    number = Fraction(match["number"])
    given = parse_unit(match["unit"])
    if number == 0 and not match["unit"]:
        return number
    if not given.fits(wanted):
        fix = exchange_advice(given, wanted) or fix
        raise DataError(f"`{text}` is {given.describe()}, but {wanted.describe()} is needed", fix)
    factor, offset = conversion(given, wanted)
    return number * factor + offset


def exchange_advice(given: Unit, wanted: Unit) -> str:
    """What to do if the two units are in different currencies. Empty if they are not."""
    if given.currency and wanted.currency and given.currency != wanted.currency:
        return f"no rate of exchange is known, so give it in {wanted.currency}"
    return ""


def conversion(given: Unit, wanted: Unit) -> tuple[Fraction, Fraction]:
    """The factor and the offset that turn a reading in one unit into a reading in the other."""
    offset = Fraction(0)
    if given.celsius:
        offset += ZERO_CELSIUS
    if wanted.celsius:
        offset -= ZERO_CELSIUS
    return given.scale / wanted.scale, offset


# The known units

_PREFIX_EXPONENTS = {"": 0, "µ": -6, "μ": -6, "u": -6, "m": -3, "c": -2, "h": 2, "k": 3, "M": 6, "G": 9, "T": 12}
COINS = {"p": "GBP", "pence": "GBP", "ct": "EUR", "cent": "EUR", "c€": "EUR", "¢": "USD", "öre": "SEK", "øre": "NOK"}
"""Each is a hundredth of one currency, the same in a net, a site and a data file. So `ct` is always the euro's cent."""
_ONLY_FIRST = currencies.OTHER | COINS.keys()


def _define_base(names: str, *, prefixes: str = "") -> None:
    """Adds a unit that is a dimension of its own. The first of its names stands for the dimension."""
    dimension = ((names.split()[0], 1),)
    _add_names(names, Fraction(1), dimension, prefixes)


def _define(names: str, size: str | int | Fraction, of: str, *, prefixes: str = "") -> None:
    """Adds a unit that is `size` times the known unit `of`."""
    known = parse_unit(of)
    _add_names(names, Fraction(size) * known.scale, known.dimension, prefixes)


def _add_names(names: str, scale: Fraction, dimension: Powers, prefixes: str) -> None:
    """Enters each of the names, bare and after each letter of `prefixes`."""
    for name in names.split():
        for prefix in ["", *prefixes]:
            prefixed_scale = scale * Fraction(10) ** _PREFIX_EXPONENTS[prefix]
            _NAMED_UNITS[prefix + name] = Unit(prefixed_scale, dimension, ((prefix + name, 1),))


def _name_quantity(quantity: str, familiar_units: str) -> None:
    """Gives a dimension its name for messages, and lists the spellings that a computed unit may take."""
    for spelling in familiar_units.split():
        unit = parse_unit(spelling)
        _FAMILIAR_UNITS[unit.scale, unit.dimension] = unit
        _QUANTITY_NAMES[unit.dimension] = quantity


_define_base("m", prefixes="mck")
_define_base("kg")
_define_base("s", prefixes="m")
_define_base("A", prefixes="µμumk")
_define_base("K °C degC")
# No rate of exchange is fixed, so each currency is a dimension.
for _currency in (*currencies.COMMON, *sorted(currencies.OTHER)):
    _define_base(_currency)
for _coin, _currency in COINS.items():
    _define(_coin, "1/100", _currency)

_define("%", "1/100", "")
_define("rad", 1, "")
_define("deg °", Fraction(repr(math.pi)) / 180, "")
_define("sec second seconds", 1, "s")
_define("min minute minutes", 60, "s")
_define("h hr hour hours", 3600, "s")
_define("d day days", 24, "h")
_define("week weeks", 7, "d")
_define("yr year years", 365, "d")
_define("Hz", 1, "1/s", prefixes="k")
_define("rpm", 1, "1/min")
_define("g", "1/1000", "kg")
_define("t tonne", 1000, "kg")
_define("lb", "0.45359237", "kg")
_define("ft", "0.3048", "m")
_define("mph", "1609.344", "m/h")
_define("kn knot", 1852, "m/h")
_define("L l", "1/1000", "m3", prefixes="m")
_define("gal", "3.785411784", "L")
_define("N", 1, "kg*m/s2", prefixes="k")
_define("Pa", 1, "N/m2", prefixes="hkM")
_define("bar", 100_000, "Pa", prefixes="m")
_define("J", 1, "N*m", prefixes="kMG")
_define("W", 1, "J/s", prefixes="mkMGT")
_define("Wp VA var", 1, "W", prefixes="kM")
_define("Wh", 1, "W*h", prefixes="mkMGT")
_define("Btu BTU", "1055.056", "J")
_define("V", 1, "W/A", prefixes="mk")
_define("Ah", 1, "A*h", prefixes="mk")
_define("ohm Ω", 1, "V/A", prefixes="mk")

_name_quantity("power", "W kW MW")
_name_quantity("energy", "Wh kWh MWh J kJ MJ")
_name_quantity("time", "s min h d")
_name_quantity("length", "m")
_name_quantity("area", "m2")
_name_quantity("volume", "L m3")
_name_quantity("speed", "m/s")
_name_quantity("mass", "kg")
_name_quantity("voltage", "V kV")
_name_quantity("current", "A")
_name_quantity("charge", "Ah")
_name_quantity("temperature", "K")
_name_quantity("resistance", "ohm")
_name_quantity("irradiance", "W/m2")
_name_quantity("volume flow", "L/h m3/s")
_name_quantity("pressure", "Pa")

HOUR = parse_unit("h")
KELVIN = parse_unit("K")
KW = parse_unit("kW")
KWH = parse_unit("kWh")
PERCENT = parse_unit("%")
