"""Builds a self-contained HTML page: safe markup, tiles, tables and Plotly charts, with its scripts and data inside.

No text from a user's file can become markup: it is escaped by `tag`, or reaches the scripts as packed data.
"""

from __future__ import annotations

import base64
import gzip
import importlib.util
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from itertools import compress
from pathlib import Path
from typing import Literal

import numpy as np

from adhec.render.html.file_names import without_folders
from adhec.render.json.encoding import FORMAT_VERSION, JsonObject, as_json
from adhec.render.text.layout import printable
from adhec.version import __version__

REPORT = "report.html"
POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
"""The Content Security Policy of a report: it may load nothing from anywhere."""
TOTAL_ROW = "in all"
"""The first cell of the row that sums a table up."""
LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
"""A place for a chart's legend that leaves the chart its whole width on a narrow screen."""

_ASSETS = Path(__file__).with_name("assets")
# A page joins its scripts into one. dom.js must be the first, and the one that starts the page the last.
NET_SCRIPTS = ("dom.js", "format.js", "side_panel.js", "pan_zoom.js", "folded_module.js", "net_view.js")
_REPORT_SCRIPTS = (
    *NET_SCRIPTS,
    "binary_search.js",
    "recorded_run.js",
    "firing_log.js",
    "firing_causes.js",
    "firing_explanation.js",
    "plot.js",
    "timeline_panels.js",
    "timeline_layout.js",
    "timeline.js",
    "day_map.js",
    "player.js",
    "unpack.js",
    "report.js",
)
_MOST_TABLE_ROWS = 500
_GZIP_LEVEL = 6


class Html(str):
    """Markup of our own, which is not escaped again. An empty one stands for a part that is left out."""


def tag(name: str, *content: object, **attributes: object) -> Html:
    """An element, with its content and attributes escaped.

    Write `kind` for the attribute `class`, and `aria_label` for `aria-label`. One that is None is left out.
    """
    written = ""
    for keyword, value in attributes.items():
        if value is not None:
            attribute = "class" if keyword == "kind" else keyword.replace("_", "-")
            written += f' {attribute}="{escape(str(value))}"'
    return Html(f"<{name}{written}>{joined(content)}</{name}>")


def joined(content: Iterable[object]) -> Html:
    """The parts one after another, each escaped unless it is `Html` already."""
    return Html("".join(part if isinstance(part, Html) else escape(printable(str(part))) for part in content))


def asset(name: str) -> Html:
    """The text of one of our scripts or style sheets."""
    return Html((_ASSETS / name).read_text(encoding="utf-8"))


def section(title: str, *content: object) -> Html:
    """A part of a page under a heading, or nothing if it has no content."""
    return tag("section", tag("h2", title), *content) if any(content) else Html()


def note(text: str) -> Html:
    """A paragraph in small print, or nothing if there is no text."""
    return tag("p", _with_code(text), kind="note") if text else Html()


def _with_code(text: str) -> Html:
    """The text, with what stands between backticks set as code."""
    pieces = text.split("`")
    if len(pieces) % 2 == 0:
        return joined([text])
    return joined(tag("code", piece) if index % 2 else piece for index, piece in enumerate(pieces))


def caveat_list(caveats: Sequence[str]) -> Html:
    """Warnings to stand beside a figure."""
    return joined(tag("p", _with_code(caveat), kind="caveat") for caveat in caveats)


def tile(title: str, value: str, detail: str = "", tone: str = "", caveats: Sequence[str] = ()) -> Html:
    """A box with one headline figure. A `tone` of `good` or `bad` adds a sign as well as a colour."""
    content = [tag("h3", title), tag("p", value, kind="value"), tag("p", _with_code(detail)), caveat_list(caveats)]
    return tag("div", *content, kind=f"tile {tone}".strip())


def side_by_side(*parts: Html) -> Html:
    """Tables or charts in a row, or above each other on a narrow screen."""
    return tag("div", *parts, kind="beside")


def tiles(*parts: Html) -> Html:
    """A row of tiles."""
    return tag("div", *parts, kind="tiles")


def table(rows: Sequence[Sequence[object]], alignment: str, *, without_empty_columns: bool = False) -> Html:
    """A table whose first row is its heading, or nothing if that is the only one.

    `alignment` has a `<` (left) or a `>` (right) for each column.
    """
    if len(rows) < 2:
        return Html()
    if without_empty_columns:
        filled = [any(row[column] for row in rows[1:]) for column in range(len(alignment))]
        rows = [list(compress(row, filled)) for row in rows]
        alignment = "".join(compress(alignment, filled))
    heading, *body = rows
    thead = tag("thead", _table_row("th", heading, alignment))
    tbody = tag("tbody", *(_table_row("td", row, alignment) for row in body[:_MOST_TABLE_ROWS]))
    left_out = len(body) - _MOST_TABLE_ROWS
    footnote = note(f"{left_out:,} more rows are not shown.") if left_out > 0 else Html()
    return tag("div", tag("table", thead, tbody), footnote, kind="scrolling")


def _table_row(cell_tag: str, row: Sequence[object], alignment: str) -> Html:
    cells = [
        tag(cell_tag, cell, kind="number" if side == ">" else None) for cell, side in zip(row, alignment, strict=True)
    ]
    return tag("tr", *cells, kind="total" if row[0] == TOTAL_ROW else None)


def verdict(word: str) -> Html:
    """A verdict, such as `holds`, as a coloured badge."""
    return tag("span", word, kind=f"verdict {word}")


def as_label(text: str) -> str:
    """Text escaped for a chart, as Plotly reads some HTML in its labels."""
    return escape(printable(text), quote=False)


def axis(title: str, **settings: object) -> JsonObject:
    """A Plotly axis with this title."""
    return {"title": {"text": as_label(title), "standoff": 8}, **settings}


def as_array(values: np.ndarray, kind: Literal["f4", "f8", "u4"]) -> JsonObject:
    """Numbers packed for the scripts, as NumPy's type `kind`. `unpackArray` in unpack.js is the inverse.

    The first bytes of all numbers come first, then all second bytes, and so on: like bytes compress far better.
    """
    with np.errstate(over="ignore"):  # a number that is too large for `f4` becomes infinite
        numbers = np.ascontiguousarray(values, f"<{kind}").reshape(-1)
    bytes_by_number = numbers.view(np.uint8).reshape(-1, numbers.itemsize)
    return {"array": kind, "bytes": _compressed(bytes_by_number.T.tobytes())}


def _compressed(content: bytes) -> str:
    """Gzip and then Base64. With no time stamp in it, the same run gives the same file."""
    return base64.b64encode(gzip.compress(content, _GZIP_LEVEL, mtime=0)).decode()


def _packed_element(element_id: str, content: bytes) -> Html:
    """An element that the browser does not run, for report.js to unpack."""
    return tag("script", Html(_compressed(content)), type="text/plain", id=element_id)


@cache
def packed_plotly() -> Html:
    """The script that Plotly's Python package carries. The package itself is slow to import, and is not needed."""
    package = importlib.util.find_spec("plotly")
    assert package is not None and package.origin is not None
    script = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return _packed_element("plotly", script.read_bytes())


def document(title: str, body: Iterable[object], policy: str = POLICY) -> bytes:
    """A whole HTML file, with our style sheet."""
    metadata = Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}"><link rel="icon" href="data:,">'
        f'<meta name="adhec-format" content="{FORMAT_VERSION}">'
    )
    head = tag("head", metadata, tag("title", title), tag("style", asset("style.css")))
    html = tag("html", head, tag("body", *body), lang="en")
    return f"<!doctype html>\n{html}\n".encode()


class Page:
    """A report that is being built. Add its markup to `parts`, and then `render` it."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title = title
        self.parts: list[Html] = []
        self.data: JsonObject = {"charts": []}  # for the scripts
        self._subtitle = subtitle

    def chart(self, described: str, traces: list[JsonObject], height: int = 340, **layout: object) -> Html:
        """Add a chart to the page's data, and return the element in which it will be drawn.

        `described` is for screen readers. `traces` and `layout` are Plotly's own, and any name in them must have
        passed through `as_label`.
        """
        charts = self.data["charts"]
        element = tag("div", id=f"chart{len(charts)}", kind="chart", role="img", aria_label=described)
        charts.append({"traces": traces, "layout": {"height": height, **layout}})
        return element

    def render(self, warnings: Sequence[str] = ()) -> bytes:
        """The finished file, with the warnings as its last section."""
        header = tag("header", tag("h1", self.title), tag("p", self._subtitle))
        warning_items = [tag("li", _with_code(without_folders(warning))) for warning in warnings]
        notes = section("Notes", tag("ul", *warning_items, kind="notes")) if warnings else Html()
        main = tag("main", header, *self.parts, notes, tag("footer", f"Made by adhec {__version__}."))

        data = _packed_element("data", as_json(self.data, indent=None).encode())
        needs_plotly = self.data["charts"] or "run" in self.data
        plotly = packed_plotly() if needs_plotly else Html()
        scripts = tag("script", *map(asset, _REPORT_SCRIPTS))
        return document(self.title, [main, data, plotly, scripts])
