"""Shrinks a failing run until it is easy to read: short, with few changes of input, and with round numbers.

It tries simpler runs one after the other, and keeps each that still reaches the goal. Rows are dropped in ever smaller
chunks, as in delta debugging: Zeller and Hildebrandt (2002), "Simplifying and isolating failure-inducing input".
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from cpn.check.budget import Budget
from cpn.check.symbolic.concrete_runs import Runner
from cpn.check.symbolic.input_rows import Rows, Vector, first_steps, step_count
from cpn.model.net import MS_PER_DAY, MS_PER_HOUR

# What one more row costs, as a share of the run's length.
_ROW_COST = 0.05
_ROW_COST_OF_SHORTEST = 0.001

_LAST_ROWS_TRIED_ALONE = 20
_CAPS_ON_ROW_STEPS = (1, 2, 8, 64)
_FIRST_ROWS_REPLACED = 8
_MOST_REPLACEMENTS = 16
_ROUNDING_PASSES = 2
_MOST_DIGITS = 11
_MAX_EXPONENT = 290  # of ten; a float overflows not far beyond


Allows = Callable[[int, Rows], bool]
"""Is told the start and the rows of a simpler run, and may refuse it."""


class _Candidate(NamedTuple):
    """A run to try. It may be longer than it needs, since it is cut off where it reaches the goal."""

    rows: Rows
    start_time: int


class Shrinker:
    """`start_time` and `rows` always reach the goal in their last step. If they are `shortest`, no step is added."""

    def __init__(
        self, runner: Runner, goal: int, start_time: int, rows: Rows, allows: Allows, *, shortest: bool = False
    ) -> None:
        self._allows = allows
        self._runner = runner
        self._goal = goal
        self.start_time = start_time
        self.rows = rows
        self.shortest = shortest

    def shrink(self, favourites: list[Vector], budget: Budget) -> None:
        """Simplify the run for as long as the budget lasts. `favourites` are inputs to try in place of its own."""
        self._try_constant_inputs(favourites, budget)
        while self._take_first_simpler(favourites, budget):
            pass
        self._start_on_the_hour(budget)
        for _ in range(_ROUNDING_PASSES):
            self._round_inputs(budget)

    def _cost(self, rows: Rows) -> float:
        row_cost = _ROW_COST_OF_SHORTEST if self.shortest else _ROW_COST
        return step_count(rows) * (1 + row_cost * len(rows))

    def _try(self, candidate: _Candidate, *, accept_tie: bool = False) -> bool:
        """Take the candidate if it reaches the goal at a lower cost."""
        start = self._runner.start(candidate.start_time)
        rows = first_steps(candidate.rows, step_count(candidate.rows))
        step = self._runner.extend(start, rows).reached.get(self._goal) if rows else None
        if step is None or (self.shortest and step >= step_count(self.rows)):
            return False
        rows = first_steps(rows, step + 1)
        cost = self._cost(rows)
        cost_so_far = self._cost(self.rows)
        if cost > cost_so_far or (cost == cost_so_far and not accept_tie):
            return False
        if not self._allows(start.start_time, rows):
            return False
        self.start_time = start.start_time
        self.rows = rows
        return True

    def _try_constant_inputs(self, favourites: list[Vector], budget: Budget) -> None:
        last_vectors = [vector for _, vector in self.rows[-_LAST_ROWS_TRIED_ALONE:]]
        for vector in dict.fromkeys([*favourites, *last_vectors]):
            if not budget.spent:
                self._try(_Candidate([(2 * step_count(self.rows), vector)], self.start_time))

    def _take_first_simpler(self, favourites: list[Vector], budget: Budget) -> bool:
        # Each candidate holds the last inputs for longer, since a simpler run may need more time to get there.
        padding = (step_count(self.rows), self.rows[-1][1])
        for rows, start_time in self._simpler_runs(favourites):
            if budget.spent:
                return False
            if self._try(_Candidate([*rows, padding], start_time)):
                return True
        return False

    def _simpler_runs(self, favourites: list[Vector]) -> Iterator[_Candidate]:
        """The candidates, the boldest first."""
        for cap in _CAPS_ON_ROW_STEPS:
            yield _Candidate([(min(count, cap), vector) for count, vector in self.rows], self.start_time)
        yield from self._with_fewer_rows()
        yield from self._with_a_shorter_row()
        for position, (count, _) in enumerate(self.rows[:_FIRST_ROWS_REPLACED]):
            for favourite in favourites[:_MOST_REPLACEMENTS]:
                yield _Candidate(self._with_row(position, count, favourite), self.start_time)

    def _with_fewer_rows(self) -> Iterator[_Candidate]:
        """Each chunk of rows is dropped, or is given a neighbour's inputs."""
        rows = self.rows
        size = max(1, len(rows) // 2)
        while size:
            for position in range(0, len(rows), size):
                before = rows[:position]
                after = rows[position + size :]
                chunk_steps = step_count(rows[position : position + size])
                yield _Candidate(before + after, self.start_time)
                if position == 0:
                    yield _Candidate(after, self._later_by(chunk_steps))
                for _, neighbour in (*before[-1:], *after[:1]):
                    yield _Candidate([*before, (chunk_steps, neighbour), *after], self.start_time)
            size //= 2

    def _with_a_shorter_row(self) -> Iterator[_Candidate]:
        """A row is cut to one step, or by a half, a quarter and so on. The last is left, unless it is the only one."""
        for position, (count, vector) in enumerate(self.rows[:-1] or self.rows):
            shorter_counts = [count - (count >> shift) for shift in range(1, count.bit_length())]
            for shorter in dict.fromkeys([1, *shorter_counts]):
                rows = self._with_row(position, shorter, vector)
                yield _Candidate(rows, self.start_time)
                if position == 0:
                    yield _Candidate(rows, self._later_by(count - shorter))

    def _with_row(self, position: int, count: int, vector: Vector) -> Rows:
        return [*self.rows[:position], (count, vector), *self.rows[position + 1 :]]

    def _later_by(self, steps: int) -> int:
        """The start that leaves the rest of the run at its time of day, if its first steps are dropped."""
        return self.start_time + steps * self._runner.step_ms

    def _start_on_the_hour(self, budget: Budget) -> None:
        """Start at the first midnight if that will do, or else at the last one, or at the last full hour.

        A run that needs no change of the clocks is first moved away from any.
        """
        clock = self._runner.clock
        if clock.zone:
            self._try(_Candidate(self.rows, clock.local_time(self.start_time) % MS_PER_DAY), accept_tie=True)
        last_hour = self.start_time - clock.local_time(self.start_time) % MS_PER_HOUR
        for time in dict.fromkeys([0, clock.last_midnight(self.start_time), last_hour]):
            if budget.spent or self._try(_Candidate(self.rows, time), accept_tie=True):
                return

    def _round_inputs(self, budget: Budget) -> None:
        for column in range(len(self._runner.ranges)):
            position = 0
            while position < len(self.rows) and not budget.spent:  # rows that become equal are joined on the way
                self._round_input(position, column)
                position += 1

    def _round_input(self, position: int, column: int) -> None:
        """Give one input of one row the plainest value with which the run still reaches the goal."""
        count, vector = self.rows[position]
        value = vector[column]
        for plainer in self._plain_values(position, column):
            changed = self._runner.fitted([*vector[:column], plainer, *vector[column + 1 :]])
            if changed[column] == value == plainer:
                return  # it is as plain as that already
            if changed == vector:
                continue
            if self._try(_Candidate(self._with_row(position, count, changed), self.start_time), accept_tie=True):
                return

    def _plain_values(self, position: int, column: int) -> list[float]:
        """The plainest first: the value in the row before, the ends of the range, 0, and ever finer roundings."""
        value = self.rows[position][1][column]
        in_row_before = [self.rows[position - 1][1][column]] if position else []
        ends = [end for end in self._runner.ranges[column] if math.isfinite(end)]
        ends.sort(key=lambda end: abs(end - value))
        return [*in_row_before, *ends, 0.0, *_roundings(value)]


def _roundings(value: float) -> Iterator[float]:
    """The value rounded to ever more digits: to the nearest, down and up."""
    leading_exponent = math.floor(math.log10(abs(value))) if value else 0
    for exponent in range(leading_exponent + 1, leading_exponent - _MOST_DIGITS, -1):
        scaled = value / 10.0**exponent if abs(exponent) < _MAX_EXPONENT else 0
        for digits in dict.fromkeys([round(scaled), math.floor(scaled), math.ceil(scaled)]):
            yield float(f"{digits}e{exponent}")
