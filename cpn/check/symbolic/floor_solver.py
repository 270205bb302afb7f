"""Proposes the floors that `barriers` looks for, so that they meet all demands so far.

Floors with room to spare are quick to find in floats (`roomy_floors`), and likely to meet the next demands too. Where a
property is tight there are none, and Z3 solves for them exactly.
"""

from __future__ import annotations

from fractions import Fraction

from cpn.check.budget import Budget
from cpn.check.symbolic.floor_demands import Demand, Floors, Mode, Unknown
from cpn.check.symbolic.linear_forms import Row, as_expr
from cpn.check.symbolic.roomy_floors import RoomyFloors, TimeParts
from cpn.check.symbolic.smt import Query, Theory
from cpn.model.expr import FALSE, TRUE, ZERO, Expr, any_of, le, lt, var
from cpn.model.sort import Sort

_SHARE_FOR_Z3 = 1 / 30  # of the time left. Where it needs longer there are seldom any, and other shapes come first


class FloorSolver:
    """Collects demands. `floors` is the last proposal."""

    def __init__(self, of_time: TimeParts) -> None:
        self.floors: Floors = {}
        self._coefficient_count = 1 + len(of_time.features)
        self._demands: list[Demand] = []
        self._roomy = RoomyFloors(of_time)
        self._query = Query(Theory(), Budget(0), linear_reals=True)
        self._given_to_z3 = 0  # the number of demands
        self._numbers: dict[Mode, int] = {}
        self.has_room = True  # the last proposal leaves some

    def require(self, demand: Demand) -> bool:
        """Add a demand. True if the last proposal fails it."""
        self._demands.append(demand)
        return not demand.is_met_by(self.floors)

    def propose(self, budget: Budget) -> bool:
        """False if no floors meet the demands."""
        floors = self._roomy.find(self._demands, self.floors, budget) if self._demands else {}
        self.has_room = floors is not None
        if floors is None:
            floors = self._exact_floors(budget.part(budget.left * _SHARE_FOR_Z3))
        self.floors = floors or {}
        return floors is not None

    def _exact_floors(self, budget: Budget) -> Floors | None:
        query = self._query
        query.budget = budget
        query.add(map(self._condition, self._demands[self._given_to_z3 :]))
        self._given_to_z3 = len(self._demands)
        if not query.possible():
            return None
        positions = range(self._coefficient_count)
        return {
            mode: [Fraction(query.value(self._variable(Unknown(mode, position)))) for position in positions]
            for mode in self._numbers
            if query.value(self._occurs(mode))
        }

    def _condition(self, demand: Demand) -> Expr:
        source_occurs = TRUE if demand.source is None else self._occurs(demand.source)
        target_occurs = FALSE if demand.target is None else self._occurs(demand.target)
        return ~source_occurs | self._any(demand.starts_below) | (target_occurs & self._any(demand.arrives_well))

    def _any(self, rows: list[Row]) -> Expr:
        sums = [as_expr({key and self._variable(key): factor for key, factor in row.form.items()}) for row in rows]
        return any_of((lt if row.strict else le)(summed, ZERO) for row, summed in zip(rows, sums, strict=True))

    def _occurs(self, mode: Mode) -> Expr:
        return var("value", f"mode {self._number(mode)}", Sort.BOOL)

    def _variable(self, unknown: Unknown) -> Expr:
        return var("value", f"floor {self._number(unknown.mode)}, {unknown.position}")

    def _number(self, mode: Mode) -> int:
        return self._numbers.setdefault(mode, len(self._numbers))
