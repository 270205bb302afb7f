"""What all Matplotlib plots share: their style, a legend beside the axes, and saving as PNG."""

from __future__ import annotations

import io
import warnings
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9,
    "text.parse_math": False,  # a name or a currency may have a `$`
}
"""Settings for `matplotlib.rc_context`."""

_DOTS_PER_INCH = 110


def as_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in a script that the font lacks
        figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH)
    return buffer.getvalue()


def legend_beside(axes: Axes) -> None:
    """Put a legend of all labelled artists to the right. Matplotlib's own would skip a name that starts with `_`."""
    artists: list[Any] = [*axes.lines, *axes.collections, *axes.containers]
    # Matplotlib labels an artist that was given no label `_child0`, `_child1` and so on.
    labelled = [artist for artist in artists if not artist.get_label().startswith("_child")]
    if labelled:
        by_label = {artist.get_label(): artist for artist in labelled}
        axes.legend(list(by_label.values()), list(by_label), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
