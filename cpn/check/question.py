"""What the verifier is asked: a net with its params, the ranges of its inputs, and which properties to judge."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from cpn.check.fault_scope import FaultScope
from cpn.check.goals import Goal, single_state_goals, whole_graph_goals
from cpn.model.arithmetic import Number
from cpn.model.net import Binding, Net
from cpn.model.semantics import Machine
from cpn.model.sort import Sort
from cpn.model.zone import Zone

Range = tuple[Number | None, Number | None]
"""The exact lower and upper end. None is no end."""


@dataclass(frozen=True)
class Question:
    """The argument of `portfolio.verify`."""

    binding: Binding
    ranges: Mapping[str, Range] = field(default_factory=dict)  # of inputs, in place of the net's own
    free: Mapping[str, tuple[Fraction, Fraction]] = field(default_factory=dict)  # params with any value in a range
    only: frozenset[str] | None = None  # the properties to judge; None is all
    advice: bool = True  # also look for dead transitions, triggers that never come, and conflicts
    polish: bool = True  # shorten and round the failing runs
    explain: bool = False  # put the invariants into words
    faults: FaultScope = field(default_factory=FaultScope)
    rounding: bool = True  # also ask whether rounding can upset a verdict
    halts: bool = False  # also judge what ends a run early, `settles` and `finite`, where `only` leaves it out
    log_proofs: bool = False  # keep what a certificate is written from
    zone: Zone | None = None  # whose changes of the clocks are to be covered

    @property
    def net(self) -> Net:
        return self.binding.net

    @property
    def minds_rounding(self) -> bool:
        """No run can be made while params are free, so such a proof is of exact numbers alone."""
        return self.rounding and not self.free

    def range_of(self, index: int) -> Range:
        """The range that a proof must cover of the input with this number."""
        declared = self.net.inputs[index]
        if declared.is_fault:
            return 0, int(self.faults.allows([declared.name]))
        if declared.name in self.ranges:
            return self.ranges[declared.name]
        low = None if declared.low is None else self.binding.value(declared.low)
        high = None if declared.high is None else self.binding.value(declared.high)
        return low, high

    @property
    def may_lack_inputs(self) -> bool:
        """Whether it takes a proof that every state allows an input."""
        if not self.net.clocked:
            return False
        return bool(self.net.assumptions) or any(map(self._may_be_empty, range(len(self.net.inputs))))

    def _may_be_empty(self, index: int) -> bool:
        declared = self.net.inputs[index]
        if self.free and any(end is not None and end.op != "const" for end in (declared.low, declared.high)):
            return True
        low, high = self.range_of(index)
        if low is None or high is None:
            return False
        return low > high or (declared.expr.sort is not Sort.REAL and math.isfinite(low) and math.ceil(low) > high)

    def single_state_goals(self, machine: Machine) -> list[Goal]:
        """The first of `goals`, with their conditions as this machine reads them."""
        return single_state_goals(
            machine, only=self.only, advice=self.advice, halts=self.halts, dead_ends=self.may_lack_inputs
        )

    def goals(self) -> list[Goal]:
        """All goals. Those that speak of all states at once come last, so that a method can leave them off."""
        return self.single_state_goals(Machine(self.net)) + whole_graph_goals(self.net, only=self.only)
