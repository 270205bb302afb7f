"""Rewrites expressions over the reals alone, with flags for the infinities and NaN that the engines would compute.

Z3 knows only real numbers, but in a run `1 / 0` is infinite and every comparison with NaN is false. So each number
becomes an `Extended`: a real value and three conditions. A rule for each operator says how the flags pass through
it, by IEEE 754's rules for special values. Rounding is not modelled, and of overflow only that of `exp`.

This is the first of the three passes that `smt.Theory.linear` makes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from cpn.model.arithmetic import Number
from cpn.model.expr import FALSE, ONE, TRUE, ZERO, Expr, apply, const, eq, ite, le, lt, rebuild, walk
from cpn.model.operators import rule_for
from cpn.model.sort import Sort

_EXP_OVERFLOWS = const(709.782712893384)  # the logarithm of the largest float


class Extended(NamedTuple):
    """A number that may be +∞, −∞ or NaN. At most one flag is true, and `value` means something only when none is."""

    value: Expr
    up: Expr = FALSE
    down: Expr = FALSE
    nan: Expr = FALSE

    @property
    def infinite(self) -> Expr:
        return self.up | self.down

    @property
    def finite(self) -> Expr:
        return ~(self.infinite | self.nan)

    @property
    def positive(self) -> Expr:
        return self.up | (self.finite & lt(ZERO, self.value))

    @property
    def negative(self) -> Expr:
        return self.down | (self.finite & lt(self.value, ZERO))

    @property
    def zero(self) -> Expr:
        return self.finite & eq(self.value, ZERO)

    def __neg__(self) -> Extended:
        return Extended(-self.value, self.down, self.up, self.nan)


def _constant(node: Expr) -> Extended:
    if not isinstance(node.data, float):  # every finite constant is a fraction
        return Extended(node)
    return Extended(ZERO, const(node.data == math.inf), const(node.data == -math.inf), const(math.isnan(node.data)))


def _choose(condition: Expr, a: Extended, b: Extended) -> Extended:
    return Extended(*(ite(condition, of_a, of_b) for of_a, of_b in zip(a, b, strict=True)))


def _less(a: Extended, b: Extended) -> Expr:
    by_an_infinity = ~a.nan & ~b.nan & ((a.down & ~b.down) | (b.up & ~a.up))
    return by_an_infinity | (a.finite & b.finite & lt(a.value, b.value))


def _equal(a: Extended, b: Extended) -> Expr:
    return (a.up & b.up) | (a.down & b.down) | (a.finite & b.finite & eq(a.value, b.value))


def _sum(a: Extended, b: Extended) -> Extended:
    nan = a.nan | b.nan | (a.up & b.down) | (a.down & b.up)
    return Extended(a.value + b.value, (a.up | b.up) & ~nan, (a.down | b.down) & ~nan, nan)


def _product(a: Extended, b: Extended) -> Extended:
    infinite = a.infinite | b.infinite
    nan = a.nan | b.nan | (a.infinite & b.zero) | (a.zero & b.infinite)
    same_signs = (a.positive & b.positive) | (a.negative & b.negative)
    opposite_signs = (a.positive & b.negative) | (a.negative & b.positive)
    return Extended(a.value * b.value, infinite & same_signs, infinite & opposite_signs, nan)


def _quotient(a: Extended, b: Extended) -> Extended:
    infinite = (b.zero | a.infinite) & b.finite
    nan = a.nan | b.nan | (a.zero & b.zero) | (a.infinite & b.infinite)
    up = ite(b.negative, a.negative, a.positive)
    down = ite(b.negative, a.positive, a.negative)
    value = ZERO if b.value is ZERO else ite(b.infinite, ZERO, a.value / b.value)
    return Extended(value, infinite & up, infinite & down, nan)


def _remainder(a: Extended, b: Extended) -> Extended:
    """An infinite divisor leaves a dividend of its own sign as it is, and takes one of the other sign to infinity."""
    value = a.value if b.value is ZERO else ite(b.infinite, a.value, apply("mod", a.value, b.value))
    up = b.up & a.finite & a.negative
    down = b.down & a.finite & a.positive
    return Extended(value, up, down, nan=~a.finite | b.nan | b.zero)


def _extreme(op: str, a: Extended, b: Extended, takes_b: Expr) -> Extended:
    """Where both are finite it stays a `min` or a `max`, of which `intervals` can make more than of an `if`."""
    chosen = _choose(b.nan | takes_b, b, a)
    if_not_finite = ite(a.finite, a.value, b.value)  # if the result is finite at all, it is the finite one
    return chosen._replace(value=ite(a.finite & b.finite, apply(op, a.value, b.value), if_not_finite))


def _where_defined(op: str, argument: Expr, defined: Callable[[Number], bool]) -> Expr:
    """A constant outside the function's domain would fold to NaN. A flag is set then, so any real value will do."""
    if argument.op == "const" and not defined(argument.data):
        return ZERO
    return apply(op, argument)


def _square_root(a: Extended) -> Extended:
    value = _where_defined("sqrt", a.value, lambda number: number >= 0)
    return Extended(value, up=a.up, nan=a.nan | a.negative)


def _logarithm(a: Extended) -> Extended:
    value = _where_defined("log", a.value, lambda number: number > 0)
    return Extended(value, up=a.up, down=a.zero, nan=a.nan | a.negative)


def _exponential(a: Extended) -> Extended:
    value = _where_defined("exp", a.value, lambda number: number <= _EXP_OVERFLOWS.data)
    overflows = a.finite & lt(_EXP_OVERFLOWS, a.value)
    return Extended(ite(a.down, ZERO, value), up=a.up | overflows, nan=a.nan)


def _tanh(a: Extended) -> Extended:
    return Extended(ite(a.up, ONE, ite(a.down, -ONE, apply("tanh", a.value))), nan=a.nan)


def _periodic(op: str, a: Extended) -> Extended:
    return Extended(apply(op, a.value), nan=~a.finite)


def _rounded(op: str, a: Extended) -> Extended:
    return a._replace(value=apply(op, a.value))


_TOTAL_RULES: dict[str, Callable[..., Extended]] = {
    "add": _sum,
    "sub": lambda a, b: _sum(a, -b),
    "mul": _product,
    "neg": lambda a: -a,
    "abs": lambda a: Extended(apply("abs", a.value), up=a.infinite, nan=a.nan),
    "min": lambda a, b: _extreme("min", a, b, takes_b=_less(b, a)),
    "max": lambda a, b: _extreme("max", a, b, takes_b=_less(a, b)),
    "floor": partial(_rounded, "floor"),
    "ceil": partial(_rounded, "ceil"),
    "round": partial(_rounded, "round"),
    "sin": partial(_periodic, "sin"),
    "cos": partial(_periodic, "cos"),
    "tanh": _tanh,
    "lt": lambda a, b: Extended(_less(a, b)),
    "le": lambda a, b: Extended(_less(a, b) | _equal(a, b)),
    "eq": lambda a, b: Extended(_equal(a, b)),
    "and": lambda a, b: Extended(a.value & b.value),
    "or": lambda a, b: Extended(a.value | b.value),
    "not": lambda a: Extended(~a.value),
    "ite": lambda condition, a, b: _choose(condition.value, a, b),
}
"""Operators that are finite wherever their arguments are. Their rules are needed only if an argument has flags."""


class NonFiniteEncoder:
    """Makes this pass, and remembers each node. `fresh` makes a variable about which nothing is known.

    `simplify` is applied to each result, so that a flag that can never be set does not spread.
    """

    def __init__(self, fresh: Callable[[Sort], Expr], simplify: Callable[[Iterable[Expr]], list[Expr]] = list) -> None:
        self._fresh = fresh
        self._simplify = simplify
        self._done: dict[Expr, Extended] = {}
        self._other_rules: dict[str, Callable[..., Extended]] = {
            "div": _quotient,
            "mod": _remainder,
            "pow": self._power,
            "sqrt": _square_root,
            "log": _logarithm,
            "exp": _exponential,
            "finite": lambda a: Extended(a.finite),
        }

    def __call__(self, roots: Iterable[Expr]) -> list[Expr]:
        """Each condition over the reals, and each number's value where it is finite."""
        roots = list(roots)
        for node in walk(roots, self._done.__contains__):
            if node not in self._done:
                rewritten = self._rewrite(node, [self._done[arg] for arg in node.args])
                self._done[node] = Extended(*self._simplify(rewritten))
        return [self._done[root].value for root in roots]

    def _rewrite(self, node: Expr, args: list[Extended]) -> Extended:
        if node.op == "const":
            return _constant(node)
        if node.op == "var":
            return Extended(node)
        if node.op == "call":
            return self._anything(node.sort)
        if node.op not in _TOTAL_RULES:
            return rule_for(node.op, self._other_rules, "the encoding of infinities and NaN")(*args)
        if all(arg.finite is TRUE for arg in args):
            return Extended(rebuild(node, (arg.value for arg in args)))
        return _TOTAL_RULES[node.op](*args)

    def _anything(self, sort: Sort) -> Extended:
        if sort is Sort.BOOL:
            return Extended(self._fresh(sort))
        up, down, nan = (self._fresh(Sort.BOOL) for _ in range(3))
        return Extended(self._fresh(sort), up & ~nan, down & ~up & ~nan, nan)

    def _power(self, base: Extended, exponent: Extended) -> Extended:
        """Exact for a finite base that is not negative. Most other cases are left open: a proof covers any result."""
        usual = _power_of_positive(base.value, exponent.value)
        other = self._anything(Sort.REAL)
        if exponent.value.op == "const" and exponent.value.sort is Sort.REAL:
            root_of_negative = base.finite & base.negative & exponent.finite
            other = _choose(root_of_negative, Extended(ZERO, nan=TRUE), other)
        power_of_zero = Extended(ite(exponent.zero, ONE, ZERO))
        unusual = _choose(base.zero & exponent.finite & le(ZERO, exponent.value), power_of_zero, other)
        return _choose(base.finite & base.positive & exponent.finite, usual, unusual)


def _power_of_positive(base: Expr, exponent: Expr) -> Extended:
    """Only a power with a constant exponent stays one. Any other becomes exp(exponent × log(base))."""
    if base.op == "const" and base.data <= 0:
        return Extended(ZERO)  # never chosen
    if exponent.op == "const" and base.op != "const":
        return Extended(apply("pow", base, exponent))
    return _exponential(Extended(exponent * apply("log", base)))
