"""Says which sums the lanes must keep for the main figures of many runs, and turns them into `ManyTotals`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adhec.model.plant.powers import Term
from adhec.model.roles import roles_of
from adhec.simulation.measures import Measures, is_in_kw, kwh_per_unit
from adhec.simulation.results import NEGLIGIBLE_KWH
from adhec.simulation.role_measures import RoleMeasures
from cpn.engines.lane_simulator import Outcomes
from cpn.model.bindings import Bindings
from cpn.model.expr import Expr
from cpn.model.net import MS_PER_HOUR
from cpn.model.semantics import Machine
from cpn.model.sort import Sort
from energy.amounts import hourly_amount


class ModeUses(NamedTuple):
    hours: np.ndarray
    starts: np.ndarray


class ManyMeasures:
    """The measures of one net. Each sum costs time in every step, so those for money and modes are kept on request."""

    def __init__(self, machine: Machine, *, for_money: bool, for_modes: bool) -> None:
        net = machine.net
        self.net = net
        self.roles = roles = roles_of(net)
        self.of_net = Measures(machine)
        self.by_role = RoleMeasures(machine)
        self.powers = [flow for flow in net.flows if is_in_kw(flow)]
        self.conditions = [output for output in net.outputs if output.expr.sort is Sort.BOOL]

        self.sums = [quantity.expr for quantity in (*self.powers, *self.conditions)]
        self.sums += [term.expr for term in (*roles.unserved, *roles.fuel)]
        if roles.unserved:
            self.sums += [self.by_role.any_is_short, *self.by_role.unassigned.values()]
            self.sums += [term.expr for term in roles.demand]
        if for_money:
            self.sums += [term.expr for term in (*roles.served, *roles.demand, *roles.grid_demand)]
            self.sums += [term.expr for term in roles.beyond_import]
            self.sums += [flow.expr * flow.efficiency for flow in self.powers if not flow.efficiency.static]
            self.sums += self.is_running.values()
        if for_modes:
            self.sums += [*self.of_net.is_marked.values(), *self.by_role.is_starting.values()]

    @property
    def is_running(self) -> dict[str, Expr]:
        """For each generator. One that runs in a place has that place's name."""
        is_marked = self.of_net.is_marked
        return {generator.name: is_marked.get(generator.name, generator.running) for generator in self.roles.generators}


@dataclass(frozen=True)
class ManyTotals:
    """The totals of many runs, each an array with a number for each case. They mean what those of `ClockedRun` do."""

    measures: ManyMeasures
    outcomes: Outcomes
    bindings: Bindings

    def integral(self, summed: Expr) -> np.ndarray:
        """Over the hours of the run."""
        return self.outcomes.sum(summed) * self._step_hours

    def kwh(self, terms: Iterable[Term]) -> np.ndarray:
        return sum((self.outcomes.sum(term.expr) for term in terms), self._zeros) * self._step_hours

    @property
    def _step_hours(self) -> float:
        return self.bindings.binding.step_ms / MS_PER_HOUR

    @property
    def _zeros(self) -> np.ndarray:
        return np.zeros(self.bindings.count)

    @property
    def flow_kwh(self) -> dict[str, np.ndarray]:
        return {flow.name: self.integral(flow.expr) for flow in self.measures.powers}

    @property
    def lost_kwh(self) -> dict[str, np.ndarray]:
        lost = {}
        for flow in self.measures.powers:
            sent = self.integral(flow.expr)
            if flow.efficiency.static:
                lost[flow.name] = sent - sent * self.bindings.floats(flow.efficiency)
            else:
                lost[flow.name] = sent - self.integral(flow.expr * flow.efficiency)
        return lost

    @property
    def gained_kwh(self) -> np.ndarray:
        """By all stores of energy."""
        gained = self._zeros
        for store in self.measures.net.stores:
            if (kwh := kwh_per_unit(store.unit)) is not None:
                gained += self.outcomes.final(store.expr) * kwh - self.outcomes.initial(store.expr) * kwh
        return gained

    @property
    def output_hours(self) -> dict[str, np.ndarray]:
        """Of the outputs that are true or false."""
        return {output.name: self.integral(output.expr) for output in self.measures.conditions}

    @property
    def fuel(self) -> dict[str, np.ndarray]:
        """The total in each unit."""
        totals: dict[str, np.ndarray] = defaultdict(lambda: self._zeros)
        for term in self.measures.roles.fuel:
            amount = hourly_amount(term.unit)
            assert amount is not None  # only such rates are fuel
            totals[str(amount.unit)] += self.integral(term.expr) * amount.size
        return dict(totals)

    @property
    def unserved_kwh(self) -> np.ndarray:
        return self.kwh(self.measures.roles.unserved)

    @property
    def unserved_hours(self) -> np.ndarray:
        return self.integral(self.measures.by_role.any_is_short)

    @property
    def unserved_share(self) -> np.ndarray:
        demand = self.kwh(self.measures.roles.demand)
        is_known = demand > 0
        for power in self.measures.by_role.unassigned.values():
            is_known &= self.integral(power) <= NEGLIGIBLE_KWH
        return np.where(is_known, np.where(self.unserved_hours > 0, self.unserved_kwh / demand, 0), np.nan)

    @property
    def modes(self) -> dict[str, ModeUses]:
        of_net = self.measures.of_net
        return {
            place: ModeUses(self.integral(is_marked), self.outcomes.firings[of_net.filling_transitions[place]].sum(0))
            for place, is_marked in of_net.is_marked.items()
        }

    @property
    def generator_starts(self) -> dict[str, np.ndarray]:
        by_role = self.measures.by_role
        starts = {place: use.starts for place, use in self.modes.items()}
        starts |= {name: self.outcomes.sum(is_starting) for name, is_starting in by_role.is_starting.items()}
        return {generator.name: starts[generator.name] for generator in by_role.generators}
