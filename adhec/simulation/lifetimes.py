"""Estimates how many years a plant's batteries and generators last, if every year is like the simulated run.

A battery wears by its cycles, which are counted by the rainflow method or taken from its throughput, as the site says.
A generator wears by its running hours.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from adhec.model.case import Case
from adhec.model.roles import roles_of
from adhec.simulation.channels import channels
from adhec.simulation.results import BatteryLife, ClockedRun, GeneratorLife, Life
from cpn.model.net import Net
from energy.ageing.rainflow_counting import CycleCounter, Endurance
from energy.economics.present_cost import Amounts
from energy.units import KWH, parse_unit


class _Battery(NamedTuple):
    name: str
    column: int  # of its level, in the recorded rows
    capacity: float  # in the store's own unit
    counter: CycleCounter


class WearRecorder:
    """A sink that counts the cycles of each battery, and afterwards gives the lives."""

    def __init__(self, case: Case) -> None:
        self._net = case.net
        self._endurance = case.site.endurance if case.site else Endurance()
        self._batteries = _find_batteries(case)

    @property
    def needs_series(self) -> bool:
        """Whether it must be given the steps. If not, the run's totals are enough, and the run is much faster."""
        return bool(self._batteries) and self._endurance.counting == "rainflow"

    def __call__(self, first: int, rows: np.ndarray, firings: np.ndarray) -> None:
        for battery in self._batteries:
            battery.counter.add(rows[:, battery.column])

    def lives(self, run: ClockedRun) -> dict[str, Life]:
        """The life of each battery and then of each generator, by the name of its store, place or flow."""
        lives: dict[str, Life] = {battery.name: self._battery_life(battery, run) for battery in self._batteries}
        for generator in roles_of(self._net).generators:
            use = run.modes.get(generator.name) or run.energy.generators[generator.name]
            hours_a_year = use.hours / run.years
            years = self._endurance.running / hours_a_year if hours_a_year else math.inf
            lives[generator.name] = GeneratorLife(years, hours_a_year)
        return lives

    def _battery_life(self, battery: _Battery, run: ClockedRun) -> BatteryLife:
        endurance = self._endurance
        if self.needs_series:
            share_worn_a_year = battery.counter.used(battery.capacity, endurance) / run.years
            cycled = sum(depth * count for depth, count in battery.counter.cycles())
            full_cycles_a_year = cycled / battery.capacity / run.years
        else:
            passed = throughput(self._net, battery.name, run.flow_kwh, run.balance.losses)
            full_cycles_a_year = passed / (2 * battery.capacity) / run.years
            share_worn_a_year = full_cycles_a_year / endurance.cycles
        years_of_cycling = 1 / share_worn_a_year if share_worn_a_year else math.inf
        return BatteryLife(min(endurance.calendar, years_of_cycling), full_cycles_a_year)


def throughput(net: Net, store: str, flow_kwh: Mapping[str, Amounts], lost_kwh: Mapping[str, Amounts]) -> Amounts:
    """The energy that went into and out of a store, measured at the bus, in the store's unit."""
    passed: Any = 0.0
    for flow in net.flows:
        if flow.source == store and flow.target:
            passed += flow_kwh[flow.name] - lost_kwh.get(flow.name, 0)
        elif flow.target == store and flow.source:
            passed += flow_kwh[flow.name]
    return passed * float(KWH.scale / parse_unit(net.quantities[store].unit).scale)


def _find_batteries(case: Case) -> list[_Battery]:
    """The batteries of a case that have a capacity."""
    columns = {channel.name: column for column, channel in enumerate(channels(case.net))}
    batteries = []
    for battery in roles_of(case.net).batteries:
        store = battery.store
        if store.high:
            capacity = case.number(store.high)
            if capacity > 0:
                batteries.append(_Battery(store.name, columns[store.name], capacity, CycleCounter()))
    return batteries
