"""The rules for the types and units of the language's operators, such as `+`, `*`, `**`, `<` and `if … else`.

Each function takes operands that have been checked, and gives the result as an expression of the graph with its unit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from cpn.model.exact_time import exactly
from cpn.model.expr import FALSE, ZERO, Expr, apply, ite
from dsl.checking.typed import Typed, as_condition, as_number
from dsl.checking.unit_rules import Operation, align, as_plain_ratio, rescale, resolution
from dsl.diagnostics import Mistake, Report, Span
from dsl.syntax.scanner import Word
from energy.units import Unit

HALF = Fraction(1, 2)


def unary(operator: Word, operand: Typed) -> Typed:
    """`not operand`, `-operand` or `+operand`."""
    match operator.text:
        case "not":
            return Typed(~as_condition(operand))
        case "-":
            return replace(as_number(operand), expr=exactly("neg", operand.expr), counts_tokens=False)
        case "+":
            return replace(as_number(operand), counts_tokens=False)
    raise _unknown(operator)


def add_or_subtract(left: Typed, sign: Word, right: Typed, report: Report) -> Typed:
    """`left + right` or `left - right`, in one unit."""
    match sign.text:
        case "+":
            (first, second), leader = align([left, right], Operation.ADD, sign.span, report)
            expr = exactly("add", first, second)
        case "-":
            (first, second), leader = align([left, right], Operation.SUBTRACT, sign.span, report)
            expr = exactly("sub", first, second)
        case _:
            raise _unknown(sign)
    # °C with K is surely in °C. But °C less °C may be a difference, or a set point less its band: it fits both scales.
    in_celsius = [operand for operand in (left, right) if operand.unit.celsius]
    both_known = all(operand.temperature_scale_known or operand.fits_any_unit for operand in (left, right))
    return Typed(
        expr,
        unit=in_celsius[0].unit if in_celsius else leader.unit,
        span=left.where.to(right.where),
        fits_any_unit=leader.fits_any_unit,
        temperature_scale_known=len(in_celsius) == 1 and both_known,
    )


def as_factor(operand: Typed) -> Typed:
    """An operand of `*`, `/` or `**`: a number, and no longer in per cent."""
    return as_plain_ratio(as_number(operand))


def multiply_or_divide(left: Typed, sign: Word, right: Typed) -> Typed:
    """`left * right` or `left / right`, of two factors. Their units are multiplied or divided in the same way."""
    match sign.text:
        case "*":
            is_bare_zero = left.fits_any_unit or right.fits_any_unit
            product = exactly("mul", left.expr, right.expr)
            result = Typed(product, left.unit * right.unit, fits_any_unit=is_bare_zero)
        case "/":
            if right.expr is ZERO and left.expr.op == "const":
                raise Mistake(sign.span, "number", "this divides by zero", "check the divisor")
            ratio = exactly("div", left.expr, right.expr)
            result = Typed(ratio, left.unit / right.unit, fits_any_unit=left.fits_any_unit)
        case _:
            raise _unknown(sign)
    return as_plain_ratio(result)


def power(base: Typed, exponent: Expr, span: Span) -> Typed:
    """`base ** exponent`. If the base has a unit, the exponent must be a constant that leaves whole powers of it."""
    base = as_factor(base)
    if not base.unit.dimension:
        return Typed(apply("pow", base.expr, exponent))
    if exponent.op != "const":
        cause = "a number with a unit needs a plain number as its exponent"
        raise Mistake(span, "unit-mismatch", cause, f"divide it by 1 {base.unit} first", base.described)
    expr, unit = prepare_power(base, exponent.data, span)
    if exponent.data == HALF:
        return Typed(apply("sqrt", expr), unit)
    return Typed(apply("pow", expr, exponent), unit)


def prepare_power(base: Typed, exponent: Fraction, span: Span) -> tuple[Expr, Unit]:
    """The base, scaled to a unit whose root is exact, and the unit of its power."""
    numerator, degree = exponent.as_integer_ratio()
    root = base.unit if degree == 1 else base.unit.root(degree)
    if root is None:
        cause = f"{base.unit} has no such root"
        raise Mistake(span, "unit-mismatch", cause, f"divide it by 1 {base.unit} first", base.described)
    unit = root**numerator
    return rescale(base.expr, base.unit.scale / (root**degree).scale), unit


def compare(left: Typed, sign: Word, right: Typed, report: Report) -> Typed:
    """One comparison of two numbers; or, with `==` and `!=`, of two conditions. Its unit is that of the sides."""
    if sign.text in ("==", "!=") and (left.is_condition or right.is_condition):
        same = ite(as_condition(left), as_condition(right), ~as_condition(right))
        return Typed(same if sign.text == "==" else ~same)
    (first, second), leader = align([left, right], Operation.COMPARE, sign.span, report)
    return Typed(_compared(first, sign, second, resolution(leader.unit)), leader.unit)


def _compared(first: Expr, sign: Word, second: Expr, tolerance_base: Fraction) -> Expr:
    match sign.text:
        case "<":
            return exactly("lt", first, second, data=tolerance_base)
        case ">":
            return exactly("lt", second, first, data=tolerance_base)
        case "<=":
            return exactly("le", first, second, data=tolerance_base)
        case ">=":
            return exactly("le", second, first, data=tolerance_base)
        case "==":
            return exactly("eq", first, second, data=tolerance_base)
        case "!=":
            return ~exactly("eq", first, second, data=tolerance_base)
    raise _unknown(sign)


def choose(branches: Sequence[Typed], conditions: Sequence[Typed], at: Span, report: Report) -> Typed:
    """`a if p else b if q else c`: the branch of the first condition that holds, and else the last branch."""
    tests = [as_condition(condition) for condition in conditions]
    if any(branch.is_condition for branch in branches):
        exprs = [as_condition(branch) for branch in branches]
        leader = Typed(FALSE)
    else:
        exprs, leader = align(branches, Operation.CHOOSE, at, report)
    chosen = exprs[-1]
    for test, expr in zip(reversed(tests), reversed(exprs[:-1]), strict=True):
        chosen = exactly("ite", test, expr, chosen)
    return replace(leader, expr=chosen, counts_tokens=all(branch.counts_tokens for branch in branches))


def _unknown(operator: Word) -> NotImplementedError:
    return NotImplementedError(f"the grammar has the operator `{operator.text}`, but the checker has no rule for it")
