"""`SweptCase`, the result of one simulation of a sweep, and the names of its main columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from adhec.simulation.results import MOST_UNSERVED_SHARE
from adhec.studies.sweep.choices import Choice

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
