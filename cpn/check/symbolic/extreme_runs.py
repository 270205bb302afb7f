"""Looks for the run that drives one number furthest, such as the one that drains a battery most.

It is a beam search with dynamic programming. Runs grow a step at a time, and of those that are in the same discrete
state, only the one with the most extreme number goes on. So it finds what no held input does: a cycle of starts and
stops that loses a little each time. Inputs are bisected to where a decision changes, since the worst case lies there.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cpn.check.budget import Budget
from cpn.check.symbolic.concrete_runs import RunEnd, Runner
from cpn.check.symbolic.input_rows import Vector
from cpn.check.symbolic.sampler import Sampler
from cpn.model.arithmetic import to_float
from cpn.model.expr import Expr, variables
from cpn.model.net import MS_PER_DAY
from cpn.model.past import Total
from cpn.model.sort import Sort

_CHANGED_INPUTS = 6  # that are tried from each run, one at a time
_OTHER_VECTORS = 3  # that are tried too: of those that have set records, and of the sampler's favourites
_RECENT_WINNERS = 200
_SHARE_BISECTED = 0.1  # of the changes of an input that turn a decision
_BISECTIONS = 18
_SHORT_CLOCK = 16  # strides
_LEAST_PATIENCE = 100  # strides with no progress, after which a search ends; and at least a day
_LEAST_PROGRESS = 0.05  # as a share of all so far
_PROBES = 300
_PROBE_STEPS = 3
_PUSHES = (0.1, 0.5, 1.0, 10.0)  # times the number's size
_LEAST_GAIN = 1e-7  # relative


class Aim(NamedTuple):
    """The state variable to drive, up for the sign 1 and down for -1. With both, it is swung as fast as can be."""

    number: Expr
    signs: tuple[int, ...]


class _Run(NamedTuple):
    end: RunEnd
    vector: Vector  # its last inputs
    kind: Hashable  # its discrete state
    value: float
    sign: int  # the way in which it competes

    @property
    def score(self) -> float:
        return self.sign * self.value


class ExtremeRuns:
    """One search, of at most `width` runs side by side, whose inputs are held for `stride` steps. It resumes."""

    def __init__(self, runner: Runner, sampler: Sampler, aim: Aim, width: int, stride: int) -> None:
        self._runner = runner
        self._sampler = sampler
        self._width = width
        self._stride = stride
        self._random = random.Random(width)
        slots = runner.program.state
        self._slot = slots[aim.number]
        self._signs = aim.signs
        self._discrete = [slot for variable, slot in slots.items() if _is_discrete(variable, runner, aim)]
        long_clocks = runner.slots_of_long_clocks(_SHORT_CLOCK * stride)
        self._of_mode = [slot for slot in self._discrete if slot not in long_clocks]
        self._records_of_modes: dict[Hashable, float] = {}  # a mode is a kind without the time and the long clocks
        self._records: dict[Hashable, float] = {}  # the best score of each kind
        self._best_scores: list[float] = []  # so far, after each stride
        self._patience = max(_LEAST_PATIENCE, MS_PER_DAY // (stride * runner.step_ms))
        assumed = variables(rule.condition for rule in runner.question.net.assumptions)
        totals = [memory.var for memory in runner.question.net.memories if isinstance(memory, Total)]
        self._largest_totals = {slots[total]: 0.0 for total in totals if total in assumed}
        self._winners: list[Vector] = []
        self._beam = [
            self._run(start, self._random.choice(sampler.favourites), aim.signs[0]) for start in sampler.starts
        ]
        self._next_beam: dict[Hashable, _Run] = {}

    def search(self, budget: Budget) -> None:
        """Go on until no run sets a record, or the search is stuck. Else it raises `OutOfTime`."""
        while self._beam:
            budget.check()
            for run in self._successors(self._beam.pop()):
                for sign in self._signs:
                    self._keep_if_record(run._replace(sign=sign))
            if not self._beam:
                self._choose_next_beam()

    def _choose_next_beam(self) -> None:
        """A run may have to lose ground before it gains more. So those come first that are the best in their mode.

        First are the best that the mode has ever had, and then some that are its best for now.
        """
        leaders: list[_Run] = []
        best_for_now: dict[Hashable, _Run] = {}
        others = []
        for run in sorted(self._next_beam.values(), key=lambda run: -run.score):
            mode = (run.end.work[self._of_mode].tobytes(), self._bands(run.end), run.end.faults, run.sign)
            if _beats(run, self._records_of_modes.get(mode, -math.inf)) and len(leaders) < self._width:
                self._records_of_modes[mode] = run.score
                leaders.append(run)
            elif best_for_now.setdefault(mode, run) is not run:
                others.append(run)
        self._beam = [*leaders, *self._spread_over_bands(list(best_for_now.values())), *others][: self._width]
        if self._is_stuck():
            self._beam = []
        self._next_beam = {}
        self._records |= {(run.kind, run.sign): run.score for run in self._beam}
        self._winners = [*self._winners, *(run.vector for run in leaders)][-_RECENT_WINNERS:]

    def _is_stuck(self) -> bool:
        """Whether the best score has hardly risen of late. A new and wider search then does better."""
        scores = self._best_scores
        scores.append(max([*scores[-1:], *(run.score for run in self._beam)], default=-math.inf))
        if len(scores) <= self._patience:
            return False
        return scores[-1] - scores[-self._patience] <= _LEAST_PROGRESS * (scores[-1] - scores[0])

    def _spread_over_bands(self, ranked: list[_Run]) -> list[_Run]:
        """The best of each band first, then the second best, and so on."""
        ranks: Counter[Hashable] = Counter()
        rank_of = []
        for run in ranked:
            rank_of.append(ranks[self._bands(run.end)])
            ranks[self._bands(run.end)] += 1
        return [run for _, run in sorted(zip(rank_of, ranked, strict=True), key=lambda pair: pair[0])]

    def _bands(self, end: RunEnd) -> Hashable:
        """Roughly how much a run has used of each budget that the assumptions give it. It may pay to save that up."""
        bands = []
        for slot, largest in self._largest_totals.items():
            used = abs(float(end.work[slot]))
            self._largest_totals[slot] = largest = max(largest, used)
            bands.append(math.ceil(used / largest * self._width / 2) if used else 0)
        return tuple(bands)

    def _keep_if_record(self, run: _Run) -> None:
        contest = (run.kind, run.sign)
        rival = self._next_beam.get(contest)
        if _beats(run, self._records.get(contest, -math.inf) if rival is None else rival.score):
            self._next_beam[contest] = run

    def _successors(self, parent: _Run) -> Iterator[_Run]:
        draw = self._random
        held = self._after(parent, parent.vector)
        children = [held]
        for vector in self._with_one_input_changed(parent.vector):
            child = self._after(parent, vector)
            children.append(child)
            if _kind(child) != _kind(held) and draw.random() < _SHARE_BISECTED:
                one_stride = partial(self._after, parent)
                children += map(one_stride, self._edge(parent.vector, vector, one_stride))
        for pool in (self._winners, self._sampler.favourites):
            children += [self._after(parent, vector) for vector in draw.sample(pool, min(len(pool), _OTHER_VECTORS))]
        valid = [child for child in children if child is not None]
        yield from valid
        if not valid:  # the assumptions are narrow here
            yield from filter(None, (self._after(parent, vector) for vector in self._sampler.favourites))
        else:
            yield from self._around_a_threshold(parent, valid)

    def _around_a_threshold(self, parent: _Run, children: list[_Run]) -> list[_Run]:
        """If the furthest child sets something off, go just so far and just not, and then on at full speed."""
        furthest = max(children, key=lambda child: child.score)
        nearest = min((child for child in children if child.kind == furthest.kind), key=lambda child: child.score)

        def two_strides(vector: Vector, then: Vector = furthest.vector) -> _Run | None:
            child = self._after(parent, vector)
            return child and self._after(child, then)

        if nearest is furthest or _kind(two_strides(nearest.vector)) == _kind(two_strides(furthest.vector)):
            return []
        sides = self._edge(nearest.vector, furthest.vector, two_strides)
        runs = [two_strides(side, then.vector) for side in sides for then in (furthest, nearest)]
        return [run for run in runs if run is not None]

    def _edge(self, near: Vector, far: Vector, run_with: Callable[[Vector], _Run | None]) -> tuple[Vector, Vector]:
        """The inputs on both sides of the point between these two at which the outcome changes."""
        near_kind = _kind(run_with(near))
        for _ in range(_BISECTIONS):
            middle = self._runner.fitted([(one + other) / 2 for one, other in zip(near, far, strict=True)])
            if middle in (near, far):
                break
            if _kind(run_with(middle)) == near_kind:
                near = middle
            else:
                far = middle
        return near, far

    def _with_one_input_changed(self, vector: Vector) -> list[Vector]:
        changed = [
            (*vector[:position], end, *vector[position + 1 :])
            for position, ends in enumerate(self._sampler.extremes)
            for end in ends
            if end != vector[position]
        ]
        return self._random.sample(changed, min(len(changed), _CHANGED_INPUTS))

    def _after(self, parent: _Run, vector: Vector) -> _Run | None:
        """None if the assumptions forbid these inputs here."""
        end = self._sampler.extend(parent.end, [(self._stride, vector)], archive=False).end
        return None if end is parent.end else self._run(end, vector, parent.sign)

    def _run(self, end: RunEnd, vector: Vector, sign: int) -> _Run:
        kind = (end.work[self._discrete].tobytes(), self._bands(end), end.faults, self._runner.time_that_matters(end))
        return _Run(end, vector, kind, float(end.work[self._slot]), sign)


def _beats(run: _Run, score: float) -> bool:
    return run.score - _LEAST_GAIN * abs(run.score) > score


def _kind(run: _Run | None) -> Hashable:
    return run and run.kind


def _is_discrete(variable: Expr, runner: Runner, aim: Aim) -> bool:
    """Places, flags, counts and clocks. Of a `starts` only the count is taken, and nothing that keeps the time."""
    if variable is aim.number or variable.sort is Sort.REAL:
        return False
    if variable.kind != "past" or variable.sort is Sort.BOOL:
        return True
    return any(variable is memory.var for memory in runner.question.net.memories)


def aims_for(runner: Runner, sampler: Sampler, goal: int) -> list[Aim]:
    """The numbers that bring the goal about if they are pushed far enough. If none does, all are tried each way."""
    net = runner.question.net
    numbers = [quantity.expr for quantity in (*net.stores, *net.values) if quantity.expr.sort is not Sort.BOOL]
    numbers += [memory.var for memory in net.memories if memory.var.sort is not Sort.BOOL]
    read = runner.read_by(goal)
    aims = [
        Aim(number, (sign,))
        for number in [number for number in numbers if number in read] or numbers
        for sign in (-1, 1)
    ]
    hits = [_hits(runner, sampler, aim, goal) for aim in aims]
    aims = [aim for aim, count in zip(aims, hits, strict=True) if 2 * count >= max(hits)]
    if any(store.expr in read for store in net.stores):
        return aims
    # It is about counts or times, and a store's level may be what sets their pace.
    return aims + [Aim(store.expr, (-1, 1)) for store in net.stores]


def _hits(runner: Runner, sampler: Sampler, aim: Aim, goal: int) -> int:
    """How many of some made-up states, with the number pushed that way, reach the goal. No verdict rests on it."""
    draw = random.Random(0)
    slot = runner.program.state[aim.number]
    low, high = _bounds_of(runner, aim.number)
    hits = 0
    for _ in range(_PROBES):
        origin = sampler.draw_state()
        work = origin.work.copy()
        work[slot] = min(max(work[slot] + aim.signs[0] * (1 + abs(work[slot])) * draw.choice(_PUSHES), low), high)
        rows = [(_PROBE_STEPS, draw.choice(sampler.favourites))]
        hits += goal in runner.extend(replace(origin, work=work), rows).reached
    return hits


def _bounds_of(runner: Runner, number: Expr) -> tuple[float, float]:
    binding = runner.question.binding
    for store in binding.net.stores:
        if store.expr is number and store.low is not None and store.high is not None:
            return to_float(binding.value(store.low)), to_float(binding.value(store.high))
    return -math.inf, math.inf
