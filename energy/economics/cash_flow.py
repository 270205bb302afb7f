"""A project's money year by year: what is paid for the plant, beside what would be paid without it."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass, replace
from typing import Generic, NamedTuple

from energy.economics.present_cost import Amounts, PriceRises, Project, payback, price_level

_NO_RISES = PriceRises()
_ROUNDING = 1e-9  # as a share of the investment


class Purchase(NamedTuple):
    """A part that is bought at the start, and again whenever it wears out."""

    price: float
    life_years: float


@dataclass(frozen=True)
class RunningCosts(Generic[Amounts]):
    """The costs of one year."""

    upkeep: Amounts
    fuel: Amounts
    bill: Amounts  # negative if the export earns more than the import costs
    without_plant: Amounts  # what the demand would cost with no plant; NaN if that is not known

    @property
    def saving(self) -> Amounts:
        return self.without_plant - self.upkeep - (self.fuel + self.bill)

    def in_year(self, year: int, rises: PriceRises) -> RunningCosts[Amounts]:
        """These costs of the first year, at the prices of a later one."""
        electricity = price_level(rises.electricity, year)
        return RunningCosts(
            upkeep=self.upkeep * price_level(rises.upkeep, year),
            fuel=self.fuel * price_level(rises.fuel, year),
            bill=self.bill * electricity,
            without_plant=self.without_plant * electricity,
        )

    def savings(self, project: Project) -> Amounts | list[Amounts]:
        """The saving of every year if these are the first year's costs, or a list of them if prices rise."""
        if project.rises == _NO_RISES:
            return self.saving
        return [self.in_year(year, project.rises).saving for year in range(1, project.years + 1)]


@dataclass(frozen=True)
class CashFlowYear:
    """One year of a project. Year 0 is its start. Costs are positive, and undiscounted unless their name says so."""

    year: int
    investment: float
    replacement: float
    upkeep: float
    fuel: float
    bill: float
    salvage: float  # negative, and only in the last year
    cost: float  # the sum of those six
    without_plant: float  # NaN if there is nothing to compare the plant with
    net: float  # `without_plant` less `cost`, so positive for a gain; minus `cost` if there is nothing to compare with
    cumulative: float  # the sum of `net` up to this year
    discounted_cost: float  # all years' add up to the net present cost
    discounted_net: float  # all years' add up to the net present value


class Outlook(NamedTuple):
    """What follows the first payback. The years are told by the undiscounted cumulative cash flow at their end."""

    behind_again: list[int]  # the years after the payback in which it is below 0
    ahead_from: int | None  # the first year from which it stays at 0 or above; None if it ends below
    needs_salvage: bool  # whether it ends at 0 or above only since what is left is sold
    net_present_gain: float  # against no plant, and negative for a loss; NaN with nothing to compare it with


@dataclass(slots=True)
class Ledger:
    """All that a project pays. Its rows are worked out only on request."""

    project: Project
    purchases: list[Purchase]
    first_year: RunningCosts[float]

    @property
    def payback_years(self) -> float:
        """When the cumulative cash flow first reaches 0, with no salvage. NaN with nothing to compare it with."""
        project = self.project
        if math.isnan(self.first_year.without_plant):
            return math.nan
        return float(payback(self.purchases, self.first_year.savings(project), project.years))

    def outlook(self) -> Outlook:
        if math.isnan(self.first_year.without_plant):
            return Outlook([], None, needs_salvage=False, net_present_gain=math.nan)
        rows = self.cash_flow()
        zero = -_ROUNDING * rows[0].investment
        behind = [row.year for row in rows if row.cumulative < zero]
        last = rows[-1]
        paid_back_at = self.payback_years
        return Outlook(
            behind_again=[year for year in behind if year >= paid_back_at],
            ahead_from=None if last.year in behind else max(behind, default=-1) + 1,
            needs_salvage=last.cumulative + last.salvage < zero <= last.cumulative,
            net_present_gain=sum(row.discounted_net for row in rows),
        )

    def cash_flow(self) -> list[CashFlowYear]:
        """A row for the start, and one for each year."""
        rows = [self._row(0, cumulative_before=0)]
        for year in range(1, self.project.years + 1):
            rows.append(self._row(year, rows[-1].cumulative))
        return rows

    def _row(self, year: int, cumulative_before: float) -> CashFlowYear:
        project = self.project
        running = self._running_costs(year)
        investment = sum(purchase.price for purchase in self.purchases) if year == 0 else 0.0
        replacement, discounted_replacement = self._replacements_in(year)
        salvage = 0.0
        if year == project.years:
            salvage -= sum(price * float(project.share_left(life)) for price, life in self.purchases)

        at_year_end = investment + running.upkeep + running.fuel + running.bill + salvage
        cost = at_year_end + replacement
        discounted_cost = project.present_value(at_year_end, year) + discounted_replacement
        avoided = 0.0 if math.isnan(running.without_plant) else running.without_plant
        return CashFlowYear(
            year=year,
            investment=investment,
            replacement=replacement,
            upkeep=running.upkeep,
            fuel=running.fuel,
            bill=running.bill,
            salvage=salvage,
            cost=cost,
            without_plant=running.without_plant,
            net=avoided - cost,
            cumulative=cumulative_before + avoided - cost,
            discounted_cost=discounted_cost,
            discounted_net=project.present_value(avoided, year) - discounted_cost,
        )

    def _running_costs(self, year: int) -> RunningCosts[float]:
        first = self.first_year
        if year == 0:
            return RunningCosts(0.0, 0.0, 0.0, without_plant=math.nan if math.isnan(first.without_plant) else 0.0)
        return first.in_year(year, self.project.rises)

    def _replacements_in(self, year: int) -> tuple[float, float]:
        """What is bought again in this year, and its present value. Each is discounted from its own day."""
        project = self.project
        paid = 0.0
        discounted = 0.0
        for price, life in self.purchases:
            before = self._replaced_by(year - 1, life)
            after = self._replaced_by(year, life)
            paid += price * (after - before)
            discounted += price * (project.discounted_count(after, life) - project.discounted_count(before, life))
        return paid, float(discounted)

    def _replaced_by(self, year: int, life: float) -> int:
        """How often a part has been bought again by the end of this year."""
        return min(math.floor(max(year, 0) / life), int(self.project.replacements(life)))


class Span(NamedTuple):
    """Some years of a cash flow, added up."""

    first: int
    last: int
    sums: CashFlowYear  # its `year` and `cumulative` are those of the last


def in_spans(cash_flow: list[CashFlowYear], length: int) -> list[Span]:
    """A shorter cash flow: the start, the first year, and then the years up to each multiple of `length`."""
    final = cash_flow[-1].year
    spans = []
    first = 0
    for last in sorted({1, final, *range(0, final, length)}):
        rows = [astuple(row) for row in cash_flow[first : last + 1]]
        sums = CashFlowYear(*map(sum, zip(*rows, strict=True)))
        spans.append(Span(first, last, replace(sums, year=last, cumulative=cash_flow[last].cumulative)))
        first = last + 1
    return spans
