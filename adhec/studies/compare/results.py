"""The typed results of a comparison: a `Controller` for each net, and the baselines that they are measured against."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from adhec.simulation.results import BatteryLife, ClockedRun, Life

CostKind = Literal["npc", "bill", "fuel", "unserved"]


@dataclass(frozen=True)
class Controller:
    """How one net, with its settings, did on the site. A figure that the site or the net does not have is NaN."""

    name: str
    run: ClockedRun
    lives: dict[str, Life]
    fuel_cost: float  # of the run
    share_of_saving: float = math.nan  # 0 for the bill with no battery, and 1 for the best

    @property
    def bill(self) -> float:
        return self.run.bill.overall.total if self.run.bill else math.nan

    @property
    def npc(self) -> float:
        return self.run.economics.npc if self.run.economics else math.nan

    @property
    def unserved_kwh(self) -> float:
        return self.run.unserved.kwh if self.run.unserved else math.nan

    @property
    def starts(self) -> int:
        """Of all its generators."""
        return sum(generator.starts for generator in self.run.energy.generators.values())

    @property
    def running_hours(self) -> float:
        """Of all its generators."""
        return sum(generator.hours for generator in self.run.energy.generators.values())

    @property
    def battery_years(self) -> float:
        """The life of the battery that wears out first."""
        years = [life.years for life in self.lives.values() if isinstance(life, BatteryLife)]
        return min(years, default=math.nan)

    def cost(self, kind: CostKind) -> float:
        fuel = sum(self.run.fuel.values())
        return {"npc": self.npc, "bill": self.bill, "fuel": fuel, "unserved": self.unserved_kwh}[kind]


@dataclass(frozen=True)
class Baseline:
    """Something to measure the controllers against."""

    meaning: str  # how it was worked out, and what it assumes
    bill: float  # NaN off the grid
    simulated: Controller | None = None  # if it is a run of the site's own net
    npc: float = math.nan  # where there is none although the site has costs, `meaning` says why


@dataclass(frozen=True)
class LeftOut:
    """Stands for a baseline that would not be sound for this plant."""

    reason: str


@dataclass(frozen=True)
class Comparison:
    """Several controllers on one site, and two baselines."""

    currency: str  # empty if the site names none
    controllers: list[Controller]  # the site's own net, and then its rivals as they were named
    without_battery: Baseline | LeftOut
    best_possible: Baseline | LeftOut
    notes: list[str]  # why a controller has no share of the possible saving
    warnings: list[str]

    @property
    def has_tariff(self) -> bool:
        return self.controllers[0].run.bill is not None

    @property
    def cost_kind(self) -> CostKind | None:
        """What ranks the controllers: the fullest cost that they all have."""
        runs = [controller.run for controller in self.controllers]
        if all(run.economics for run in runs):
            return "npc"
        if self.has_tariff:
            return "bill"
        if len({unit for run in runs for unit in run.fuel}) == 1:
            return "fuel"
        return "unserved" if all(run.unserved for run in runs) else None

    @property
    def dearest_first(self) -> list[Controller]:
        kind = self.cost_kind
        if kind is None:
            return self.controllers
        return sorted(self.controllers, key=lambda controller: -controller.cost(kind))

    @property
    def cheapest(self) -> Controller | None:
        """The cheapest controller that broke no property; or the cheapest, if they all did."""
        kind = self.cost_kind
        if kind is None:
            return None
        return min(self.controllers, key=lambda controller: (bool(controller.run.failed), controller.cost(kind)))
