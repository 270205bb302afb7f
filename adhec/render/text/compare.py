"""A comparison of controllers as text: the table that `adhec compare` prints, and what its baselines mean."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from adhec.render.text.layout import columns, figure, paragraphs
from adhec.studies.compare.results import Baseline, Comparison, Controller, LeftOut

NO_BATTERY = "no battery"
BEST_POSSIBLE = "best possible"
_BILL_DECIMALS = 2
_NOTE_WIDTH = 110


class Row(NamedTuple):
    """A controller or a baseline in the table."""

    name: str
    cells: list[str]
    failed: list[str] | None  # None for a baseline that is no run


class _Column(NamedTuple):
    heading: str
    value: Callable[[Controller], float]
    show: Callable[[float], str]
    of_baselines: tuple[float, float] = (math.nan, math.nan)  # with no battery, and the best possible
    is_for_runs_of_baselines: bool = True

    def cell(self, value: float) -> str:
        return "" if math.isnan(value) else self.show(value)


def describe_comparison(comparison: Comparison) -> str:
    headings, rows = comparison_table(comparison)
    table = [["", *headings, ""]]
    table += [[row.name, *row.cells, f"FAILS {', '.join(row.failed)}" if row.failed else ""] for row in rows]
    notes = [textwrap.fill(note, _NOTE_WIDTH, subsequent_indent="  ") for note in comparison_notes(comparison)]
    return paragraphs([columns(table, "<" + ">" * len(headings) + "<", indent=0), notes])


def comparison_notes(comparison: Comparison) -> list[str]:
    """What each baseline is, or why it is left out; and why a controller has no share."""
    without, best = comparison.without_battery, comparison.best_possible
    if isinstance(without, LeftOut) and without == best:
        return [f"There are no baselines: {without.reason}."]
    return [_meaning(NO_BATTERY, without), _meaning(BEST_POSSIBLE, best), *comparison.notes]


def _meaning(name: str, baseline: Baseline | LeftOut) -> str:
    if isinstance(baseline, LeftOut):
        return f"“{name.capitalize()}” is left out: {baseline.reason}."
    return f"{name.capitalize()}: {baseline.meaning}"


def comparison_table(comparison: Comparison) -> tuple[list[str], list[Row]]:
    """The headings of the figures that these controllers have, and the rows, the dearest first."""
    shown = [
        column
        for column in _columns(comparison)
        if not all(math.isnan(column.value(controller)) for controller in comparison.controllers)
    ]
    rows = []
    for controller in comparison.dearest_first:
        cells = [column.cell(column.value(controller)) for column in shown]
        rows.append(Row(controller.name, cells, controller.run.failed))
    if isinstance(comparison.without_battery, Baseline):
        rows.insert(0, _row_without_battery(comparison.without_battery.simulated, shown))
    if isinstance(comparison.best_possible, Baseline):
        rows.append(Row(BEST_POSSIBLE, [column.cell(column.of_baselines[1]) for column in shown], None))
    return [column.heading for column in shown], rows


def _row_without_battery(simulated: Controller | None, shown: list[_Column]) -> Row:
    cells = []
    for column in shown:
        if simulated is not None and column.is_for_runs_of_baselines:
            cells.append(column.cell(column.value(simulated)))
        else:
            cells.append(column.cell(column.of_baselines[0]))
    return Row(NO_BATTERY, cells, simulated.run.failed if simulated else None)


def _columns(comparison: Comparison) -> list[_Column]:
    runs = [controller.run for controller in comparison.controllers]
    without, best = comparison.without_battery, comparison.best_possible
    bills = (_bill_of(without), _bill_of(best))
    listed = [
        _Column(
            _in_currency("bill", comparison), lambda net: net.bill, partial(_rounded, decimals=_BILL_DECIMALS), bills
        ),
        _Column(
            "share of the possible saving",
            lambda net: net.share_of_saving,
            percent,
            (0, 1),
            is_for_runs_of_baselines=False,
        ),
    ]
    for unit in fuel_units(comparison):
        listed.append(_Column(f"fuel, {unit}", partial(fuel_in, unit), figure))
    listed.append(_Column(_in_currency("fuel cost", comparison), lambda net: net.fuel_cost, _rounded))
    if any(run.energy.generators for run in runs):
        listed.append(_Column("starts", lambda net: net.starts, _rounded))
        listed.append(_Column("running, h", lambda net: net.running_hours, figure))
    listed.append(_Column("unserved, kWh", lambda net: round(net.unserved_kwh, 3), figure))
    if not comparison.has_tariff:
        listed.append(_Column("renewable", lambda net: net.run.energy.renewable_share, percent))
    listed.append(_Column("battery life", lambda net: net.battery_years, lambda years: f"{years:.1f} years"))
    npc = _in_currency("net present cost", comparison)
    npc_without = without.npc if isinstance(without, Baseline) else math.nan
    listed.append(_Column(npc, lambda net: net.npc, _rounded, (npc_without, math.nan), is_for_runs_of_baselines=False))
    return listed


def _in_currency(heading: str, comparison: Comparison) -> str:
    return f"{heading}, {comparison.currency}" if comparison.currency else heading


def percent(share: float) -> str:
    return f"{figure(round(100 * share, 6), digits=3)} %"


def _bill_of(baseline: Baseline | LeftOut) -> float:
    return baseline.bill if isinstance(baseline, Baseline) else math.nan


def fuel_units(comparison: Comparison) -> list[str]:
    return list(dict.fromkeys(unit for controller in comparison.controllers for unit in controller.run.fuel))


def fuel_in(unit: str, controller: Controller) -> float:
    return controller.run.fuel.get(unit, 0)


def _rounded(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}"
