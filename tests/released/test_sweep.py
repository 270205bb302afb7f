"""A sweep that was interrupted under release 0.1.0 keeps its cases, and runs only the rest."""

import csv
import json
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.released.library_edits import add_line, change_the_guard_of_stop
from tests.released.stored import changed_figures, read_json

STORED = read_json("sweep/sweep.json")
ONE_STORED_CASE = ("sweep", "site.toml", "--vary", "capacity=10 kWh", "-o", "results", "--jobs", "1", "--json")
AS_A_LATER_VERSION = """
import runpy
import adhec.version
adhec.__version__ = adhec.version.__version__ = "99.0.0"
runpy.run_module("adhec", run_name="__main__")
"""


@pytest.fixture(autouse=True)
def interrupted_sweep(restore):
    restore("sweep")


def mark_the_stored_cases():
    """Gives them a fuel use that no run could, by which a kept case is told from one that was run again."""
    with closing(sqlite3.connect("results/sweep.sqlite")) as store, store:
        store.execute("UPDATE cases SET figures = json_set(figures, '$.fuel', -1)")


def read_cases():
    with open("results/cases.csv", encoding="utf-8", newline="") as table:
        return [{column: as_number(cell) for column, cell in row.items()} for row in csv.DictReader(table)]


def as_number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def test_the_remaining_cases_are_run(cli):
    ended = cli(*STORED["arguments"])
    assert ended.status == 0, ended.err
    assert changed_figures(STORED["json"], ended.json) == []
    assert changed_figures(STORED["cases"], read_cases()) == []


def test_stored_cases_are_not_run_again(cli):
    mark_the_stored_cases()
    assert cli(*ONE_STORED_CASE).status == 0
    assert [case["fuel"] for case in read_cases()] == [-1]


def test_it_resumes_under_a_later_version():
    command = [sys.executable, "-c", AS_A_LATER_VERSION, *ONE_STORED_CASE]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(ended.stdout)["resumed"] == 1


@pytest.mark.parametrize("addition", ["comment", "output", "let"])
def test_it_resumes_after_an_addition_to_the_library(cli, generator_module, addition):
    add_line(generator_module, addition)
    assert cli(*ONE_STORED_CASE).json["resumed"] == 1


def test_it_resumes_with_the_library_in_another_folder(cli, generator_module):
    assert cli(*ONE_STORED_CASE).json["resumed"] == 1


def add_roles(**roles):
    """Ends each line of the net that declares one of these names with its role."""
    net = Path("cottage.cpn")
    text = net.read_text(encoding="utf-8")
    for name, role in roles.items():
        text, count = re.subn(rf"(?m)^(\w+ {name} .*)", rf"\1 as {role}", text)
        assert count == 1
    net.write_text(text, encoding="utf-8")


def test_it_resumes_after_its_net_gains_roles(cli):
    add_roles(pv="renewable", unserved="unserved", served="load", dumped="dump")
    assert cli(*ONE_STORED_CASE).json["resumed"] == 1


def test_cases_are_run_again_after_a_role_that_changes_a_figure(cli):
    add_roles(dumped="load")
    assert cli(*ONE_STORED_CASE).json["resumed"] == 0


def test_cases_are_run_again_after_a_change_of_behaviour(cli, generator_module):
    change_the_guard_of_stop(generator_module)
    assert cli(*ONE_STORED_CASE).json["resumed"] == 0
