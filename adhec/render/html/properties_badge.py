"""The cell of a table of runs that says whether a run broke a property."""

from __future__ import annotations

from adhec.render.html.page import Html, joined, verdict


def properties_badge(failed: list[str]) -> Html:
    if failed:
        return joined([verdict("fails"), " ", ", ".join(failed)])
    return verdict("unbroken")
