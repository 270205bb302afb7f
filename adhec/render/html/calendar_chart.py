"""The "Month by month" part of a run's report: stacked bars of the energy supplied and used, and the monthly bill."""

from __future__ import annotations

import numpy as np

from adhec.render.html.headline import caveats_of, has_bill_without_plant
from adhec.render.html.page import (
    LEGEND_ABOVE,
    TOTAL_ROW,
    Html,
    Page,
    as_label,
    axis,
    caveat_list,
    joined,
    note,
    section,
    table,
)
from adhec.render.run_charts import RunCharts
from adhec.render.text.layout import figure
from adhec.simulation.calendar_totals import CalendarPeriod
from adhec.simulation.replay.recorder import ReplayRecorder
from adhec.simulation.results import ClockedRun, RunBill
from energy.time import clock

_LABEL_LENGTHS: dict[CalendarPeriod, int] = {
    "hour": len("2025-01-31 18:00"),
    "day": len("2025-01-31"),
    "month": len("2025-01"),
    "year": len("2025"),
}
_KWH_DECIMALS = 6
_COST_REDUCTION_OF_NO_BILL = 1000  # a bill that is this many times smaller than without the plant is as good as none


def calendar_section(page: Page, recorder: ReplayRecorder, charts: RunCharts, run: ClockedRun) -> Html:
    """The chart and the bill. A short or a long run goes by hours, days or years, and one period gets no chart."""
    bill_table = Html()
    if run.bill is not None:
        caveats = caveat_list(caveats_of("bill", recorder.case.net, run))
        bill_table = joined([_bill_table(run.bill, is_compared=has_bill_without_plant(run)), caveats])
    flows = [flow for band in charts.bands for flow in band.shares]
    totals = recorder.calendar.totals(flows) if recorder.calendar else None
    if totals is None or not flows or len(totals.starts) < 2:
        return section("The bill", bill_table)

    period = totals.period
    labels = [clock.show_time(start, recorder.timing.zone)[: _LABEL_LENGTHS[period]] for start in totals.starts]
    traces = [
        {
            "type": "bar",
            "name": as_label(band.name),
            "x": labels,
            "y": np.round(band.sign * band.added_up(totals.kwh), _KWH_DECIMALS).tolist(),
            "marker": {"color": colour},
            "hovertemplate": "%{y:,.4~r} kWh",
        }
        for band, colour in zip(charts.bands, charts.band_colours, strict=True)
    ]
    chart = page.chart(
        f"Energy supplied and used in each {period}",
        traces,
        height=380,
        barmode="relative",
        hovermode="x unified",
        legend=LEGEND_ABOVE,
        xaxis={"type": "category", "nticks": 13},
        yaxis=axis("kWh:  used (−), supplied (+)"),
    )
    return section(f"{period.capitalize()} by {period}", chart, bill_table)


def _bill_table(bill: RunBill, *, is_compared: bool) -> Html:
    money = bill.currency
    charges = ("demand charge", "demand charge without the plant", "bill", "bill without the plant")
    rows = [["month", "bought, kWh", "sold, kWh", *(f"{title}, {money}" for title in charges), "times cheaper"]]
    for name, lines in (*bill.months.items(), (TOTAL_ROW, bill.overall)):
        has_bill = lines.cost_reduction < _COST_REDUCTION_OF_NO_BILL
        comparison = [f"{lines.load_alone:,.2f}", figure(lines.cost_reduction, 3) if has_bill else "no bill"]
        rows.append(
            [
                name,
                f"{lines.import_kwh:,.0f}",
                f"{lines.export_kwh:,.0f}" if round(bill.overall.export_kwh) else "",
                f"{lines.demand_charge:,.2f}" if bill.overall.demand_charge else "",
                f"{lines.demand_charge_alone:,.2f}" if bill.overall.demand_charge_alone and is_compared else "",
                f"{lines.total:,.2f}",
                *(comparison if is_compared else ["", ""]),
            ]
        )
    meaning = "Without the plant, all demand is bought as it came."
    return joined([table(rows, "<>>>>>>>", without_empty_columns=True), note(meaning if is_compared else "")])
