"""Simulates one controller of a comparison."""

from __future__ import annotations

import math
from typing import NamedTuple

from adhec.model.case import Case
from adhec.simulation.lifetimes import WearRecorder
from adhec.simulation.runner import simulate_case
from adhec.studies.compare.bus_powers import BusPowers
from adhec.studies.compare.results import Controller


class Trial(NamedTuple):
    case: Case
    controller: Controller
    powers: BusPowers


def run_trial(name: str, case: Case) -> Trial:
    site = case.site
    assert site is not None
    inputs = site.inputs(case.binding)
    wear = WearRecorder(case)
    powers = BusPowers(case, inputs)
    run = simulate_case(case, inputs, sinks=[wear, powers.add_channels], power_sinks=[powers.add_powers])
    fuel_cost = site.costs.fuel_cost(run.fuel) if site.costs and site.costs.prices_fuel else math.nan
    return Trial(case, Controller(name, run, wear.lives(run), fuel_cost), powers)
