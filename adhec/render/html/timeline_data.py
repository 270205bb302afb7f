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
    titles = Counter(map(panel_title, timeline.panels))
    panels = [_panel(panel, charts, shares_title=titles[panel_title(panel)] > 1) for panel in timeline.panels]
    return {
        "bands": bands,
        "panels": panels,
        "left_out": timeline.left_out,
    }


def _panel(panel: Panel, charts: RunCharts, *, shares_title: bool) -> JsonObject:
    colours = charts.line_colours(line.name for line in panel.lines)
    names = [charts.names.of(line.name) for line in panel.lines]
    return {
        "title": panel_title(panel),
        "choice": _choice(panel, names, shares_title=shares_title),
        "unit": panel.unit,
        "truths": panel.subject.of_truths,
        "shown": panel.shown,
        "limits": sorted(panel.limits),
        "lines": [
            {"name": name, "index": line.column, "factor": line.factor, "level": line.is_level, "colour": colour}
            for line, name, colour in zip(panel.lines, names, colours, strict=True)
        ],
    }


def _choice(panel: Panel, names: list[str], *, shares_title: bool) -> str:
    """The words at its checkbox. Where the title would say too little, they name its first series."""
    if not shares_title and panel.subject not in (Subject.STORES, Subject.FLOWS):
        return panel_title(panel)
    series = f"{names[0]} and {len(names) - 1} more" if len(names) > 1 else names[0]
    return f"{series}, {panel.unit}" if panel.unit else series
