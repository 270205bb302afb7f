"""Keeps the results of a sweep in the SQLite file `sweep.sqlite`, so that an interrupted sweep can resume.

The format is released, and must stay readable. It has one table, with a row for each case: `key` is the JSON of
the sweep's fingerprint and the case's sorted values, and `figures` is the JSON of its results by column, with any
`caveats`. Rows under another fingerprint stay in the file, unused.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from adhec.studies.sweep.grid import Choice
from adhec.studies.sweep.results import ERROR, FAILS, SweptCase
from energy.errors import DataError

STORE_FILE = "sweep.sqlite"
_FORMAT_VERSION = 1
_CAVEATS = "caveats"
_CREATE = f"""BEGIN; PRAGMA user_version = {_FORMAT_VERSION};
    CREATE TABLE cases (key TEXT PRIMARY KEY, figures TEXT NOT NULL) WITHOUT ROWID; COMMIT;"""


class SweepStore:
    """The stored cases that have one fingerprint. Get one from `open_store`."""

    def __init__(self, connection: sqlite3.Connection, fingerprint: str) -> None:
        self._connection = connection
        self._fingerprint = fingerprint

    def __contains__(self, choice: Choice) -> bool:
        return self._stored_json(choice) is not None

    def read(self, choices: Iterable[Choice]) -> Iterator[SweptCase]:
        """Those of these cases that are stored, in their order."""
        is_empty = self._connection.execute("SELECT 1 FROM cases LIMIT 1").fetchone() is None
        if is_empty:
            return
        for choice in choices:
            stored = self._stored_json(choice)
            if stored is not None:
                yield _decoded(choice, stored)

    def add(self, cases: Iterable[SweptCase]) -> None:
        """Store all of these cases, or none of them."""
        rows = [(self._key(case.choice), _encoded(case)) for case in cases]
        with self._connection:
            self._connection.executemany("INSERT OR REPLACE INTO cases VALUES (?, ?)", rows)

    def _key(self, choice: Choice) -> str:
        return json.dumps([self._fingerprint, sorted(choice)])

    def _stored_json(self, choice: Choice) -> str | None:
        row = self._connection.execute("SELECT figures FROM cases WHERE key = ?", (self._key(choice),)).fetchone()
        return None if row is None else row[0]


def _encoded(case: SweptCase) -> str:
    cells = case.result_cells()
    return json.dumps({**cells, _CAVEATS: case.caveats} if case.caveats else cells)


def _decoded(choice: Choice, stored: str) -> SweptCase:
    figures = json.loads(stored)
    failed = figures.pop(FAILS).split() if FAILS in figures else None
    error = figures.pop(ERROR, None)
    caveats = figures.pop(_CAVEATS, ())
    return SweptCase(choice, figures, failed, error, caveats)


@contextmanager
def open_store(folder: Path, fingerprint: str) -> Iterator[SweepStore]:
    """Open the store in this folder, or start one. Any fault of SQLite's in the block becomes a `DataError`."""
    path = folder / STORE_FILE
    try:
        with closing(sqlite3.connect(path)) as connection:
            _create_or_check(connection, path)
            yield SweepStore(connection, fingerprint)
    except sqlite3.Error as error:
        raise DataError(f"cannot keep the results: {error}", "check the file and the free space", file=path) from None


def _create_or_check(connection: sqlite3.Connection, path: Path) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    (table_count,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
    if version == 0 and table_count == 0:
        connection.executescript(_CREATE)
    elif version != _FORMAT_VERSION:
        fix = "upgrade adhec, or choose another folder"
        raise DataError("this is not a sweep that this adhec can read", fix, file=path)
