"""Works out a project's net present cost, cost of energy and cash flow, if every year is like the simulated run."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from adhec.model.case import Case
from adhec.model.roles import roles_of
from adhec.simulation.priced_parts import PricedPart, priced_parts, prices_left_behind
from adhec.simulation.results import (
    HOURS_PER_YEAR,
    NEGLIGIBLE_KWH,
    ClockedRun,
    Economics,
    GeneratorLife,
    Life,
    PartCosts,
)
from adhec.simulation.yearly_bill import RunSpan, yearly_bill
from energy.economics.cash_flow import Ledger, Purchase, RunningCosts
from energy.economics.present_cost import Amounts, Project

if TYPE_CHECKING:
    from adhec.model.site.costs import Costs

_NEARLY_A_YEAR = 0.95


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
            caveats.append(no_running_upkeep(part))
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
    fuel_and_bill = present_fuel_and_bill(project, first_year)
    npc = sum(part.total for part in parts.values()) + fuel_and_bill
    is_against_grid = costs.terms.alternative is None

    return Economics(
        npc=npc,
        lcoe_per_kwh=npc / (project.annuity * yearly_kwh) if yearly_kwh else math.nan,
        payback_years=ledger.payback_years,
        fuel_and_bill=fuel_and_bill,
        parts=parts,
        currency=currency,
        ledger=ledger,
        caveats=caveats,
        undeliverable_kwh=run.bill.undeliverable_kwh / run.years if run.bill and is_against_grid else 0.0,
    )


def present_fuel_and_bill(project: Project, first_year: RunningCosts[Amounts]) -> Amounts:
    all_fuel = project.rising_annuity(project.rises.fuel) * first_year.fuel
    return all_fuel + project.rising_annuity(project.rises.electricity) * first_year.bill


def possible_caveats(
    costs: Costs, hours: float, demand_charge: Amounts, off_grid_kwh: Amounts
) -> dict[str, np.ndarray]:
    """What the costs of a run may leave out, and whether they do. Without a bill, give 0 for both amounts."""
    is_short = np.array(hours / HOURS_PER_YEAR < _NEARLY_A_YEAR)
    is_against_grid = np.array(costs.terms.alternative is None)
    scaled_up = f"The run's {hours:,.6g} h are scaled up to a year, so seasons are left out."
    one_peak = "Every month is taken to have a peak like the run's, and pays its demand charge once."
    no_saving = "The payback counts all fuel, but no saving for the demand that the grid cannot reach."
    return {
        scaled_up: is_short,
        one_peak: is_short & (demand_charge != 0),
        no_saving: is_against_grid & (off_grid_kwh > NEGLIGIBLE_KWH),
    }


def no_running_upkeep(part: PricedPart) -> str:
    return f"The `running_upkeep` of `{part.name}` is left out: its `worn_by` names no generator."


def _caveats(costs: Costs, run: ClockedRun) -> list[str]:
    billed = (run.bill.overall.demand_charge, run.energy.off_grid_demand) if run.bill else (0.0, 0.0)
    possible = possible_caveats(costs, run.hours, *billed)
    return [*run.store_caveats, *(caveat for caveat, applies in possible.items() if applies)]


def wearers_of(part: PricedPart, names: Collection[str]) -> list[str]:
    """Those of these batteries and generators that the part's `worn_by` names. It must be just one."""
    if part.worn_by is None:
        return []
    return [part.worn_by] if part.worn_by in names else [name for name in names if name.startswith(f"{part.worn_by}.")]


def _wear_of(part: PricedPart, size: float, costs: Costs, lives: dict[str, Life]) -> Life | None:
    """The life of the battery or generator that wears this part out, if one does."""
    if part.worn_by is None:
        return None
    wearers = wearers_of(part, lives)
    if len(wearers) == 1:
        return lives[wearers[0]]
    if size == 0:  # a battery of no capacity has no life, and needs none
        return None
    cause = f"`{part.worn_by}` is no battery and no generator"
    raise costs.error_at(part.entry, "worn_by", cause, f"use one of: {', '.join(wearers or lives) or 'none'}")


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
    return yearly_bill(RunSpan.of(run), run.bill.overall.total, demand_charges)


def _yearly_cost_without_plant(costs: Costs, run: ClockedRun, yearly_kwh: float) -> float:
    """What the load would cost at the site's alternative price, or else on its tariff. NaN if it has neither."""
    if costs.terms.alternative is not None:
        return costs.terms.alternative * yearly_kwh
    if run.bill is not None:
        demand_charges = {month: lines.demand_charge_alone for month, lines in run.bill.months.items()}
        return yearly_bill(RunSpan.of(run), run.bill.overall.load_alone, demand_charges)
    return math.nan
