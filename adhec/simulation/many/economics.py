"""Works out the net present cost, the cost of energy and the payback of many plants."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from adhec.model.roles import in_usual_unit
from adhec.simulation.economics import no_running_upkeep, possible_caveats, present_fuel_and_bill, wearers_of
from adhec.simulation.many.bills import BillsRecorder
from adhec.simulation.many.cases import ManyCases
from adhec.simulation.many.lifetimes import Lives
from adhec.simulation.many.measures import ManyTotals
from adhec.simulation.priced_parts import PricedPart, priced_parts, prices_left_behind
from adhec.simulation.results import HOURS_PER_YEAR, LIVES_ON_STORES, lives_on_stores
from adhec.simulation.yearly_bill import RunSpan, yearly_bill
from energy.economics.cash_flow import RunningCosts
from energy.economics.present_cost import payback

if TYPE_CHECKING:
    from adhec.model.site.costs import Costs


@dataclass(frozen=True)
class ManyEconomics:
    """Each array has a number for each case, and means what the field of `Economics` does."""

    npc: np.ndarray
    lcoe_per_kwh: np.ndarray
    payback_years: np.ndarray
    caveats: dict[str, np.ndarray]  # whether each applies
    is_priced: np.ndarray  # false where a part's `worn_by` is at fault, which a single run explains


def many_economics(
    cases: ManyCases,
    costs: Costs,
    totals: ManyTotals,
    bills: BillsRecorder | None,
    lives: dict[str, Lives],
    span: RunSpan,
) -> ManyEconomics:
    project = costs.project
    zeros = np.zeros(cases.count)
    caveats = _caveats(cases, costs, totals, bills, span)
    is_priced = np.ones(cases.count, bool)
    purchases = []
    of_parts = yearly_upkeep = zeros
    for part in priced_parts(cases.first.site, cases.first.net):
        size = _size(part, cases)
        wearers = wearers_of(part, lives)
        if len(wearers) == 1:
            wear = lives[wearers[0]]
            life_years, running_hours = np.minimum(part.life_years or math.inf, wear.years), wear.hours_a_year
        else:
            life_years, running_hours = zeros + (part.life_years or project.years), None
            is_priced &= part.worn_by is None or size == 0
        if running_hours is None:
            running_hours = zeros
            caveats[no_running_upkeep(part)] = part.prices.a_running_hour * size != 0
        upkeep = size * (part.prices.a_year + part.prices.a_running_hour * running_hours)
        price = size * part.prices.purchase
        purchases.append((price, life_years))
        of_parts = of_parts + sum(project.cost_lines(price, life_years, upkeep))
        yearly_upkeep = yearly_upkeep + upkeep

    roles = totals.measures.roles
    yearly_kwh = totals.kwh(term for term in roles.served if term.name not in roles.uncosted_loads) / span.years
    first_year = RunningCosts(
        upkeep=yearly_upkeep,
        fuel=sum((burnt * costs.fuel_price(unit) for unit, burnt in totals.fuel.items()), zeros) / span.years,
        bill=yearly_bill(span, *bills.paid) if bills else zeros,
        without_plant=_yearly_cost_without_plant(costs, bills, yearly_kwh, span),
    )
    npc = of_parts + present_fuel_and_bill(project, first_year)
    payback_years = payback(purchases, first_year.savings(project), project.years)
    return ManyEconomics(
        npc=npc,
        lcoe_per_kwh=np.where(yearly_kwh != 0, npc / (project.annuity * yearly_kwh), np.nan),
        payback_years=np.where(np.isnan(first_year.without_plant), np.nan, payback_years),
        caveats=caveats,
        is_priced=is_priced,
    )


def _size(part: PricedPart, cases: ManyCases) -> np.ndarray:
    size = part.size.value
    if not isinstance(size, str):
        return np.full(cases.count, size)
    if part.size.is_rating:
        return cases.rating(size)
    return cases.bindings.floats(in_usual_unit(cases.first.net.quantities[size]))


def _caveats(
    cases: ManyCases, costs: Costs, totals: ManyTotals, bills: BillsRecorder | None, span: RunSpan
) -> dict[str, np.ndarray]:
    roles = totals.measures.roles
    demand_charge = off_grid_kwh = np.zeros(cases.count)
    if bills is not None:
        demand_charge = sum(bills.paid.demand_charges.values(), demand_charge)
        off_grid_kwh = totals.kwh(roles.demand) - totals.kwh(roles.grid_demand)
    return {
        LIVES_ON_STORES: lives_on_stores(totals.kwh(roles.served), totals.gained_kwh),
        **possible_caveats(costs, span.years * HOURS_PER_YEAR, demand_charge, off_grid_kwh),
        **dict.fromkeys(prices_left_behind(cases.first), np.array(True)),
    }


def _yearly_cost_without_plant(
    costs: Costs, bills: BillsRecorder | None, yearly_kwh: np.ndarray, span: RunSpan
) -> np.ndarray:
    if costs.terms.alternative is not None:
        return costs.terms.alternative * yearly_kwh
    if bills is not None:
        return yearly_bill(span, *bills.load_alone)
    return np.full_like(yearly_kwh, np.nan)
