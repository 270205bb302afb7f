"""The Pareto front of a sweep, against its definition."""

from hypothesis import given
from hypothesis import strategies as st

from adhec.studies.sweep.pareto_front import ParetoFront
from adhec.studies.sweep.swept_case import SweptCase


def is_beaten(point, points):
    return any(other != point and other[0] <= point[0] and other[1] <= point[1] for other in points)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_the_front_has_each_unbeaten_point_once_with_the_cheapest_first(points):
    front = ParetoFront("bill")
    for bill, unserved_kwh in points:
        front.add(SweptCase((), {"bill": bill, "unserved_kWh": unserved_kwh}, failed=[], error=None))
    kept = [(case.figures["bill"], case.unserved_kwh) for case in front.cheapest_first()]
    assert kept == sorted(point for point in set(points) if not is_beaten(point, points))


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.booleans())))
def test_a_case_that_breaks_a_property_beats_only_others_that_do(cases):
    front = ParetoFront("bill")
    for bill, unserved_kwh, is_broken in cases:
        front.add(SweptCase((), {"bill": bill, "unserved_kWh": unserved_kwh}, ["fuse"] * is_broken, error=None))
    kept = {(case.figures["bill"], case.unserved_kwh): bool(case.failed) for case in front.cheapest_first()}

    points = [case[:2] for case in cases]
    unbroken = [case[:2] for case in cases if not case[2]]
    expected = {point: True for point in points if not is_beaten(point, points)}
    expected |= {point: False for point in unbroken if not is_beaten(point, unbroken)}
    assert kept == expected


def test_rounding_makes_no_case_more_reliable():
    front = ParetoFront("bill")
    front.add(SweptCase((), {"bill": 1, "unserved_kWh": 1e-14}, failed=[], error=None))
    front.add(SweptCase((), {"bill": 2, "unserved_kWh": 0}, failed=[], error=None))
    assert [case.figures["bill"] for case in front.cheapest_first()] == [1]
