"""Reads units as data files spell them (`KWH`, `кВт·год`, `W/m²`, `deg F`, `p/kWh`), and finds them in column names.

A spelling is tidied and translated until the strict parser of `energy.units` accepts it.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from energy import currencies
from energy.data.cells.words import mentions
from energy.errors import DataError
from energy.units import COINS, KWH, Unit, conversion, parse_unit

_LONGEST_UNIT = 60  # characters

_UNITS_WITH_CAPITALS = """
    W kW MW GW Wp kWp MWp Wh kWh MWh GWh J kJ MJ GJ VA kVA V kV A Ah Hz Pa hPa kPa K L
    EUR USD GBP UAH CHF PLN CZK SEK NOK DKK AUD CAD INR
"""
_OTHER_SPELLINGS = {
    "°C": "c °c degc celsius °с",  # the last has a Cyrillic letter
    "W": "watt watts вт",
    "kW": "квт",
    "MW": "мвт",
    "Wh": "втч",
    "kWh": "kvah квтч квтг квтгод",
    "MWh": "мвтч мвтгод",
    "kn": "knots kt kts",
    "km/h": "kmh kph",
    "m/s": "mps",
    "ft3/s": "cfs",
    "m3/s": "cms",
    "deg": "degree degrees",
    "%": "percent pct",
    "h": "hrs ч год",
    "s": "с",
    "m": "м",
    "km": "км",
    "EUR": "euro",
    "UAH": "грн",
    "PLN": "zł",
    "CZK": "kč",
}


def _index_standard_words() -> dict[str, str]:
    standard = {unit.casefold(): unit for unit in _UNITS_WITH_CAPITALS.split()}
    for unit, spellings in _OTHER_SPELLINGS.items():
        standard |= dict.fromkeys(spellings.split(), unit)
    return standard


_STANDARD_WORDS = _index_standard_words()  # by a file's word in lower case

_SPACE_AFTER_PREFIX = r"""(?x)
    (?: (?<= ^[kKM] ) | (?<= [ _(\[] [kKM] ) )   # after a prefix that stands alone
    [ _]
    (?= [Ww][Hh]? (?![^\W_]) )                   # before W or Wh: `k Wh` is not Wh
"""
_DEGREES_OF_TEMPERATURE = r"(?ix) ^ (?: deg(?:rees?)? [ ._]* | °\s* ) (?P<scale> c|f ) (?:elsius|ahrenheit)? $"
_DIVISION = r"\s*/\s*|[ _]per[ _]"
_MARK_BETWEEN_LETTERS = r"(?<=[^\W\d])[ .-](?=[^\W\d])"
_WORD_OF_UNIT = r"[^\d*/^()-]+"
_STARTS_WITH_MILLI = "m[WAV]"


@dataclass(frozen=True)
class FileUnit:
    """A unit as a file gives it. Unlike a `Unit`, it may be degrees Fahrenheit or pence."""

    label: str  # how to show it
    unit: Unit
    offset: float = 0  # added to a reading to bring it to `unit`

    @property
    def may_be_a_word(self) -> bool:
        """Whether it has a currency whose code may mean something else in a file, as COP and ALL do."""
        return any(name in currencies.OTHER for name, _ in self.unit.factors)

    def convert(self, values: np.ndarray, wanted: Unit) -> np.ndarray:
        """Readings in this unit, as readings in `wanted`."""
        factor, offset = conversion(self.unit, wanted)
        shifted = values + self.offset
        # Dividing by 1000 rounds once, but multiplying by 0.001 rounds twice.
        scaled = shifted / float(1 / factor) if factor.numerator == 1 else shifted * float(factor)
        return scaled + float(offset)


@lru_cache(maxsize=4096)
def read_unit(text: str) -> FileUnit | None:
    """The unit that a text of a file spells, or None. A code such as COP is a currency only in a price of energy."""
    found = read_stated_unit(text)
    if found is None or not found.may_be_a_word:
        return found
    unit = found.unit
    return found if unit.currency and unit.fits(parse_unit(unit.currency) / KWH) else None


@lru_cache(maxsize=4096)
def read_stated_unit(text: str) -> FileUnit | None:
    """As `read_unit`, for a text that can only be meant as a unit."""
    tidy = _tidy(text)
    if tidy.casefold() in ("f", "°f", "fahrenheit"):
        return FileUnit("°F", replace(parse_unit("°C"), scale=Fraction(5, 9)), offset=-32)
    return _price_in_coins(tidy) or _ordinary_unit(tidy)


def _tidy(text: str) -> str:
    """The text with one way to write a degree, a product and a quotient."""
    text = text[:_LONGEST_UNIT].replace("º", "°")
    text = unicodedata.normalize("NFKC", text).strip()
    text = re.sub(_SPACE_AFTER_PREFIX, "", text)
    text = re.sub(_DEGREES_OF_TEMPERATURE, r"°\g<scale>", text)
    text = text.replace("⋅", "*").replace("·", "*")
    text = re.sub(_DIVISION, "/", text)
    return re.sub(_MARK_BETWEEN_LETTERS, "*", text)


def _price_in_coins(tidy: str) -> FileUnit | None:
    """A unit such as `p/kWh` or `ct/kWh`."""
    coin, slash, divisor = tidy.partition("/")
    currency = COINS.get(coin.casefold())
    if not slash or currency is None:
        return None
    in_currency = read_unit(f"{currency}/{divisor}")
    if in_currency is None:
        return None
    standard_divisor = in_currency.label.partition("/")[2]
    return FileUnit(
        f"{coin.casefold()}/{standard_divisor}", replace(in_currency.unit, scale=in_currency.unit.scale / 100)
    )


def _ordinary_unit(tidy: str) -> FileUnit | None:
    respelled = re.sub(_WORD_OF_UNIT, _standard_word, tidy)
    # Files are careless of case, but `mW` must not become `MW`.
    spellings = (tidy, respelled) if re.match(_STARTS_WITH_MILLI, tidy) else (respelled, tidy)
    for spelling in spellings:
        if not spelling:
            return None
        try:
            unit = parse_unit(spelling)
        except DataError:
            continue
        if any(name in COINS for name, _ in unit.factors):  # outside a price, `P` is a power and `CT` a sensor
            return None
        return FileUnit(str(unit), unit)
    return None


def _standard_word(word: re.Match[str]) -> str:
    if word[0] in currencies.OTHER:
        return word[0]
    return _STANDARD_WORDS.get(word[0].casefold(), word[0].lower())


# Units in column names

_BRACKETS = r"""(?x)
    [\[(] \s* (?: in[ ] | en[ ] )?
    (?P<inside> (?: [^\[\]()] | \( [^()]* \) )*? )   # may hold round brackets of its own
    \s* [\])]
"""
_BEFORE_A_SUFFIX = r"""(?x)
    (?: [ _,]+ (?:in|en) [ _]   # load in W
      | \s* / \s+               # load / W
      | [ _,]+                  # load_W
    )
    (?=\S)
"""
_UNTRUSTED_WORDS = "t g l d m h s n k a j min yr deg day year hour var ms second minute"
_UNTRUSTED_SUFFIXES = frozenset(_UNTRUSTED_WORDS.split())
"""Units that, at the end of a name, are more often something else: `phase_a`, `load_min`."""
_UNTRUSTED_STARTS = _UNTRUSTED_SUFFIXES - {"m", "l"}  # `m_s` and `l_h` are plain enough


def split_name(name: str) -> tuple[str, FileUnit | None]:
    """Splits `load [W]`, `load (W)`, `load_W` or `load in W` into the bare name and the unit, if it has one."""
    name = re.sub(_SPACE_AFTER_PREFIX, "", name)
    return _split_at_brackets(name) or _split_at_suffix(name) or (name, None)


def _split_at_brackets(name: str) -> tuple[str, FileUnit] | None:
    for brackets in reversed(list(re.finditer(_BRACKETS, name))):
        before = name[: brackets.start()]
        after = name[brackets.end() :]
        inside = brackets["inside"]
        is_argument = len(inside) == 1 and inside.islower() and before != "" and not before.endswith(" ")
        if is_argument:  # the `h` of `G(h)` is no unit
            continue
        if unit := read_unit(inside):
            return (before + after).strip(" _,"), unit
    return None


def _split_at_suffix(name: str) -> tuple[str, FileUnit] | None:
    for separator in re.finditer(_BEFORE_A_SUFFIX, name):
        bare = name[: separator.start()]
        suffix = name[separator.end() :]
        if not bare or not _may_be_a_unit(suffix):
            continue
        unit = suffix_unit(suffix)
        if unit and (not unit.may_be_a_word or mentions(bare, "price")):  # `meter_ALL_kWh` is in kWh
            return bare, unit
    return None


def _may_be_a_unit(suffix: str) -> bool:
    word = suffix.casefold()
    return " " not in word and word not in _UNTRUSTED_SUFFIXES and word.partition("_")[0] not in _UNTRUSTED_STARTS


def suffix_unit(text: str) -> FileUnit | None:
    """The unit that ends a name. Names cannot hold a slash, so `m_s` and `W_m2` stand for `m/s` and `W/m2`."""
    return read_unit(text) or read_unit(text.replace("_", "/"))
