"""The types of the language, and `Typed`: an expression of the graph with its unit and its place in the text.

A type is a sort (`bool`, `int` or `real`) with a unit. The graph itself knows no units, so the checker carries
them beside it.
"""

from __future__ import annotations

from dataclasses import dataclass

from cpn.model.expr import ZERO, Expr, lt, variables
from cpn.model.sort import Sort
from dsl.diagnostics import Mistake, Span
from dsl.syntax.scanner import Word
from energy.errors import DataError
from energy.units import KELVIN, ONE, Unit, parse_unit

_TYPES_OF_OTHER_LANGUAGES = ("float", "number", "integer", "boolean")


@dataclass(frozen=True)
class Typed:
    """A checked expression: a condition, a number that counts in `unit`, or a table of such numbers.

    A number keeps the unit that it was written in, so that guards compare exactly.
    """

    expr: Expr  # of a table, 0
    unit: Unit = ONE
    span: Span | None = None  # None until it is met in the text
    fits_any_unit: bool = False  # a bare 0
    counts_tokens: bool = False  # a place: a count, and a condition as well
    temperature_scale_known: bool = False  # it is surely in °C, or surely in K
    table: tuple[Expr, ...] | None = None

    def at(self, span: Span | None) -> Typed:
        """The same expression at another place in the text."""
        # Spelled out, since this runs for every node and `dataclasses.replace` is slow.
        return Typed(
            self.expr,
            self.unit,
            span,
            self.fits_any_unit,
            self.counts_tokens,
            self.temperature_scale_known,
            self.table,
        )

    @property
    def is_condition(self) -> bool:
        return self.expr.sort is Sort.BOOL

    @property
    def type(self) -> Type:
        return Type(self.expr.sort, self.unit)

    @property
    def where(self) -> Span:
        """Its span, for a message."""
        assert self.span is not None
        return self.span

    @property
    def described(self) -> str:
        """Its text and its unit, for a message: "`solar` is in kW"."""
        if self.unit.factors:
            return f"{self.where.quoted} is in {self.unit}"
        return f"{self.where.quoted} has no unit"


@dataclass(frozen=True)
class Type:
    """What a declaration states, or a clause needs: a sort and a unit."""

    sort: Sort = Sort.REAL
    unit: Unit = ONE

    def of(self, expr: Expr) -> Typed:
        """The expression, known to count in this type's unit."""
        return Typed(expr, self.unit, temperature_scale_known=self.unit.fits(KELVIN))


CONDITION = Type(Sort.BOOL)
PLAIN_NUMBER = Type()
_TYPES_WITHOUT_UNIT = {sort.value: Type(sort) for sort in Sort}


def read_unit(word: Word) -> Unit:
    try:
        return parse_unit(word.text)
    except DataError as error:
        raise Mistake(word.span, "unknown-unit", error.cause, error.fix) from None


def read_type(word: Word) -> Type:
    """The type that stands after the colon of a declaration: `real`, `int`, `bool` or a unit."""
    if word.text in _TYPES_OF_OTHER_LANGUAGES:
        raise Mistake(word.span, "unknown-unit", f"unknown type `{word.text}`", "use a unit, `real`, `int` or `bool`")
    if word.text in _TYPES_WITHOUT_UNIT:
        return _TYPES_WITHOUT_UNIT[word.text]
    return Type(Sort.REAL, read_unit(word))


def as_condition(typed: Typed) -> Expr:
    """The expression as a condition: a place is true when it is marked. Refuses any other number."""
    if typed.counts_tokens:
        return lt(ZERO, typed.expr)
    if not typed.is_condition:
        span = typed.where
        cause = f"{span.quoted} is a number, but a condition is needed"
        raise Mistake(span, "type", cause, f"write `{span.excerpt} > 0`")
    return typed.expr


def as_number(typed: Typed) -> Typed:
    """The expression itself, if it is a number. Refuses a table or a condition."""
    if typed.table is not None:
        span = typed.where
        fix = "read it with `interpolate`, or name one of its numbers, as in `points[1]`"
        raise Mistake(span, "type", f"{span.quoted} is a table, but a number is needed", fix)
    if typed.is_condition:
        span = typed.where
        cause = f"{span.quoted} is a condition, but a number is needed"
        raise Mistake(span, "type", cause, f"write `(1 if {span.excerpt} else 0)`")
    return typed


def as_fixed(typed: Typed, role: str) -> Typed:
    """The expression itself, if it is fixed for a whole run, as `role` (such as "the step") must be."""
    if not typed.expr.static:
        varying = next(variable for variable in variables([typed.expr]) if not variable.static)
        cause = f"{role} must be fixed for a run, but `{varying.name}` changes"
        raise Mistake(typed.where, "not-constant", cause, "use numbers and params here; a `let` may vary")
    return typed
