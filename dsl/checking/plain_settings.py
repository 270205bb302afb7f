"""Reads the settings that only give params other numbers, so that cases which differ in them can share one net.

A sweep may give a hundred thousand. So of those that are a number and a unit, only two for each unit are parsed and
checked: a change of unit is a straight line, and those two fix it.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from cpn.model.arithmetic import Number
from cpn.model.sort import Sort
from dsl.checking.net_checker import Analysis
from dsl.checking.settings import check_settings, parse_settings, reshaping
from dsl.diagnostics import Report, SourceError

# It leaves out signs, and numbers so long or so large that a limit of the language might apply.
_NUMBER_AND_UNIT = re.compile(r"(?P<number>[0-9]{1,17}(?:\.[0-9]{1,20})?(?:e-?0?[0-9])?)(?P<unit>| [A-Za-z°%/]+)")
_MOST_KEPT = 4096

PlainValues = Mapping[str, Number | bool]
"""By the name of the param."""


class _Line(NamedTuple):
    """How a param's value follows from the number in its setting."""

    slope: Fraction
    offset: Fraction


class PlainSettings:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._lines = lru_cache(_MOST_KEPT)(self._find_lines)
        self.values = lru_cache(_MOST_KEPT)(self._read)

    def _read(self, name: str, text: str) -> PlainValues | None:
        written = _NUMBER_AND_UNIT.fullmatch(text)
        lines = self._lines(name, written["unit"]) if written else None
        if written is None or lines is None:
            return self._checked(name, text)
        number = Fraction(written["number"])
        return {param: line.slope * number + line.offset for param, line in lines.items()}

    def _find_lines(self, name: str, unit: str) -> dict[str, _Line] | None:
        at_one = self._checked(name, f"1{unit}")
        at_two = self._checked(name, f"2{unit}")
        if at_one is None or at_two is None:
            return None
        lines = {}
        for param, one in at_one.items():
            two = at_two[param]
            is_real = self._analysis.net.quantities[param].expr.sort is Sort.REAL
            if not (is_real and isinstance(one, Fraction) and isinstance(two, Fraction)):
                return None
            lines[param] = _Line(two - one, 2 * one - two)
        return lines

    def _checked(self, name: str, text: str) -> PlainValues | None:
        report = Report()
        try:
            parsed = parse_settings({name: text}, report)
            if reshaping(parsed, self._analysis, report):
                return None
            (values,) = check_settings(parsed, self._analysis, report).values()
        except SourceError:
            return None
        if report.warnings or any(value.op != "const" for value in values.values()):
            return None
        return {param: value.data for param, value in values.items()}
