"""The grid of a sweep: reads the values that `--vary` gives each name, and lists every combination of them."""

from __future__ import annotations

import math
import re
from functools import cached_property
from pathlib import Path

import numpy as np

from adhec.model.case import Case
from adhec.studies.sweep.choices import Choices
from energy.errors import DataError, did_you_mean
from energy.units import parse_quantity

MAX_CASES = 10_000_000
_SITE_SETTINGS = ("weather", "year", "seed")
_MOST_NAMES_LISTED = 30
_ROUNDING = 1e-9  # of a step
_SHORTEST_STEP = 1e-100
_HOW_TO_WRITE = "write it like `10 .. 50 kWh : 5` or `10 .. 50 kWh by 10 kWh`"
_NUMBER_AND_UNIT = re.compile(r"\s*(?P<number>[-+]?[\d.]+(?:e[-+]?\d+)?)\s*(?P<unit>[^\s:.]*)\s*")
_COMMA_BETWEEN_VALUES = re.compile(r",(?![^\[(]*[\])])")


class Grid:
    """Every combination of the values of some names. A name is a param, an input's rating, or a setting of the site.

    Each combination has a position, from 0 to below `size`.
    """

    def __init__(self, case: Case, values: dict[str, list[str]]) -> None:
        params = [param.name for param in case.net.params]
        params += [whole for whole, elements in case.net.arrays.items() if elements[0] in params]
        ratings = list(case.site.sources) if case.site else []
        known = [*params, *ratings, *_SITE_SETTINGS] if case.site else params
        for name in values:
            if name not in known:
                fix = did_you_mean(name, known) or f"use one of {', '.join(known[:_MOST_NAMES_LISTED])}"
                raise DataError(f"`{name}` cannot be varied", fix)
        self.values = values
        self.size = math.prod(map(len, values.values()))
        if self.size > MAX_CASES:
            raise DataError(f"{self.size:,} cases are past the limit of {MAX_CASES:,}", "vary fewer values")
        # What is dear to change, changes least often: the site's settings come first, then ratings, then params.
        self._order = sorted(values, key=lambda name: (name in params, name in ratings))

    def choices(self, positions: np.ndarray) -> Choices:
        texts = tuple(self.values[name] for name in self._order)
        codes = np.array(np.unravel_index(positions, self._shape))
        return Choices(tuple(self._order), texts, codes).compacted()

    def positions(self, choices: Choices) -> np.ndarray:
        """Of cases that may come from another grid. It is -1 for one that is not in this."""
        if sorted(choices.names) != sorted(self._order):
            return np.full(len(choices), -1)
        own_codes = []
        for name in self._order:
            texts, codes = choices.column(name)
            own_codes.append(np.array([self._codes[name].get(text, -1) for text in texts])[codes])
        is_here = (np.array(own_codes) >= 0).all(axis=0)
        return np.where(is_here, np.ravel_multi_index(own_codes, self._shape, mode="clip"), -1)

    @property
    def _shape(self) -> list[int]:
        return [len(self.values[name]) for name in self._order]

    @cached_property
    def _codes(self) -> dict[str, dict[str, int]]:
        return {name: {text: code for code, text in enumerate(texts)} for name, texts in self.values.items()}


def read_varied(texts: dict[str, str]) -> dict[str, list[str]]:
    """Read the values of each name. Weather files get absolute paths, as a worker may be in another folder."""
    values = {name: read_values(text) for name, text in texts.items()}
    if "weather" in values:
        values["weather"] = [str(Path(file).resolve()) for file in values["weather"]]
    return values


def read_values(text: str) -> list[str]:
    """Read a list or a range of values, and drop any that are repeated.

    `10 kWh, 20 kWh` is a list. `10 .. 50 kWh : 5` is five evenly spaced values, and so is `10 .. 50 kWh by 10 kWh`.
    `2015 .. 2020` is each whole number.
    """
    values = _read_range(text) or split_list(text)
    return list(dict.fromkeys(values))


def split_list(text: str) -> list[str]:
    """The parts between commas. A comma in brackets, as in `[60, 100] kW`, parts nothing."""
    return [part.strip() for part in _COMMA_BETWEEN_VALUES.split(text)]


def _read_range(text: str) -> list[str] | None:
    """None if the text is not written as a range."""
    ends_text, _, step_text = text.partition(" by ")
    low_text, _, rest = ends_text.partition("..")
    high_text, _, count_text = rest.partition(":")
    low = _NUMBER_AND_UNIT.fullmatch(low_text)
    high = _NUMBER_AND_UNIT.fullmatch(high_text)
    if low is None or high is None:
        return None

    unit = high["unit"] or low["unit"]
    start = float(parse_quantity(f"{low['number']} {low['unit'] or unit}", unit))
    end = float(parse_quantity(f"{high['number']} {unit}", unit))
    if step_text:
        step = _step_in(unit, step_text)
        count = math.floor(abs(end - start) / step + _ROUNDING) + 1 if step > 0 and not count_text else 0
        end = start + math.copysign(step * (count - 1), end - start)
    elif not count_text:
        count = round(abs(end - start)) + 1
    elif count_text.strip().isdecimal():
        count = int(count_text)
    else:
        count = 0
    if not 1 <= count <= MAX_CASES:
        raise DataError(f"`{text[:60]}` is no range of 1 to {MAX_CASES:,} values", _HOW_TO_WRITE)
    gaps = max(1, count - 1)
    return [f"{start + (end - start) * index / gaps:.10g} {unit}".strip() for index in range(count)]


def _step_in(unit: str, text: str) -> float:
    """It is 0 if the text is no step, or one far too short. A step of 1 K is one of 1 °C."""
    written = _NUMBER_AND_UNIT.fullmatch(text)
    if written is None:
        return 0
    own_unit = written["unit"] or unit
    step = float(parse_quantity(f"{written['number']} {own_unit}", unit) - parse_quantity(f"0 {own_unit}", unit))
    return step if step > _SHORTEST_STEP else 0
