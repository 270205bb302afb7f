"""Says which of a net's faults may occur in the runs that a proof covers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class FaultScope:
    """The sets of faults that one run may have. Each fault of such a set may come and go at any step."""

    at_most: int = 0
    left_out: tuple[frozenset[str], ...] = ()  # no run has all of one of these, as it is a known cut set

    def allows(self, faults: Iterable[str]) -> bool:
        chosen = frozenset(faults)
        return len(chosen) <= self.at_most and not any(known <= chosen for known in self.left_out)
