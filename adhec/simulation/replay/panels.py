"""Sorts a run's series into the panels of its timeline, by their units: temperatures, prices, stores and the rest."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

import numpy as np

from adhec.model.case import Case
from adhec.model.timing import Timing
from adhec.simulation.binning import Bins
from adhec.simulation.channels import Channel, channels
from adhec.simulation.energy_paths.bands import PowerBand
from adhec.simulation.energy_paths.names import array_name
from adhec.simulation.replay.price_columns import with_prices
from cpn.model.expr import Expr, variables
from cpn.model.sort import Sort
from energy.economics.tariff import Tariff
from energy.units import HOUR, KELVIN, KWH, parse_unit

# The names of the tariff's lines. No name in a net has a space.
IMPORT_PRICE = "import price"
EXPORT_PRICE = "export price"

NEGLIGIBLE = 1e-9  # anything smaller is taken for rounding

_MOST_PANELS = 40
_MOST_SHOWN_AT_FIRST = 10
_MOST_LINES = 6
_MOST_TRUTHS = 20
_SHORT_RUN_STEPS = 100  # such as one that breaks a property, which is understood by its inputs


class Subject(IntEnum):
    """What a panel shows. Panels come in this order."""

    TEMPERATURES = 0
    PRICES = 1
    STORES = 2
    FLOWS = 3
    OUTPUTS = 4
    INPUTS = 5
    VALUES = 6
    TRUE_OUTPUTS = 7
    TRUE_INPUTS = 8
    TRUE_VALUES = 9

    @property
    def of_truths(self) -> bool:
        return self >= Subject.TRUE_OUTPUTS


_SUBJECT_OF_KIND = {
    "store": Subject.STORES,
    "flow": Subject.FLOWS,
    "output": Subject.OUTPUTS,
    "input": Subject.INPUTS,
    "value": Subject.VALUES,
}
_SUBJECT_OF_TRUTH = {"output": Subject.TRUE_OUTPUTS, "input": Subject.TRUE_INPUTS, "value": Subject.TRUE_VALUES}


class Line(NamedTuple):
    name: str
    column: int  # in the timeline's bins
    factor: float  # from its own unit to the panel's
    is_level: bool  # a level moves steadily through a step, while all else holds its value


@dataclass
class Panel:
    subject: Subject
    unit: str
    shown: bool  # at first; the reader can ask for the others
    lines: list[Line] = field(default_factory=list)
    limits: set[float] = field(default_factory=set)  # the bounds of its stores


@dataclass(frozen=True)
class Timeline:
    bins: Bins  # with a column for each channel of the net, and then for each of the tariff's prices
    panels: list[Panel]
    left_out: list[str]  # the series for which there was no room


def timeline_of(case: Case, bins: Bins, timing: Timing, tariff: Tariff | None, bands: list[PowerBand]) -> Timeline:
    """The panels of a run. They do not repeat the `bands`, which have a panel of their own above them."""
    recorded = channels(case.net)
    stacked = {name for band in bands for name in band.shares}
    details = _details([channel for channel in recorded if channel.kind != "place"]) if bands else set()
    sorter = _Sorter(case)
    for column, channel in enumerate(recorded):
        is_idle_flow = channel.kind == "flow" and bands and not bins.high[:, column].any()
        if channel.kind == "place" or channel.name in stacked or is_idle_flow:
            continue
        if timing.steps <= _SHORT_RUN_STEPS:
            shown = channel.kind == "input" or channel.name not in details
        else:
            shown = channel.name not in details and not _is_dull(channel, bins, column)
        sorter.add(_subject_of(channel), channel.name, channel.unit, column, shown=shown)

    if tariff is not None:
        for name, prices in ((IMPORT_PRICE, tariff.buying), (EXPORT_PRICE, tariff.selling)):
            if prices is not None:
                bins = with_prices(bins, prices, timing)
                sorter.add_price(name, f"{tariff.currency}/kWh", bins)
    return _within_limits(bins, sorter.panels())


def _subject_of(channel: Channel) -> Subject:
    if channel.expr.sort is Sort.BOOL:
        return _SUBJECT_OF_TRUTH[channel.kind]
    unit = parse_unit(channel.unit)
    if unit.fits(KELVIN):
        return Subject.TEMPERATURES
    if unit.currency and (unit * KWH).fits(parse_unit(unit.currency)):
        return Subject.PRICES
    return _SUBJECT_OF_KIND[channel.kind]


def _is_dull(channel: Channel, bins: Bins, column: int) -> bool:
    """An input that never changes, or a number that is 0 throughout."""
    if channel.kind == "input":
        return _is_steady(bins, column)
    largest = max(-bins.low[:, column].min(), bins.high[:, column].max())
    return channel.expr.sort is not Sort.BOOL and bool(largest < NEGLIGIBLE)


def _is_steady(bins: Bins, column: int) -> bool:
    return bool(bins.low[:, column].min() == bins.high[:, column].max())


def _details(recorded: list[Channel]) -> set[str]:
    """The series of a plant that say little beside its power and its temperatures."""
    temperatures = [channel.expr for channel in recorded if _is_temperature_output(channel)]
    thermal_masses = set(variables(temperatures))
    rates = {channel.expr for channel in recorded if channel.kind == "flow"}
    details = set()
    for channel in recorded:
        subject = _subject_of(channel)
        is_hour_meter = subject is Subject.STORES and parse_unit(channel.unit).fits(HOUR)
        is_thermal_mass = subject is Subject.STORES and channel.expr in thermal_masses
        is_inner_flow = subject is Subject.FLOWS and channel.unit in ("kW", "")
        is_working = subject in (Subject.INPUTS, Subject.VALUES, Subject.TRUE_VALUES)
        is_repeat = subject is Subject.OUTPUTS and "." in channel.name and _repeats(channel, rates)
        if is_hour_meter or is_thermal_mass or is_inner_flow or is_working or is_repeat:
            details.add(channel.name)
    return details


def _repeats(output: Channel, rates: set[Expr]) -> bool:
    """Whether an output is just a flow's rate, or a store's level as a percentage."""
    read = [variable.kind for variable in variables([output.expr]) if not variable.static]
    return output.expr in rates or (output.unit == "%" and read == ["store"])


def _is_temperature_output(channel: Channel) -> bool:
    return channel.kind == "output" and _subject_of(channel) is Subject.TEMPERATURES


class _Sorter:
    """Gives each series to the panel of its subject and dimension. A store with bounds has a panel of its own."""

    def __init__(self, case: Case) -> None:
        self._panels: dict[tuple[object, ...], list[Panel]] = {}
        self._bounds = {
            store.name: {case.number(bound) for bound in (store.low, store.high) if bound is not None}
            for store in case.net.stores
        }

    def add(self, subject: Subject, name: str, unit: str, column: int, *, shown: bool) -> None:
        bounds = self._bounds.get(name, set())
        owner = array_name(name) if bounds and subject is Subject.STORES else ""
        alike = self._panels.setdefault((subject, _scale_of(unit), owner, shown), [])
        if not alike or len(alike[-1].lines) == (_MOST_TRUTHS if subject.of_truths else _MOST_LINES):
            alike.append(Panel(subject, unit, shown))
        panel = alike[-1]
        factor = _factor(unit, panel.unit)
        panel.lines.append(Line(name, column, factor, is_level=name in self._bounds))
        panel.limits |= {bound * factor for bound in bounds}

    def add_price(self, name: str, unit: str, bins: Bins) -> None:
        """Add the last column, unless an input of the net is that same price. A flat price alone is not shown."""
        column = bins.total.shape[1] - 1
        alike = self._panels.get((Subject.PRICES, _scale_of(unit), "", True), [])
        for panel in alike:
            totals = bins.total[:, column] * _factor(unit, panel.unit)
            if any(np.allclose(bins.total[:, line.column] * line.factor, totals) for line in panel.lines):
                return
        self.add(Subject.PRICES, name, unit, column, shown=bool(alike) or not _is_steady(bins, column))

    def panels(self) -> list[Panel]:
        return sorted(chain.from_iterable(self._panels.values()), key=lambda panel: (panel.subject, not panel.shown))


def _scale_of(unit_text: str) -> object:
    """What is the same for units that can share an axis. Kelvins cannot with °C, nor a count with a percentage."""
    unit = parse_unit(unit_text)
    return (unit.dimension, unit.celsius) if unit.dimension else unit.scale


def _factor(unit: str, wanted: str) -> float:
    return float(parse_unit(unit).scale / parse_unit(wanted).scale)


def _within_limits(bins: Bins, panels: list[Panel]) -> Timeline:
    """Keep as many panels as a page can hold. Each subject's first panel comes before any subject's second."""
    earlier = Counter[tuple[Subject, bool]]()
    turns = []
    for panel in panels:
        turns.append(earlier[panel.subject, panel.shown])
        earlier[panel.subject, panel.shown] += 1
    ranked = sorted(range(len(panels)), key=lambda index: (not panels[index].shown, turns[index]))
    for index in ranked[_MOST_SHOWN_AT_FIRST:]:
        panels[index].shown = False
    kept = [panels[index] for index in sorted(ranked[:_MOST_PANELS])]
    left_out = [line.name for index in sorted(ranked[_MOST_PANELS:]) for line in panels[index].lines]
    return Timeline(bins, kept, left_out)
