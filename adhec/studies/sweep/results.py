"""`SweepResult`, the typed result of a whole sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from adhec.studies.sweep.swept_case import SweptCase
from adhec.studies.sweep.tables import CaseTable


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
