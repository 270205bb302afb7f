"""Finds a floor under one number that moves with the others: car >= 40 kWh − 7 kW × (time left until 07:00).

In each mode the floor is a linear function of the time, the clocks and the other numbers. Its slopes are solved for,
not guessed, so it can be as tight as the property needs, and the work does not depend on the length of the step.
With the sign turned it is a ceiling, such as on a count of starts. This is a barrier certificate (Prajna and Jadbabaie,
2004), found by counterexample-guided synthesis: one solver proposes floors, and Z3 finds a first state below them, a
step that sinks through them, or a state above them that reaches the goal. Each such finding becomes a linear demand.

The result is only a candidate until `ProvedInvariants.admit` has checked it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from cpn.check.budget import Budget, OutOfTime
from cpn.check.symbolic.cell import Cell
from cpn.check.symbolic.floor_demands import Mode, Position, of_goal, of_start, of_steps
from cpn.check.symbolic.floor_solver import FloorSolver
from cpn.check.symbolic.linear_forms import Form, Row, combined, scaled, value_at
from cpn.check.symbolic.maximisation import MAX_REFINEMENTS
from cpn.check.symbolic.proof_time import reads_only_time
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.roomy_floors import TimeParts
from cpn.check.symbolic.simplex import UNBOUNDED, Simplex
from cpn.check.symbolic.smt import Query
from cpn.check.symbolic.templates import has_value
from cpn.model.expr import FALSE, TRUE, Expr, Values, all_of, any_of, const, le, substitute, total, variables

_MOST_MODES = 200
_MOST_ROUNDS_IN_A_TRY = 30
_SHARE_IF_TIGHT = 1 / 8  # of a try's time, after which it goes on only while its proposals have room to spare
_MOST_FINDINGS_IN_A_ROUND = 4  # of each kind: a new proposal is cheaper than more faults of a poor one
_FAR = 10**6  # stands in for the end of a linear piece that has none


@dataclass(frozen=True)
class BarrierShape:
    """What is looked for: in each mode of the `keys`, `sign` × `number` is at least a linear form of the `features`."""

    keys: tuple[Expr, ...]
    number: Expr
    sign: int
    features: tuple[Expr, ...]
    excluded: Expr  # the steps that no state above the floors may take


class _Side(NamedTuple):
    """A state within one linear piece of a step: the one before the step, or the one after it."""

    mode: Mode
    height: Form  # the signed number
    features: list[Form]

    def at(self, point: Values) -> Position:
        return Position(self.mode, value_at(self.height, point), [value_at(form, point) for form in self.features])


class BarrierSearch:
    """The search for the floors of one shape. It resumes where time ran out."""

    def __init__(self, invariants: ProvedInvariants, shape: BarrierShape, tolerance: float) -> None:
        """Products and curves are made exact to within the share `tolerance`."""
        system = invariants.system
        self._tolerance = tolerance
        self._system = system
        self._shape = shape
        self._height = shape.number * shape.sign
        read = variables([*shape.keys, shape.number, *shape.features])
        self._next = {variable: system.next[variable] for variable in read if variable in system.next}
        known = invariants.conditions_about([*self._next, *self._next.values(), shape.excluded])
        self._before = [*shape.keys, self._height, *shape.features]
        self._after = substitute(self._before, self._next)

        self._of_step = [*system.allowed, *system.settled, *system.finite, *known]
        self._of_goal = [*system.allowed, *known, shape.excluded]
        of_time = TimeParts(list(map(reads_only_time, shape.keys)), list(map(reads_only_time, shape.features)))
        self._solver = FloorSolver(of_time)
        self._refinements = 0

    def find(self, budget: Budget) -> list[Expr] | None:
        """Clauses that say: the state is in one of the modes, and on or above its floor. None if there are none."""
        if_tight = budget.part(budget.left * _SHARE_IF_TIGHT)
        for _ in range(_MOST_ROUNDS_IN_A_TRY):
            if not self._solver.propose(budget) or len(self._solver.floors) > _MOST_MODES:
                return None
            if not self._solver.has_room:
                if_tight.check()
            faults = [self._learn_from_start(budget), self._learn_from_goal(budget), self._learn_from_steps(budget)]
            if not any(faults):
                modes = self._solver.floors
                clauses = [~self._in_mode(mode, self._before) | self._above(mode, self._before) for mode in modes]
                clauses.append(any_of(self._in_mode(mode, self._before) for mode in modes))
                return [clause for clause in clauses if clause is not TRUE]
        raise OutOfTime  # it may be creeping towards floors that do not exist

    # The proposal as a condition. A `state` lists the keys, the height and the features, before or after the step.

    def _in_mode(self, mode: Mode, state: list[Expr]) -> Expr:
        return all_of(map(has_value, state, mode))

    def _above(self, mode: Mode, state: list[Expr]) -> Expr:
        height, *features = state[len(mode) :]
        offset, *slopes = self._solver.floors[mode]
        terms = [feature * slope for feature, slope in zip(features, slopes, strict=True) if slope]
        return le(total(terms) + const(offset), height)

    def _inside(self, state: list[Expr]) -> Expr:
        return any_of(self._in_mode(mode, state) & self._above(mode, state) for mode in self._solver.floors)

    # Learning from what is wrong with it. Each method gives whether anything was.

    def _learn_from_start(self, budget: Budget) -> bool:
        found = False
        for cell in self._cells(self._system.start, ~self._inside(self._before), [], budget):
            side = self._side(cell, self._before)
            for point in self._corners(cell, [scaled(self._clearance(side), -1)]):
                self._solver.require(of_start(side.at(point)))
            found = True
        return found

    def _learn_from_goal(self, budget: Budget) -> bool:
        found = False
        for cell in self._cells(self._of_goal, self._inside(self._before), [], budget):
            side = self._side(cell, self._before)
            self._learn(cell, side, None, [self._clearance(side)])
            found = True
        return found

    def _learn_from_steps(self, budget: Budget) -> bool:
        found = False
        escapes = self._inside(self._before) & ~self._inside(self._after)
        for cell in self._cells(self._of_step, escapes, self._after, budget):
            source = self._side(cell, self._before)
            target = self._side(cell, self._after)
            sinking = scaled(self._clearance(target), -1)
            loss = combined(sinking, self._clearance(source), self._carry(target))
            self._learn(cell, source, target, [loss, sinking, self._clearance(source), *_leaning(loss, source)])
            found = True
        return found

    def _cells(self, conditions: list[Expr], wrong: Expr, also_read: list[Expr], budget: Budget) -> Iterator[Cell]:
        """A linear piece around each of a few counterexamples, from different modes."""
        if wrong is FALSE:
            return
        query = Query(self._system.theory, budget)
        query.add([*conditions, wrong])
        for expr in (*self._before, *also_read):
            query.mention(expr)
        for _ in range(_MOST_FINDINGS_IN_A_ROUND):
            if not query.possible(refine=False):
                return
            cell = Cell(query.values())
            for condition in conditions:
                cell.form(condition)
            query.add([~self._in_mode(tuple(map(cell.value, self._shape.keys)), self._before)])
            yield cell

    def _side(self, cell: Cell, state: list[Expr]) -> _Side:
        key_count = len(self._shape.keys)
        for key in state[:key_count]:
            cell.hold(key)
        height, *features = map(cell.form, state[key_count:])
        return _Side(tuple(map(cell.value, state[:key_count])), height, features)

    def _clearance(self, side: _Side) -> Form:
        """How far the state is above the floor that is proposed for its mode."""
        clearance = side.height
        if side.mode in self._solver.floors:
            offset, *slopes = self._solver.floors[side.mode]
            for form, slope in zip([{None: Fraction(1)}, *side.features], [offset, *slopes], strict=True):
                clearance = combined(clearance, form, -slope)
        return clearance

    def _carry(self, target: _Side) -> Fraction:
        """How much of a change in height is still there after the step."""
        return max(Fraction(0), target.height.get(self._shape.number, Fraction(0)) * self._shape.sign)

    def _learn(self, cell: Cell, source: _Side, target: _Side | None, objectives: list[Form]) -> None:
        """Make demands at the worst corners of the piece. Those say more than one at the model's own point."""
        corners = self._corners(cell, objectives)
        abstraction = self._system.theory.abstraction
        moving = cell.variables if target is None else [key for form in objectives for key in form if key is not None]
        if self._refinements < MAX_REFINEMENTS and abstraction.refine(
            abstraction.behind(moving), corners[0], self._tolerance
        ):
            self._refinements += 1
            return
        distinct = {tuple(point.values()): point for point in corners}
        rejected = [self._demand(cell.rows, point, source, target) for point in distinct.values()]
        if not any(rejected):
            self._demand(cell.rows, cell.point, source, target)

    def _corners(self, cell: Cell, objectives: list[Form]) -> list[Values]:
        cell.obey(self._system.theory.abstraction.lemmas_of)
        simplex = Simplex(cell.rows, cell.point, objectives)
        corners = []
        for objective in objectives:
            if simplex.maximum(objective) is UNBOUNDED:
                corners.append(_far_corner(cell, objective))
            else:
                corners.append(simplex.point)
        return corners

    def _demand(self, rows: list[Row], point: Values, source: _Side, target: _Side | None) -> bool:
        """The demand of all steps that differ from this one in height alone. True if it rules the proposal out.

        A demand of the one step could be met by moving a floor a hair past it, again and again.
        """
        number = self._shape.number
        sign = self._shape.sign
        line = _line_through(rows, point, number, sign)
        top = None if line.up is None else source.at(point | {number: point[number] + sign * line.up})
        below = of_goal(source.mode, top, top_is_reached=line.top_is_reached)
        if target is None:
            return self._solver.require(below)
        carry = self._carry(target)
        lowest_arrival: Position | None = target.at(point)
        if carry:
            bottom = None if line.down is None else point | {number: point[number] - sign * line.down}
            lowest_arrival = None if bottom is None else target.at(bottom)
        return self._solver.require(of_steps(below, source.at(point), target.at(point), carry, lowest_arrival))


def _leaning(loss: Form, source: _Side) -> list[Form]:
    """Objectives for the worst step at each end of each feature, so that a new slope need not be refuted anew."""
    return [combined(loss, feature, weight) for feature in source.features for weight in (_FAR, -_FAR)]


class _Line(NamedTuple):
    """How far the height can change from a point, within its linear piece. None is without end."""

    down: Fraction | None
    up: Fraction | None
    top_is_reached: bool  # the upper end belongs to the piece itself, and not only to its border


def _line_through(rows: list[Row], point: Values, number: Expr, sign: int) -> _Line:
    downs: list[Fraction] = []
    ups: list[Fraction] = []
    for row in rows:
        slope = row.form.get(number, Fraction(0)) * sign
        if slope:
            room = -value_at(row.form, point) / abs(slope)
            (ups if slope > 0 else downs).append(room)
    up = min(ups, default=None)
    top = point | {number: point[number] + sign * (up or 0)}
    on_border = any(row.strict and value_at(row.form, top) == 0 for row in rows)
    return _Line(min(downs, default=None), up, top_is_reached=not on_border)


def _far_corner(cell: Cell, objective: Form) -> Values:
    """Where the objective is highest, with each of its variables kept within a wide box."""
    box = []
    for variable in objective.keys() - {None}:
        reach = Fraction(max(_FAR, abs(cell.point[variable])))
        box += [Row({variable: Fraction(sign), None: -reach}) for sign in (1, -1)]
    simplex = Simplex([*cell.rows, *box], cell.point, [objective])
    simplex.maximum(objective)
    return simplex.point
