"""The processes that run batches on this machine. Whether they are forked is tried in a Python of its own."""

import os
import subprocess
import sys

import pytest

from adhec.studies.sweep.workers import in_parallel
from energy.errors import DataError
from tests.support.paths import ROOT

PATIENCE_SECONDS = 300  # only so that a broken test ends
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux only")

SCRIPT = """
import _thread, gc, sqlite3, time
from adhec.studies.sweep.workers import in_parallel

opened = []

def has_inherited(batch):
    gc.collect()
    return bool(opened)

def run():
    return list(in_parallel(has_inherited, iter([1, 2]), None, 2, lambda: True))

if __name__ == "__main__":
    opened.append("a case")
"""


def printed_by(lines, folder):
    script = folder / "script.py"
    script.write_text(SCRIPT + "".join(f"    {line}\n" for line in lines))
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    ended = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, text=True, timeout=PATIENCE_SECONDS
    )
    assert ended.stderr == ""
    return ended.stdout.strip()


@on_linux
def test_workers_inherit_what_a_process_with_one_thread_has_opened(tmp_path):
    assert printed_by(["print(run())"], tmp_path) == "[True, True]"


def test_a_thread_that_the_threading_module_does_not_know_rules_out_forking(tmp_path):
    lines = [f"_thread.start_new_thread(time.sleep, ({PATIENCE_SECONDS},))", "print(run())"]
    assert printed_by(lines, tmp_path) == "[False, False]"


@on_linux
def test_a_forked_worker_leaves_the_parents_transaction_alone(tmp_path):
    lines = [
        "store = sqlite3.connect('store.sqlite')",
        "store.execute('CREATE TABLE cases (number)')",
        "store.execute('INSERT INTO cases VALUES (7)')",
        "run()",
        "store.commit()",
        "print(sqlite3.connect('store.sqlite').execute('SELECT * FROM cases').fetchall())",
    ]
    assert printed_by(lines, tmp_path) == "[(7,)]"


@on_linux
def test_no_more_workers_start_than_there_are_batches(tmp_path):
    lines = [
        "import multiprocessing",
        "for _ in in_parallel(abs, iter([1, 2]), None, 8, lambda: True): print(len(multiprocessing.active_children()))",
    ]
    assert printed_by(lines, tmp_path).split() == ["2", "2"]


def test_no_batches_need_no_workers():
    assert list(in_parallel(abs, iter([]), None, 2, lambda: True)) == []


def test_a_worker_that_dies_is_an_error_that_says_what_to_do():
    with pytest.raises(DataError, match=r"(?s)a worker process was killed.*it resumes"):
        list(in_parallel(os._exit, iter([1]), None, 1, lambda: True))
