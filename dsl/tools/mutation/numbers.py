"""Moves a threshold, a wait or an argument up and down, and writes the result in the net's own units."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cpn.model.arithmetic import finite
from cpn.model.net import MS_PER_DAY, MS_PER_HOUR, Binding
from cpn.model.sort import Sort
from dsl.checking.context import CheckContext
from dsl.checking.expressions import ExpressionChecker
from dsl.checking.net_checker import Analysis
from dsl.checking.scopes import View
from dsl.checking.typed import Typed
from dsl.diagnostics import AlreadyReported, Mistake, Report
from dsl.syntax import nodes
from dsl.syntax.nodes import Node
from dsl.tools.mutation.change import Change, ChangeKind, has_brackets
from energy.units import HOUR, KELVIN, Unit

_SHARE = Fraction(1, 10)
_SMALL_PRICE = Fraction(1, 100)
_KELVINS = Fraction(2)  # a share of a temperature would depend on its scale
_LARGEST_DIFFERENCE = 100  # kelvins; more is taken for a temperature
_MS_PER_MINUTE = 60_000
_DURATION_UNITS = {"h": MS_PER_HOUR, "min": _MS_PER_MINUTE, "s": 1000, "ms": 1}


class Directions(NamedTuple):
    """What the two changes of a number are called."""

    up: ChangeKind
    down: ChangeKind


THRESHOLD = Directions(ChangeKind.THRESHOLD_UP, ChangeKind.THRESHOLD_DOWN)
WAIT = Directions(ChangeKind.WAIT_UP, ChangeKind.WAIT_DOWN)
ARGUMENT = Directions(ChangeKind.ARGUMENT_UP, ChangeKind.ARGUMENT_DOWN)


class Numbers:
    """Knows the unit and the value of the expressions of one net, with its params fixed."""

    def __init__(self, analysis: Analysis, binding: Binding) -> None:
        self._unroller = analysis.expansion.unroller
        self._checker = ExpressionChecker(CheckContext(Report(), clocked=analysis.net.clocked), analysis.known)
        self._binding = binding

    def typed(self, node: Node, view: View) -> Typed | None:
        """None for a part that has no meaning by itself, such as one that an `if` on an index leaves out."""
        try:
            return self._checker.check(self._unroller.plain(node, view), view.scope)
        except (Mistake, AlreadyReported):
            return None

    def views_within(self, aggregate: nodes.Aggregate, view: View) -> list[View]:
        """From where its body is read, for each value of its index."""
        try:
            numbers = self._unroller.numbers_in(aggregate.domain, view)
        except (Mistake, AlreadyReported):
            return []
        return [view._replace(indexes={**view.indexes, aggregate.index.text: number}) for number in numbers]

    def moved(self, node: Node, typed: Typed, beside: Typed, directions: Directions) -> Iterator[Change]:
        """The number up and down. `beside` is what it is compared with or given to, which says if it is a count."""
        if typed.is_condition or typed.table is not None:
            return
        if isinstance(node, nodes.TimeLiteral):
            yield from self.moved_time(node, directions)
            return
        unit = beside.unit if typed.fits_any_unit else typed.unit
        value = self._binding.value(typed.expr) if typed.expr.static else None
        if value is not None and not finite(value):
            return
        is_count = beside.expr.sort is Sort.INT and not beside.unit.factors and not unit.factors
        distance = self._fixed_distance(value, unit, is_count=is_count)

        for kind, sign in ((directions.up, 1), (directions.down, -1)):
            if distance is None:
                factor = 1 + sign * _SHARE * (-1 if value is not None and value < 0 else 1)
                text = f"{_operand(node, nodes.Sum, nodes.Conditional)} * {_amount(factor, '')}"
                new_value = None if value is None else value * factor
            else:
                offset = _written(distance, KELVIN if unit.celsius else unit)
                text = f"{_operand(node, nodes.Conditional)} {'+' if sign > 0 else '-'} {offset}"
                new_value = None if value is None else value + sign * distance

            if value is None or new_value is None:
                yield Change(kind, node.span, text)
            elif unit.fits(HOUR) and new_value < 0 <= value:
                if value > 0:
                    yield Change(kind, node.span, "0 min")
            elif _is_literal(node):
                yield Change(kind, node.span, _written(new_value, unit))
            else:
                yield Change(kind, node.span, text, amounts=(_written(value, unit), _written(new_value, unit)))

    def moved_time(self, node: nodes.TimeLiteral, directions: Directions) -> Iterator[Change]:
        """A time of day an hour later and earlier, or a step if that is longer."""
        distance_ms = max(MS_PER_HOUR, self._binding.step_ms)
        for kind, sign in ((directions.up, 1), (directions.down, -1)):
            ms = int(node.hours * MS_PER_HOUR + sign * distance_ms) % MS_PER_DAY
            hours, minutes = divmod(ms // _MS_PER_MINUTE, 60)
            yield Change(kind, node.span, f"{hours:02}:{minutes:02}")

    def _fixed_distance(self, value: Fraction | None, unit: Unit, *, is_count: bool) -> Fraction | None:
        """How far a number moves, in its unit, where a share of it would change nothing or mean nothing."""
        if is_count:
            return Fraction(1)
        if unit.celsius or (unit.fits(KELVIN) and (value is None or value > _LARGEST_DIFFERENCE)):
            return _KELVINS
        if unit.fits(HOUR) and self._binding.step_ms:
            step = Fraction(self._binding.step_ms, MS_PER_HOUR) * HOUR.scale / unit.scale
            steps = 0 if value is None else round(abs(value) * _SHARE / step)
            return step * max(1, steps)
        if value == 0 and unit.currency:
            return _SMALL_PRICE
        if value == 0:
            return Fraction(1) if unit.factors else _SHARE
        return None


def _is_literal(node: Node) -> bool:
    if isinstance(node, nodes.Unary):
        node = node.operand
    return isinstance(node, nodes.NumberLiteral)


def _operand(node: Node, *looser: type[Node]) -> str:
    """Its text, in brackets if it is of a kind that binds more loosely than the operator that follows."""
    needs_brackets = isinstance(node, looser) and not has_brackets(node)
    return f"({node.span.text})" if needs_brackets else node.span.text


def _written(number: Fraction, unit: Unit) -> str:
    """A duration is written in the largest unit in which it is whole."""
    if unit.fits(HOUR) and number:
        ms = number * unit.scale / HOUR.scale * MS_PER_HOUR
        for name, size in _DURATION_UNITS.items():
            if ms % size == 0:
                return _amount(ms / size, name)
    return _amount(number, str(unit))


def _amount(number: Fraction, unit: str) -> str:
    digits = str(number.numerator) if number.denominator == 1 else f"{float(number):.10g}"
    if unit.startswith("1/"):  # the language writes `0.5/h`
        return digits + unit.removeprefix("1")
    return f"{digits} {unit}".rstrip()
