"""Finds a table's header and its first row of data, below any titles and notes, and names the columns.

The method is our own. Each of the first rows is reduced to a *pattern*: the kind of each of its cells (time, number,
word or blank). The commonest pattern is that of the data. The header is the last row above the data that is mostly
words, together with a row of units next to it.
"""

from __future__ import annotations

import re
from collections import Counter
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from energy.data.cells.numbers import is_number
from energy.data.cells.stamp_patterns import looks_like_stamp
from energy.data.cells.words import NO_READING_WORDS, TRUTH_VALUES
from energy.data.layout.grid import Row, stand_in_name
from energy.data.unit_spellings import read_unit
from energy.errors import DataError

HEAD_ROWS = 300
"""The table must start within this many rows."""

SHEET_ERROR = re.compile(r"#(N/?[AVD]|[^\W\d]+(/0)?[!?])", re.IGNORECASE)
"""What a spreadsheet leaves of a formula that failed, like `#N/A` or `#DIV/0!`. It starts no comment."""

CellKind = Literal["time", "number", "word", "blank"]
_Pattern = tuple[CellKind, ...]

_FIELD_WIDTH = r"\d+[sdn]"
_LONGEST_VALUE = 100  # characters
_LONGEST_NAME = 300
_EPW_HEAD_ROWS = 20
_WEIGHT_OF_TIMED_ROWS = 4


class TableStart(NamedTuple):
    """Where a table starts, by the indices of two rows. They are the same if it has no header."""

    header: int
    data: int


@lru_cache(maxsize=4096)  # the first rows of a wide table repeat a few flags and numbers
def cell_kind(cell: str) -> CellKind:
    word = cell.casefold()
    if word in NO_READING_WORDS:
        return "blank"
    if len(cell) > _LONGEST_VALUE:
        return "word"
    if looks_like_stamp(cell):
        return "time"
    if word in TRUTH_VALUES or is_number(cell):
        return "number"
    return "word"


def is_remark(row: Row) -> bool:
    """Whether the row is empty or a comment."""
    return not any(row) or (row[0].startswith("#") and not SHEET_ERROR.fullmatch(row[0]))


def filled_width(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def find_table_start(head: list[Row], path: Path) -> TableStart:
    """Finds the header and the data among the first rows of a file."""
    if epw_start := _start_of_epw(head):
        return epw_start
    patterns = {index: _pattern_of(row) for index, row in enumerate(head) if not is_remark(row)}
    usual = _usual_pattern(list(patterns.values()), path)
    first_usual = next(index for index, pattern in patterns.items() if pattern == usual)
    headings = [
        index for index, pattern in patterns.items() if index < first_usual and _is_heading(head[index], pattern, usual)
    ]
    if headings:
        return _start_under_headings(head, headings)

    first_data = next(index for index, pattern in patterns.items() if _is_data(pattern, usual))
    if first_data > 0 and _is_header_in_a_comment(head[first_data - 1], len(usual)):
        return TableStart(header=first_data - 1, data=first_data)
    return TableStart(header=first_data, data=first_data)


def _start_of_epw(head: list[Row]) -> TableStart | None:
    """The start of an EnergyPlus weather file, whose columns have no names."""
    for index, row in enumerate(head[:_EPW_HEAD_ROWS]):
        if row and row[0].upper() == "DATA PERIODS" and not all(map(is_remark, head[index + 1 :])):
            return TableStart(header=index + 1, data=index + 1)
    return None


def _pattern_of(row: Row) -> _Pattern:
    """The kinds of the row's cells, without the blanks at its end."""
    if _is_field_widths(row):
        return tuple("word" for _ in row)
    kinds = [cell_kind(cell) for cell in row]
    while kinds and kinds[-1] == "blank":
        kinds.pop()
    return tuple(kinds)


def _usual_pattern(patterns: list[_Pattern], path: Path) -> _Pattern:
    """The pattern of the rows of data, by a vote among the rows that have a time or a number."""
    voters = [pattern for pattern in patterns if "time" in pattern or "number" in pattern]
    if not voters:
        fix = "give a header, and a row for each time"
        raise DataError("the file holds no rows of numbers", fix, file=path, line=1)
    votes: Counter[_Pattern] = Counter()
    for place, pattern in enumerate(voters):
        weight = len(voters) + place  # later rows weigh more, since titles come first; a footer has few numbers
        if "time" in pattern and "number" in pattern:
            weight *= _WEIGHT_OF_TIMED_ROWS
        votes[pattern] += weight
    return votes.most_common(1)[0][0]


def _is_data(pattern: _Pattern, usual: _Pattern) -> bool:
    """Whether a row has its times where the data have them; in a table without times, its first number."""
    key_columns = [index for index, kind in enumerate(usual) if kind == "time"] or [usual.index("number")]
    return all(index < len(pattern) and pattern[index] == usual[index] for index in key_columns)


def _is_heading(row: Row, pattern: _Pattern, usual: _Pattern) -> bool:
    """Whether a row has names for at least half the columns of the data."""
    if _is_data(pattern, usual):
        return False
    names = sum(cell != "" and kind != "number" for cell, kind in zip(row, pattern, strict=False))
    filled_columns = len(usual) - usual.count("blank")
    is_title = names <= 1 and len(usual) > 2
    return names * 2 >= filled_columns and not is_title


def _is_header_in_a_comment(row: Row, width: int) -> bool:
    return filled_width(row) == width and row[0].startswith("#")


def _start_under_headings(head: list[Row], headings: list[int]) -> TableStart:
    """The header is the last heading, or the one above if that only gives units."""
    header = headings[-1]
    while header - 1 in headings and _is_second_header(head[header]):
        header -= 1
    data = headings[-1] + 1
    if _holds_only_units(head[data]):  # too few of them to count as a heading
        data += 1
    return TableStart(header, data)


def _without_brackets(cell: str) -> str:
    return cell.strip("[]()")


def _is_second_header(row: Row) -> bool:
    """Whether the row belongs under a row of names: it gives field widths, or mostly units."""
    if _is_field_widths(row):
        return True
    filled = [cell for cell in row if cell]
    units = [cell for cell in filled if read_unit(_without_brackets(cell))]
    return 2 * len(units) >= len(filled)


def _holds_only_units(row: Row) -> bool:
    cells = [_without_brackets(cell) for cell in row]
    return any(cells) and all(cell.casefold() in NO_READING_WORDS or read_unit(cell) for cell in cells)


def _is_field_widths(row: Row) -> bool:
    """Whether this is the `5s 15s 20d` under the header of a USGS file."""
    return len(row) > 2 and all(re.fullmatch(_FIELD_WIDTH, cell) for cell in row if cell)


def column_names(header: list[Row], width: int) -> list[str]:
    """A distinct name for each column, from the rows of the header. The second `load` becomes `load #2`."""
    names = []
    seen: Counter[str] = Counter()
    for index in range(width):
        cells = [row[index] if index < len(row) else "" for row in header]
        name = _column_name(cells, index)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names


def _column_name(header_cells: list[str], index: int) -> str:
    """The name in a column's top cell, with the unit from a cell below it: `load [kW]`."""
    name = header_cells[0] if header_cells else ""
    if index == 0:
        name = name.lstrip("# ")  # the header may be a comment
    name = " ".join(name.split())[:_LONGEST_NAME] or stand_in_name(index)
    for cell in map(_without_brackets, header_cells[1:]):
        if read_unit(cell):
            name = f"{name} [{cell}]"
            break
    return "".join(filter(str.isprintable, name))
