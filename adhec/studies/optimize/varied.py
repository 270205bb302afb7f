"""Reads what `--vary` says of a name as an `Axis`, and checks its values against the net."""

from __future__ import annotations

import math
import re
from decimal import Context, Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from adhec.model.case import Case
from adhec.studies.optimize.axes import Axis, Continuous, Listed, Spelling, Stepped
from adhec.studies.sweep.grid import split_list
from cpn.model.sort import Sort
from energy.errors import DataError, did_you_mean
from energy.units import parse_quantity

SCENARIO_NAMES = ("weather", "year", "seed")
_MOST_NAMES_LISTED = 30
_MOST_STEPS = 10**9
_LARGEST_NUMBER = 1e15
_NARROWEST_RANGE = 1e-9  # as a share of its ends, or of 1
_DIGITS = 12  # of a number that is converted to another unit
_MINUTES_PER_HOUR = 60
_MS_PER_MINUTE = 60_000
_CLOCK_RANGE = re.compile(r"(?P<low>\d\d?:\d\d)\s*\.\.\s*(?P<high>\d\d?:\d\d)(?:\s+by\s+(?P<step>.+))?")
_PLAIN_RANGE = re.compile(r"(?P<low>.+?)\.\.(?P<high>[^:]+?)(?:\s+by\s+(?P<step>[^:]+)|:\s*(?P<count>\d{1,9}))?")
_QUANTITY = re.compile(
    r"\s*(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(?P<unit>[^\s\d.:]\S*|1/\S+|)\s*"
)
_HOW_TO_WRITE = 'write it like "10 .. 50 kWh", "10 .. 50 kWh by 5 kWh", "10 .. 50 kWh : 9" or "10 kWh, 20 kWh"'


class _Range(NamedTuple):
    low: Decimal
    high: Decimal
    step: Decimal  # 0 if none was given
    unit: str


def read_axes(case: Case, varied: dict[str, str]) -> list[Axis]:
    axes = []
    for name, text in varied.items():
        _check_name(case, name)
        axis = _read_axis(case, name, text.strip())
        _check_values(case, axis)
        axes.append(axis)
    return axes


def _check_name(case: Case, name: str) -> None:
    net = case.net
    params = [param.name for param in net.params]
    arrays = [whole for whole, elements in net.arrays.items() if elements[0] in params]
    ratings = [source for source in case.site.sources if case.site.rating(source)] if case.site else []
    known = [*ratings, *arrays, *params]
    if name in known:
        return
    if name in SCENARIO_NAMES:
        raise DataError(f"`{name}` is not the plant's to choose", f"cover several with `--over {name}=…`")
    fix = did_you_mean(name, known) or f"use one of {', '.join(known[:_MOST_NAMES_LISTED])}"
    raise DataError(f"`{name[:60]}` cannot be varied: it is no param, and no input with a rating", fix)


def _read_axis(case: Case, name: str, text: str) -> Axis:
    if ".." not in text:
        return _read_list(name, text)
    if of_clock := _CLOCK_RANGE.fullmatch(text):
        return _read_times_of_day(case, name, of_clock)
    written = _PLAIN_RANGE.fullmatch(text)
    if written is None:
        raise _no_range(name, text)
    ends = _read_ends(name, text, written)
    spell = partial(_with_unit, ends.unit)
    if ends.low == ends.high:
        return Listed(name, (spell(float(ends.low)),), are_sorted_numbers=True)
    if written["count"]:
        return _evenly_spaced(name, ends, int(written["count"]), spell)
    if written["step"]:
        return _stepped(name, ends, ends.step, spell)
    if _is_whole(case, name):
        return _stepped(name, ends, Decimal(1), spell)
    if ends.high - ends.low < _NARROWEST_RANGE * max(1, abs(float(ends.low))):
        raise DataError(f"the range of `{name}` is too narrow to search", "widen it, or give it in a smaller unit")
    return Continuous(name, float(ends.low), float(ends.high), spell)


def _no_range(name: str, text: str) -> DataError:
    return DataError(f"`{text[:60]}` is no range of values for `{name}`", _HOW_TO_WRITE)


def _read_ends(name: str, text: str, written: re.Match[str]) -> _Range:
    """An end with no unit has that of the other. Of the units written, the first is taken that needs no rounding."""
    low = _QUANTITY.fullmatch(written["low"])
    high = _QUANTITY.fullmatch(written["high"])
    step = _QUANTITY.fullmatch(written["step"] or "0")
    if low is None or high is None or step is None:
        raise _no_range(name, text)
    of_range = high["unit"] or low["unit"] or step["unit"]
    choices = []
    for unit in dict.fromkeys([of_range, low["unit"] or of_range, step["unit"] or of_range]):
        low_end, high_end, step_end = (_number_in(unit, quantity, of_range) for quantity in (low, high, step))
        zero = parse_quantity(f"0 {step['unit'] or of_range}", unit)  # a step of 1 K is one of 1 °C
        choices.append((unit, [low_end, high_end, step_end - zero]))
    exact = (choice for choice in choices if all(_decimal(number) == number for number in choice[1]))
    unit, numbers = next(exact, choices[0])
    if max(map(abs, numbers)) > _LARGEST_NUMBER:
        raise DataError(f"the range of `{name}` goes past {_LARGEST_NUMBER:g}", "give sizes that a plant may have")
    if numbers[0] > numbers[1]:
        raise DataError(f"the range of `{name}` is empty: `{text[:60]}`", "give the low end first")
    return _Range(_decimal(numbers[0]), _decimal(numbers[1]), _decimal(numbers[2]), unit)


def _number_in(unit: str, quantity: re.Match[str], unit_if_bare: str) -> Fraction:
    return parse_quantity(f"{quantity['number']} {quantity['unit'] or unit_if_bare}", unit)


def _decimal(number: Fraction) -> Decimal:
    return Context(prec=_DIGITS).divide(Decimal(number.numerator), Decimal(number.denominator))


def _stepped(name: str, ends: _Range, step: Decimal, spell: Spelling) -> Axis:
    if step <= 0:
        raise DataError(f"the step of `{name}` is {step:f}", "give one above 0")
    steps = (ends.high - ends.low) / step
    if steps > _MOST_STEPS:
        raise DataError(f"the range of `{name}` has over {_MOST_STEPS:,} steps", "give a longer step, or none")
    return Stepped(name, ends.low, step, int(round(steps, 6)), spell)


def _evenly_spaced(name: str, ends: _Range, count: int, spell: Spelling) -> Axis:
    if count < 2:
        raise DataError(f"the range of `{name}` is to have {count} values", "give a count of 2 or more")
    return Stepped(name, ends.low, (ends.high - ends.low) / (count - 1), count - 1, spell)


def _read_times_of_day(case: Case, name: str, written: re.Match[str]) -> Axis:
    """With no step given, it is the net's own, since a controller cannot tell the times between."""
    step = parse_quantity(written["step"] or f"{max(case.binding.step_ms, _MS_PER_MINUTE)} ms", "min")
    ends = _Range(_minutes(written["low"]), _minutes(written["high"]), Decimal(math.ceil(step)), "min")
    if ends.low > ends.high:
        raise DataError(f"the range of `{name}` is empty: `{written[0]}`", "give the earlier time first")
    return _stepped(name, ends, ends.step, _as_time_of_day)


def _minutes(time_of_day: str) -> Decimal:
    hours, minutes = map(int, time_of_day.split(":"))
    return Decimal(hours * _MINUTES_PER_HOUR + minutes)


def _as_time_of_day(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), _MINUTES_PER_HOUR))


def _read_list(name: str, text: str) -> Axis:
    """Numbers are sorted. As in a range, those with no unit have that of the last."""
    texts = split_list(text)
    if not all(texts):
        raise DataError(f"the list for `{name}` has an empty value: `{text[:60]}`", _HOW_TO_WRITE)
    quantities = [quantity for value in texts if (quantity := _QUANTITY.fullmatch(value))]
    if len(quantities) < len(texts):
        return Listed(name, tuple(dict.fromkeys(texts)), are_sorted_numbers=False)
    unit = next((value["unit"] for value in reversed(quantities) if value["unit"]), "")
    by_size = {
        _number_in(unit, value, unit): f"{value['number']} {value['unit'] or unit}".strip() for value in quantities
    }
    return Listed(name, tuple(by_size[size] for size in sorted(by_size)), are_sorted_numbers=True)


def _with_unit(unit: str, number: float) -> str:
    return f"{Decimal(f'{number:.{_DIGITS}g}'):f} {unit}".strip()


def _is_whole(case: Case, name: str) -> bool:
    """Whether it is declared so, or counts the elements of an array."""
    quantity = case.net.first_named(name)
    if quantity is None or quantity.expr.kind != "param":
        return False
    return quantity.expr.sort is Sort.INT or (name in case.net.shaping_params and not quantity.unit)


def _check_values(case: Case, axis: Axis) -> None:
    """Raises for a wrong unit or type. A value that only breaks a requirement is left to the search."""
    if isinstance(axis, Listed):
        texts = list(axis.texts)
    else:
        lowest = axis.value_at(0)
        texts = [axis.text(value) for value in (lowest, axis.moved(lowest, 1e-12), axis.value_at(1))]
    quantity = case.net.first_named(axis.name)
    for text in texts:
        if case.site is not None and quantity is not None and quantity.expr.kind == "input":
            case.site.rated({axis.name: text})
            continue
        settings = {**(case.site.params if case.site else {}), **case.settings, axis.name: text}
        _, _, warnings = case.checked.settings(settings)
        for warning in warnings:
            if warning.span.source.name == axis.name:  # such as a forgotten %, which would spoil the whole search
                raise DataError(f"in the values of `{axis.name}`, {warning.cause}", warning.fix)
