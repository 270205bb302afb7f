"""The two baselines of a comparison: the site's own plant with no battery, and the lowest bill that it could have.

On the grid, both are worked out from all the demand and the renewable power of the site's own net
(`energy.planning.dispatch`). That knows one bus and no generator. For other plants, the net is simulated with a
battery of no capacity. A baseline that would mislead is left out, with the reason.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from adhec.errors import InputError, public_errors
from adhec.model.case import Case
from adhec.model.plant.equipment import Battery
from adhec.model.roles import PlantRoles, grid_limits, roles_of, storages_of
from adhec.simulation.yearly_bill import RunSpan, yearly_bill
from adhec.studies.battery_params import params_behind
from adhec.studies.compare.battery_costs import battery_parts, without_parts
from adhec.studies.compare.bus_powers import NEGLIGIBLE_KWH, burns_fuel_for_the_grids_buses, other_draws, plant_buses
from adhec.studies.compare.results import Baseline, Controller, LeftOut
from adhec.studies.compare.trial import Trial, run_trial
from cpn.model.expr import ZERO
from cpn.model.net import DT
from energy.economics.tariff import Bill, Meter, Tariff
from energy.errors import DataError
from energy.planning import dispatch
from energy.roles import Role
from energy.time.clock import HOUR

SOLVER_TOLERANCE = 1e-6  # as a share of a bill
_MOST_NAMES_SHOWN = 5
_NEARLY_ALWAYS = 0.95  # a generator's warm-up and lockouts are no running hours


def baselines_of(own: Trial) -> tuple[Baseline | LeftOut, Baseline | LeftOut]:
    """The plant with no battery, and the best possible."""
    run = own.controller.run
    if not run.complete:
        ended = LeftOut(f"`{own.controller.name}` did not run to the end")
        return ended, ended
    if not roles_of(own.case.net).batteries:
        no_battery = LeftOut("the plant has no battery")
        return no_battery, no_battery

    if obstacle := _why_not_by_dispatch(own):
        return _simulated_without_battery(own), LeftOut(obstacle)
    needs_the_net = _lossy_links(own) or _outruns_the_import(own)
    without_battery = _simulated_without_battery(own) if needs_the_net else _billed_without_battery(own)
    return without_battery, _best_possible(own)


def _why_not_by_dispatch(own: Trial) -> str:
    """What the linear programme would miss about this plant. Empty if it misses nothing."""
    run = own.controller.run
    roles = roles_of(own.case.net)
    if run.bill is None:
        return "it is the lowest bill from the grid, and the site has no tariff"
    if burns_fuel_for_the_grids_buses(own.case.net, run):
        return "a generator supplies part of the demand, and the best dispatch knows nothing of fuel and starts"
    draws = {flow.name for flow in other_draws(own.case.net)}
    may_be_export = bool(_tariff(own).selling) and not roles.exported
    unknown = [flow.name for flow in roles.unassigned if may_be_export or flow.name not in draws]
    if unknown:
        return f"power crosses the plant's border with no role, in {_listed(unknown)}"
    if following := [*roles.import_room.unknown, *roles.export_room.unknown]:
        return f"the range of {_listed(following)} follows the plant's own state, which another dispatch would change"
    if apart := [battery.store.name for battery in roles.batteries if _is_apart(battery, roles)]:
        return f"the power of {_listed(apart)} cannot get to the grid's buses"
    return ""


def _is_apart(battery: Battery, roles: PlantRoles) -> bool:
    return bool(battery.discharging) and not any(map(roles.grid.is_joined_to, battery.discharging))


def _outruns_the_import(own: Trial) -> bool:
    """Whether, with no battery, the demand is ever beyond the import's range. The net then decides what is shed."""
    powers = own.powers
    return bool(np.any(powers.demand - powers.renewable > powers.import_room + SOLVER_TOLERANCE))


def _export_room(own: Trial) -> np.ndarray:
    return np.minimum(own.powers.export_room, grid_limits(own.case.binding).exported)


def _lossy_links(own: Trial) -> list[str]:
    """The flows between two buses, and those to the grid or a load that lose power on the way."""
    net = own.case.net
    roles = roles_of(net)
    buses = plant_buses(net)
    losses = own.controller.run.balance.losses
    links = []
    for flow in net.flows:
        joins_buses = flow.source in buses and flow.target in buses
        is_apart = flow.name in roles.behind_load or not roles.grid.is_joined_to(flow)
        is_at_border = None in (flow.source, flow.target) and not is_apart
        is_metered = roles.role_of.get(flow.name) in (Role.IMPORT, Role.EXPORT, Role.LOAD, Role.FLEXIBLE)
        is_import = roles.role_of.get(flow.name) is Role.IMPORT  # which may come from a store
        if joins_buses or ((is_at_border or is_import) and is_metered and losses.get(flow.name, 0) > NEGLIGIBLE_KWH):
            links.append(flow.name)
    return links


def _billed_without_battery(own: Trial) -> Baseline:
    powers = own.powers
    limits = grid_limits(own.case.binding)
    net_import = dispatch.without_battery(
        _tariff(own), powers.edges, powers.demand, powers.renewable, _export_room(own)
    )
    meaning = ["Renewables serve the demand, and the grid serves the rest.", *_demand_notes(own)]
    hours_over = np.diff(powers.edges)[net_import > limits.imported * (1 + SOLVER_TOLERANCE)].sum() / HOUR
    if hours_over:
        meaning.append(f"For {hours_over:,.4g} h that is more than the grid's limit of {limits.imported:,.4g} kW.")
    bill = _bill(own, np.maximum(net_import, 0), np.maximum(-net_import, 0))
    return Baseline(" ".join([*meaning, *_cost_notes(own)]), bill.whole.total, npc=_npc_with_bill(own, bill))


def _npc_with_bill(own: Trial, bill: Bill) -> float:
    """The plant's net present cost without its battery's parts, and with another bill."""
    run = own.controller.run
    dropped = battery_parts(own.case)
    if run.economics is None or not dropped:
        return math.nan
    ledger = run.economics.ledger
    demand_charges = {month: charges.demand_charge for month, charges in bill.months.items()}
    dearer_a_year = yearly_bill(RunSpan.of(run), bill.whole.total, demand_charges) - ledger.first_year.bill
    saved = sum(run.economics.parts[part.name].total for part in dropped)
    return run.economics.npc - saved + ledger.project.rising_annuity(ledger.project.rises.electricity) * dearer_a_year


def _cost_notes(own: Trial) -> list[str]:
    """Which parts the net present cost with no battery has, or why there is none."""
    economics = own.controller.run.economics
    if economics is None:
        return []
    dropped = [part.name for part in battery_parts(own.case)]
    if not dropped:
        fix = "give that part a `worn_by`, or the capacity's param as its `size`"
        return [f"It has no net present cost, as no part in [costs] is known to be the battery: {fix}."]
    kept = [name for name in economics.parts if name not in dropped]
    return [f"Its net present cost leaves out {_listed(dropped)}" + (f", and keeps {_listed(kept)}." if kept else ".")]


def _best_possible(own: Trial) -> Baseline | LeftOut:
    powers = own.powers
    controller = own.controller
    binding = own.case.binding
    try:
        storages = list(storages_of(binding).values())
        best = dispatch.best_dispatch(
            _tariff(own),
            own.powers.zone,
            powers.edges,
            powers.demand,
            powers.renewable,
            dispatch.as_one(storages),
            export_limit=_export_room(own),
            import_limit=np.minimum(powers.import_room, grid_limits(binding).imported),
        )
    except DataError as error:
        return LeftOut(error.cause)

    bill = _bill(own, best.imported, best.exported).whole.total
    serves_all = not controller.unserved_kwh > NEGLIGIBLE_KWH
    if serves_all and is_below(controller.bill, bill):
        return LeftOut(f"`{controller.name}` pays less than the linear programme, which so misses part of the plant")

    meaning = ["The battery is run with the whole period known beforehand.", *_demand_notes(own)]
    if len(storages) > 1:
        meaning.append("The batteries are taken as one, with the best of their efficiencies.")
    if links := _lossy_links(own):
        meaning.append(f"It ignores the losses and limits of {_listed(links)}, so no controller may get near it.")
    return Baseline(" ".join(meaning), bill)


def is_below(bill: float, bound: float) -> bool:
    """Whether a bill is lower than a bound by more than the solver's error."""
    return bill < bound - SOLVER_TOLERANCE * max(1, abs(bound))


def _demand_notes(own: Trial) -> list[str]:
    """What is assumed of the demand, beyond the loads that cannot wait."""
    controller = own.controller
    roles = roles_of(own.case.net)
    as_run = dict.fromkeys(
        [*(term.name for term in roles.flexible), *(flow.name for flow in other_draws(own.case.net))]
    )
    notes = []
    if as_run:
        notes.append(f"The demand includes {_listed(as_run)}, at the times that `{controller.name}` chose.")
    if controller.unserved_kwh > NEGLIGIBLE_KWH:
        notes.append("It includes what went unserved.")
    if controller.run.bill and (kwh := controller.run.bill.undeliverable_kwh):
        notes.append(f"The grid could not have delivered {kwh:,.6g} kWh of the demand, being off or at its limit.")
    return notes


def _simulated_without_battery(own: Trial) -> Baseline | LeftOut:
    case = own.case
    batteries = roles_of(case.net).batteries
    capacities = [params_behind(case.net, battery.store.high) for battery in batteries]
    if fixed := [battery.store.name for battery, params in zip(batteries, capacities, strict=True) if not params]:
        hint = "; if that is no battery, end the real one's line with `as battery`" if any(capacities) else ""
        return LeftOut(f"the capacity of {_listed(fixed)} is not a plain param, so it cannot be set to 0{hint}")
    described = ", ".join(f"`{name}`" for name in dict.fromkeys(params[-1] for params in capacities)) + " at 0"

    dropped = battery_parts(case)
    try:
        with public_errors():
            emptied = run_trial("no battery", without_parts(_with_no_capacity(case), dropped)).controller
    except InputError:
        return LeftOut(f"the net cannot be run with {described}")
    run = emptied.run
    is_unbalanced = any(name.startswith(("balance:", "bounds:", "forward:")) for name in run.failed)
    if not run.complete or is_unbalanced:
        return LeftOut(f"with {described}, the net breaks {_listed(run.failed)}")
    if _never_stops_beside_the_grid(emptied) and not _never_stops_beside_the_grid(own.controller):
        return LeftOut(
            f"with {described}, the net's rules never stop a generator, though there is a grid; "
            "to weigh the battery, give as a rival a net whose rules do not wait for it"
        )
    meaning = [f"This is `{own.controller.name}` with {described}. Rules made for such a plant may do better."]
    if emptied.running_hours > own.controller.running_hours:
        meaning.append(f"Its generators run {emptied.running_hours:,.6g} h, not {own.controller.running_hours:,.6g} h.")
    meaning += _cost_notes(own)
    if dropped and emptied.unserved_kwh > own.controller.unserved_kwh + NEGLIGIBLE_KWH:
        meaning.append("It leaves more demand unserved, on which no cost is put.")
    return Baseline(" ".join(meaning), emptied.bill, emptied, npc=emptied.npc if dropped else math.nan)


def _never_stops_beside_the_grid(controller: Controller) -> bool:
    """As under a rule that runs a generator until the battery is charged, when there is no battery."""
    run = controller.run
    has_grid = run.energy.imported > NEGLIGIBLE_KWH or run.bill is not None
    return has_grid and any(use.hours > _NEARLY_ALWAYS * run.hours for use in run.energy.generators.values())


def _with_no_capacity(case: Case) -> Case:
    """Sets the params that bound each battery to 0, and starts it empty, however its first level is written."""
    batteries = {battery.store.name: battery.store for battery in roles_of(case.net).batteries}
    zeroed = []
    for store in batteries.values():
        zeroed += params_behind(case.net, store.high)
        zeroed += params_behind(case.net, store.low)[:1] + params_behind(case.net, store.initial)[:1]
    case = case.with_params(dict.fromkeys(zeroed, 0))

    stores = tuple(replace(store, initial=ZERO) if store.name in batteries else store for store in case.net.stores)
    binding = replace(case.net, stores=stores).bind(case.binding.settings, case.binding.value(DT))
    return replace(case, binding=binding)


def _tariff(own: Trial) -> Tariff:
    site = own.case.site
    assert site is not None and site.tariff is not None
    return site.tariff


def _bill(own: Trial, imported: np.ndarray, exported: np.ndarray) -> Bill:
    meter = Meter(_tariff(own), own.powers.zone)
    meter.add(own.powers.edges, imported, exported)
    return meter.read()


def _listed(names: Iterable[str]) -> str:
    quoted = [f"`{name}`" for name in names]
    more = len(quoted) - _MOST_NAMES_SHOWN
    return ", ".join(quoted[:_MOST_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
