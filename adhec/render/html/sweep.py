"""The HTML report of `adhec sweep`: cost against reliability, and the effect of each value that was varied."""

from __future__ import annotations

from functools import cache

from adhec.render.colours import BLUE, VERMILION
from adhec.render.html.bar_chart import GREY
from adhec.render.html.headline import percent
from adhec.render.html.page import Html, Page, as_label, axis, note, section, table, tag, tile, tiles
from adhec.render.html.properties_badge import properties_badge
from adhec.render.json.encoding import JsonObject
from adhec.render.text.layout import amount
from adhec.render.text.sweep import (
    broken_front_meaning,
    broken_properties,
    case_row,
    error_lines,
    unbroken_front_meaning,
)
from adhec.studies.sweep.results import SweepResult
from adhec.studies.sweep.swept_case import FAILS, UNSERVED, UNSERVED_SHARE, SweptCase

_COST_TITLES = {
    "npc": "net present cost",
    "bill": "bill",
    "fuel": "fuel, in the net's unit",
}
_BROKEN_MARKER = {"color": VERMILION, "symbol": "x"}


def sweep_report(sweep: SweepResult) -> bytes:
    return _SweepReport(sweep).render()


def _main_column(sweep: SweepResult) -> str:
    """The result that the charts show: the cost, or else the unserved energy, or else the first that there is."""
    if sweep.cost:
        return sweep.cost
    results = [column for column in sweep.columns if column not in (*sweep.varied, FAILS)]
    if UNSERVED in results:
        return UNSERVED
    return results[0] if results else ""


class _SweepReport:
    """The page of one sweep, while it is put together."""

    def __init__(self, sweep: SweepResult) -> None:
        self._sweep = sweep
        self._page = Page(sweep.net, f"A sweep of {', '.join(sweep.varied)}")
        self._column = _main_column(sweep)
        self._title = _COST_TITLES.get(self._column, self._column)
        self._currency = sweep.currency_of(self._column)
        self._axis_title = ", ".join(filter(None, [self._title, self._currency]))
        self._label = cache(as_label)  # thousands of cases share a few values

    def render(self) -> bytes:
        sweep = self._sweep
        parts = [self._headline(), self._error_section()]
        if sweep.front:
            parts.append(self._front_section())
        if sweep.sample and self._column:
            parts += [self._effect_section(name) for name in sweep.varied]
        if len(sweep.sample) < sweep.case_count - sweep.error_count:
            parts.append(note(f"The plots show {len(sweep.sample):,} of the cases; cases.csv has all."))
        if not sweep.front:
            parts.append(section("Cases", self._case_table(sweep.sample)))
        self._page.parts += parts
        return self._page.render(sweep.warnings)

    def _headline(self) -> Html:
        sweep = self._sweep
        errors = f"{sweep.error_count:,} could not be run"
        shown = [tile("Cases", f"{sweep.case_count:,}", errors, tone="bad" if sweep.error_count else "")]
        if sweep.broken_count:
            shown.append(tile("Break a property", f"{sweep.broken_count:,}", broken_properties(sweep), tone="bad"))
        front = sweep.unbroken_front or sweep.broken_front
        if front:
            shown.append(self._case_tile("Cheapest", front[0]))
        if len(front) > 1:
            shown.append(self._case_tile("Most reliable", front[-1]))
        return tiles(*shown)

    def _case_tile(self, label: str, case: SweptCase) -> Html:
        sweep = self._sweep
        detail = f"At {', '.join(case.settings(sweep.varied))}"
        if UNSERVED in sweep.columns:
            detail += f", with {amount(case.unserved_kwh, 'kWh')} unserved"
        if share := case.figures.get(UNSERVED_SHARE):
            detail += f", which is {percent(share)} of the demand"
        if case.failed:
            detail += f". It breaks {', '.join(case.failed)}."
        elif sweep.broken_count:
            detail += ". Cases that break a property are passed over."
        tone = "bad" if case.failed or case.may_leave_much_unserved else ""
        return tile(f"{label}: {self._title}", amount(case.figures[self._column], self._currency), detail, tone)

    def _error_section(self) -> Html:
        items = [tag("li", line) for line in error_lines(self._sweep)]
        return section("Why cases could not be run", tag("ul", *items, kind="notes")) if items else Html()

    def _front_section(self) -> Html:
        sweep = self._sweep
        listed = []
        if sweep.unbroken_front:
            listed += [note(f"{unbroken_front_meaning(sweep)}:"), self._case_table(sweep.unbroken_front)]
        if sweep.broken_front:
            listed += [note(f"{broken_front_meaning(sweep)}:"), self._case_table(sweep.broken_front)]
        if UNSERVED not in sweep.columns:
            return section("The cheapest cases", *listed)
        return section("Cost against reliability", self._front_chart(), *listed)

    def _front_chart(self) -> Html:
        sweep = self._sweep
        unbroken, broken = _unbroken_and_broken(sweep.sample)
        steps = {"shape": "hv", "color": BLUE}
        traces = [
            self._scatter("case", unbroken) | {"marker": {"color": GREY}},
            self._scatter("breaks a property", broken) | {"marker": _BROKEN_MARKER | {"color": GREY}},
            self._scatter("front", sweep.unbroken_front) | {"line": steps, "mode": "lines+markers"},
            self._scatter("on the front, but breaks a property", sweep.broken_front) | {"marker": _BROKEN_MARKER},
        ]
        return self._page.chart(
            "Cost against unserved energy",
            [trace for trace in traces if trace["x"]],
            height=440,
            xaxis=axis(self._axis_title),
            yaxis=axis("unserved energy, kWh"),
        )

    def _effect_section(self, name: str) -> Html:
        """Chart the main result against one of the varied names."""
        sample = self._sweep.sample
        unbroken, broken = _unbroken_and_broken(sample)

        def values(cases: list[SweptCase]) -> list[str]:
            return [self._label(dict(case.choice)[name]) for case in cases]

        def trace(label: str, cases: list[SweptCase], marker: JsonObject) -> JsonObject:
            return self._scatter(label, cases) | {"x": values(cases), "y": self._results(cases), "marker": marker}

        traces = [trace("case", unbroken, {"color": BLUE}), trace("breaks a property", broken, _BROKEN_MARKER)]
        chart = self._page.chart(
            f"{self._title} by {name}",
            [trace for trace in traces if trace["x"]],
            height=280,
            showlegend=bool(broken),
            xaxis=axis(name, type="category", categoryarray=list(dict.fromkeys(values(sample)))),
            yaxis=axis(self._axis_title),
        )
        return section(f"The effect of {name}", chart)

    def _results(self, cases: list[SweptCase]) -> list[float | None]:
        return [case.figures.get(self._column) for case in cases]

    def _scatter(self, label: str, cases: list[SweptCase]) -> JsonObject:
        """A Plotly trace of the main result against unserved energy. Pointing at a case shows its values."""
        return {
            "type": "scatter",
            "mode": "markers",
            "name": label,
            "x": self._results(cases),
            "y": [case.unserved_kwh for case in cases],
            "text": [self._hover_text(case) for case in cases],
            "hoverinfo": "x+y+text",
        }

    def _hover_text(self, case: SweptCase) -> str:
        lines = [*case.settings(self._sweep.varied), *(f"breaks {name}" for name in case.failed or ())]
        return "<br>".join(map(self._label, lines))

    def _case_table(self, cases: list[SweptCase]) -> Html:
        results = [column for column in (self._column, UNSERVED) if column in self._sweep.columns]
        names = list(dict.fromkeys([*self._sweep.varied, *results]))
        rows = [[*case_row(case, names), properties_badge(case.failed or [])] for case in cases]
        return table([[*map(self._sweep.heading, names), "Properties"], *rows], ">" * len(names) + "<")


def _unbroken_and_broken(cases: list[SweptCase]) -> tuple[list[SweptCase], list[SweptCase]]:
    return [case for case in cases if not case.failed], [case for case in cases if case.failed]
