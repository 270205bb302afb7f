"""Writes the cases of a sweep as a CSV table, with a row for each case.

There may be millions of figures, so orjson writes them from their arrays: Python's `repr` takes ten times as long.
Each has the fewest digits that give its very number back.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, groupby
from typing import IO

import numpy as np
import orjson

from adhec.render.csv.cells import quoted
from adhec.studies.sweep.swept_case import ERROR, FAILS
from adhec.studies.sweep.tables import CaseTable, ResultTable

_FORMULA_SIGNS = ("=", "+", "-", "@")
_END_OF_LINE = "\r\n"


def write_cases(stream: IO[bytes], columns: list[str], tables: Iterable[CaseTable]) -> None:
    """Write these columns of each case, and close the stream. A cell that a case lacks is left empty."""
    with stream:
        stream.write((",".join(map(quoted, columns)) + _END_OF_LINE).encode())
        for cases in tables:
            stream.write((_END_OF_LINE.join(_lines(cases, columns)) + _END_OF_LINE).encode(errors="replace"))


def _lines(cases: CaseTable, columns: list[str]) -> Iterable[str]:
    texts = {
        FAILS: ([" ".join(remarks.failed or ()) for remarks in cases.results.remarks], cases.results.remark_codes),
        ERROR: ([remarks.error or "" for remarks in cases.results.remarks], cases.results.remark_codes),
        **{name: cases.choices.column(name) for name in cases.choices.names},
    }
    pieces = []  # each has a text for each case, of one cell or of several
    for are_texts, neighbours in groupby(columns, texts.__contains__):
        if are_texts:
            pieces += [_text_cells(*texts[column]) for column in neighbours]
        else:
            pieces.append(_figure_cells(cases.results, list(neighbours)))
    return map(",".join, zip(*pieces, strict=True))


def _text_cells(texts: list[str], codes: np.ndarray) -> list[str]:
    cells = [quoted(never_a_formula(text)) for text in texts]
    return [cells[code] for code in codes.tolist()]


def _figure_cells(results: ResultTable, columns: list[str]) -> list[str]:
    """For each case, its figures with commas between them."""
    figures = np.column_stack([results.column(column, np.nan) for column in columns])
    text = orjson.dumps(figures, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    is_null = ~np.isfinite(figures)  # in JSON
    if is_null.any():
        is_lacking = np.column_stack([results.lacks(column) for column in columns])
        words = np.where(is_lacking[is_null], "", figures[is_null].astype(str)).tolist()
        text = "".join(chain.from_iterable(zip(text.split("null"), [*words, ""], strict=True)))
    return text.removeprefix("[[").removesuffix("]]").split("],[")


def never_a_formula(text: str) -> str:
    """Mark a text that a spreadsheet would run as a formula. A signed amount, such as `-5 kW`, is left as it is."""
    if not text.startswith(_FORMULA_SIGNS):
        return text
    first_word = text[1:].partition(" ")[0]
    is_number = first_word.replace(".", "").isdecimal()
    return text if is_number else f"'{text}"
