"""Covering markings, pumps and bounding weights, which must agree with a naive search and with each other."""

import numpy as np
import pytest

from cpn.check.explicit import coverability
from cpn.check.explicit.coverability import covering_markings
from cpn.check.explicit.state_equation import bounding_weights
from tests.support.plain_nets import all_nets, ample_time, budget_of_looks, end_of, listed

MOST_FIRINGS = 600  # that the search for covering markings may try


@pytest.fixture(autouse=True)
def small_matrix(monkeypatch):
    """It has room for as many markings as there can be firings, and is far quicker to allocate."""
    monkeypatch.setattr(coverability, "_MOST_CELLS", 10 * (MOST_FIRINGS + 1))


@pytest.mark.thorough
def test_a_bounded_net_is_covered_by_its_own_bounds():
    covered = 0
    for net, graph in all_nets():
        markings = None if graph is None else covering_markings(net, budget_of_looks(MOST_FIRINGS))
        if markings is not None:
            assert markings.max(axis=0).tolist() == np.max(list(graph), axis=0).tolist()
            covered += 1
    assert covered > 150


@pytest.mark.thorough
def test_a_pump_fills_its_places_without_bound():
    pumps = 0
    covered = 0
    for net in (net for net, graph in all_nets() if graph is None):
        space = listed(net, 3000)
        space.look_for_pump(space.count - 1)
        pump = space.pump
        if pump is None:
            continue
        pumps += 1
        once = end_of(net, pump.prefix + pump.loop)
        often = end_of(net, pump.prefix + pump.loop * 30)
        assert [place for place in range(len(once)) if often[place] > once[place]] == pump.places
        assert bounding_weights(net, ample_time()) is None

        markings = covering_markings(net, budget_of_looks(MOST_FIRINGS))
        if markings is not None:
            assert np.isinf(markings.max(axis=0)[pump.places]).all()
            covered += 1
    assert pumps > 20
    assert covered > 20
