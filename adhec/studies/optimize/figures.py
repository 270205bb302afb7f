"""Reads the objective and the limits: finds the figure that a name means, and checks a limit's unit against it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping

from adhec.simulation.results import ClockedRun
from adhec.studies.optimize.results import Figure, Limit
from adhec.studies.sweep.swept_case import UNDELIVERABLE, UNSERVED, UNSERVED_SHARE
from energy.errors import DataError, did_you_mean
from energy.units import parse_quantity

_LIMIT = re.compile(r"\s*(?P<left>[^<>≤≥=]+?)\s*(?P<sign><=?|>=?|≤|≥)\s*(?P<right>[^<>≤≥=]+?)\s*")
_STARTS_WITH_A_NUMBER = re.compile(r"[-+]?\.?\d")
_BARE_NUMBER = re.compile(r"[-+\d.eE]+")
_ROUNDING = 1e-9  # of a sum over a year: so much past a limit is within it
_MOST_NAMES_LISTED = 12
_SHORT_NAMES = {"lcoe": "lcoe_per_kWh", "payback": "payback_years"}
_UNITS_BY_ENDING = {"_kWh": "kWh", "_hours": "h", "_years": "yr"}
_MONEY = ("npc", "bill", "lcoe_per_kWh")
_NO_COSTS = "add a `[costs]` table to the site"
_NO_SHORTFALL = "give the net a load with a range, or mark what it lacks with `as unserved`"
_WHAT_IT_TAKES = {
    "npc": _NO_COSTS,
    "lcoe_per_kWh": _NO_COSTS,
    "payback_years": _NO_COSTS,
    "bill": "add a `[tariff]` table to the site",
    "fuel": "mark what the net burns with `as fuel`, or name the generator's flow",
    "starts": "mark the generators with `as generator`, or name a place, as in `running_starts`",
    UNSERVED: _NO_SHORTFALL,
    UNSERVED_SHARE: f"{_NO_SHORTFALL}; and give each flow to or from the outside a role",
}


class FigureNames:
    """The figures that the simulations of one site have. `run` is one of them, and tells their units."""

    def __init__(self, columns: Iterable[str], run: ClockedRun) -> None:
        self._columns = [*columns, *([UNDELIVERABLE] if run.bill else [])]
        self._run = run

    def figure(self, name: str) -> Figure:
        """By its column, or without the unit that this ends in. A figure of the whole plant goes before a flow."""
        name = name.strip()
        meanings = [_SHORT_NAMES.get(name, name), f"{name}_kWh"]
        for column in meanings:
            if column == "payback_years" and self._run.economics and math.isnan(self._run.economics.payback_years):
                fix = "give the site a `[tariff]`, or its `[costs]` the `alternative` price of a kWh"
                raise DataError("there is no payback, as the site has nothing to compare the plant with", fix)
            if column in self._columns:
                return Figure(name, column, self._unit_of(column))
        raise DataError(f"the simulation has no figure `{name[:60]}`", self._advice(name, meanings))

    def limit(self, text: str) -> Limit:
        written = _LIMIT.fullmatch(text)
        if written is None:
            raise DataError(f"`{text[:60]}` is no limit", 'write it like "unserved_share <= 1 %" or "starts <= 300"')
        name, bound = written["left"], written["right"]
        is_upper = written["sign"][0] in "<≤"
        if _STARTS_WITH_A_NUMBER.match(name):
            name, bound, is_upper = bound, name, not is_upper
        figure = self.figure(name)
        has_plain_unit = figure.column in _MONEY or name.endswith(tuple(_UNITS_BY_ENDING))
        if has_plain_unit and _BARE_NUMBER.fullmatch(bound):
            bound = f"{bound} {figure.unit}"
        try:
            number = float(parse_quantity(bound, figure.unit))
        except DataError as error:
            raise DataError(f"in the limit `{text[:60]}`, {error.cause}", error.fix) from None
        if figure.column == UNSERVED_SHARE and number >= 1 and _BARE_NUMBER.fullmatch(bound):
            cause = f"in the limit `{text[:60]}`, `{bound}` has no unit, so it counts as {100 * number:g} %"
            raise DataError(cause, f"write `{bound} %` if per cent is meant")
        return Limit(text.strip(), figure, is_upper, number, is_strict=written["sign"] in ("<", ">"))

    def _unit_of(self, column: str) -> str:
        run = self._run
        currency = run.economics.currency if run.economics else run.bill.currency if run.bill else ""
        if column in _MONEY:
            return f"{currency}/kWh" if currency and column == "lcoe_per_kWh" else currency
        for unit in run.fuel:
            if column in ("fuel", f"fuel [{unit}]"):
                return unit
        return next((unit for ending, unit in _UNITS_BY_ENDING.items() if column.endswith(ending)), "")

    def _advice(self, name: str, meanings: list[str]) -> str:
        if name == "fuel" and len(self._run.fuel) > 1:
            return "it burns several; name one: " + ", ".join(f"`fuel [{unit}]`" for unit in self._run.fuel)
        if name == "bill" and self._run.why_no_bill:
            return self._run.why_no_bill
        if name in self._run.flows:
            return f"that flow is in {self._run.flows[name].unit}; name one that carries power"
        for column in meanings:
            if column in _WHAT_IT_TAKES:
                return _WHAT_IT_TAKES[column]
        short = {column: name for name, column in _SHORT_NAMES.items()}
        known = [short.get(column, column.removesuffix("_kWh")) for column in self._columns]
        known.sort(key=lambda known_name: known_name.endswith(("_hours", "_starts")))
        return did_you_mean(name, known) or f"use one such as {', '.join(known[:_MOST_NAMES_LISTED])}"


def value_of(figure: Figure, figures: Mapping[str, float]) -> float:
    """NaN if the run lacks it."""
    return figures.get(figure.column, 0 if figure.column == UNDELIVERABLE else math.nan)


def excess_over(limit: Limit, value: float) -> float:
    """How far a value is past the limit, as a share of the bound. It is 0 for one that keeps it."""
    size = abs(limit.bound) or 1
    past = value - limit.bound if limit.is_upper else limit.bound - value
    if limit.is_strict and past >= 0:
        return max(past / size, _ROUNDING)
    return past / size if past > _ROUNDING * size else 0
