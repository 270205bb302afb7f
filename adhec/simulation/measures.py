"""Says which sums and peaks an engine must keep during a run, and turns them into totals and an energy balance."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

from adhec.simulation.results import EnergyBalance, FlowTotal, ModeUse, OutputTotal, StoreLevels
from cpn.engines.simulator import Outcome
from cpn.model.expr import ZERO, Expr, lt
from cpn.model.net import Flow, Quantity, Store
from cpn.model.semantics import Machine
from cpn.model.sort import Sort
from energy.amounts import hourly_amount
from energy.units import HOUR, KW, KWH, parse_unit


class Measures:
    """The measures of one net. Give `sums` and `peaks` to a simulator, and its outcome to the methods.

    The engine adds up each of `sums` once a step, so a sum times `step_hours` is an integral over time.
    """

    def __init__(self, machine: Machine) -> None:
        net = machine.net
        self._net = net
        self.is_marked = {place.name: lt(ZERO, place.expr) for place in net.places}
        self._level_after_step = {store.name: machine.advance[store.expr] for store in net.stores}
        self.filling_transitions = {
            place.name: [index for index, move in enumerate(net.transitions) if move.changes.get(place.expr, 0) > 0]
            for place in net.places
        }

        self.sums = [
            *(quantity.expr for quantity in (*net.flows, *net.outputs)),
            *(flow.expr * flow.efficiency for flow in net.flows if not flow.efficiency.static),
            *self.is_marked.values(),
        ]
        levels = self._level_after_step.values()
        # An engine keeps only highest values, so a store's lowest level is the peak of its negative.
        self.peaks = [*(flow.expr for flow in net.flows), *levels, *(-level for level in levels)]

    def flows(self, outcome: Outcome, step_hours: float) -> dict[str, FlowTotal]:
        return {flow.name: _flow_total(flow, outcome, step_hours) for flow in self._net.flows}

    def stores(self, outcome: Outcome) -> dict[str, StoreLevels]:
        return {store.name: self._store_levels(store, outcome) for store in self._net.stores}

    def _store_levels(self, store: Store, outcome: Outcome) -> StoreLevels:
        level = self._level_after_step[store.name]
        initial = outcome.initial(store.expr)
        final = outcome.final(store.expr)
        lowest = min(initial, -outcome.peak(-level))
        highest = max(initial, outcome.peak(level))
        kwh = kwh_per_unit(store.unit)
        if kwh is None:
            return StoreLevels(initial, final, lowest, highest, store.unit)
        return StoreLevels(initial * kwh, final * kwh, lowest * kwh, highest * kwh, "kWh")

    def modes(self, outcome: Outcome, step_hours: float) -> dict[str, ModeUse]:
        firings = outcome.firings
        modes = {}
        for place, is_marked in self.is_marked.items():
            starts = sum(firings[transition] for transition in self.filling_transitions[place])
            modes[place] = ModeUse(outcome.sum(is_marked) * step_hours, starts)
        return modes

    def outputs(self, outcome: Outcome, step_hours: float) -> dict[str, OutputTotal]:
        return {output.name: _output_total(output, outcome, step_hours) for output in self._net.outputs}

    def balance(
        self,
        outcome: Outcome,
        step_hours: float,
        flows: dict[str, FlowTotal],
        stores: dict[str, StoreLevels],
        fixed_value: Callable[[Expr], float],
    ) -> EnergyBalance:
        """The energy balance. Each part is measured on its own, so that the residual shows a bus that did not balance.

        `fixed_value` gives the value of an expression that is fixed for the run.
        """
        sources: dict[str, float] = {}
        uses: dict[str, float] = {}
        losses: dict[str, float] = {}
        for flow in self._net.flows:
            if not flows[flow.name].in_kw:
                continue
            sent = flows[flow.name].total
            if flow.efficiency.static:
                arrived = sent * fixed_value(flow.efficiency)
            else:
                arrived = outcome.sum(flow.expr * flow.efficiency) * step_hours
            if flow.source is None:
                sources[flow.name] = sent
            if flow.target is None:
                uses[flow.name] = arrived
            if arrived != sent:
                losses[flow.name] = sent - arrived
        stored = {name: levels.final - levels.initial for name, levels in stores.items() if levels.in_kwh}
        spent = sum([*uses.values(), *losses.values(), *stored.values()])
        return EnergyBalance(sources, uses, losses, stored, residual=sum(sources.values()) - spent)


@lru_cache(maxsize=256)
def kwh_per_unit(unit_text: str) -> float | None:
    """The size of a unit in kWh, or None if it is no unit of energy."""
    unit = parse_unit(unit_text)
    return float(unit.scale / KWH.scale) if unit.fits(KWH) else None


def _integral(rate: Quantity, outcome: Outcome, step_hours: float) -> tuple[float, str]:
    """What a rate added up to over the run, and the unit of that."""
    rate_hours = outcome.sum(rate.expr) * step_hours
    amount = hourly_amount(rate.unit)
    if amount is None:
        return rate_hours, str(parse_unit(rate.unit) * HOUR)
    return rate_hours * amount.size, str(amount.unit)


def is_in_kw(flow: Flow) -> bool:
    return flow.unit == "kW" or parse_unit(flow.unit) == KW


def _flow_total(flow: Flow, outcome: Outcome, step_hours: float) -> FlowTotal:
    peak = outcome.peak(flow.expr) if outcome.steps else 0.0
    if is_in_kw(flow):
        return FlowTotal(outcome.sum(flow.expr) * step_hours, "kWh", peak, "kW")
    total, total_unit = _integral(flow, outcome, step_hours)
    return FlowTotal(total, total_unit, peak, flow.unit)


def _output_total(output: Quantity, outcome: Outcome, step_hours: float) -> OutputTotal:
    summed = outcome.sum(output.expr)
    mean = summed / outcome.steps if outcome.steps else math.nan
    if output.expr.sort is Sort.BOOL:
        return OutputTotal(mean, output.unit, hours=summed * step_hours)
    if hourly_amount(output.unit) is None:
        return OutputTotal(mean, output.unit)
    total, total_unit = _integral(output, outcome, step_hours)
    return OutputTotal(mean, output.unit, total=total, total_unit=total_unit)
