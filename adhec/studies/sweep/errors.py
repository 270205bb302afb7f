"""Sorts the cases of a sweep that could not be run by their cause, so that each cause is told once."""

from __future__ import annotations

import re
from collections import Counter

from adhec.studies.sweep.results import ErrorGroup
from adhec.studies.sweep.swept_case import SweptCase

_NUMBER = re.compile(r"[-+]?\d[\d.,]*")
_MOST_GROUPS = 10


class ErrorTally:
    """Errors that differ only in their numbers have one cause."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first_cases: dict[str, SweptCase] = {}

    @property
    def total(self) -> int:
        return self._counts.total()

    def add(self, first: SweptCase, count: int) -> None:
        """Count so many cases with the error of the first of them."""
        cause = _NUMBER.sub("#", first.error or "")
        self._counts[cause] += count
        self._first_cases.setdefault(cause, first)

    def commonest(self) -> list[ErrorGroup]:
        return [ErrorGroup(self._first_cases[cause], count) for cause, count in self._counts.most_common(_MOST_GROUPS)]
