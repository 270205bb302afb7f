"""A comparison that the range of `weekday()` or `month()` decides is warned of."""

import pytest

from dsl.build import parse_net


def warnings_of(formula):
    return parse_net(f"step 1 h\nlet today = weekday()\nlet y = {formula}").warnings


@pytest.mark.parametrize(
    ("formula", "outcome", "fix"),
    [
        ("weekday() == 0", "never", "Monday is 1 and Sunday 7"),
        ("7 < today", "never", "Monday is 1 and Sunday 7"),
        ("0 <= weekday() <= 4", "always", "Monday is 1 and Sunday 7"),
        ("month() != 13", "always", "January is 1"),
        ("previous(month() < 1)", "never", "January is 1"),
    ],
)
def test_a_decided_comparison_is_warned_of(formula, outcome, fix):
    [warning] = warnings_of(formula)
    assert warning.cause.endswith(f"is {outcome} true")
    assert fix in warning.fix


@pytest.mark.parametrize("formula", ["weekday() == 7", "month() > 11", "1 <= weekday() <= 5", "month() > weekday()"])
def test_any_other_is_not(formula):
    assert not warnings_of(formula)
