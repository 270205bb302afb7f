"""Keeps the results of a sweep in the SQLite file `sweep.sqlite`, so that an interrupted sweep can resume.

The format is released, and must stay readable. The table `blocks` has a row for each batch, as `blocks.py` writes it,
with the sweep's fingerprint. Rows under another fingerprint stay in the file, unused, and so do damaged ones.

Version 1 had the table `cases`, with a row for each case: `key` is the JSON of the fingerprint and the case's sorted
values, and `figures` is the JSON of its results by column, with any `caveats`. That table is never changed. Those of
its cases that a sweep needs are copied into blocks.
"""

from __future__ import annotations

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from adhec.studies.sweep.blocks import Block, decoded, encoded
from adhec.studies.sweep.grid import Grid
from adhec.studies.sweep.swept_case import ERROR, FAILS, SweptCase
from adhec.studies.sweep.tables import CaseTable, ResultTable
from energy.errors import DataError

STORE_FILE = "sweep.sqlite"
_FORMAT_VERSION = 2
_ADD_BLOCKS = f"""BEGIN; PRAGMA user_version = {_FORMAT_VERSION};
    CREATE TABLE blocks (
        number INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL, cases INTEGER NOT NULL,
        checksum INTEGER NOT NULL, layout BLOB NOT NULL, numbers BLOB NOT NULL
    ); COMMIT;"""
_CASES_AT_A_TIME = 8192
_POSITIONS_AT_A_TIME = 65_536


class SweepStore:
    """The stored cases of one grid that have one fingerprint. Get one from `open_store`."""

    def __init__(self, connection: sqlite3.Connection, fingerprint: str, grid: Grid) -> None:
        self._connection = connection
        self._fingerprint = fingerprint
        self._grid = grid
        # By position in the grid. These 6 bytes are all that a case takes of memory.
        self._block_of = np.zeros(grid.size, np.uint32)  # 0 if it is not stored
        self._row_of = np.zeros(grid.size, np.uint16)
        self.count = 0

        query = "SELECT rowid, layout, numbers, checksum FROM blocks WHERE fingerprint = ?"
        for number, *cells in connection.execute(query, (fingerprint,)):
            if (block := Block(*cells)).is_intact:
                self._take_note(number, decoded(block))
        if self.count < grid.size:
            self._copy_from_version_1()

    def add(self, cases: CaseTable) -> None:
        """Store all of these cases, or none of them."""
        with self._connection:
            self._insert(cases)

    def missing(self) -> Iterator[np.ndarray]:
        """The positions of the cases that are not stored, in order."""
        for first in range(0, self._grid.size, _POSITIONS_AT_A_TIME):
            if len(offsets := np.flatnonzero(self._block_of[first : first + _POSITIONS_AT_A_TIME] == 0)):
                yield first + offsets

    def read(self) -> Iterator[CaseTable]:
        """The stored cases in the order of the grid, whichever worker finished first."""
        for first in range(0, self._grid.size, _CASES_AT_A_TIME):
            positions = first + np.flatnonzero(self._block_of[first : first + _CASES_AT_A_TIME])
            numbers = self._block_of[positions]
            parts = []
            for number in np.unique(numbers).tolist():
                rows = np.flatnonzero(numbers == number)
                parts.append((rows, self._results_in(number).take(self._row_of[positions[rows]])))
            if parts:
                yield CaseTable(self._grid.choices(positions), ResultTable.merged(parts))

    def _results_in(self, number: int) -> ResultTable:
        query = "SELECT layout, numbers, checksum FROM blocks WHERE rowid = ?"
        return decoded(Block(*self._connection.execute(query, (number,)).fetchone())).results

    def _insert(self, cases: CaseTable) -> None:
        insert = "INSERT INTO blocks (fingerprint, cases, layout, numbers, checksum) VALUES (?, ?, ?, ?, ?)"
        number = self._connection.execute(insert, (self._fingerprint, len(cases), *encoded(cases))).lastrowid
        assert number is not None
        self._take_note(number, cases)

    def _take_note(self, number: int, cases: CaseTable) -> None:
        positions = self._grid.positions(cases.choices)
        rows = self._new_among(positions)
        self._block_of[positions[rows]] = number
        self._row_of[positions[rows]] = rows
        self.count += len(rows)

    def _new_among(self, positions: np.ndarray) -> np.ndarray:
        return np.flatnonzero((positions >= 0) & (self._block_of[positions] == 0))

    def _copy_from_version_1(self) -> None:
        connection = self._connection
        if connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'cases'").fetchone() is None:
            return
        start_of_key = json.dumps([self._fingerprint])[:-1]
        with connection:
            rows = connection.execute("SELECT key, figures FROM cases WHERE instr(key, ?) = 1", (start_of_key,))
            while some := rows.fetchmany(_CASES_AT_A_TIME):
                for cases in _tables_of_version_1(some):
                    if len(new := self._new_among(self._grid.positions(cases.choices))):
                        self._insert(cases.take(new))


def _tables_of_version_1(rows: list[tuple[str, str]]) -> list[CaseTable]:
    """One for each set of varied names."""
    by_names = defaultdict(list)
    for key, stored in rows:
        with suppress(ValueError, TypeError, AttributeError):  # a damaged case is run again
            _, values = json.loads(key)
            cells = json.loads(stored)
            failed = cells.pop(FAILS).split() if FAILS in cells else None
            error = cells.pop(ERROR, None)
            caveats = cells.pop("caveats", ())
            figures = {column: float(figure) for column, figure in cells.items()}
            choice = tuple((name, text) for name, text in values)
            by_names[tuple(dict(choice))].append(SweptCase(choice, figures, failed, error, caveats))
    return [CaseTable.of(cases) for cases in by_names.values()]


@contextmanager
def open_store(folder: Path, fingerprint: str, grid: Grid) -> Iterator[SweepStore]:
    """Open the store in this folder, or start one. Any fault of SQLite's in the block becomes a `DataError`."""
    path = folder / STORE_FILE
    try:
        with closing(sqlite3.connect(path)) as connection:
            _create_or_upgrade(connection, path)
            yield SweepStore(connection, fingerprint, grid)
    except (sqlite3.Error, UnicodeDecodeError) as error:  # SQLite quotes a damaged schema in its message
        raise DataError(f"cannot keep the results: {error}", "check the file and the free space", file=path) from None


def _create_or_upgrade(connection: sqlite3.Connection, path: Path) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    tables = [name for (name,) in connection.execute("SELECT name FROM sqlite_master")]
    is_new = version == 0 and not tables
    if is_new or (version == 1 and "cases" in tables):
        connection.executescript(_ADD_BLOCKS)
    elif version != _FORMAT_VERSION:
        fix = "upgrade adhec, or choose another folder"
        raise DataError("this is not a sweep that this adhec can read", fix, file=path)
