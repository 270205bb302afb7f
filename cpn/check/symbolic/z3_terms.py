"""Translates piecewise linear expressions into Z3's terms. Each variable has a copy for each step, or *frame*."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import z3

from cpn.model.expr import Expr, apply, const, walk
from cpn.model.operators import rule_for
from cpn.model.sort import Sort

Term = Any
"""A `z3.ExprRef`. Z3 has no type annotations."""

_SCALED_TERM_BY_TERM = ("add", "sub", "neg", "ite")
_MOST_NESTING = 12


class Z3Terms:
    """The terms of one Z3 context, each built once.

    It calls Z3's C functions directly. Z3's own operators check and coerce in Python, which takes five times as long.
    """

    def __init__(self, context: z3.Context) -> None:
        self._context = context
        self._terms: dict[int, dict[Expr, Term]] = defaultdict(dict)
        self._variable_numbers: dict[Expr, int] = {}
        self._sorts = {Sort.BOOL: z3.BoolSort(context), Sort.INT: z3.IntSort(context), Sort.REAL: z3.RealSort(context)}
        self._rules: dict[str, Callable[..., Term]] = {
            "add": partial(self._of_list, z3.Z3_mk_add),
            "sub": partial(self._of_list, z3.Z3_mk_sub),
            "mul": partial(self._of_list, z3.Z3_mk_mul),
            "and": partial(self._of_list, z3.Z3_mk_and),
            "or": partial(self._of_list, z3.Z3_mk_or),
            "lt": partial(self._of, z3.Z3_mk_lt),
            "le": partial(self._of, z3.Z3_mk_le),
            "eq": partial(self._of, z3.Z3_mk_eq),
            "not": partial(self._of, z3.Z3_mk_not),
            "ite": partial(self._of, z3.Z3_mk_ite),
            "neg": partial(self._of, z3.Z3_mk_unary_minus),
            "floor": partial(self._of, z3.Z3_mk_real2int),
            "ceil": self._ceiling,
            "min": lambda sort, a, b: self._if_at_most(sort, a, b, a, b),
            "max": lambda sort, a, b: self._if_at_most(sort, a, b, b, a),
            "abs": self._absolute,
        }

    def term(self, root: Expr, frame: int) -> Term:
        terms = self._terms[frame]
        if root not in terms:
            for node in walk([root], terms.__contains__):
                if node not in terms:
                    terms[node] = self._translate(node, [terms[arg] for arg in node.args], frame)
        return terms[root]

    def _translate(self, node: Expr, args: list[Term], frame: int) -> Term:
        if node.op == "var":
            number = self._variable_numbers.setdefault(node, len(self._variable_numbers))
            return z3.Const(f"v{number}_{frame}", self._sorts[node.sort])
        if node.op == "const":
            if node.sort is Sort.BOOL:
                return z3.BoolVal(node.data, self._context)
            return self._number(node.data, node.sort)
        if division := as_whole_division(node):
            dividend, divisor = division
            return self._of(z3.Z3_mk_div, Sort.INT, self.term(dividend, frame), self._number(divisor, Sort.INT))
        if any(arg.sort is Sort.REAL for arg in node.args):  # Z3 does not mix integers with reals
            args = [self._not_integer(arg, term) for arg, term in zip(node.args, args, strict=True)]
        return rule_for(node.op, self._rules, "the translation for Z3")(node.sort, *args)

    def _not_integer(self, node: Expr, term: Term) -> Term:
        if node.sort is not Sort.INT:
            return term
        if node.op == "const":
            return self._number(node.data, Sort.REAL)
        return self._of(z3.Z3_mk_int2real, Sort.REAL, term)

    def _number(self, value: Fraction | int, sort: Sort) -> Term:
        return self._wrap(z3.Z3_mk_numeral(self._context.ref(), str(value), self._sorts[sort].ast), sort)

    def _wrap(self, ast: z3.Ast, sort: Sort) -> Term:
        return z3.BoolRef(ast, self._context) if sort is Sort.BOOL else z3.ArithRef(ast, self._context)

    def _of(self, make: Callable[..., z3.Ast], sort: Sort, *args: Term) -> Term:
        """Calls a C function that takes its arguments one by one."""
        return self._wrap(make(self._context.ref(), *(arg.ast for arg in args)), sort)

    def _of_list(self, make: Callable[..., z3.Ast], sort: Sort, *args: Term) -> Term:
        """Calls a C function that takes its arguments as an array."""
        return self._wrap(make(self._context.ref(), len(args), as_array(args)), sort)

    def _if_at_most(self, sort: Sort, left: Term, right: Term, if_true: Term, if_false: Term) -> Term:
        at_most = self._of(z3.Z3_mk_le, Sort.BOOL, left, right)
        return self._of(z3.Z3_mk_ite, sort, at_most, if_true, if_false)

    def _absolute(self, sort: Sort, number: Term) -> Term:
        not_negative = self._of(z3.Z3_mk_le, Sort.BOOL, self._number(0, sort), number)
        return self._of(z3.Z3_mk_ite, sort, not_negative, number, self._of(z3.Z3_mk_unary_minus, sort, number))

    def _ceiling(self, sort: Sort, number: Term) -> Term:
        """ceil(x) = −floor(−x)"""
        negated = self._of(z3.Z3_mk_unary_minus, Sort.REAL, number)
        return self._of(z3.Z3_mk_unary_minus, sort, self._of(z3.Z3_mk_real2int, sort, negated))


def as_whole_division(rounded: Expr) -> tuple[Expr, int] | None:
    """The dividend and divisor of a rounded fraction of whole numbers. Solvers are far quicker with it in this form."""
    if rounded.op not in ("floor", "ceil") or not (divisor := _denominator(rounded.args[0])):
        return None
    dividend = _times(rounded.args[0], Fraction(divisor))
    if rounded.op == "ceil":
        dividend += divisor - 1
    return dividend, divisor


def _denominator(number: Expr, scale: Fraction = Fraction(1), depth: int = _MOST_NESTING) -> int:
    """A whole number by which `number` × `scale` becomes whole in each of its terms. It is 0 if none is known."""
    if number.op == "const":
        return (number.data * scale).denominator
    if number.op == "mul" and depth:
        constant, other = _constant_first(number)
        return _denominator(other, scale * constant, depth - 1)
    if number.op in _SCALED_TERM_BY_TERM and depth:
        return math.lcm(*(_denominator(arg, scale, depth - 1) for arg in number.args if arg.sort is not Sort.BOOL))
    return scale.denominator if number.sort is Sort.INT else 0


def _times(number: Expr, scale: Fraction, depth: int = _MOST_NESTING) -> Expr:
    """`number` × `scale` in whole numbers, where the scale is a multiple of its `_denominator`."""
    if number.sort is Sort.BOOL:
        return number
    if number.op == "const":
        return const(int(number.data * scale))
    if number.op == "mul" and depth:
        constant, other = _constant_first(number)
        return _times(other, scale * constant, depth - 1)
    if number.op in _SCALED_TERM_BY_TERM and depth:
        return apply(number.op, *(_times(arg, scale, depth - 1) for arg in number.args))
    return number * int(scale)


def _constant_first(product: Expr) -> tuple[Fraction, Expr]:
    constant, other = product.args if product.args[0].op == "const" else product.args[::-1]
    return constant.data, other


def as_array(terms: tuple[Term, ...] | list[Term]) -> Any:
    """The terms as a C array."""
    return (z3.Ast * len(terms))(*(term.ast for term in terms))
