"""Designs a plant from a design file: the least-cost equipment, its network, and a plant that is reliable enough.

The first answer is that of the ADHEC paper (autonomous distributed hybrid energy complexes, eqs. 16–27): the
cheapest plant whose mean generation meets the mean demand. The check of that plant hour by hour, the battery and
the network are tasks that the paper leaves open, and are done by methods of our own.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from adhec.studies.design.mean_powers import MeanPowers, mean_powers
from adhec.studies.design.network import design_network
from adhec.studies.design.plant_site import SiteBuilder
from adhec.studies.design.reliable import cheapest_reliable_plant
from adhec.studies.design.results import Design, DesignedPlant
from adhec.studies.design.spec import Spec
from adhec.studies.design.year import YearSimulator
from energy.planning.least_cost import cheapest


def design_plant(path: Path, *, with_site: bool) -> Design:
    """Design the plant of this file. With `with_site`, the result also has a site that simulates it."""
    spec = Spec(path)
    means = mean_powers(spec)
    by_means = _cheapest_by_means(spec, means)
    network = None if spec.top.network is None else design_network(spec)
    reliability = spec.read_reliability()

    reliable = None
    site = None
    if reliability is not None or with_site or means.vary_in_time:
        sites = SiteBuilder(spec, reliability, network)
        simulator = YearSimulator(sites, means.demand_kw)
        by_means = replace(by_means, year=simulator.simulate(by_means.equipment, by_means.battery_kwh))
        if reliability is not None:
            _warn_of_steady_wind(spec)
            with spec.file.at(("reliability",)):
                reliable = cheapest_reliable_plant(means, reliability, simulator)
        if with_site:
            chosen = reliable or by_means
            site = sites.site(chosen.equipment, chosen.battery_kwh)

    return Design(
        by_means=by_means,
        demand_kw=means.demand_kw,
        generation_kw=by_means.equipment.power(means.catalogue),
        statistics=means.statistics,
        network=network,
        reliable=reliable,
        site=site,
        currency=spec.currency,
        warnings=spec.surroundings.notes,
    )


def _cheapest_by_means(spec: Spec, means: MeanPowers) -> DesignedPlant:
    with spec.file.at(("load",) if spec.top.load else ("demand_kW",)):
        equipment = cheapest(means.catalogue, means.demand_kw)
    return DesignedPlant(equipment, battery_kwh=0.0, cost=equipment.cost(means.catalogue), year=None)


def _warn_of_steady_wind(spec: Spec) -> None:
    if spec.levels and spec.wind.mean_speed_m_s is not None:
        spec.surroundings.note(
            "the wind is a steady mean, so its calms are not in the reliability: give a `weather` file instead"
        )
