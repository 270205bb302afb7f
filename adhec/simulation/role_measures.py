"""Says which sums an engine must keep for the figures by role, and turns them into a `PlantEnergy`.

Most terms are the rates of flows, which the engine sums anyway, so these figures cost it next to nothing.
"""

from __future__ import annotations

from collections import defaultdict

from adhec.model.plant.equipment import Generator
from adhec.model.plant.powers import Term, Terms, factor_to, sum_of
from adhec.model.roles import roles_of
from adhec.simulation.results import NEGLIGIBLE_KWH, FuelUse, GeneratorUse, LoadUse, ModeUse, PlantEnergy, Unserved
from cpn.engines.simulator import Outcome
from cpn.model.expr import ZERO, Expr, any_of, lt
from cpn.model.semantics import Machine
from cpn.model.tolerance import tolerant
from energy.amounts import hourly_amount


class RoleMeasures:
    """The measures by role of one net. Make it before the simulator, since it may add to the machine's state."""

    def __init__(self, machine: Machine) -> None:
        net = machine.net
        self._roles = roles = roles_of(net)
        by_load: dict[str, list[Term]] = defaultdict(list)
        for term in roles.unserved:
            by_load[term.name].append(term)
        self._is_short = {name: tolerant(lt(ZERO, sum_of(terms))) for name, terms in by_load.items()}
        self.any_is_short = any_of(self._is_short.values())

        self.generators = [generator for generator in roles.generators if generator.powers]
        places = {place.name for place in net.places}
        # The starts of a generator that runs in a place are that place's.
        self.is_starting = {
            generator.name: generator.running & ~machine.held_before(generator.name, generator.running)
            for generator in roles.generators
            if generator.name not in places
        }
        self.unassigned = {flow.name: flow.expr * factor_to("kW", flow) for flow in roles.unassigned}
        self._totalled = {
            "demand": roles.demand,
            "grid_demand": roles.grid_demand,
            "served": roles.served,
            "flexible": roles.flexible,
            "renewable_available": roles.renewable_available,
            "renewable": roles.renewable,
            "curtailed": roles.curtailed,
            "imported": roles.imported,
            "beyond_import": roles.beyond_import,
            "exported": roles.exported,
            "generated": roles.generated,
            "from_fuel": roles.from_fuel,
            "dumped": roles.dumped,
            "lost": roles.lost,
        }

        self.sums: list[Expr] = [
            *(term.expr for terms in (*self._totalled.values(), roles.unserved, roles.fuel) for term in terms),
            *self._is_short.values(),
            *([self.any_is_short] if roles.unserved else []),
            *(generator.running for generator in roles.generators),
            *self.is_starting.values(),
            *self.unassigned.values(),
        ]

    def energy(self, outcome: Outcome, step_hours: float, modes: dict[str, ModeUse]) -> PlantEnergy:
        roles = self._roles
        kwh = {figure: _integral(terms, outcome, step_hours) for figure, terms in self._totalled.items()}
        unassigned = {name: outcome.sum(power) * step_hours for name, power in self.unassigned.items()}
        return PlantEnergy(
            **kwh,
            loads=self._loads(outcome, step_hours),
            generators={
                generator.name: self._generator_use(generator, outcome, step_hours, modes)
                for generator in self.generators
            },
            fuels={term.name: _fuel_use(term, outcome, step_hours) for term in roles.fuel},
            unassigned={name: total for name, total in unassigned.items() if total > NEGLIGIBLE_KWH},
        )

    def unserved(self, outcome: Outcome, step_hours: float) -> Unserved | None:
        if not self._roles.unserved:
            return None
        kwh = _integral(self._roles.unserved, outcome, step_hours)
        return Unserved(kwh, outcome.sum(self.any_is_short) * step_hours)

    def _loads(self, outcome: Outcome, step_hours: float) -> dict[str, LoadUse]:
        loads: dict[str, LoadUse] = defaultdict(LoadUse)
        for term in self._roles.served:
            loads[term.name].served += outcome.sum(term.expr) * step_hours
        for term in self._roles.unserved:
            hours = outcome.sum(self._is_short[term.name]) * step_hours
            if hours or term.name in loads:  # a total that only repeats its parts is no load
                loads[term.name].unserved += outcome.sum(term.expr) * step_hours
                loads[term.name].unserved_hours = hours
        return dict(loads)

    def _generator_use(
        self, generator: Generator, outcome: Outcome, step_hours: float, modes: dict[str, ModeUse]
    ) -> GeneratorUse:
        terms = tuple(term for term in self._roles.generated if term.name in generator.powers)
        is_starting = self.is_starting.get(generator.name)
        starts = modes[generator.name].starts if is_starting is None else round(outcome.sum(is_starting))
        return GeneratorUse(_integral(terms, outcome, step_hours), outcome.sum(generator.running) * step_hours, starts)


def _integral(terms: Terms, outcome: Outcome, step_hours: float) -> float:
    summed = 0.0
    for term in terms:
        summed += outcome.sum(term.expr)
    return summed * step_hours


def _fuel_use(term: Term, outcome: Outcome, step_hours: float) -> FuelUse:
    amount = hourly_amount(term.unit)
    assert amount is not None  # only such rates are fuel
    return FuelUse(outcome.sum(term.expr) * step_hours * amount.size, str(amount.unit))
