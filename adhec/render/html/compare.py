"""The HTML report of `adhec compare`: the costs, fuel and reliability of several controllers on one site."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from adhec.render.colours import BLUE, GREEN, VERMILION
from adhec.render.html.bar_chart import GREY, Bar, bar_chart
from adhec.render.html.page import Html, Page, as_label, axis, note, section, table, tile, tiles
from adhec.render.html.properties_badge import properties_badge
from adhec.render.text.compare import (
    BEST_POSSIBLE,
    NO_BATTERY,
    comparison_notes,
    comparison_table,
    fuel_in,
    fuel_units,
    percent,
)
from adhec.render.text.layout import amount
from adhec.render.text.run import describe_fuel
from adhec.studies.compare.results import Baseline, Comparison, Controller

_WINNER_TITLES = {
    "npc": "Cheapest over the project",
    "bill": "Lowest bill",
    "fuel": "Least fuel",
    "unserved": "Most reliable",
}


def comparison_report(name: str, comparison: Comparison) -> bytes:
    page = Page(name, "Controllers compared on one site")
    page.parts += [_headline(comparison), _table(comparison), *map(note, comparison_notes(comparison))]
    if comparison.has_tariff:
        page.parts.append(section("The bill", _bill_chart(page, comparison)))
        page.parts.append(section("Month by month", _monthly_chart(page, comparison)))

    figure_section = partial(_figure_section, page, comparison)
    for unit in fuel_units(comparison):
        page.parts.append(figure_section("Fuel", unit, partial(fuel_in, unit)))
    page.parts.append(figure_section("Starts of the generators", "starts", lambda net: net.starts))
    page.parts.append(figure_section("Unserved energy", "kWh", lambda net: round(net.unserved_kwh, 3)))
    if comparison.cost_kind == "npc":
        bars = [_bar(controller, controller.npc) for controller in comparison.dearest_first]
        without = comparison.without_battery
        if isinstance(without, Baseline) and not math.isnan(without.npc):
            bars.insert(0, Bar(NO_BATTERY, without.npc, GREY))
        chart = bar_chart(page, "The net present cost of each net", comparison.currency or "money", bars)
        page.parts.append(section("Net present cost", chart))
    return page.render(comparison.warnings)


def _headline(comparison: Comparison) -> Html:
    cheapest = comparison.cheapest
    if cheapest is None or comparison.cost_kind is None:
        return Html()

    def money(value: float, decimals: int = 2) -> str:
        return f"{value:,.{decimals}f} {comparison.currency}".rstrip()

    title = _WINNER_TITLES[comparison.cost_kind]
    shown = [tile(title, cheapest.name, _verdict_on(cheapest, comparison), "bad" if cheapest.run.failed else "good")]
    without, best = comparison.without_battery, comparison.best_possible
    if comparison.cost_kind == "npc":
        npc_without = without.npc if isinstance(without, Baseline) else math.nan
        detail = "" if math.isnan(npc_without) else f"{money(npc_without, 0)} with no battery"
        shown.append(tile("Its net present cost", money(cheapest.npc, 0), detail))
    if comparison.has_tariff:
        detail = f"{money(without.bill)} with no battery" if isinstance(without, Baseline) else ""
        if isinstance(without, Baseline) and without.simulated and without.simulated.run.fuel:
            detail += f", which burns {describe_fuel(without.simulated.run)}"
        shown.append(tile("Its bill", money(cheapest.bill), detail))
    if isinstance(best, Baseline):
        shown.append(tile("Best possible bill", money(best.bill), "with the whole period known beforehand"))
    for unit, burnt in cheapest.run.fuel.items():
        shown.append(tile("Its fuel", amount(burnt, unit), f"{cheapest.starts:,} starts"))
    if not comparison.has_tariff and cheapest.run.unserved:
        unserved = cheapest.run.unserved
        shown.append(tile("It leaves unserved", amount(round(unserved.kwh, 3), "kWh"), amount(unserved.hours, "h")))
    return tiles(*shown)


def _verdict_on(cheapest: Controller, comparison: Comparison) -> str:
    if cheapest.run.failed:
        return f"It breaks {', '.join(cheapest.run.failed)}."
    if not math.isnan(cheapest.share_of_saving):
        return f"It takes {percent(cheapest.share_of_saving)} of the possible saving."
    if any(controller.run.failed for controller in comparison.controllers):
        return "Those that break a property are passed over."
    return ""


def _table(comparison: Comparison) -> Html:
    headings, rows = comparison_table(comparison)
    body = [[row.name, *row.cells, "" if row.failed is None else properties_badge(row.failed)] for row in rows]
    return table([["", *headings, "Properties"], *body], "<" + ">" * len(headings) + "<")


def _bar(controller: Controller, value: float) -> Bar:
    if controller.run.failed:
        return Bar(f"{controller.name} (fails)", value, VERMILION)
    return Bar(controller.name, value, BLUE)


def _bill_chart(page: Page, comparison: Comparison) -> Html:
    bars = [_bar(controller, controller.bill) for controller in comparison.dearest_first]
    if isinstance(comparison.without_battery, Baseline):
        bars.insert(0, Bar(NO_BATTERY, comparison.without_battery.bill, GREY))
    if isinstance(comparison.best_possible, Baseline):
        bars.append(Bar(BEST_POSSIBLE, comparison.best_possible.bill, GREEN))
    return bar_chart(page, "The bill of each net", comparison.currency, bars)


def _figure_section(
    page: Page, comparison: Comparison, title: str, unit: str, value: Callable[[Controller], float]
) -> Html:
    """A bar for each run that has this figure; or nothing, if it is 0 in all."""
    bars = [_bar(controller, value(controller)) for controller in comparison.dearest_first]
    without = comparison.without_battery
    if isinstance(without, Baseline) and without.simulated:
        bars.insert(0, Bar(NO_BATTERY, value(without.simulated), GREY))
    bars = [bar for bar in bars if not math.isnan(bar.value)]
    if not any(bar.value for bar in bars):
        return Html()
    return section(title, bar_chart(page, f"{title}, for each net", unit, bars))


def _monthly_chart(page: Page, comparison: Comparison) -> Html:
    traces = []
    for index, controller in enumerate(comparison.dearest_first):
        bill = controller.run.bill
        assert bill is not None  # the site has a tariff
        trace = {
            "type": "scatter",
            "name": as_label(controller.name),
            "x": list(bill.months),
            "y": [lines.total for lines in bill.months.values()],
            "marker": {"symbol": index, "size": 8},
        }
        traces.append(trace)
    months = axis("month", type="category")
    return page.chart("The monthly bill of each net", traces, xaxis=months, yaxis=axis(comparison.currency))
