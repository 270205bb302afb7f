"""The four-point count of many batteries, against the `rainflow` package's count of each."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from energy.ageing.many_batteries import CycleCounters
from energy.ageing.rainflow_counting import CycleCounter, Endurance

ENDURANCE = Endurance(cycles=100, exponent=1.5)


def test_the_example_of_astm_e1049():
    # Its half and whole cycles: 0.5 of range 3, 1.5 of 4, 0.5 of 6, 1 of 8 and 0.5 of 9.
    counters = CycleCounters(np.array([1.0]), Endurance(cycles=1, exponent=2))
    counters.add(slice(0, 1), np.array([[-2, 1, -3, 5, -1, 3, -4, 4, -2]], float))
    assert counters.used().tolist() == [0.5 * 9 + 1.5 * 16 + 0.5 * 36 + 64 + 0.5 * 81]


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=2, max_size=40), st.integers(1, 40))
def test_each_battery_wears_as_it_would_alone_however_the_run_is_cut(steps, cut):
    levels = np.array(steps, float).T
    capacities = np.array([4.0, 5.0, 8.0])
    counters = CycleCounters(capacities, ENDURANCE)
    for batteries in (slice(0, 2), slice(2, 3)):
        for first in range(0, len(steps), cut):
            counters.add(batteries, levels[batteries, first : first + cut])

    expected = []
    for own_levels, capacity in zip(levels, capacities, strict=True):
        counter = CycleCounter()
        counter.add(own_levels)
        expected.append(counter.used(capacity, ENDURANCE))
    assert counters.used().tolist() == pytest.approx(expected)
