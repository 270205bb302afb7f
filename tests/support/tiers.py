"""`make test` takes a part of each long series of like cases. CI takes what fits, and `make test-all` all."""

import pytest


def first(count, cases):
    return [*cases[:count], *(pytest.param(case, marks=pytest.mark.thorough) for case in cases[count:])]


def beyond_ci(count, cases):
    """All are thorough, and CI takes only the first so many."""
    in_ci = [pytest.param(case, marks=pytest.mark.thorough) for case in cases[:count]]
    return [
        *in_ci,
        *(pytest.param(case, marks=[pytest.mark.thorough, pytest.mark.beyond_ci]) for case in cases[count:]),
    ]


def all_but(slow, cases):
    assert set(slow) <= set(cases)
    return [pytest.param(case, marks=pytest.mark.thorough) if case in slow else case for case in cases]


def leaving_out_of_ci(slowest, cases):
    """The cases as they are, but for the slowest, which only `make test-all` runs."""
    values = [getattr(case, "values", [case])[0] for case in cases]
    assert set(slowest) <= set(values)
    marks = [pytest.mark.thorough, pytest.mark.beyond_ci]
    return [
        pytest.param(value, marks=marks) if value in slowest else case
        for value, case in zip(values, cases, strict=True)
    ]
