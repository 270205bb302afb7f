"""The table in which a drawing shows the merit orders of a bus: a column for each order, a row for each position."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import zip_longest

from cpn.formats.graphviz_output import as_text, title_with_notes
from cpn.model.net import Merit, MeritMember

_MOST_POSITIONS = 16
_MOST_SHARING = 3


def merit_table(merits: Sequence[Merit], title_of: Callable[[str], str]) -> str:
    """The Graphviz label of these orders of one bus. `title_of` shortens the name of a flow."""
    headings = [title_with_notes("merit", _when(merit, is_first=merit is merits[0])) for merit in merits]
    columns = [_cells(merit, title_of) for merit in merits]
    rows = ["".join(f'<td bgcolor="#e3f0fa" valign="top">{heading}</td>' for heading in headings)]
    for cells in zip_longest(*columns, fillvalue=" "):
        rows.append("".join(f'<td align="left"><font point-size="10">{as_text(cell)}</font></td>' for cell in cells))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<<table border="1" cellborder="0" cellspacing="0" cellpadding="2" columns="*" bgcolor="white">{body}</table>>'
    )


def _when(merit: Merit, *, is_first: bool) -> str:
    if merit.caption:
        return f"while {merit.caption}"
    return "" if is_first else "otherwise"


def _cells(merit: Merit, title_of: Callable[[str], str]) -> list[str]:
    cells = []
    for number, position in enumerate(merit.positions, start=1):
        members = [_member(member, title_of) for member in position]
        cells.append(f"{number}  {' & '.join(_shortened(members, _MOST_SHARING))}")
    return _shortened(cells, _MOST_POSITIONS)


def _member(member: MeritMember, title_of: Callable[[str], str]) -> str:
    """An arrow says whether the order raises the flow or cuts it."""
    arrow, way = ("↑", "up") if member.arrives else ("↓", "down")
    limit = f" {way} to {member.caption}" if member.caption else ""
    return f"{arrow} {title_of(member.flow)}{limit}"


def _shortened(texts: list[str], most: int) -> list[str]:
    return texts if len(texts) <= most else [*texts[: most - 2], "…", texts[-1]]
