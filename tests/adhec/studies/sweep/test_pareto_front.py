"""The Pareto front of a sweep, against its definition."""

from hypothesis import given
from hypothesis import strategies as st

from adhec.studies.sweep.pareto_front import ParetoFront
from adhec.studies.sweep.swept_case import SweptCase
from adhec.studies.sweep.tables import CaseTable


def front_of(points, at_a_time=3):
    """Each point is a bill, an unserved energy, and perhaps whether it breaks a property."""
    cases = [
        SweptCase((("number", str(number)),), {"bill": bill, "unserved_kWh": kwh}, ["fuse"] * any(broken), None)
        for number, (bill, kwh, *broken) in enumerate(points)
    ]
    front = ParetoFront()
    for first in range(0, len(cases), at_a_time):
        front.add(CaseTable.of(cases[first : first + at_a_time]), "bill")
    return front.cheapest_first()


def is_beaten(point, points):
    return any(other != point and other[0] <= point[0] and other[1] <= point[1] for other in points)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_the_front_has_each_unbeaten_point_once_with_the_cheapest_first(points):
    kept = [(case.figures["bill"], case.unserved_kwh) for case in front_of(points)]
    assert kept == sorted(point for point in set(points) if not is_beaten(point, points))


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.booleans())))
def test_a_case_that_breaks_a_property_beats_only_others_that_do(cases):
    kept = {(case.figures["bill"], case.unserved_kwh): bool(case.failed) for case in front_of(cases)}

    points = [case[:2] for case in cases]
    unbroken = [case[:2] for case in cases if not case[2]]
    expected = {point: True for point in points if not is_beaten(point, points)}
    expected |= {point: False for point in unbroken if not is_beaten(point, unbroken)}
    assert kept == expected


def test_rounding_makes_no_case_more_reliable():
    assert [case.figures["bill"] for case in front_of([(1, 1e-14), (2, 0)])] == [1]


def test_of_equal_cases_the_first_is_kept_and_one_without_a_cost_is_not():
    front = front_of([(float("nan"), 0), (2, 1), (1, 1), (1, 1), (1, 1)])
    assert [case.choice for case in front] == [(("number", "2"),)]
