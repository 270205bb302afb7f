"""The SQLite file in which a sweep keeps its cases."""

import sqlite3
from contextlib import closing

import pytest

from adhec.studies.sweep.store import STORE_FILE, open_store
from adhec.studies.sweep.swept_case import SweptCase
from energy.errors import DataError

CASES = [
    SweptCase((("size", "1"),), {"bill": 0.1, "payback_years": float("inf")}, failed=[], error=None),
    SweptCase((("size", "2"),), {"bill": 2.0}, failed=["safe", "served"], error="the run ended early"),
    SweptCase((("size", "x"),), {}, failed=None, error="that is no size"),
]


def test_cases_come_back_as_they_were_and_only_under_their_fingerprint(tmp_path):
    with open_store(tmp_path, "ours") as store:
        store.add(CASES)
    with open_store(tmp_path, "another") as store:
        assert CASES[0].choice not in store
    with open_store(tmp_path, "ours") as store:
        assert list(store.read(case.choice for case in CASES)) == CASES


def test_a_later_format_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / STORE_FILE)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(DataError, match="not a sweep that this adhec can read"), open_store(tmp_path, "ours"):
        pass


def test_another_kind_of_file_is_refused_and_left_alone(tmp_path, write):
    path = write(STORE_FILE, "These are somebody's notes, and no database.")
    with pytest.raises(DataError, match="cannot keep the results"), open_store(tmp_path, "ours"):
        pass
    assert path.read_text().startswith("These are")
