"""A project's cash flow as a short table, with several years to a row. The JSON has each year."""

from __future__ import annotations

import math
from dataclasses import asdict

from adhec.render.text.layout import columns, figure
from adhec.simulation.results import Economics
from energy.economics.cash_flow import Span, in_spans

_YEARS_TO_A_ROW = 5


def cash_flow_lines(economics: Economics) -> list[str]:
    spans = in_spans(economics.cash_flow, _YEARS_TO_A_ROW)
    sums = [span.sums for span in spans]
    table = {
        "bought": [row.investment + row.replacement for row in sums],
        "upkeep": [row.upkeep for row in sums],
        "fuel": [row.fuel for row in sums],
        "bill": [row.bill for row in sums],
        "salvage": [row.salvage for row in sums],
        "without the plant": [row.without_plant for row in sums],
    }
    table = {heading: amounts for heading, amounts in table.items() if any(amounts) and not math.isnan(amounts[0])}
    table["net"] = [row.net for row in sums]
    table["cumulative"] = [row.cumulative for row in sums]

    rows = [["Cash flow", *table]]
    for span, *amounts in zip(spans, *table.values(), strict=True):
        rows.append([f"  {_title(span)}", *(f"{round(amount, 0) + 0.0:,.0f}" for amount in amounts)])
    return [*columns(rows, "<" + ">" * len(table), indent=0), *_rises(economics)]


def _title(span: Span) -> str:
    if span.first != span.last:
        return f"years {span.first}–{span.last}"
    return f"year {span.first}" if span.first else "start"


def _rises(economics: Economics) -> list[str]:
    rises = asdict(economics.ledger.project.rises)
    listed = [f"{kind} {figure(100 * rise)} %" for kind, rise in rises.items() if rise]
    return [f"  price rises a year: {', '.join(listed)}"] if listed else []
