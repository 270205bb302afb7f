"""The advice on slips that come from other languages, or from plain English."""

import pytest

from dsl.build import parse_net
from dsl.diagnostics import SourceError


def only_fault(statement):
    with pytest.raises(SourceError) as raised:
        parse_net(f"step 1 h\ninput x : real\nplace on\n{statement}")
    [fault] = raised.value.diagnostics
    return fault


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        ("let a = weekday() in [6, 7]", "`x == 6 or x == 7`"),
        ("let a = month() in 6 .. 8", "`6 <= x <= 8`"),
        ("never a : on and (x in (1, 2))", "`x == 6 or x == 7`"),
        ("transition t : on -> when x not in [1, 2]", "`x != 6 and x != 7`"),
        ("flow f : -> = 1 kW while x in 1 .. 2", "`6 <= x <= 8`"),
        ("assume x in 07:00 .. 09:00", "`during("),
        ("value v = 0 in 0 .. 5", "write it like `value"),
        ("never a : on for more than 30 min", "`for 30 min`"),
        ("never a : on for over 30 min", "`for 30 min`"),
        ("never a : on for > 30 min", "`for 30 min`"),
        ("transition t : on -> when x > 0 for at least 30 min", "`for 30 min`"),
        ("whenever a : on then x > 0 within at most 1 h", "`within 30 min`"),
        ("fault stuck : bool", "no type"),
    ],
)
def test_the_advice_fits_the_slip(statement, advice):
    assert advice in only_fault(statement).fix


def test_the_text_after_a_fault_is_called_a_description():
    assert "expected a description" in only_fault("fault stuck : bool").cause
