"""Linear lemmas that bound a product or a curve such as `exp`, and are nearly exact at chosen points.

`linearization` puts a variable in the place of each such term, and these lemmas are all that Z3 knows of it.
A product is bounded by its tangent planes (McCormick 1976), and a curve by its chords and by whether it rises.
Each lemma is true of the real function wherever it is taken, so the choice of points affects only how much can be
proved. A curve's values come from floats, and are widened by far more than their rounding.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from cpn.model.arithmetic import finite, to_float
from cpn.model.expr import ONE, TRUE, ZERO, Expr, apply, const, eq, le, lt
from cpn.model.interval import Interval
from cpn.model.operators import operator_named, rule_for

Point = tuple[Fraction, ...]
"""A value for each argument of a term."""

_ROUNDING = Fraction(1, 10**12)  # far more than the error of the C library's functions
_UNDERFLOW = Fraction(1, 10**300)
_MAX_VALUE = 1e300
_MAX_ARGUMENT = 1e100
_MAX_POINTS = 80  # for one term
_SHORT_DENOMINATOR = 10**9


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return ~premise | conclusion


def _short(number: Fraction) -> Fraction:
    """A nearby number with few digits, which keeps the solver's arithmetic quick."""
    exact = Fraction(number)
    return exact if exact.denominator < _SHORT_DENOMINATOR else Fraction(f"{to_float(exact):.9g}")


class AbstractedTerm(ABC):
    """The variable `result`, which stands for the operator `op` on `args`, and the lemmas known of it so far."""

    def __init__(self, op: str, result: Expr, args: tuple[Expr, ...]) -> None:
        self.op = op
        self.result = result
        self.args = args
        self.lemmas: list[Expr] = []
        self.usual_size = 0.0  # of its result: an error is measured against this, where the result is near 0
        self._points: list[Point] = []  # in order

    @abstractmethod
    def true_value(self, point: Point) -> Fraction | None:
        """What the real function gives, or None outside its domain."""

    @abstractmethod
    def _lemmas_at(self, point: Point, neighbours: list[Point]) -> list[Expr]: ...

    @abstractmethod
    def compare_with(self, other: AbstractedTerm) -> None:
        """Relate it to another use of the same operator: equal arguments give equal results, and order carries over."""

    def refine_at(self, point: Point) -> bool:
        """Add the lemmas that make it nearly exact at this point. False if there are none to add."""
        if max(map(abs, point)) > _MAX_ARGUMENT or self.true_value(point) is None or len(self._points) >= _MAX_POINTS:
            return False
        point = tuple(map(_short, point))
        position = bisect_left(self._points, point)
        if point in self._points[position : position + 1] or self.true_value(point) is None:
            return False
        neighbours = self._points[max(0, position - 1) : position + 1]
        self._points.insert(position, point)
        self.lemmas += self._lemmas_at(point, neighbours)
        return True

    def _ordered_like(self, other: AbstractedTerm, mine: Expr, theirs: Expr, slope: Expr) -> Expr:
        """Two results of one function of one argument, whose slope has everywhere the sign of `slope`."""
        rising = lt(ZERO, slope)
        falling = lt(slope, ZERO)
        smaller = (lt(mine, theirs) & rising) | (lt(theirs, mine) & falling)
        larger = (lt(theirs, mine) & rising) | (lt(mine, theirs) & falling)
        ordered = implies(smaller, lt(self.result, other.result)) & implies(larger, lt(other.result, self.result))
        return ordered & implies(eq(mine, theirs), eq(self.result, other.result))


class AbstractedProduct(AbstractedTerm):
    """Stands for the product of two changing numbers."""

    def __init__(self, result: Expr, args: tuple[Expr, ...]) -> None:
        super().__init__("mul", result, args)
        first, second = args
        self.lemmas += [
            self._tangent_plane(Fraction(0), Fraction(0)),
            self._tangent_plane(Fraction(1), Fraction(1)),
            implies(eq(result, ZERO), eq(first, ZERO) | eq(second, ZERO)),
        ]

    def true_value(self, point: Point) -> Fraction:
        return point[0] * point[1]

    def _lemmas_at(self, point: Point, neighbours: list[Point]) -> list[Expr]:
        seconds = {point[1], *(neighbour[1] for neighbour in neighbours)}
        return [self._tangent_plane(point[0], second) for second in seconds]

    def enclose(self, points: list[Point], bounds: list[Interval]) -> None:
        """Add McCormick's envelope: the planes at the corners of a box. The points stand in for missing bounds."""
        ends: list[set[Fraction]] = []
        for column, (low, high) in zip(zip(*points, strict=True), bounds, strict=True):
            ends.append(
                {
                    Fraction(low if finite(low) else _short(min(column))),
                    Fraction(high if finite(high) else _short(max(column))),
                }
            )
        firsts, seconds = map(sorted, ends)
        if max(map(abs, [*firsts, *seconds])) < _MAX_ARGUMENT:
            self.lemmas += [self._tangent_plane(alpha, beta) for alpha in firsts for beta in seconds]

    def compare_with(self, other: AbstractedTerm) -> None:
        for mine, shared in (self.args, self.args[::-1]):
            for theirs, their_factor in (other.args, other.args[::-1]):
                if their_factor is shared:
                    self.lemmas.append(self._ordered_like(other, mine, theirs, slope=shared))
                    return

    def _tangent_plane(self, alpha: Fraction, beta: Fraction) -> Expr:
        """(a − α)(b − β) has the sign of its quadrant, which puts a × b over or under the plane at (α, β)."""
        a, b = self.args
        plane = a * beta + b * alpha - alpha * beta
        same_side = (le(alpha, a) & le(beta, b)) | (le(a, alpha) & le(b, beta))
        opposite_sides = (le(alpha, a) & le(b, beta)) | (le(a, alpha) & le(beta, b))
        return implies(same_side, le(plane, self.result)) & implies(opposite_sides, le(self.result, plane))


@dataclass(frozen=True)
class Shape:
    """What is true of a curve y = f(x) throughout its domain. Each field that is set gives lemmas: it must be so."""

    exact_at: int  # an x at which floats give y exactly
    facts: Callable[[Expr, Expr], list[Expr]]  # of x and y
    trend: Literal["rising", "falling"] | None = None  # strictly
    bend: Literal["convex", "concave"] | None = None
    gentle: bool = False  # its slope lies between −1 and 1
    positive_only: bool = False  # its domain is x > 0
    cancels: bool = False  # near its zeros, the rounding of x counts for more than that of y


def _within_one(x: Expr, y: Expr) -> list[Expr]:
    return [le(-ONE, y), le(y, ONE)]


def _power_shape(exponent: Expr) -> Shape:
    return Shape(
        exact_at=1,
        facts=lambda x, y: [le(x, ZERO) | lt(ZERO, y)],
        trend="falling" if exponent.data < 0 else "rising",
        bend="concave" if 0 < exponent.data < 1 else "convex",
        positive_only=True,
    )


_EXP = Shape(exact_at=0, facts=lambda x, y: [lt(ZERO, y), le(x + ONE, y)], trend="rising", bend="convex")
_LOG = Shape(
    exact_at=1,
    facts=lambda x, y: [le(x, ZERO) | le(y, x - ONE)],
    trend="rising",
    bend="concave",
    positive_only=True,
    cancels=True,
)
_WAVE = Shape(exact_at=0, facts=_within_one, gentle=True, cancels=True)
_TANH = Shape(exact_at=0, facts=_within_one, trend="rising", gentle=True)

SHAPES: dict[str, Callable[..., Shape]] = {
    "exp": lambda: _EXP,
    "log": lambda: _LOG,
    "pow": _power_shape,
    "sin": lambda: _WAVE,
    "cos": lambda: _WAVE,
    "tanh": lambda: _TANH,
}
"""The shape of each curve, from its arguments after the first. Those are constants."""

_SLOPE_SIGNS = {"rising": ONE, "falling": -ONE, None: ZERO}


class _Bracket(NamedTuple):
    """Two short numbers between which a curve's value surely lies."""

    low: Fraction
    high: Fraction

    def __neg__(self) -> _Bracket:
        return _Bracket(-self.high, -self.low)


class AbstractedCurve(AbstractedTerm):
    """Stands for one of the functions in `SHAPES`."""

    def __init__(self, op: str, result: Expr, args: tuple[Expr, ...]) -> None:
        super().__init__(op, result, args)
        self._x, *constants = args
        self._shape = rule_for(op, SHAPES, "the linearization")(*constants)
        self.refine_at((Fraction(self._shape.exact_at), *(constant.data for constant in constants)))
        self.lemmas += self._shape.facts(self._x, result)

    def true_value(self, point: Point) -> Fraction | None:
        if self._shape.positive_only and point[0] <= 0:
            return None
        value = operator_named(self.op).value(*map(to_float, point))
        return Fraction(value) if -_MAX_VALUE < value < _MAX_VALUE else None

    def _lemmas_at(self, point: Point, neighbours: list[Point]) -> list[Expr]:
        chords = [self._chord(*sorted([point, neighbour])) for neighbour in neighbours]
        return [self._through(point), *chords]

    def compare_with(self, other: AbstractedTerm) -> None:
        if self.args[1:] == other.args[1:]:
            theirs = other.args[0]
            ordered = self._ordered_like(other, self._x, theirs, _SLOPE_SIGNS[self._shape.trend])
            self.lemmas.append(implies(self._in_domain(self._x) & self._in_domain(theirs), ordered))

    def _in_domain(self, x: Expr) -> Expr:
        return lt(ZERO, x) if self._shape.positive_only else TRUE

    def _bracket(self, point: Point) -> _Bracket:
        value = self.true_value(point)
        assert value is not None, "only points in the domain are kept"
        if point[0] == self._shape.exact_at:
            return _Bracket(value, value)
        size = abs(value)
        if self._shape.cancels:
            size += 1 + abs(point[0])
        slack = size * _ROUNDING
        if value == 0:
            slack += _UNDERFLOW
        return _Bracket(Fraction(f"{float(value - slack):.14g}"), Fraction(f"{float(value + slack):.14g}"))

    def _through(self, point: Point) -> Expr:
        """What follows from the curve's passing through this point."""
        x = self._x
        y = self.result
        low, high = self._bracket(point)
        lemma = TRUE
        if self._shape.gentle:
            distance = apply("abs", x - point[0])
            lemma = le(y, distance + high) & le(const(low) - distance, y)
        if self._shape.trend is None:
            return lemma
        lower_side = le(x, point[0])
        higher_side = le(point[0], x)
        if self._shape.trend == "falling":
            lower_side, higher_side = higher_side, lower_side
        return lemma & implies(self._in_domain(x), implies(lower_side, le(y, high)) & implies(higher_side, le(low, y)))

    def _chord(self, left: Point, right: Point) -> Expr:
        """A convex function lies under a chord between its ends, and over it beyond them."""
        if self._shape.bend is None:
            return TRUE
        x = self._x
        y = self.result
        at_left = self._bracket(left)
        at_right = self._bracket(right)
        if self._shape.bend == "concave":  # then its negative is convex
            y = -y
            at_left = -at_left
            at_right = -at_right

        def line(y_left: Fraction, y_right: Fraction) -> Expr:
            slope = (y_right - y_left) / (right[0] - left[0])
            return (x - left[0]) * slope + y_left

        between = implies(le(left[0], x) & le(x, right[0]), le(y, line(at_left.high, at_right.high)))
        before = implies(le(x, left[0]), le(line(at_left.low, at_right.high), y))
        after = implies(le(right[0], x), le(line(at_left.high, at_right.low), y))
        return implies(self._in_domain(x), between & (before & after))
