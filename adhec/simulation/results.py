"""The typed results of a simulation: `ClockedRun` for a net with a time step, `UntimedRun` for one without.

Each dict is keyed by the name of a part of the net, in the order in which the net declares them.
Most classes are not frozen, because a study may build them for thousands of runs, and frozen ones are slower to build.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from adhec.model.omissions import Omission
from cpn.model.verdict import Verdict
from energy.economics.cash_flow import CashFlowYear, Ledger
from energy.economics.present_cost import Amounts, PresentCosts
from energy.economics.tariff import Charges

SECONDS_PER_HOUR = 3600
HOURS_PER_YEAR = 8760
NEGLIGIBLE_KWH = 1e-6
_NOTABLE_SHARE = 0.02
LIVES_ON_STORES = (
    f"The stores end lower than they start, by over {100 * _NOTABLE_SHARE:g} % of the load served. "
    "That energy counts as free, and not as bought or burnt."
)
MOST_UNSERVED_SHARE = 0.05
"""A plant that leaves more of its demand unserved does not do its job, so its payback is not shown as one."""

PlainValue = bool | int | float
"""The value of a variable of the net, as a built-in Python type."""


def lives_on_stores(served_kwh: Amounts, gained_kwh: Amounts) -> np.ndarray:
    """Whether a plant drew notably on what its stores held at the start."""
    return np.logical_and(served_kwh > 0, _NOTABLE_SHARE * served_kwh < -gained_kwh)


@dataclass(slots=True)
class FlowTotal:
    """How much a flow moved in a run, and its highest rate. Both are measured where it leaves its source."""

    total: float
    total_unit: str
    peak: float
    unit: str  # of the rate

    @property
    def in_kw(self) -> bool:
        """Whether the rate is in kW, and so the total in kWh. Only such flows enter the energy balance."""
        return self.unit == "kW"


@dataclass(slots=True)
class StoreLevels:
    """The first, last and extreme levels of a store. Any energy is given in kWh."""

    initial: float
    final: float
    lowest: float
    highest: float
    unit: str

    @property
    def in_kwh(self) -> bool:
        return self.unit == "kWh"


@dataclass(slots=True)
class ModeUse:
    """How long a place held a token, and how often it gained one."""

    hours: float
    starts: int


@dataclass(slots=True)
class OutputTotal:
    """The mean of an output, and what it adds up to, if anything."""

    mean: float
    unit: str
    hours: float | None = None  # for which it was true, if it is a condition
    total: float | None = None  # if it is a rate, such as kW or L/h
    total_unit: str = ""


@dataclass(slots=True)
class EnergyBalance:
    """Where a run's energy came from and where it went, in kWh, by flow or by store."""

    sources: dict[str, float]
    uses: dict[str, float]
    losses: dict[str, float]
    stored: dict[str, float]  # the gain of each store
    residual: float  # the sources less all the rest: no more than rounding, unless a bus did not balance

    @property
    def supplied(self) -> float:
        return sum(self.sources.values())


@dataclass(slots=True)
class Unserved:
    """The load that the plant did not serve."""

    kwh: float
    hours: float


@dataclass(slots=True)
class LoadUse:
    """What one load got and what it lacked, in kWh, and for how long it lacked any."""

    served: float = 0.0
    unserved: float = 0.0
    unserved_hours: float = 0.0


@dataclass(slots=True)
class GeneratorUse:
    """What one generator made, how long it ran, and how often it started."""

    kwh: float
    hours: float
    starts: int


@dataclass(slots=True)
class FuelUse:
    """How much one consumer of fuel burnt."""

    total: float
    unit: str


@dataclass(slots=True, kw_only=True)
class PlantEnergy:
    """A run's energy by role, in kWh. `PlantRoles` says what each figure is."""

    demand: float
    grid_demand: float
    served: float
    flexible: float
    renewable_available: float
    renewable: float
    curtailed: float
    imported: float
    exported: float
    generated: float
    from_fuel: float
    dumped: float
    lost: float
    beyond_import: float = 0.0  # the part of the demand that the import could not have carried on its own
    loads: dict[str, LoadUse]
    generators: dict[str, GeneratorUse]  # by the place in which each runs, or else by its flow
    fuels: dict[str, FuelUse]
    unassigned: dict[str, float]  # the flows that carried energy across the plant's border with no role

    @property
    def is_complete(self) -> bool:
        return not self.unassigned

    @property
    def off_grid_demand(self) -> float:
        """The demand that a plant's import cannot reach, and that its tariff therefore does not price."""
        return self.demand - self.grid_demand

    @property
    def renewable_share(self) -> float:
        """The share of the served load that came from neither the grid nor fuel; NaN if it is not known.

        All losses are charged to the grid and the generators, as in HOMER and Microgrids.py.
        """
        if not self.is_complete or self.served <= 0:
            return math.nan
        not_renewable = self.imported + self.generated + self.from_fuel
        return max(0.0, 1 - not_renewable / self.served) if self.renewable > 0 else 0.0

    @property
    def self_consumption(self) -> float:
        """The share of the available renewable energy that was used on site; NaN if there was none."""
        if not self.renewable_available:
            return math.nan
        return max(0.0, 1 - (self.exported + self.curtailed + self.dumped) / self.renewable_available)

    @property
    def self_sufficiency(self) -> float:
        """The share of the demand within the grid's reach that was not imported; NaN if there was none."""
        return max(0.0, 1 - self.imported / self.grid_demand) if self.grid_demand else math.nan

    @property
    def fuel_by_unit(self) -> dict[str, float]:
        totals: dict[str, float] = {}
        for fuel in self.fuels.values():
            totals[fuel.unit] = totals.get(fuel.unit, 0) + fuel.total
        return totals


@dataclass(frozen=True)
class BillLines(Charges):
    """The charges for one month or for the whole run, compared with those of the load alone."""

    load_alone: float  # the total if all the load within its reach had been bought from the grid
    cost_reduction: float  # k_E: `load_alone` over `total`, and infinite if there is nothing to pay
    demand_charge_alone: float = 0.0  # its part of `load_alone`


@dataclass(slots=True)
class RunBill:
    """What a grid-tied plant paid, and how far it did without the grid."""

    currency: str
    overall: BillLines
    months: dict[str, BillLines]  # by local month, such as "2025-03"
    self_consumption: float  # the share of the generation that was used on site; NaN if there was none
    self_sufficiency: float  # the share of the load that was not imported; NaN if there was none
    undeliverable_kwh: float = 0.0  # what `load_alone` buys although the import could not have carried it
    unpriced_export_kwh: float = 0.0  # all that was exported, if the tariff says nothing of export


@dataclass(slots=True)
class PropertyResult:
    """What one run showed of a property."""

    name: str
    verdict: Verdict
    step: int | None = None  # at which it first failed or was first reached; a firing, in an untimed run
    time: datetime | None = None  # of that step, in a clocked run
    cause: str | None = None  # why the run ended there, if it did
    method: Literal["simulation", "one run cannot judge it"] = "simulation"
    is_lemma: bool = False  # a run lists a lemma only if it broke it


@dataclass(slots=True)
class FaultOccurrence:
    """How often one fault began in a run, and for how long it was present in all."""

    count: int
    hours: float


@dataclass(slots=True)
class RunFigures:
    """The figures by which a run with faults is compared with one without."""

    unserved: Unserved | None
    fuel: dict[str, float]  # the total in each unit
    bill: RunBill | None
    failed: list[str]  # the properties that it broke


@dataclass(slots=True)
class FaultEffects:
    """The faults of a run, and what they cost."""

    occurrences: dict[str, FaultOccurrence]
    with_faults: RunFigures
    without_faults: RunFigures | None = None  # of a second run on the same other inputs, if one was made

    @property
    def any_occurred(self) -> bool:
        return any(fault.count for fault in self.occurrences.values())

    @property
    def broken_by_faults(self) -> list[str]:
        """The properties that are broken with the faults, and not without them."""
        if self.without_faults is None:
            return []
        return [name for name in self.with_faults.failed if name not in self.without_faults.failed]


@dataclass(slots=True)
class JournalAgreement:
    """Whether the replay of a live controller's journal fired as the controller did."""

    measured: list[str]  # the stores that were set from sensors before each step
    first_difference: datetime | None  # None if all firings were the same


@dataclass(slots=True)
class BatteryLife:
    """How long a battery lasts if every year is like the run."""

    years: float
    full_cycles_a_year: float


@dataclass(slots=True)
class GeneratorLife:
    """How long a generator lasts if every year is like the run."""

    years: float
    hours_a_year: float


Life = BatteryLife | GeneratorLife

LONGEST_LIFE_YEARS = 100
"""No longer life is printed as a number: a part that is used so little does not end by wear."""


@dataclass(frozen=True)
class PartCosts(PresentCosts):
    """The present costs of one piece of equipment over the whole project, and the life that they assume."""

    life_years: float


@dataclass(slots=True)
class Economics:
    """The costs of a whole project in which every year is like the run."""

    npc: float  # the net present cost
    lcoe_per_kwh: float  # the levelized cost of the energy served; NaN if none was
    payback_years: float  # infinite if it never pays back, and NaN if there is nothing to compare it with
    fuel_and_bill: float  # their share of `npc`
    parts: dict[str, PartCosts]
    currency: str  # such as "GBP"; empty if the site names none
    ledger: Ledger
    caveats: list[str]  # what these figures leave out, in whole sentences
    undeliverable_kwh: float = 0.0  # as the bill's, in a year; 0 if the plant is not compared with the grid

    @property
    def cash_flow(self) -> list[CashFlowYear]:
        """A row for the start and one for each year. They are worked out anew each time."""
        return self.ledger.cash_flow()


@dataclass(slots=True, kw_only=True)
class BaseRun:
    """What the runs of clocked and of untimed nets have in common."""

    net: str  # its name
    steps: int  # that were made; an untimed net fires once in each
    complete: bool  # false if it was interrupted, or halted by a fault in the net
    firings: dict[str, int]
    marking: dict[str, int]  # at the end
    values: dict[str, PlainValue]  # at the end
    properties: list[PropertyResult]
    warnings: list[str]

    @property
    def failed(self) -> list[str]:
        """The names of the properties that the run broke."""
        return [result.name for result in self.properties if result.verdict is Verdict.FAILS]


@dataclass(slots=True, kw_only=True)
class UntimedRun(BaseRun):
    """One seeded random run of an untimed net."""

    seed: int
    deadlock: bool


@dataclass(slots=True, kw_only=True)
class ClockedRun(BaseRun):
    """A run of a clocked net through time."""

    step_s: float
    start: datetime  # in the time zone of the inputs
    end: datetime
    flows: dict[str, FlowTotal]
    stores: dict[str, StoreLevels]
    modes: dict[str, ModeUse]  # for each place
    outputs: dict[str, OutputTotal]
    balance: EnergyBalance
    energy: PlantEnergy
    unserved: Unserved | None  # if the net has a ranged load, or a power with that role
    fuel: dict[str, float]  # the total in each unit
    omissions: tuple[Omission, ...] = ()  # they are among the warnings too
    bill: RunBill | None = None  # if the site has a tariff
    why_no_bill: str = ""  # a sentence, if that tariff could not be applied; it is among the warnings too
    journal: JournalAgreement | None = None  # if the inputs were a controller's journal
    economics: Economics | None = None  # if the site has `[costs]`
    faults: FaultEffects | None = None  # if the net has faults, and `simulate_with_fault_effects` made the run

    @property
    def hours(self) -> float:
        return self.steps * self.step_s / SECONDS_PER_HOUR

    @property
    def years(self) -> float:
        """The length of the run. It is NaN without a step, and so is any figure for a year that is made with it."""
        return self.hours / HOURS_PER_YEAR or math.nan

    @property
    def unserved_share(self) -> float:
        """Of the demand. It is NaN if the net measures no shortfall, or if the whole demand is not known."""
        if self.unserved is None or not self.energy.is_complete or self.energy.demand <= 0:
            return math.nan
        return self.unserved.kwh / self.energy.demand if self.unserved.hours else 0.0

    @property
    def leaves_much_unserved(self) -> bool:
        return self.unserved_share > MOST_UNSERVED_SHARE

    @property
    def store_caveats(self) -> list[str]:
        """A sentence, if the plant lived on what its stores held at the start."""
        return [LIVES_ON_STORES] if lives_on_stores(self.energy.served, sum(self.balance.stored.values())) else []

    @property
    def caveats(self) -> list[str]:
        """What its bill, costs and shares leave out."""
        if self.why_no_bill:
            return [self.why_no_bill]
        return self.economics.caveats if self.economics else []

    @property
    def why_ended_early(self) -> str:
        """For a run that is not `complete`."""
        cause = next((result.cause for result in self.properties if result.cause), "it was interrupted")
        return f"the run ended early, at {self.end.isoformat()}: {cause}"

    def percent_of_time(self, hours: float) -> float:
        """Some hours of the run, as a percentage of all of it."""
        return 100 * hours / (self.hours or 1)

    @property
    def corrected_by_sensors(self) -> bool:
        """Whether a store was set from readings, which explains a balance that does not close."""
        return self.journal is not None and bool(self.journal.measured)

    @property
    def flow_kwh(self) -> dict[str, float]:
        """The energy of each flow that is in kW."""
        return {name: flow.total for name, flow in self.flows.items() if flow.in_kw}


AnyRun = ClockedRun | UntimedRun
