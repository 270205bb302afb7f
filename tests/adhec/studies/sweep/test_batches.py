"""How a sweep's cases are cut into batches."""

import numpy as np
import pytest

from adhec.studies.sweep import batches as batches_module
from adhec.studies.sweep.base import SweepBase
from adhec.studies.sweep.batches import Batches
from adhec.studies.sweep.grid import Grid


@pytest.mark.parametrize(
    ("cases", "seconds_a_case", "sizes"),
    [
        (100_000, 1e-6, [8, 4096]),  # the largest that there is
        (100_000, 1e-3, [8, 248]),  # a quarter of a second, in whole rows of lanes
        (100_000, 5.0, [8, 8]),
        (1000, 1e-6, [8, 56]),  # at least 16 batches
        (6, 1e-6, [3, 3]),  # one for each worker
    ],
)
def test_they_grow_to_a_quarter_of_a_second(monkeypatch, cases, seconds_a_case, sizes):
    monkeypatch.setattr(batches_module, "host_width", lambda: 8)
    base = SweepBase.of("load_following", None, None, {}, [])
    grid = Grid(base.open(), {"capacity": [str(number) for number in range(cases)]})
    batches = Batches(base, grid, iter([np.arange(cases)]), workers=2)
    coming = iter(batches)
    first = next(coming)
    batches.learn(len(first), len(first) * seconds_a_case)
    second = next(coming)
    assert [len(first), len(second)] == sizes
    assert second[0] == (("capacity", str(len(first))),)
