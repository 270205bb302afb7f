"""The money in a run's report: the project's cash flow as charts and a table, and the present costs of its parts."""

from __future__ import annotations

import math
from dataclasses import asdict
from itertools import accumulate

from adhec.render.colours import BLUE, DARK_GREY, GREEN, INDIGO, OLIVE, SKY_BLUE
from adhec.render.flow_colours import shades_of
from adhec.render.html.headline import caveats_of
from adhec.render.html.page import (
    LEGEND_ABOVE,
    TOTAL_ROW,
    Html,
    Page,
    axis,
    caveat_list,
    joined,
    note,
    section,
    side_by_side,
    table,
)
from adhec.render.text.layout import figure
from adhec.render.text.payback import payback_caveats
from adhec.render.text.run import PART_COST_HEADINGS, part_cost_cells
from adhec.simulation.results import ClockedRun, Economics
from cpn.model.net import Net
from energy.economics.cash_flow import CashFlowYear
from energy.roles import Role

_COLOURS = {
    "investment": INDIGO,
    "replacement": SKY_BLUE,
    "upkeep": DARK_GREY,
    "fuel": shades_of(Role.FUEL)[0],
    "bill": shades_of(Role.IMPORT)[0],
    "salvage": OLIVE,
    "cost avoided": GREEN,
}


def cost_sections(page: Page, net: Net, run: ClockedRun) -> Html:
    economics = run.economics
    if economics is None:
        return Html()
    years = economics.cash_flow
    items = _items(years)
    currency = economics.currency
    cash_flow = section(
        _titled("Cash flow", currency),
        caveat_list([*payback_caveats(economics), *caveats_of("costs", net, run)]),
        side_by_side(_yearly_chart(page, items, currency), _cumulative_chart(page, years, currency)),
        _cash_flow_table(years, items),
        note(_describe_terms(economics, is_compared="cost avoided" in items)),
    )
    return joined([cash_flow, section(_titled("Present costs", currency), present_costs(economics))])


def _titled(title: str, currency: str) -> str:
    return f"{title}, {currency}" if currency else title


def _money(amount: float) -> str:
    return f"{round(amount, 0) + 0.0:,.0f}"  # adding 0.0 turns -0.0 into 0.0


def _items(years: list[CashFlowYear]) -> dict[str, list[float]]:
    """What is paid (-) or gained (+) in each year, of each kind that the project has."""
    items = {
        "investment": [-year.investment for year in years],
        "replacement": [-year.replacement for year in years],
        "upkeep": [-year.upkeep for year in years],
        "fuel": [-year.fuel for year in years],
        "bill": [-year.bill for year in years],
        "salvage": [-year.salvage for year in years],
        "cost avoided": [year.without_plant for year in years],
    }
    return {name: amounts for name, amounts in items.items() if any(amounts) and not math.isnan(amounts[0])}


def _yearly_chart(page: Page, items: dict[str, list[float]], currency: str) -> Html:
    traces = [
        {"type": "bar", "name": name, "y": amounts, "marker": {"color": _COLOURS[name]}, "hovertemplate": "%{y:,.0f}"}
        for name, amounts in items.items()
    ]
    return page.chart(
        "What is paid and gained in each year",
        traces,
        barmode="relative",
        hovermode="x unified",
        showlegend=True,
        legend=LEGEND_ABOVE,
        xaxis=axis("year"),
        yaxis=axis(_titled("paid (−), gained (+)", currency)),
    )


def _cumulative_chart(page: Page, years: list[CashFlowYear], currency: str) -> Html:
    lines = (
        ("cumulative", [year.cumulative for year in years], {"color": BLUE}),
        ("discounted", list(accumulate(year.discounted_net for year in years)), {"color": DARK_GREY, "dash": "dash"}),
    )
    traces = [
        {"name": name, "y": amounts, "mode": "lines", "line": style, "hovertemplate": "%{y:,.0f}"}
        for name, amounts, style in lines
    ]
    return page.chart(
        "The cumulative cash flow",
        traces,
        hovermode="x unified",
        legend=LEGEND_ABOVE,
        xaxis=axis("year"),
        yaxis=axis(_titled("cumulative", currency), rangemode="tozero"),
    )


def _cash_flow_table(years: list[CashFlowYear], items: dict[str, list[float]]) -> Html:
    rows = [["year", *items, "net", "cumulative", "net, discounted"]]
    for year, *amounts in zip(years, *items.values(), strict=True):
        cells = [_money(amount) if amount else "" for amount in amounts]
        sums = map(_money, (year.net, year.cumulative, year.discounted_net))
        rows.append([str(year.year or "start"), *cells, *sums])
    totals = [_money(sum(amounts)) for amounts in items.values()]
    present_value = sum(year.discounted_net for year in years)
    rows.append([TOTAL_ROW, *totals, _money(years[-1].cumulative), "", _money(present_value)])
    return table(rows, "<" + ">" * (len(rows[0]) - 1))


def _describe_terms(economics: Economics, *, is_compared: bool) -> str:
    project = economics.ledger.project
    sentences = [f"Every year is taken to be like this run, and money is discounted by {_rate(project.discount)}."]
    rises = [f"{kind} by {_rate(rise)}" for kind, rise in asdict(project.rises).items() if rise]
    sentences.append(f"Prices rise: {', '.join(rises)}." if rises else "Prices do not rise.")
    if is_compared:
        sentences.append("The cost avoided is what the same demand would cost without the plant.")
    else:
        sentences.append("The site has no tariff and no `alternative` price to compare with, so only costs are shown.")
    return " ".join(sentences)


def _rate(share: float) -> str:
    return f"{figure(100 * share)} % a year"


def present_costs(economics: Economics) -> Html:
    rows = [["Part", *PART_COST_HEADINGS]]
    rows += [[name, *part_cost_cells(part)] for name, part in economics.parts.items()]
    rows.append(["fuel and bill", "", "", "", "", _money(economics.fuel_and_bill), ""])
    rows.append([TOTAL_ROW, "", "", "", "", _money(economics.npc), ""])
    return table(rows, "<>>>>>>")
