"""Says what the timeline of a report shows, in the form that timeline.js reads."""

from __future__ import annotations

from collections import Counter

from adhec.render.json.encoding import JsonObject
from adhec.render.run_charts import RunCharts, panel_title
from adhec.simulation.channels import Channel
from adhec.simulation.replay.panels import Panel, Subject, Timeline


def timeline_data(timeline: Timeline, charts: RunCharts, channels: list[Channel]) -> JsonObject:
    columns = {channel.name: column for column, channel in enumerate(channels)}
    bands = [
        {
            "name": band.name,
            "sign": band.sign,
            "colour": colour,
            "parts": [{"index": columns[flow], "factor": share} for flow, share in band.shares.items()],
        }
        for band, colour in zip(charts.bands, charts.band_colours, strict=True)
    ]
    panels = [_panel(panel, charts) for panel in timeline.panels]
    seen = Counter[str]()
    for panel in panels:
        seen[panel["choice"]] += 1
        if seen[panel["choice"]] > 1:
            panel["choice"] += f" ({seen[panel['choice']]})"
    return {
        "bands": bands,
        "panels": panels,
        "left_out": timeline.left_out,
    }


def _panel(panel: Panel, charts: RunCharts) -> JsonObject:
    colours = charts.line_colours(line.name for line in panel.lines)
    is_one_store = panel.subject is Subject.STORES and len(panel.lines) == 1
    return {
        "title": panel_title(panel),
        "choice": panel.lines[0].name if is_one_store else panel_title(panel),
        "unit": panel.unit,
        "truths": panel.subject.of_truths,
        "shown": panel.shown,
        "limits": sorted(panel.limits),
        "lines": [
            {"name": line.name, "index": line.column, "factor": line.factor, "level": line.is_level, "colour": colour}
            for line, colour in zip(panel.lines, colours, strict=True)
        ],
    }
