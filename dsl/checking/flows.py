"""Checks what a flow's statement says of its rate or its range, and finds the unit that the flow counts in."""

from __future__ import annotations

from typing import NamedTuple

from cpn.model.expr import TRUE, ZERO, Expr, apply, ite, le
from cpn.model.net import FlowRange
from dsl.checking.expressions import ExpressionChecker
from dsl.checking.scopes import Entry, Scope
from dsl.checking.typed import Typed, as_condition, as_number
from dsl.checking.unit_rules import convert, resolution
from dsl.diagnostics import Mistake
from dsl.syntax.scanner import Word
from dsl.syntax.statements import BusStatement, FlowStatement, PlaceStatement, Range, StoreStatement
from energy import currencies
from energy.errors import DataError
from energy.units import HOUR, KW, KWH, Unit, parse_unit

# What a flow between buses can move, besides what the net's stores hold: pieces, energy, matter, charge and money.
_USUAL_AMOUNTS = [parse_unit(text) for text in ("", "kWh", "L", "kg", "Ah", *sorted(currencies.CODES))]

# The room in a full store, divided by a short step, magnifies the rounding of its level. So a range counts as empty
# only if its ends are crossed by this many times a property's tolerance: by 0.01 W.
_SLACK_OF_A_RANGE = 10_000


class Ends(NamedTuple):
    """The bus or the store at each end of a flow. None is the outside world."""

    source: Entry | None
    target: Entry | None


class WrittenRate(NamedTuple):
    """What a flow's own statement says. Until an order decides it, a ranged flow is at its low end."""

    rate: Typed
    condition: Expr  # its `while`
    range: FlowRange | None


def is_ranged(entry: Entry) -> bool:
    return isinstance(entry.statement, FlowStatement) and isinstance(entry.statement.rate, Range)


def ends_of(flow: FlowStatement, scope: Scope) -> Ends:
    return Ends(*(None if name is None else _resolve_end(name, scope) for name in (flow.source, flow.target)))


def _resolve_end(name: Word, scope: Scope) -> Entry:
    entry = scope.resolve(name)
    if entry.acts_as in (BusStatement, StoreStatement):
        return entry
    if entry.acts_as is PlaceStatement:
        fix = "tokens move by a `transition`"
    else:
        fix = "name a bus or a store, or leave it empty"
    raise Mistake(name.span, "type", f"a flow joins buses and stores, but `{name.text}` is {entry.described}", fix)


class FlowChecker:
    """Checks the flows of one net. `store_units` holds the unit of each of its stores."""

    def __init__(self, checker: ExpressionChecker, store_units: list[Unit]) -> None:
        self._checker = checker
        self._context = checker.context
        self._report = checker.context.report
        self._store_units = store_units

    def written_rate(self, entry: Entry, statement: FlowStatement) -> WrittenRate:
        """A flow's rate, and both ends of its range, are 0 while its condition is false."""
        scope = entry.scope
        condition = TRUE
        if statement.condition is not None:
            with self._report.attempt(scope.context):
                condition = as_condition(self._checker.check(statement.condition, scope))
        written = statement.rate if isinstance(statement.rate, Range) else [statement.rate]
        numbers = [as_number(typed) for typed in self._checker.check_all(written, scope)]
        leader = next((number for number in reversed(numbers) if not number.fits_any_unit), numbers[0])
        unit = self._unit_of_rate(leader, ends_of(statement, scope))
        role = f"the {'range' if isinstance(statement.rate, Range) else 'rate'} of `{entry.name}`"
        low, *high = (convert(number, unit, role, self._report) for number in numbers)
        rate = Typed(ite(condition, low, ZERO), unit, fits_any_unit=leader.fits_any_unit)
        if not isinstance(statement.rate, Range):
            return WrittenRate(rate, condition, range=None)

        span = statement.rate.low.span
        self._context.require(le(ZERO, low), span, f"{role} starts below 0; a flow that runs either way has `<->`")
        self._context.require(le(low, high[0]), span, f"{role} is empty: it starts above its end")
        in_order = apply("le", low, high[0], data=resolution(unit) * _SLACK_OF_A_RANGE)
        is_sound = TRUE if in_order.static else ~condition | in_order
        highest = high[0] if in_order.static else apply("max", high[0], low)
        return WrittenRate(rate, condition, FlowRange(rate.expr, ite(condition, highest, ZERO), is_sound))

    def _unit_of_rate(self, rate: Typed, ends: Ends) -> Unit:
        """kW for energy; else the unit of the flow's store per hour; without a store, the rate's own."""
        held = [self._checker.typed_of(end).unit for end in ends if end is not None and end.acts_as is StoreStatement]
        if held and not held[0].fits(held[-1]):
            cause = f"a flow cannot turn {held[0].describe()} into {held[-1].describe()}"
            raise Mistake(rate.where, "unit-mismatch", cause, "write two flows, each with one empty side")
        try:
            if held:
                return KW if held[0].fits(KWH) else held[0] / HOUR
            moved_in_an_hour = rate.unit * HOUR
        except DataError as error:  # from arithmetic on units
            raise Mistake(rate.where, "unit-mismatch", error.cause, error.fix) from None
        moves_an_amount = any(moved_in_an_hour.fits(amount) for amount in (*_USUAL_AMOUNTS, *self._store_units))
        return rate.unit if moves_an_amount and not rate.unit.fits(KW) else KW
