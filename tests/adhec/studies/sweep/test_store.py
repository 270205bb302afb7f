"""The SQLite file in which a sweep keeps its cases."""

import json
import sqlite3
from contextlib import closing

import pytest

import adhec
from adhec.studies.sweep import store as store_module
from adhec.studies.sweep.grid import Grid
from adhec.studies.sweep.store import STORE_FILE, open_store
from adhec.studies.sweep.swept_case import SweptCase
from adhec.studies.sweep.tables import CaseTable
from energy.errors import DataError

CASE = adhec.parse("step 1 h\nparam size = 1\nparam other = 1")._case
GRID = Grid(CASE, {"size": ["1", "2", "x"]})
CASES = [
    SweptCase((("size", "1"),), {"bill": 0.1, "payback_years": float("inf")}, [], None, ("It is short.",)),
    SweptCase((("size", "2"),), {"bill": 2.0}, failed=["safe", "served"], error="the run ended early"),
    SweptCase((("size", "x"),), {}, failed=None, error="that is no size"),
]


def stored(folder, grid=GRID, fingerprint="ours"):
    with open_store(folder, fingerprint, grid) as store:
        cases = [case for table in store.read() for case in table.listed()]
        assert store.count == len(cases) == grid.size - sum(map(len, store.missing()))
        return cases


def change(folder, statement, rows=((),)):
    with closing(sqlite3.connect(folder / STORE_FILE)) as connection, connection:
        connection.executemany(statement, rows)


def test_cases_come_back_as_they_were_and_only_under_their_fingerprint(tmp_path):
    with open_store(tmp_path, "ours", GRID) as store:
        store.add(CaseTable.of(CASES[1:]))
        store.add(CaseTable.of(CASES[:1]))
    assert stored(tmp_path, fingerprint="another") == []
    assert stored(tmp_path) == CASES


def test_another_grid_finds_the_cases_that_it_shares_in_its_own_order(tmp_path, monkeypatch):
    monkeypatch.setattr(store_module, "_CASES_AT_A_TIME", 2)
    pairs = [(size, other) for size in "123" for other in "45"]
    cases = [SweptCase((("size", a), ("other", b)), {"bill": float(a + b)}, [], None) for a, b in pairs]
    with open_store(tmp_path, "ours", Grid(CASE, {"size": list("123"), "other": list("45")})) as store:
        store.add(CaseTable.of(cases[:3]))
        store.add(CaseTable.of(cases[3:]))
    found = stored(tmp_path, Grid(CASE, {"other": list("564"), "size": list("31")}))
    assert [case.figures["bill"] for case in found] == [35, 15, 34, 14]
    assert stored(tmp_path) == []  # which varies other names


def test_a_damaged_batch_counts_as_missing(tmp_path):
    with open_store(tmp_path, "ours", GRID) as store:
        store.add(CaseTable.of(CASES[:1]))
        store.add(CaseTable.of(CASES[1:]))
    change(tmp_path, "UPDATE blocks SET numbers = zeroblob(length(numbers)) WHERE number = 1")
    assert stored(tmp_path) == CASES[1:]


def test_the_cases_of_version_1_are_read_and_stay_in_the_file(tmp_path):
    rows = [
        (
            ["ours", [["size", "1"]]],
            {"bill": 0.1, "payback_years": float("inf"), "fails": "", "caveats": ["It is short."]},
        ),
        (["ours", [["size", "2"]]], {"bill": 2, "fails": "safe served", "error": "the run ended early"}),
        (["ours", [["size", "x"]]], {"error": "that is no size"}),
        (["ours", [["size", "9"]]], {"bill": 9, "fails": ""}),
        (["ours", [["other", "1"], ["size", "1"]]], {"bill": 11, "fails": ""}),
        (["ours2", [["size", "1"]]], {"bill": -1, "fails": ""}),
    ]
    with closing(sqlite3.connect(tmp_path / STORE_FILE)) as connection:
        connection.executescript("PRAGMA user_version = 1; CREATE TABLE cases (key TEXT PRIMARY KEY, figures TEXT)")
    change(tmp_path, "INSERT INTO cases VALUES (?, ?)", [tuple(map(json.dumps, row)) for row in rows])
    assert stored(tmp_path) == CASES
    assert stored(tmp_path) == CASES
    assert [case.figures for case in stored(tmp_path, Grid(CASE, {"size": ["9", "3"]}))] == [{"bill": 9}]
    assert [case.figures for case in stored(tmp_path, fingerprint="ours2")] == [{"bill": -1}]


def test_a_later_format_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / STORE_FILE)) as connection:
        connection.execute("PRAGMA user_version = 3")
    with pytest.raises(DataError, match="not a sweep that this adhec can read"):
        stored(tmp_path)


def test_another_kind_of_file_is_refused_and_left_alone(tmp_path, write):
    path = write(STORE_FILE, "These are somebody's notes, and no database.")
    with pytest.raises(DataError, match="cannot keep the results"):
        stored(tmp_path)
    assert path.read_text().startswith("These are")
