"""Adds a run to a report: its energy charts, and the player that steps through it on a drawing of the net.

The reports of a simulation and of a failed proof both use it. player.js brings the markup made here to life.
"""

from __future__ import annotations

from collections.abc import Sequence

from adhec.model.roles import roles_of
from adhec.render.html.calendar_chart import calendar_section
from adhec.render.html.net_view import net_data, net_frame
from adhec.render.html.page import Html, Page, note, section, tag
from adhec.render.html.replay_data import ReplayData
from adhec.render.html.sankey import sankey_section
from adhec.render.html.timeline_data import timeline_data
from adhec.render.run_charts import RunCharts
from adhec.simulation.replay.conditions import is_temperature
from adhec.simulation.replay.panels import timeline_of
from adhec.simulation.replay.recorder import ReplayRecorder
from adhec.simulation.results import ClockedRun
from cpn.model.net import MS_PER_DAY

_MOST_PAGE_BYTES = 9_500_000
_MOST_THINNING = 128
_FEWEST_MAPPED_DAYS = 3
_MOST_MAPPED_DAYS = 4000


def render_with_replay(
    page: Page,
    recorder: ReplayRecorder,
    run: ClockedRun | None,
    warnings: Sequence[str],
    *,
    after_energy: Sequence[Html] = (),
    last: Sequence[Html] = (),
    at: int = 0,
) -> bytes:
    """Add a recorded run to a page, and render it, with the run thinned until the file is small enough.

    `run` gives the energy charts, and is None for an untimed net. The parts in `after_energy` follow those
    charts, and those in `last` the player, which opens at the step `at`.
    """
    bins = recorder.series.bins()
    if bins is None:
        page.parts.append(note("The run has no whole step to show."))
        return page.render(warnings)

    case = recorder.case
    charts = RunCharts(case, run)
    if charts.moved is not None:
        page.parts.append(sankey_section(charts.moved, charts.flow_colours))
        page.parts.append(calendar_section(page, recorder, charts, charts.moved.run))
    page.parts += [*after_energy, _day_map(recorder), _player(clocked=case.net.clocked), *last]

    timeline = timeline_of(case, bins, recorder.timing, recorder.tariff, charts.bands)
    page.data["timeline"] = timeline_data(timeline, charts, recorder.channels)
    page.data["net"] = net_data(case.binding)
    page.data["at"] = min(at, recorder.steps - 1)

    replay = ReplayData(recorder, timeline.bins)
    thinning = 1
    while True:
        page.data["run"] = replay.packed(thinning)
        rendered = page.render(warnings)
        if len(rendered) <= _MOST_PAGE_BYTES or thinning >= _MOST_THINNING:
            return rendered
        thinning *= 2


def _day_map(recorder: ReplayRecorder) -> Html:
    """The frame of a heat map of one channel, by day and by hour."""
    days = recorder.steps * recorder.timing.step_ms / MS_PER_DAY
    if not (recorder.case.net.clocked and recorder.channels and _FEWEST_MAPPED_DAYS <= days <= _MOST_MAPPED_DAYS):
        return Html()
    batteries = {battery.store.name for battery in roles_of(recorder.case.net).batteries}
    channels = list(enumerate(recorder.channels))
    preferred = [
        *(index for index, channel in channels if channel.name in batteries),
        *(index for index, channel in channels if channel.kind == "output" and is_temperature(channel)),
        *(index for index, channel in channels if channel.kind == "store"),
    ]
    first = preferred[0] if preferred else 0
    choice = tag("label", "Show ", tag("select", id="mapped", data_first=first))
    chart = tag("div", id="map", kind="chart", role="img", aria_label="A map by day and hour")
    return section("By day and hour", choice, chart)


def _player(*, clocked: bool) -> Html:
    hint = "Drag across the plots to zoom. Click a time to see the net then, or a firing to see why."
    aside = tag("aside", tag("div", id="fired"), tag("div", id="why", aria_live="polite"), tag("div", id="readings"))
    stage = tag("div", net_frame(), aside, kind="stage", id="player")
    return section(
        "The run, step by step",
        tag("p", hint, kind="note screen"),
        _controls(clocked=clocked),
        tag("div", id="panels", kind="choices screen", role="group", aria_label="The panels to show"),
        tag("div", id="timeline", kind="chart", role="img", aria_label="The run's series, modes and firings over time"),
        tag("p", id="thinned", kind="note"),
        stage,
    )


def _controls(*, clocked: bool) -> Html:
    spans_ms = {"This day": MS_PER_DAY, "This week": 7 * MS_PER_DAY} if clocked else {}
    spans_ms["Whole run"] = 0
    return tag(
        "div",
        tag("button", "◀ Firing", type="button", id="earlier", title="The firing before (P)"),
        tag("button", "Play", type="button", id="play", title="Play or pause (K)"),
        tag("button", "Firing ▶", type="button", id="later", title="The next firing (N)"),
        Html('<input id="scrub" type="range" min="0" value="0" aria-label="Step">'),
        tag("output", id="now"),
        *(tag("button", text, type="button", data_span=span) for text, span in spans_ms.items()),
        kind="controls",
    )
