"""Checks the calls of the words that read earlier steps: `previous`, `lasted`, `starts`, `total` and `peak`.

The first argument of each is its *subject*. Only its type is needed where the call stands, and `past_uses.py` has the
subject itself checked at the end. Like other functions, these words reserve no names.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from cpn.model import calendar, remembering
from cpn.model.calendar import Period
from cpn.model.exact_time import counted, is_quotient
from cpn.model.expr import FALSE, ONE, ZERO, Expr, apply, eq, ite, le, lt, var
from cpn.model.net import MS_PER_DAY, MS_PER_HOUR
from cpn.model.past import MAX_STEPS_IN_A_WINDOW, Memory, Total
from cpn.model.sort import Sort
from dsl.checking import operators
from dsl.checking.context import CheckContext
from dsl.checking.past_hints import period_meant_by
from dsl.checking.past_names import in_full
from dsl.checking.past_types import UNKNOWN, is_unknown, ms_per, rests_on_unknown, stand_in
from dsl.checking.past_uses import PastUse
from dsl.checking.scopes import Scope
from dsl.checking.typed import CONDITION, Type, Typed, as_fixed, as_number
from dsl.checking.unit_rules import as_plain_ratio, convert
from dsl.diagnostics import Mistake
from dsl.syntax import nodes
from dsl.syntax.nodes import Node
from dsl.syntax.scanner import Word
from energy.units import HOUR

NAMED_PERIODS = {"day": calendar.DAYS, "week": calendar.WEEKS, "month": calendar.MONTHS}

_IS_FIRST_STEP = Typed(var("past", "", Sort.BOOL))  # any condition that varies would do to find a type


@dataclass(frozen=True)
class PastCall:
    """One call of such a word, with the means to check its arguments."""

    node: nodes.Call
    scope: Scope
    context: CheckContext
    check: Callable[[Node], Typed]
    check_type: Callable[[Node], Typed]  # it needs no name to be defined yet, and gives no expression of use

    @property
    def word(self) -> str:
        return self.node.function.text

    @property
    def subject(self) -> Node:
        return self.node.children[0]

    @property
    def second(self) -> Node:
        return self.node.children[1]


class _Made(NamedTuple):
    """A memory whose subject is yet to be checked."""

    memory: Memory
    typed: Typed
    subject_type: Type | None  # None if it could not be found


class PastWord(NamedTuple):
    example: str
    argument_counts: tuple[int, ...]
    make: Callable[[PastCall, str], _Made]  # takes the call, and the name for its memory
    needs: str = ""  # as its second argument


def check_past_call(call: PastCall) -> Typed:
    word = PAST_WORDS[call.word]
    call.context.refuse_if_untimed(call.node.function.span, call.word)
    if word.needs and len(call.node.arguments) == 1:
        cause = f"`{call.word}` needs {word.needs} as its second argument"
        raise Mistake(call.node.span, "argument", cause, f"write it like {word.example}")
    if call.node.has_keywords or len(call.node.arguments) not in word.argument_counts:
        counts = " or ".join(map(str, word.argument_counts))
        cause = f"`{call.word}` takes {counts} {'argument' if counts == '1' else 'arguments'}, unnamed"
        raise Mistake(call.node.span, "argument", cause, f"write it like {word.example}")
    if call.context.types_only:
        made = word.make(call, "")
        return UNKNOWN if made.subject_type is None else made.typed
    made = word.make(call, in_full(call.node, call.scope))
    use = PastUse(made.memory, made.typed, lambda: _checked_subject(call, made))
    return call.context.past.add(use, call.scope.context)


def _checked_subject(call: PastCall, made: _Made) -> Expr:
    subject = call.check(call.subject)
    if made.subject_type is None:
        cause = f"the type of {call.subject.span.quoted} rests on nothing but its own past"
        fix = "declare it, as in `let x : kW = …`, or give a first value, as in `previous(x, 0 kW)`"
        raise Mistake(call.node.span, "type", cause, fix)
    expr = call.context.coerce(subject, made.subject_type, f"what `{call.word}` remembers")
    if isinstance(made.memory, Total) and expr.sort is Sort.BOOL:
        return ite(expr, ONE, ZERO)
    size = ms_per(made.subject_type.unit)
    return _in_ms(expr, size) if made.memory.in_ms and size is not None else expr


def _in_ms(duration: Expr, ms_per_unit: int) -> Expr:
    return counted(duration, ms_per_unit) or duration * ms_per_unit


# The words


def _previous(call: PastCall, name: str) -> _Made:
    subject = call.check_type(call.subject)
    if not subject.is_condition:
        as_number(subject)
    first = call.check(call.second) if len(call.node.arguments) > 1 else None
    if first is not None:
        if rests_on_unknown(subject) and not first.fits_any_unit:
            subject = first
        subject = operators.choose([subject, first], [_IS_FIRST_STEP], call.second.span, call.context.report)
    shape = stand_in(subject)
    size = ms_per(shape.unit) if is_quotient(shape.expr) else None
    first_value = _first_value(call, first, shape.type)
    if size is not None:
        first_value = _in_ms(first_value, size)
    memory = remembering.previous(name, ZERO, first_value, shape.expr.sort, str(shape.unit), size)
    return _Made(memory, replace(shape, expr=memory.expr), None if is_unknown(subject) else shape.type)


def _first_value(call: PastCall, first: Typed | None, wanted: Type) -> Expr:
    if first is None:
        return FALSE if wanted.sort is Sort.BOOL else ZERO
    role = "the first value of `previous`"
    value = call.context.coerce(first, wanted, role)
    if wanted.sort is not Sort.BOOL:
        call.context.require(apply("finite", value), call.second.span, f"{role} is not a finite number")
    return value


def _lasted(call: PastCall, name: str) -> _Made:
    memory = remembering.lasted(name, FALSE)
    return _Made(memory, Typed(memory.expr, HOUR), CONDITION)


def _starts(call: PastCall, name: str) -> _Made:
    window = ONE if call.context.types_only else _fixed_hours(call, "the window of `starts`", "`starts(running, 1 h)`")
    memory = remembering.starts(name, FALSE, window)
    span = call.second.span
    call.context.require(lt(ZERO, window), span, "the window of `starts` must be longer than 0")
    cause = f"the window of `starts` may span at most {MAX_STEPS_IN_A_WINDOW:,} steps: shorten it, or use a longer step"
    call.context.require(le(memory.oldest_age, MAX_STEPS_IN_A_WINDOW - 1), span, cause)
    return _Made(memory, Typed(memory.expr), CONDITION)


def _total(call: PastCall, name: str) -> _Made:
    subject = call.check_type(call.subject)
    if subject.is_condition:  # it counts as 1 while it is true, like a place with one token
        memory = remembering.total(name, ZERO, _period(call), str(HOUR), in_ms=True)
        return _Made(memory, Typed(memory.expr, HOUR), CONDITION)
    shape = stand_in(operators.as_factor(subject))
    unit = shape.unit * HOUR
    memory = remembering.total(name, ZERO, _period(call), str(unit), in_ms=shape.expr.sort is Sort.INT)
    typed = as_plain_ratio(Typed(memory.expr, unit, fits_any_unit=shape.fits_any_unit))
    return _Made(memory, typed, None if is_unknown(subject) else Type(unit=shape.unit))


def _peak(call: PastCall, name: str) -> _Made:
    subject = as_number(call.check_type(call.subject))
    shape = stand_in(subject)
    memory = remembering.peak(name, ZERO, _period(call), shape.expr.sort, str(shape.unit))
    typed = replace(shape, expr=memory.expr, counts_tokens=False)
    return _Made(memory, typed, None if is_unknown(subject) else shape.type)


PAST_WORDS = {
    "previous": PastWord("`previous(x)`, or `previous(x, 20 °C)` with a value for the first step", (1, 2), _previous),
    "lasted": PastWord("`lasted(running) >= 20 min`", (1,), _lasted),
    "starts": PastWord("`starts(running, 1 h)`", (2,), _starts, "a window"),
    "total": PastWord("`total(load, 15 min)`; to add up an array, use `sum`", (2,), _total, "a period"),
    "peak": PastWord("`peak(load, month)`; for the largest of an array, use `max`", (2,), _peak, "a period"),
}


# Windows and periods


def _fixed_hours(call: PastCall, role: str, example: str) -> Expr:
    duration = as_fixed(call.check(call.second), role)
    if duration.is_condition or not (duration.unit.fits(HOUR) or duration.fits_any_unit):
        raise Mistake(call.second.span, "unit-mismatch", f"{role} must be a length of time", f"write it like {example}")
    return convert(duration, HOUR, role, call.context.report)


def named_period(node: Node, scope: Scope) -> Period | None:
    """The period that `month()` stands for, or `month` if the net does not declare that name."""
    if isinstance(node, nodes.Call) and not node.arguments:
        return NAMED_PERIODS.get(node.function.text)
    if isinstance(node, nodes.Name) and scope.find(node.word) is None:
        return NAMED_PERIODS.get(node.word.text)
    return None


def _period_meant(node: Node, scope: Scope) -> str | None:
    """For such as `days` or `1 month`, where the usual hints on names and units would mislead."""
    if isinstance(node, nodes.Name) and scope.find(node.word) is None:
        return period_meant_by(node.word.text)
    if isinstance(node, nodes.NumberLiteral) and node.unit is not None and node.unit.text in ("month", "months"):
        return "month" if node.value == 1 else ""
    return None


def _period(call: PastCall) -> Period:
    if call.context.types_only:
        return calendar.DAYS
    named = named_period(call.second, call.scope)
    if named is not None:
        return named
    role = f"the period of `{call.word}`"
    example = f"`{call.word}(load, 15 min)`, or with `day`, `week` or `month`"
    meant = _period_meant(call.second, call.scope)
    if meant is not None:
        span = call.second.span
        fix = f"write `{call.word}({call.subject.span.excerpt}, {meant})`" if meant else f"write it like {example}"
        raise Mistake(span, "argument", f"{span.quoted} is no period", fix)
    if call.check(call.second).expr is calendar.MONTH:  # as after `let month = month()`
        return calendar.MONTHS
    hours = _fixed_hours(call, role, example)
    length_ms = hours * MS_PER_HOUR
    divides_a_day = le(ONE, length_ms) & eq(apply("mod", length_ms, 1), 0) & eq(apply("mod", MS_PER_DAY, length_ms), 0)
    cause = f"{role} must divide a day, as `15 min` and `6 h` do, or else be `week` or `month`"
    call.context.require(divides_a_day, call.second.span, cause)
    return Period.part_of_a_day(hours)


# What a formula needs before it can be checked


def _is_past_call(node: Node) -> bool:
    return isinstance(node, nodes.Call) and node.function.text in PAST_WORDS


def names_read_at_once(root: Node) -> Iterator[Word]:
    """As `names_in`, but without those in a subject, which are read from earlier steps."""
    stack = [root]
    while stack:
        node = stack.pop()
        stack.extend(node.children[1:] if _is_past_call(node) else node.children)
        if isinstance(node, nodes.Name):
            yield node.word


def subjects_that_give_a_type(root: Node) -> Iterator[Node]:
    """The subjects in an expression on which its type may rest. A condition's does not."""
    stack = [root]
    while stack:
        node = stack.pop()
        stack.extend(node.children)
        if isinstance(node, nodes.Call) and node.function.text in ("previous", "total", "peak"):
            yield from node.children[:1]
