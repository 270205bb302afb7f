"""The CSV table of a sweep's cases."""

from adhec.render.csv.sweep import write_cases
from adhec.studies.sweep.swept_case import SweptCase


def test_a_spreadsheet_finds_no_formula_but_keeps_signed_amounts(tmp_path):
    cases = [
        SweptCase((("offset", "-5 kW"),), {"bill": -1.5}, failed=[], error=None),
        SweptCase((("offset", "=1+1"),), {}, failed=None, error="-a is no power"),
    ]
    path = tmp_path / "cases.csv"
    write_cases(path.open("wb"), ["offset", "bill", "error"], cases)
    assert path.read_text().splitlines() == ["offset,bill,error", "-5 kW,-1.5,", "'=1+1,,'-a is no power"]
