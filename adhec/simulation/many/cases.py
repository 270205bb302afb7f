"""`ManyCases`: cases that differ only in the values of params and inputs, and so can run side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.roles import roles_of
from adhec.simulation.priced_parts import params_given_a_size
from cpn.engines.lane_simulator import OwnInput
from cpn.model.bindings import Bindings
from cpn.model.expr import Expr, eq
from cpn.model.past import Starts

if TYPE_CHECKING:
    from adhec.model.site.site import Site


@dataclass(frozen=True)
class ManyCases:
    """All are `like_the_first`, which stands for them in whatever is not listed here."""

    first: Case
    inputs: Inputs  # the first's
    bindings: Bindings
    own_inputs: Mapping[Expr, OwnInput]
    sites: list[Site]  # which differ in their ratings; empty without a site
    site_of_case: np.ndarray

    @property
    def count(self) -> int:
        return self.bindings.count

    def rating(self, name: str) -> np.ndarray:
        """The kW of the equipment that an input is bound to."""
        return np.array([site.rating(name) for site in self.sites])[self.site_of_case]


def like_the_first(first: Case, bindings: Bindings) -> np.ndarray:
    """For each case, whether its params are allowed, and give it the step, the state and the caveats of the first."""
    net = first.net
    traits = [bindings.floats(rule.condition) for rule in net.requirements]
    traits += [bindings.floats(memory.oldest_age) for memory in net.memories if isinstance(memory, Starts)]
    if net.step is not None:
        traits.append(bindings.floats(net.step))
    for store in net.stores:
        if store.initial.static and store.low is not None:
            traits.append(bindings.floats(store.initial) < bindings.floats(store.low))
        if store.initial.static and store.high is not None:
            traits.append(bindings.floats(store.initial) > bindings.floats(store.high))
    if first.site is not None and first.site.costs is not None:
        stores = [battery.store for battery in roles_of(net).batteries]
        traits += [bindings.floats(store.high) > 0 for store in stores if store.high is not None]
        traits += [
            bindings.floats(eq(param.expr, size.expr)) for param, size, _ in params_given_a_size(first.site, net)
        ]

    is_alike = np.ones(bindings.count, bool)
    for trait in traits:
        is_alike &= trait == trait[0]
    is_alike[0] = True  # also where a trait is NaN
    return is_alike


class InputLines:
    """Lays the inputs of other cases on the rows of the first's schedule, and keeps the lines that differ."""

    def __init__(self, first: Case, inputs: Inputs) -> None:
        self._net = first.net
        self.of_first = inputs
        self._schedule = inputs.schedule(first.net, first.binding.step_ms)
        self._edges = inputs.start + np.append(0, self._schedule.ends) * first.binding.step_ms
        self._series_rows: dict[str, np.ndarray | None] = {}
        self._differing: list[dict[str, np.ndarray]] = []

    @property
    def cells(self) -> int:
        """How many numbers it holds."""
        return len(self._schedule.ends) * sum(map(len, self._differing))

    def add(self, other: Inputs) -> bool:
        """Keeps nothing and returns false if these inputs change at other times."""
        own_series = self.of_first.series
        differing = {}
        for declared in self._net.inputs:
            name = declared.name
            if name not in own_series or other.series[name] is own_series[name]:
                continue
            series = other.series[name]
            if series.edges is not own_series[name].edges and not np.array_equal(series.edges, own_series[name].edges):
                return False
            if np.array_equal(series.values, own_series[name].values):
                continue
            if name not in self._series_rows:
                self._series_rows[name] = series.rows_holding(self._edges)
            rows = self._series_rows[name]
            differing[name] = other.values_between(self._edges, declared) if rows is None else series.values[rows]
        self._differing.append(differing)
        return True

    def own_inputs(self, chosen: np.ndarray, expected: list[str]) -> dict[Expr, OwnInput]:
        """`chosen` says which of the added inputs each case has. The `expected` count as its own even if equal."""
        names = {*expected, *(name for differing in self._differing for name in differing)}
        return {
            declared.expr: OwnInput([differing.get(declared.name, line) for differing in self._differing], chosen)
            for declared, line in zip(self._net.inputs, self._schedule.columns, strict=False)
            if declared.name in names
        }
