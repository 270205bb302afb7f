"""The typed results of a sweep: `SweptCase` for one simulation, and `SweepResult` for them all."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from adhec.simulation.results import MOST_UNSERVED_SHARE
from adhec.studies.sweep.choices import Choice

if TYPE_CHECKING:
    from adhec.studies.sweep.tables import CaseTable

# The names of columns, in `sweep.sqlite` and in all that a sweep writes.
UNSERVED = "unserved_kWh"
UNSERVED_HOURS = "unserved_hours"
UNSERVED_SHARE = "unserved_share"
UNDELIVERABLE = "undeliverable_kWh"
FAILS = "fails"
ERROR = "error"
COSTS = ("npc", "bill", "fuel")
"""The cost of a case is the first of these figures that it has."""

Cell = float | str


class SweptCase(NamedTuple):
    """One combination of values, and what its simulation gave."""

    choice: Choice
    figures: dict[str, float]  # by column; which there are depends on the net and the site
    failed: list[str] | None  # the properties that it broke; None if it could not be run
    error: str | None  # why it could not be run, or ended early
    caveats: Sequence[str] = ()  # what its figures leave out

    @property
    def unserved_kwh(self) -> float:
        return self.figures.get(UNSERVED, 0)

    @property
    def may_leave_much_unserved(self) -> bool:
        """A case that an earlier release stored has no share, and then any unserved energy may be much."""
        share = self.figures.get(UNSERVED_SHARE)
        return bool(self.figures.get(UNSERVED_HOURS)) if share is None else share > MOST_UNSERVED_SHARE

    def result_cells(self) -> dict[str, Cell]:
        """What the simulation gave, by column."""
        cells: dict[str, Cell] = dict(self.figures)
        if self.failed is not None:
            cells[FAILS] = " ".join(self.failed)
        if self.error is not None:
            cells[ERROR] = self.error
        return cells

    def cells(self) -> dict[str, Cell]:
        """Its whole row in a table of cases: what it gave, and the values that it was given."""
        cells = self.result_cells()
        cells.update(self.choice)
        return cells

    def settings(self, names: list[str]) -> list[str]:
        """The values of these varied names, each as `name = value`."""
        values = dict(self.choice)
        return [f"{name} = {values[name]}" for name in names]


class ErrorGroup(NamedTuple):
    """The cases that could not be run for one cause."""

    first: SweptCase
    case_count: int


@dataclass(frozen=True)
class SweepResult:
    """A sweep, as far as it has been run."""

    net: str  # its name
    varied: list[str]  # in the order in which they were given
    case_count: int
    done_count: int  # less than `case_count` if it was interrupted
    resumed_count: int  # that were in the store already
    error_count: int
    errors: list[ErrorGroup]  # the commonest causes
    broken_count: int  # that ran to the end, and broke a property
    broken_by_property: dict[str, int]  # how many of them broke each, the commonest first
    columns: list[str]  # the varied names, and then the results of the cases without an error
    cost: str | None  # the column of the cost, if the cases have one
    front: list[SweptCase]  # see `pareto_front.py`; the cheapest first, whether or not it breaks a property
    sample: list[SweptCase]  # a few thousand at most, spread evenly over those without an error
    warnings: list[str]  # of the net, and what the figures leave out
    read_cases: Callable[[], Iterator[CaseTable]]  # all that are done, some thousands at a time: there may be millions
    currency: str = ""  # empty if the site names none

    def currency_of(self, column: str) -> str:
        """Empty for a column that is no money."""
        return self.currency if column in ("npc", "bill") and column not in self.varied else ""

    def heading(self, column: str) -> str:
        return ", ".join(filter(None, [column, self.currency_of(column)]))

    @property
    def unbroken_front(self) -> list[SweptCase]:
        return [case for case in self.front if not case.failed]

    @property
    def broken_front(self) -> list[SweptCase]:
        return [case for case in self.front if case.failed]

    @property
    def is_complete(self) -> bool:
        return self.done_count == self.case_count

    @property
    def nothing_ran(self) -> bool:
        return self.error_count == self.case_count
