"""The table near the top of a run's report: its temperatures, and its stores and flows that are not energy."""

from __future__ import annotations

from adhec.render.html.page import Html, section, table, tag
from adhec.render.text.layout import amount
from adhec.simulation.replay.conditions import Condition, conditions
from adhec.simulation.replay.recorder import ReplayRecorder
from adhec.simulation.results import ClockedRun

_MOST_ROWS_SEEN = 12
_DIGITS = 3
_DECIMALS = 9  # hides the rounding left in an empty store


def conditions_section(recorder: ReplayRecorder, run: ClockedRun) -> Html:
    """Nothing if the plant has only inputs to show, such as the weather."""
    bins = recorder.series.bins()
    found = [] if bins is None else conditions(recorder.case.net, run, bins)
    if all(condition.is_input for condition in found):
        return Html()
    seen, folded = found[:_MOST_ROWS_SEEN], found[_MOST_ROWS_SEEN:]
    more = tag("details", tag("summary", f"{len(folded)} more"), _table(folded)) if folded else Html()
    return section("Temperatures, levels and amounts", _table(seen), more)


def _table(found: list[Condition]) -> Html:
    rows = [["", "lowest", "mean", "highest", "over the run"]]
    for condition in found:
        name = f"{condition.name} (input)" if condition.is_input else condition.name
        figures = [_amount(value, condition.unit) for value in (condition.lowest, condition.mean, condition.highest)]
        total = "" if condition.total is None else _amount(condition.total, condition.total_unit)
        rows.append([name, *figures, total])
    return table(rows, "<>>>>", without_empty_columns=True)


def _amount(value: float, unit: str) -> str:
    return amount(round(value, _DECIMALS), unit, _DIGITS)
