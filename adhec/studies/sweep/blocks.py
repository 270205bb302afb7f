"""Writes a `CaseTable` as one row of `sweep.sqlite`, and reads it back. The format is released, and must stay readable.

`layout` is JSON. It has the number of `cases`, the `values` of each varied name as texts, the `columns` of the
figures, and the distinct `remarks`, each as [failed properties, error, caveats]. `numbers` is four little-endian
arrays, one after another:

1. for each name and case, the index of its text, in 4 bytes;
2. for each case, the index of its remarks, in 4 bytes;
3. for each case and column, the figure, as a double;
4. for each case and column, 1 if the case has that figure and else 0, in 1 byte.

`checksum` is the CRC-32 of both.
"""

from __future__ import annotations

import json
import zlib
from typing import NamedTuple

import numpy as np

from adhec.studies.sweep.choices import Choices
from adhec.studies.sweep.tables import CaseTable, Remarks, ResultTable

_TYPES = ("<u4", "<u4", "<f8", "?")


class Block(NamedTuple):
    layout: bytes
    numbers: bytes
    checksum: int

    @property
    def is_intact(self) -> bool:
        has_bytes = isinstance(self.layout, bytes) and isinstance(self.numbers, bytes)
        return has_bytes and self.checksum == _checksum(self.layout, self.numbers)


def _checksum(layout: bytes, numbers: bytes) -> int:
    return zlib.crc32(numbers, zlib.crc32(layout))


def encoded(cases: CaseTable) -> Block:
    choices = cases.choices
    results = cases.results
    values = dict(zip(choices.names, choices.texts, strict=True))
    fields = {"cases": len(cases), "values": values, "columns": results.columns, "remarks": results.remarks}
    layout = json.dumps(fields).encode()
    arrays = (choices.codes, results.remark_codes, results.figures, results.has_figure)
    numbers = b"".join(array.astype(kind).tobytes() for array, kind in zip(arrays, _TYPES, strict=True))
    return Block(layout, numbers, _checksum(layout, numbers))


def decoded(block: Block) -> CaseTable:
    """The block must be intact."""
    layout = json.loads(block.layout)
    count, values, columns = layout["cases"], layout["values"], layout["columns"]
    shapes = [(len(values), count), (count,), (count, len(columns)), (count, len(columns))]
    arrays = []
    offset = 0
    for shape, kind in zip(shapes, _TYPES, strict=True):
        arrays.append(np.ndarray(shape, kind, block.numbers, offset))
        offset += arrays[-1].nbytes
    codes, remark_codes, figures, has_figure = arrays
    remarks = [
        Remarks(None if failed is None else tuple(failed), error, tuple(caveats))
        for failed, error, caveats in layout["remarks"]
    ]
    choices = Choices(tuple(values), tuple(values.values()), codes)
    return CaseTable(choices, ResultTable(columns, figures, has_figure, remarks, remark_codes))
