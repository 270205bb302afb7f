"""Chooses the points to simulate: a spread sample, differential evolution from its best, and a pattern search.

The evolution is SciPy's, after Storn and Price (1997). It is called for one generation at a time, because what the
screen learns in between changes the standing of points that are in the population already.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import islice, product

import numpy as np

from adhec.studies.optimize.clock import Clock
from adhec.studies.optimize.problem import Problem
from adhec.studies.optimize.screen import Screen
from adhec.studies.optimize.space import Point, with_value
from adhec.studies.optimize.trials import Trial, Trials

_SAMPLE = 256  # points
_MOST_CORNERS = 32
_POPULATIONS = (32, 64)  # for few axes, and for many
_FEW_AXES = 4
_LEAST_POPULATION = 6
_OVERHANG = 0.03  # of each axis, at each end. It stands for that end, where an optimum often lies.
_PROGRESS = 1e-4  # the least gain that counts, as a share of the objective
_PATIENCE = 8  # generations without one; and one more for each axis
_MOST_GENERATIONS = 150
_FIRST_CHECK = 4  # generations
_CHECK_GROWTH = 5  # while no plant has been refuted
_FRUITLESS_RESTARTS = (2, 6)  # if all end alike, and if they differ by more than this share:
_ROUGHNESS = 3e-4
_WORK_FOR_RESTARTS = 7e9  # see `Problem.work`; a count and no time, so that the same seed gives the same answer
_POINTS_FOR_RESTARTS = (2500, 15_000)
_NEAR = 0.05  # of each axis: where the search goes on after a leader has fallen
_PATTERN_SHARES = (0.1, 0.03, 0.01, 0.003, 0.001, 0.0003, 0.0001)
_RANDOM_MOVES = 24  # with each pattern, for valleys that follow no axis
_MOST_PATTERNS = 40
_WORSE_THAN_ANY_OBJECTIVE = 1e30


class Search:
    def __init__(self, problem: Problem, trials: Trials, screen: Screen, clock: Clock, seed: int) -> None:
        self._minds_safety = True
        self.is_settled = False  # whether the last descent came to its end
        self.is_sparse = False  # whether it makes do with fewer points
        self.lessons_used = 0  # of the screen's, in the last generation
        self._space = problem.space
        self._trials = trials
        self._screen = screen
        self._clock = clock
        self._random = np.random.default_rng(seed)
        self._dimensions = len(problem.space.axes)
        self._points_for_restarts = np.clip(_WORK_FOR_RESTARTS / problem.work, *_POINTS_FOR_RESTARTS)
        self._population_size = _POPULATIONS[self._dimensions > _FEW_AXES]
        self._random_moves = _RANDOM_MOVES
        self._first_sample: list[Point] = []

    def sample(self) -> None:
        """The corners are in it, since the only safe plants may be the largest."""
        self._first_sample = [self._space.point_at([0.5] * self._dimensions), *self._corners(), *self._spread()]
        self._trials.at(self._first_sample)

    def make_do(self) -> None:
        """If the sample took too long, all that follows is done with fewer points."""
        self._first_sample = [point for point in self._first_sample if self._trials.known(point)] or self._first_sample
        if len(self._first_sample) < _SAMPLE:
            self.is_sparse = True
            self._population_size = int(np.clip(len(self._trials) // 4, _LEAST_POPULATION, self._population_size))
            self._random_moves = min(_RANDOM_MOVES, len(self._trials) // 16)

    def descend(self) -> None:
        """Evolve from the first sample, and then from new ones: more often if they end in different hollows."""
        most_points = len(self._trials) + self._points_for_restarts
        sample = self._first_sample
        scores: list[float] = []
        self.is_settled = False
        while not _has_enough_restarts(scores):
            began = self._clock.elapsed
            scores.append(self._score(self._polish(self._evolve(sample, is_first=not scores))))
            self.is_settled = True
            if len(self._trials) > most_points or self._clock.left < self._clock.elapsed - began:
                break
            sample = self._spread()
        self._polish(self._best_of(self._trials))

    def descend_near_the_leader(self) -> None:
        self.is_settled = False
        self._trials.at(self._first_sample[:1])  # there may have been no time for any
        leader = self._best_of(self._trials).point
        moves = self._random.normal(0, _NEAR, (2 * self._population_size, self._dimensions))
        self._polish(self._evolve([leader, *(self._space.moved(leader, move) for move in moves)]))
        self.is_settled = True

    def descend_among_the_unsafe(self) -> None:
        """Look for the cheapest plant that merely gets through its simulations."""
        self._minds_safety = False
        try:
            self._polish(self._evolve([*self._first_sample, self._best_of(self._trials).point]))
        finally:
            self._minds_safety = True

    def leader(self) -> Trial | None:
        """The cheapest trial that the screen cannot break."""
        return next(filter(self._screen.withstands, self._trials.cheapest_first()), None)

    def _corners(self) -> list[Point]:
        corners: Iterable[Iterable[float]] = product((0, 1), repeat=self._dimensions)
        if 2**self._dimensions > _MOST_CORNERS:
            drawn = self._random.integers(0, 2, (_MOST_CORNERS - 2, self._dimensions))
            corners = [[0] * self._dimensions, [1] * self._dimensions, *drawn]
        return [self._space.point_at(corner) for corner in corners]

    def _spread(self) -> list[Point]:
        """A Latin hypercube: each axis has one point in each of its equal parts."""
        parts = np.array([self._random.permutation(_SAMPLE) for _ in range(self._dimensions)]).T
        return [self._space.point_at(shares) for shares in (parts + self._random.random(parts.shape)) / _SAMPLE]

    # Ranking

    def _score(self, trial: Trial) -> float:
        """Lower is better. It goes by what is known so far, and so may rise when the trial is screened."""
        if not trial.got_through:
            return _WORSE_THAN_ANY_OBJECTIVE * (2 + trial.violation)
        if self._minds_safety and not trial.may_be_proved:
            return _WORSE_THAN_ANY_OBJECTIVE
        return trial.objective

    def _screened_score(self, trial: Trial) -> float:
        if self._minds_safety:
            self._screen.passes(trial)
        return self._score(trial)

    def _best_of(self, trials: Iterable[Trial], *, is_thorough: bool = True) -> Trial:
        """Only those are screened that would else be the best."""
        ranked = sorted(trials, key=self._score)
        if not self._minds_safety:
            return ranked[0]
        survives = self._screen.withstands if is_thorough else self._screen.passes
        return next(filter(survives, ranked), None) or min(ranked, key=self._score)

    # Differential evolution

    def _evolve(self, sample: list[Point], *, is_first: bool = False) -> Trial:
        """Now and then the leader is checked thoroughly, which teaches the screen."""
        is_thorough = is_first or self._screen.lessons > 0  # it is dear, and restarts would learn nothing
        self._best_of(self._trials.at(sample), is_thorough=is_thorough)
        population = self._first_population(sample)
        best = math.inf
        last_progress = 0
        next_check = _FIRST_CHECK
        for generation in range(1, _MOST_GENERATIONS):
            population = self._next_generation(population)
            members = self._trials.at(map(self._space.point_at, population))
            is_stalled = generation - last_progress > _PATIENCE + self._dimensions
            if is_stalled or generation == next_check:
                lessons = self._screen.lessons
                self._best_of(members, is_thorough=is_thorough)
                next_check = generation * (2 if lessons else _CHECK_GROWTH)
                if self._screen.lessons > lessons:
                    best = math.inf
                    next_check = generation + _FIRST_CHECK
                elif is_stalled:
                    break
            reached = min(map(self._score, members))
            if _is_progress(best, reached):
                best, last_progress = reached, generation
        return self._best_of(members, is_thorough=is_thorough)

    def _first_population(self, sample: list[Point]) -> np.ndarray:
        """The best of the sample. No more of it is screened than is needed to find them."""
        ranked = sorted(self._trials.at(dict.fromkeys(sample)), key=self._score)
        passing = (trial for trial in ranked if self._screened_score(trial) < _WORSE_THAN_ANY_OBJECTIVE)
        chosen = list(islice(passing, self._population_size))
        if len(chosen) < self._population_size:
            chosen = (sorted(ranked, key=self._score) * self._population_size)[: self._population_size]
        return np.array([self._space.shares_of(trial.point) for trial in chosen])

    def _next_generation(self, population: np.ndarray) -> np.ndarray:
        from scipy.optimize import differential_evolution

        self._clock.check()
        self.lessons_used = self._screen.lessons
        members = self._trials.at(map(self._space.point_at, population))
        scores = np.array([self._screened_score(member) for member in members])
        order = np.argsort(scores, kind="stable")  # SciPy moves the best to the front, and children keep that order
        to_beat = [scores[order]]

        def score_all(columns: np.ndarray) -> np.ndarray:
            """SciPy asks first for the parents, and then for their children. One that loses anyway is not screened."""
            if to_beat:
                return to_beat.pop()
            children = self._trials.at(map(self._space.point_at, columns.T))
            for child, parents_score in zip(children, scores[order], strict=True):
                if self._score(child) <= parents_score:
                    self._screened_score(child)
            return np.array([self._score(child) for child in children])

        evolved = differential_evolution(
            score_all,
            bounds=[(-_OVERHANG, 1 + _OVERHANG)] * self._dimensions,
            strategy="randtobest1bin",
            maxiter=1,
            recombination=0.9,
            seed=self._random,
            polish=False,
            init=population[order],
            updating="deferred",
            vectorized=True,
        )
        return np.asarray(evolved.population)

    # Pattern search

    def _polish(self, best: Trial) -> Trial:
        """Move to a better point nearby, with ever shorter moves. After a gain the moves grow again."""
        level = 0
        for _ in range(_MOST_PATTERNS):
            if level == len(_PATTERN_SHARES):
                break
            nearby = sorted(self._trials.at(self._pattern(best.point, _PATTERN_SHARES[level])), key=self._score)
            to_beat = self._screened_score(best)
            better = (trial for trial in nearby if self._score(trial) < to_beat > self._screened_score(trial))
            moved_to = next(better, best)
            level = max(0, level - 1) if _is_progress(to_beat, self._score(moved_to)) else level + 1
            best = moved_to
        return best

    def _pattern(self, point: Point, share: float) -> list[Point]:
        space = self._space
        moves = self._random.normal(0, share, (self._random_moves, self._dimensions))
        moves[self._random.random(moves.shape) < 1 / 3] = 0
        ends = [
            with_value(point, position, axis.value_at(end))
            for position, axis in enumerate(space.axes)
            for end in (0, 1)
        ]
        return [
            *space.along_axes(point, share),
            *space.neighbours(point),
            *ends,
            *(space.moved(point, move) for move in moves),
        ]


def _is_progress(before: float, after: float) -> bool:
    return after + _PROGRESS * abs(after) < before


def _has_enough_restarts(scores: list[float]) -> bool:
    if not scores:
        return False
    best = min(scores)
    is_rough = max(scores) > best + _ROUGHNESS * abs(best)
    first_as_good = next(position for position, score in enumerate(scores) if not _is_progress(score, best))
    return len(scores) - 1 - first_as_good >= _FRUITLESS_RESTARTS[is_rough]
