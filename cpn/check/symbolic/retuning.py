"""Varies a run that broke a net with other params, so that it may break this one.

A failing run is mostly tuned to its own params: it takes a store to just short of the threshold at which the
controller reacts, and then does its worst. So it is first held for longer. Then each of its first firings is only
just put off, by bisecting an input in the step before, and the run's last inputs follow. This is our own heuristic.
No verdict rests on it, since all that it returns has been run on the engine.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from cpn.check.symbolic.concrete_runs import RunEnd, Runner
from cpn.check.symbolic.input_rows import Rows, Vector, first_steps, step_count

_LEAST_STEPS_ADDED = 200
_REPLAY_GROWTH = 8  # a plant that is nearly large enough takes long to drain
_MANY_STEPS = 10_000  # past these, a run is only doubled
_MOST_FIRINGS = 4
_BISECTIONS = 14
_ROWS_OF_ENDINGS = (1, 2, 3)


class FailingInputs(NamedTuple):
    """They reach the goal in their last step."""

    goal: int
    start_time: int
    rows: Rows


class Retuner:
    """For the runner of one net with its params. Only the `goals` count."""

    def __init__(self, runner: Runner, goals: frozenset[int]) -> None:
        self._runner = runner
        self.goals = goals

    def replayed(self, start_time: int, rows: Rows) -> FailingInputs | None:
        """The run with its inputs taken into their ranges, and its last ones held."""
        return self._failure(self._runner.start(start_time), _prolonged(self._in_range(rows), _REPLAY_GROWTH))

    def retuned(self, start_time: int, rows: Rows) -> FailingInputs | None:
        rows = self._in_range(rows)
        endings = [_prolonged(rows[-count:]) for count in _ROWS_OF_ENDINGS if count <= len(rows)]
        for before, (first, *rest) in self._steps_before_firings(start_time, _prolonged(rows)):
            for short_of_it in self._inputs_that_put_off(before, first[1], rest[0][1]):
                for ending in (rest, *endings):
                    if failure := self._failure(before, [(1, short_of_it), *ending]):
                        return failure
        return None

    def _in_range(self, rows: Rows) -> Rows:
        return [(count, self._runner.fitted(list(vector))) for count, vector in rows]

    def _failure(self, origin: RunEnd, rows: Rows) -> FailingInputs | None:
        reached = self._runner.extend(origin, rows).reached
        goal = min(self.goals.intersection(reached), key=lambda goal: (reached[goal], goal), default=None)
        if goal is None:
            return None
        return FailingInputs(goal, origin.start_time, first_steps([*origin.rows, *rows], reached[goal] + 1))

    def _steps_before_firings(self, start_time: int, rows: Rows) -> Iterator[tuple[RunEnd, Rows]]:
        """For each firing: the state one step before it, and the inputs from there. Their first row is that step."""
        runner = self._runner
        end = runner.start(start_time)
        for _ in range(_MOST_FIRINGS):
            firing = runner.extend(end, rows).first_firing
            if firing is None:
                return
            quiet_steps = firing.step - end.step
            if quiet_steps:
                before = runner.extend(end, first_steps(rows, quiet_steps - 1)).end if quiet_steps > 1 else end
                onwards = _after_steps(rows, quiet_steps - 1)
                yield before, [(1, onwards[0][1]), *_after_steps(onwards, 1)]
            end = runner.extend(end, first_steps(rows, quiet_steps + 1)).end
            rows = _after_steps(rows, quiet_steps + 1)
            if end.step <= firing.step or not rows:
                return

    def _inputs_that_put_off(self, before: RunEnd, vector: Vector, then: Vector) -> Iterator[Vector]:
        """Inputs for one step, as near to `vector` as can be, after which nothing fires with the inputs `then`."""

        def is_quiet(tried: Vector) -> bool:
            extension = self._runner.extend(before, [(1, tried), (1, then)])
            return extension.first_firing is None and extension.end.step == before.step + 2

        for position, ends in enumerate(self._runner.ranges):
            for end in ends:
                far = (*vector[:position], end, *vector[position + 1 :])
                if not math.isfinite(end) or far == vector or not is_quiet(far):
                    continue
                near = vector
                for _ in range(_BISECTIONS):
                    middle = self._runner.fitted([(one + other) / 2 for one, other in zip(near, far, strict=True)])
                    if middle in (near, far):
                        break
                    near, far = (near, middle) if is_quiet(middle) else (middle, far)
                yield far
                return


def _prolonged(rows: Rows, growth: int = 1) -> Rows:
    added = min(growth * max(_LEAST_STEPS_ADDED, step_count(rows)), max(_MANY_STEPS, step_count(rows)))
    return [*rows, (added, rows[-1][1])]


def _after_steps(rows: Rows, steps: int) -> Rows:
    """The rows without their first so many steps."""
    left = []
    for count, vector in rows:
        if count > steps:
            left.append((count - steps, vector))
        steps = max(0, steps - count)
    return left
