"""Chooses the points at which a function is compared with its traced form. The choice is seeded.

Differences hide at edges and in narrow branches, so those come first: the ends of each range, 0, the numbers that
the function names, and the places where a comparison of the traced form turns or one of its divisors is 0.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, product
from typing import NamedTuple

from cpn.model.arithmetic import to_float
from cpn.model.expr import Expr, Values, function_of, walk
from cpn.model.operators import COMPARISONS
from cpn.model.sort import Sort

Point = tuple[float, ...]

_MOST_CORNERS = 81
_MOST_MARKS = 300  # for one argument
_LINES_PER_ARGUMENT = 3
_MOST_CROSSINGS = 64  # on one line
_MOST_HALVINGS = 80
_JUST_BESIDE = 1e-9
_POWERS_OF_TEN = range(-6, 10)
_USUAL = (0, 1, -1, 2, -2, 3, 0.5, -0.5, 1.5, -1.5, 2.5, -2.5, 0.1, 0.3, 7, -7, 24, 60)


class Domain(NamedTuple):
    """The values that one argument can have. An infinite end is no end."""

    sort: Sort
    low: float = -math.inf
    high: float = math.inf

    def nearest(self, number: float) -> float:
        if self.sort is Sort.BOOL:
            return min(max(number, self.low), self.high) > 0
        if self.sort is Sort.INT:
            number = round(number)
        return min(max(number, self.low), self.high) + 0.0  # the sum takes the sign off a zero

    @property
    def edges(self) -> list[float]:
        """Its ends, and 0; or 1 and -1 in place of a missing end."""
        low = self.low if math.isfinite(self.low) else -1
        high = self.high if math.isfinite(self.high) else 1
        return list(dict.fromkeys(map(self.nearest, (high, low, 0))))

    def draw(self, chance: random.Random) -> float:
        """A random value: evenly spread or of any magnitude, and often with few digits."""
        if math.isfinite(self.high - self.low) and chance.random() < 0.8:
            number = chance.uniform(self.low, self.high)
        else:
            size = 10 ** chance.choice([chance.uniform(-1, 3), chance.uniform(-6, 9)])
            number = chance.choice([size, -size])
            if number < self.low:
                number = self.low + size
            elif number > self.high:
                number = self.high - size
        return self.nearest(round(number, chance.choice([0, 1, 2, 15, 15])))


class FloatFormula:
    """An expression of some variables, worked out in floats as the engines do it."""

    def __init__(self, root: Expr, variables: Sequence[Expr]) -> None:
        self.root = root
        self.variables = variables
        self.nodes = walk([root])
        self.constants: Values = {node: to_float(node.data) for node in self.nodes if node.op == "const"}
        self._steps = [(node, function_of(node)) for node in self.nodes if node.args]

    def values_at(self, point: Point) -> Values:
        """The value of each node."""
        values = self.constants | dict(zip(self.variables, point, strict=True))
        for node, function in self._steps:
            values[node] = function(*[values[arg] for arg in node.args])
        return values


def corners(domains: Sequence[Domain]) -> list[Point]:
    """Combinations of the arguments' edges: all of them, or a random choice if there are too many."""
    edges = [domain.edges for domain in domains]
    if math.prod(map(len, edges)) <= _MOST_CORNERS:
        return list(product(*edges))
    chance = random.Random(0)
    return [tuple(map(chance.choice, edges)) for _ in range(_MOST_CORNERS)]


def random_points(domains: Sequence[Domain], count: int) -> list[Point]:
    chance = random.Random(1)
    return [tuple(domain.draw(chance) for domain in domains) for _ in range(count)]


def threshold_points(formula: FloatFormula, domains: Sequence[Domain], named: Sequence[float]) -> Iterator[Point]:
    """Points on lines along each argument: at and between the `named` numbers, and where the formula turns."""
    thresholds = sorted({*named, *filter(math.isfinite, formula.constants.values())})
    for base in random_points(domains, _LINES_PER_ARGUMENT):
        for index, domain in enumerate(domains):
            line = _Line(formula, base, index, domain)
            marks = _marks(domain, sorted({*thresholds, *map(float, base)}))
            yield from map(line.at, marks)
            for crossing in islice(line.crossings(marks), _MOST_CROSSINGS):
                yield from map(line.at, crossing)


def _marks(domain: Domain, thresholds: Sequence[float]) -> list[float]:
    """The values of one argument that deserve a look, in rising order."""
    near = [value for threshold in thresholds for value in (*_around(threshold), -threshold)]
    between = [low / 2 + high / 2 for low, high in pairwise(thresholds)]
    own = sorted({domain.nearest(value) for value in (*near, *between) if math.isfinite(value)})
    if len(own) > _MOST_MARKS:
        own = random.Random(2).sample(own, _MOST_MARKS)
    magnitudes = [sign * 10.0**power for power in _POWERS_OF_TEN for sign in (1, -1)]
    return sorted({*own, *domain.edges, *map(domain.nearest, (*_USUAL, *magnitudes))})


def _around(value: float) -> list[float]:
    gap = (abs(value) or 1) * _JUST_BESIDE
    return [value, value - gap, value + gap]


class _Line:
    """The points that differ from `base` in one argument."""

    def __init__(self, formula: FloatFormula, base: Point, index: int, domain: Domain) -> None:
        self._formula = formula
        self._base = base
        self._index = index
        self._domain = domain

    def at(self, value: float) -> Point:
        return (*self._base[: self._index], self._domain.nearest(value), *self._base[self._index + 1 :])

    def crossings(self, marks: Sequence[float]) -> Iterator[list[float]]:
        """For each place between two marks where a decision of the formula turns, the values at and beside it."""
        decisions = [node for node in self._formula.nodes if node.op in (*COMPARISONS, "div", "mod", "pow")]
        decisions.sort(key=lambda node: node.op in COMPARISONS)  # Python raises where a divisor is 0, so those go first
        rows = [(mark, self._formula.values_at(self.at(mark))) for mark in marks]
        for decision in decisions:
            gaps = [(mark, _gap(decision, values)) for mark, values in rows]
            for (low, gap_at_low), (high, gap_at_high) in pairwise(gaps):
                if gap_at_low * gap_at_high < 0:
                    yield self._bisect(decision, low, high, rises=gap_at_low < 0)

    def _bisect(self, decision: Expr, low: float, high: float, *, rises: bool) -> list[float]:
        part = FloatFormula(decision, self._formula.variables)
        middle = low
        for _ in range(_MOST_HALVINGS):
            middle = self._domain.nearest(low / 2 + high / 2)
            gap = _gap(decision, part.values_at(self.at(middle)))
            if gap == 0 or middle in (low, high):
                break
            if (gap < 0) == rises:
                low = middle
            else:
                high = middle
        if self._domain.sort is not Sort.REAL:
            return [low, middle, high]
        # Within rounding of an inequality's threshold either side is right, but an exact 0 is a case of its own.
        exact = [] if decision.op in ("lt", "le") else [middle]
        return [*_around(float(f"{middle:.12g}")), *exact]


def _gap(decision: Expr, values: Values) -> float:
    """The number whose sign decides: the difference of a comparison's sides, a divisor, or the base of a power."""
    left = values[decision.args[0]]
    right = values[decision.args[1]]
    if decision.op in COMPARISONS:
        return left - right
    return left if decision.op == "pow" else right
