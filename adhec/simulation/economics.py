"""Works out a project's net present cost, cost of energy and cash flow, if every year is like the simulated run."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from adhec.model.case import Case
from adhec.model.roles import roles_of
from adhec.simulation.priced_parts import PricedPart, priced_parts, prices_left_behind
from adhec.simulation.results import ClockedRun, Economics, GeneratorLife, Life, PartCosts
from adhec.simulation.yearly_bill import yearly_bill
from energy.economics.cash_flow import Ledger, Purchase, RunningCosts

if TYPE_CHECKING:
    from adhec.model.site.costs import Costs

_NEARLY_A_YEAR = 0.95
_NEGLIGIBLE_KWH = 1e-6


def project_economics(case: Case, costs: Costs, run: ClockedRun, lives: dict[str, Life]) -> Economics:
    """Apply a site's costs to a run of at least one step, and to the lives that it leaves the equipment."""
    project = costs.project
    currency = costs.currency(run.bill.currency if run.bill else "")

    parts = {}
    caveats = [*_caveats(costs, run), *prices_left_behind(case)]
    yearly_upkeep = 0.0
    for part in priced_parts(case.site, case.net):
        size = part.size_in(case)
        wear = _wear_of(part, size, costs, lives)
        life_years = _life_years(part, wear, project.years)
        running_hours = wear.hours_a_year if isinstance(wear, GeneratorLife) else 0
        if part.prices.a_running_hour and size and not isinstance(wear, GeneratorLife):
            caveats.append(f"The `running_upkeep` of `{part.name}` is left out: its `worn_by` names no generator.")
        upkeep = size * (part.prices.a_year + part.prices.a_running_hour * running_hours)
        present_costs = project.costs_of(size * part.prices.purchase, life_years, upkeep)
        parts[part.name] = PartCosts(**vars(present_costs), life_years=life_years)
        yearly_upkeep += upkeep

    yearly_kwh = _served_kwh(case, run) / run.years
    first_year = RunningCosts(
        upkeep=yearly_upkeep,
        fuel=costs.fuel_cost(run.fuel) / run.years,
        bill=_yearly_bill_paid(run),
        without_plant=_yearly_cost_without_plant(costs, run, yearly_kwh),
    )
    ledger = Ledger(project, [Purchase(part.investment, part.life_years) for part in parts.values()], first_year)
    all_fuel = project.rising_annuity(project.rises.fuel) * first_year.fuel
    all_bills = project.rising_annuity(project.rises.electricity) * first_year.bill
    npc = sum(part.total for part in parts.values()) + all_fuel + all_bills
    is_against_grid = costs.terms.alternative is None

    return Economics(
        npc=npc,
        lcoe_per_kwh=npc / (project.annuity * yearly_kwh) if yearly_kwh else math.nan,
        payback_years=ledger.payback_years,
        fuel_and_bill=all_fuel + all_bills,
        parts=parts,
        currency=currency,
        ledger=ledger,
        caveats=caveats,
        undeliverable_kwh=run.bill.undeliverable_kwh / run.years if run.bill and is_against_grid else 0.0,
    )


def _caveats(costs: Costs, run: ClockedRun) -> list[str]:
    caveats = run.store_caveats
    if run.years < _NEARLY_A_YEAR:
        caveats.append(f"The run's {run.hours:,.6g} h are scaled up to a year, so seasons are left out.")
        if run.bill and run.bill.overall.demand_charge:
            caveats.append("Every month is taken to have a peak like the run's, and pays its demand charge once.")
    if run.bill and costs.terms.alternative is None and run.energy.off_grid_demand > _NEGLIGIBLE_KWH:
        caveats.append("The payback counts all fuel, but no saving for the demand that the grid cannot reach.")
    return caveats


def _wear_of(part: PricedPart, size: float, costs: Costs, lives: dict[str, Life]) -> Life | None:
    """The life of the battery or generator that wears this part out, if one does."""
    if part.worn_by is None:
        return None
    if part.worn_by in lives:
        return lives[part.worn_by]
    in_module = [name for name in lives if name.startswith(f"{part.worn_by}.")]
    if len(in_module) == 1:
        return lives[in_module[0]]
    if size == 0:  # a battery of no capacity has no life, and needs none
        return None
    cause = f"`{part.worn_by}` is no battery and no generator"
    raise costs.error_at(part.entry, "worn_by", cause, f"use one of: {', '.join(in_module or lives) or 'none'}")


def _life_years(part: PricedPart, wear: Life | None, project_years: int) -> float:
    """The shorter of a part's stated life and its life by wear. With neither, it lasts as long as the project."""
    if wear is None:
        return part.life_years or project_years
    return min(part.life_years or math.inf, wear.years)


def _served_kwh(case: Case, run: ClockedRun) -> float:
    uncosted = roles_of(case.net).uncosted_loads
    return sum(load.served for name, load in run.energy.loads.items() if name not in uncosted)


def _yearly_bill_paid(run: ClockedRun) -> float:
    if run.bill is None:
        return 0.0
    demand_charges = {month: lines.demand_charge for month, lines in run.bill.months.items()}
    return yearly_bill(run, run.bill.overall.total, demand_charges)


def _yearly_cost_without_plant(costs: Costs, run: ClockedRun, yearly_kwh: float) -> float:
    """What the load would cost at the site's alternative price, or else on its tariff. NaN if it has neither."""
    if costs.terms.alternative is not None:
        return costs.terms.alternative * yearly_kwh
    if run.bill is not None:
        demand_charges = {month: lines.demand_charge_alone for month, lines in run.bill.months.items()}
        return yearly_bill(run, run.bill.overall.load_alone, demand_charges)
    return math.nan
