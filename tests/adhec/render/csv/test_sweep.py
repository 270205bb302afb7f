"""The CSV table of a sweep's cases."""

import csv
import math

from adhec.render.csv.sweep import write_cases
from adhec.studies.sweep.swept_case import SweptCase
from adhec.studies.sweep.tables import CaseTable


def test_a_spreadsheet_finds_no_formula_but_keeps_signed_amounts(tmp_path):
    cases = [
        SweptCase((("offset", "-5 kW"),), {"bill": -1.5}, failed=[], error=None),
        SweptCase((("offset", "=1+1"),), {}, failed=None, error="-a is no power"),
    ]
    path = tmp_path / "cases.csv"
    write_cases(path.open("wb"), ["offset", "bill", "error"], [CaseTable.of(cases)])
    assert path.read_text().splitlines() == ["offset,bill,error", "-5 kW,-1.5,", "'=1+1,,'-a is no power"]


def test_each_figure_reads_back_as_it_was_and_one_that_is_lacking_stays_empty(tmp_path):
    figures = [{"a": 0.1 + 0.2, "b": math.inf, "c": 1e-300}, {"a": math.nan, "c": -math.inf}, {"b": 1e22}]
    cases = [SweptCase((("sets", "[1, 2] kW"),), own, ["x", "y"], None) for own in figures]
    path = tmp_path / "cases.csv"
    write_cases(path.open("wb"), ["sets", "a", "b", "c", "fails"], [CaseTable.of(cases[:1]), CaseTable.of(cases[1:])])
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert {(row["sets"], row["fails"]) for row in rows} == {("[1, 2] kW", "x y")}
    assert repr([{name: float(row[name]) for name in "abc" if row[name]} for row in rows]) == repr(figures)
