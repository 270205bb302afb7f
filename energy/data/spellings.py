"""Units as data files spell them: `KWH`, `кВт·год`, `W/m²`, `deg F`, `p/kWh`, `cfs`."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from energy.errors import DataError
from energy.units import Unit, conversion, parse_unit

_CASED = """W kW MW GW Wp kWp MWp Wh kWh MWh GWh J kJ MJ GJ VA kVA V kV A Ah Hz Pa hPa kPa K L
    EUR USD GBP UAH CHF PLN CZK SEK NOK DKK AUD CAD INR"""
_WORDS = {word.casefold(): word for word in _CASED.split()} | {
    "c": "°C", "°c": "°C", "degc": "°C", "celsius": "°C", "°с": "°C", "watt": "W", "watts": "W", "knots": "kn",
    "kt": "kn", "kts": "kn", "kmh": "km/h", "kph": "km/h", "mps": "m/s", "cfs": "ft3/s", "cms": "m3/s",
    "degree": "deg", "degrees": "deg", "percent": "%", "pct": "%", "euro": "EUR", "kvah": "kWh", "hrs": "h",
    "вт": "W", "квт": "kW", "мвт": "MW", "втч": "Wh", "квтч": "kWh", "мвтч": "MWh", "квтг": "kWh", "квтгод": "kWh",
    "мвтгод": "MWh", "ч": "h", "год": "h", "м": "m", "с": "s", "км": "km", "грн": "UAH", "zł": "PLN", "kč": "CZK",
}  # fmt: skip
_HUNDREDTHS = {
    "p": "GBP",
    "pence": "GBP",
    "ct": "EUR",
    "cent": "EUR",
    "c€": "EUR",
    "¢": "USD",
    "öre": "SEK",
    "øre": "NOK",
}
_LOOSE_PREFIX = re.compile(r"(?:(?<=^[kKM])|(?<=[ _(\[][kKM]))[ _](?=[Ww][Hh]?(?![^\W_]))")  # `k Wh` is not Wh
_BRACKETS = re.compile(r"[\[(]\s*(?:in |en )?((?:[^\[\]()]|\([^()]*\))*?)\s*[\])]")
_TOO_SHORT_TO_TRUST = set("tgldmhsnkaj") | {"min", "yr", "deg", "day", "year", "hour", "var", "ms", "second", "minute"}


@dataclass(frozen=True)
class FileUnit:
    label: str
    unit: Unit
    offset: float = 0  # added to a reading first

    def convert(self, values: np.ndarray, wanted: Unit) -> np.ndarray:
        factor, offset = conversion(self.unit, wanted)
        shifted = values + self.offset
        return (shifted / float(1 / factor) if factor.numerator == 1 else shifted * float(factor)) + float(offset)


@lru_cache(maxsize=4096)
def read_unit(text: str) -> FileUnit | None:
    tidy = _LOOSE_PREFIX.sub("", unicodedata.normalize("NFKC", text[:60].replace("º", "°")).strip())
    tidy = re.sub(r"(?i)^(?:deg(?:rees?)?[ ._]*|°\s*)(c|f)(?:elsius|ahrenheit)?$", r"°\1", tidy)
    tidy = re.sub(r"\s*/\s*|[ _]per[ _]", "/", tidy.replace("⋅", "*").replace("·", "*"))
    tidy = re.sub(r"(?<=[^\W\d])[ .-](?=[^\W\d])", "*", tidy)
    if tidy.casefold() in ("f", "°f", "fahrenheit"):
        return FileUnit("°F", replace(parse_unit("°C"), scale=Fraction(5, 9)), offset=-32)
    money, slash, rest = tidy.partition("/")
    if slash and money.casefold() in _HUNDREDTHS and (whole := read_unit(f"{_HUNDREDTHS[money.casefold()]}/{rest}")):
        return FileUnit(f"{money}/{whole.label.partition('/')[2]}", replace(whole.unit, scale=whole.unit.scale / 100))
    respelled = re.sub(r"[^\d*/^()-]+", lambda word: _WORDS.get(word[0].casefold(), word[0].lower()), tidy)
    for spelling in (tidy, respelled) if re.match("m[WAV]", tidy) else (respelled, tidy):
        try:
            unit = parse_unit(spelling)
        except DataError:
            continue
        return FileUnit(str(unit), unit) if spelling else None
    return None


def split_name(name: str) -> tuple[str, FileUnit | None]:
    """`load [W]`, `load (W)`, `load_W` and `load in W` as the bare name and the unit."""
    name = _LOOSE_PREFIX.sub("", name)
    for match in reversed(list(_BRACKETS.finditer(name))):
        function_like = (
            len(match[1]) == 1 and match.start() > 0 and name[match.start() - 1] != " " and match[1].islower()
        )
        if not function_like and (unit := read_unit(match[1])):  # the `h` of `G(h)` is no unit
            return f"{name[: match.start()]}{name[match.end() :]}".strip(" _,"), unit
    for cut in re.finditer(r"(?:[ _,]+(?:in|en)[ _]|\s*/\s+|[ _,]+)(?=\S)", name):
        suffix = name[cut.end() :]
        one_word = " " not in suffix and suffix.partition("_")[0].casefold() not in _TOO_SHORT_TO_TRUST - {"m", "l"}
        if cut.start() and one_word and suffix.casefold() not in _TOO_SHORT_TO_TRUST and (unit := suffix_unit(suffix)):
            return name[: cut.start()], unit
    return name, None


def suffix_unit(text: str) -> FileUnit | None:
    """Names cannot hold a slash, so `m_s` and `W_m2` stand for `m/s` and `W/m2`."""
    return read_unit(text) or read_unit(text.replace("_", "/"))
