"""Estimates how many years the batteries and generators of many plants last."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adhec.model.roles import roles_of
from adhec.simulation.lifetimes import throughput
from adhec.simulation.many.measures import ManyTotals
from cpn.model.bindings import Bindings
from cpn.model.net import Net, Store
from energy.ageing.many_batteries import CycleCounters

if TYPE_CHECKING:
    from adhec.model.site.site import Site


class Lives(NamedTuple):
    """Of one battery or generator, in many plants."""

    years: np.ndarray
    hours_a_year: np.ndarray | None = None  # for which it runs, if it is a generator


def battery_stores(net: Net) -> list[Store]:
    """Those that can have a life."""
    return [battery.store for battery in roles_of(net).batteries if battery.store.high]


class WearsRecorder:
    """Counts the cycles of each battery. A battery has a capacity in all of the cases, or in none."""

    def __init__(self, site: Site, bindings: Bindings) -> None:
        self._endurance = site.endurance
        self._stores = battery_stores(bindings.binding.net)
        capacities = {store.name: bindings.floats(store.high) for store in self._stores if store.high}
        self._capacities = {name: capacity for name, capacity in capacities.items() if capacity[0] > 0}
        self._counters = {name: CycleCounters(capacity, site.endurance) for name, capacity in self._capacities.items()}

    def add(self, cases: slice, levels: np.ndarray) -> None:
        """`levels` is by [store, case, step], for the `battery_stores`."""
        for store, own_levels in zip(self._stores, levels, strict=True):
            if store.name in self._counters:
                self._counters[store.name].add(cases, own_levels)

    def lives(self, totals: ManyTotals, years: float) -> dict[str, Lives]:
        """Of each battery and then of each generator, after runs of so many years."""
        endurance = self._endurance
        lives = {}
        for name, capacity in self._capacities.items():
            if endurance.counting == "rainflow":
                share_worn_a_year = self._counters[name].used() / years
            else:
                passed = throughput(totals.measures.net, name, totals.flow_kwh, totals.lost_kwh)
                share_worn_a_year = passed / (2 * capacity) / years / endurance.cycles
            lives[name] = Lives(np.minimum(endurance.calendar, 1 / share_worn_a_year))
        for name, is_running in totals.measures.is_running.items():
            hours_a_year = totals.integral(is_running) / years
            lives[name] = Lives(endurance.running / hours_a_year, hours_a_year)
        return lives
