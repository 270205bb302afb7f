"""Proposes the floors that `barriers` looks for: an offset and slopes for each mode, which meet all demands so far.

Each demand is linear in those unknowns, with a few alternatives, so Z3 solves for them exactly.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from cpn.check.budget import Budget
from cpn.check.symbolic.smt import Query, Theory
from cpn.model.expr import FALSE, ZERO, Expr, Values, const, evaluate, le, lt, total, var
from cpn.model.sort import Sort

Mode = tuple[Fraction | bool, ...]
"""A value for each key."""


class Position(NamedTuple):
    """A state, as far as the floors can tell it from others."""

    mode: Mode
    height: Fraction
    features: list[Fraction]


class _Unknowns(NamedTuple):
    """Of one mode."""

    occurs: Expr
    coefficients: list[Expr]  # the offset, and a slope for each feature


class FloorSolver:
    """Collects demands. After `propose`, `floors` has the coefficients of each mode that is taken to occur."""

    def __init__(self, feature_count: int) -> None:
        self.floors: dict[Mode, list[Fraction]] = {}
        self._feature_count = feature_count
        self._unknowns: dict[Mode, _Unknowns] = {}
        self._proposal: Values = {}
        self._query = Query(Theory(), Budget(0))

    def propose(self, budget: Budget) -> bool:
        """False if no floors meet the demands."""
        self._query.budget = budget
        if not self._query.possible():
            return False
        self._proposal |= self._query.values()
        self.floors = {
            mode: [self._proposal[coefficient] for coefficient in unknowns.coefficients]
            for mode, unknowns in self._unknowns.items()
            if self._proposal[unknowns.occurs]
        }
        return True

    # The demands. Each gives whether the last proposal fails it.

    def require_inside(self, position: Position) -> bool:
        return self._require(self._of(position.mode).occurs & le(ZERO, self._clearance(position)))

    def require_outside(self, mode: Mode, top: Position | None, *, strictly: bool) -> bool:
        """Nothing on a line of states in this mode is above the floor. `top` is its upper end, if it has one."""
        return self._require(self._below(mode, top, strictly=strictly))

    def require_step(
        self,
        source: Position,
        target: Position,
        carry: Fraction,
        top: Position | None,
        lowest_arrival: Position | None,
        *,
        strictly: bool,
    ) -> bool:
        """No step on a line of steps leads from above the floors to below them.

        So none starts above; or all arrive above; or each keeps its share `carry` of the clearance that it had.
        """
        arrives_above = FALSE if lowest_arrival is None else le(ZERO, self._clearance(lowest_arrival))
        keeps_clearance = le(self._clearance(source) * carry, self._clearance(target)) if carry else FALSE
        is_safe = self._of(target.mode).occurs & (keeps_clearance | arrives_above)
        return self._require(is_safe | self._below(source.mode, top, strictly=strictly))

    def _below(self, mode: Mode, top: Position | None, *, strictly: bool) -> Expr:
        never = ~self._of(mode).occurs
        if top is None:
            return never
        return never | (lt if strictly else le)(self._clearance(top), ZERO)

    def _require(self, demand: Expr) -> bool:
        self._query.add([demand])
        return not evaluate([demand], dict(self._proposal))[0]

    def _clearance(self, position: Position) -> Expr:
        offset, *slopes = self._of(position.mode).coefficients
        terms = [slope * feature for slope, feature in zip(slopes, position.features, strict=True) if feature]
        return const(position.height) - offset - total(terms)

    def _of(self, mode: Mode) -> _Unknowns:
        if mode not in self._unknowns:
            number = len(self._unknowns)
            coefficients = [var("value", f"floor {number}, {index}") for index in range(self._feature_count + 1)]
            occurs = var("value", f"mode {number}", Sort.BOOL)
            self._unknowns[mode] = _Unknowns(occurs, coefficients)
            self._proposal |= {occurs: False} | dict.fromkeys(coefficients, Fraction(0))
        return self._unknowns[mode]
