"""Makes each kind of `Memory`, and spells it out as state variables with their first and their next values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from cpn.model.calendar import CLOCK_READINGS, STEP_MS, Period
from cpn.model.exact_time import quotient
from cpn.model.expr import FALSE, ONE, TRUE, ZERO, Expr, apply, ite, le, var
from cpn.model.net import DT, MS_PER_HOUR
from cpn.model.past import Lasted, Peak, Previous, Starts, Total
from cpn.model.sort import Sort

_BITS_IN_A_WORD = 50  # a float holds 53 exactly


class Spelling(NamedTuple):
    """Some state variables, with their first values and with those that Advance gives them."""

    initial: dict[Expr, Expr]
    advance: dict[Expr, Expr]


StartsSpelling = Callable[[Starts], Spelling]
"""A way to keep the count of a `starts`. It must give the memory's `var`, and may add any other variables."""


# Making memories


def previous(name: str, subject: Expr, first: Expr, sort: Sort, unit: str, ms_per_unit: int | None = None) -> Previous:
    """With `ms_per_unit`, it is a duration, of which the subject and the first value are given in milliseconds."""
    variable = var("past", name, sort)
    is_set = None if first.static else _is_set(name)
    kept = variable if is_set is None else ite(is_set, variable, first)
    return Previous(
        var=variable,
        expr=kept if ms_per_unit is None else quotient(kept, ms_per_unit),
        subject=subject,
        unit=unit,
        in_ms=ms_per_unit is not None,
        first=first,
        is_set=is_set,
    )


def lasted(name: str, subject: Expr) -> Lasted:
    steps = var("past", name, Sort.INT)
    return Lasted(var=steps, expr=quotient(steps * STEP_MS, MS_PER_HOUR), subject=subject, unit="h")


def starts(name: str, subject: Expr, window: Expr) -> Starts:
    count = var("past", name, Sort.INT)
    oldest_age = apply("max", apply("ceil", window / DT) - 1, ZERO)
    return Starts(var=count, expr=count, subject=subject, window=window, oldest_age=oldest_age)


def total(name: str, subject: Expr, period: Period, unit: str, *, in_ms: bool = False) -> Total:
    """Its unit is that of the subject times an hour. With `in_ms` the subject is a count, and the total a duration."""
    variable = var("past", name)
    kept = ite(period.is_new, ZERO, variable)
    return Total(
        var=variable,
        expr=quotient(kept, MS_PER_HOUR) if in_ms else kept,
        subject=subject,
        unit=unit,
        in_ms=in_ms,
        is_new_period=period.is_new,
        period_ms=period.length_ms,
    )


def peak(name: str, subject: Expr, period: Period, sort: Sort, unit: str) -> Peak:
    variable = var("past", name, sort)
    return Peak(
        var=variable,
        expr=ite(period.is_new, ZERO, variable),
        subject=subject,
        unit=unit,
        is_new_period=period.is_new,
        period_ms=period.length_ms,
        is_set=_is_set(name),
    )


def _is_set(name: str) -> Expr:
    return var("past", f"{name} is set", Sort.BOOL)


# From step to step


def spell_previous(memory: Previous) -> Spelling:
    if memory.is_set is None:
        return Spelling({memory.var: memory.first}, {memory.var: memory.subject})
    return _from_nothing({memory.var: memory.subject, memory.is_set: TRUE})


def spell_total(memory: Total) -> Spelling:
    so_far = ite(memory.is_new_period, ZERO, memory.var)
    step = STEP_MS if memory.in_ms else DT
    return _from_nothing({memory.var: so_far + memory.subject * step, **CLOCK_READINGS})


def spell_peak(memory: Peak) -> Spelling:
    is_first = memory.is_new_period | ~memory.is_set
    highest = ite(is_first, memory.subject, apply("max", memory.var, memory.subject))
    return _from_nothing({memory.var: highest, memory.is_set: TRUE, **CLOCK_READINGS})


def _from_nothing(advance: dict[Expr, Expr]) -> Spelling:
    """Variables that all start as 0 or false."""
    initial = {variable: FALSE if variable.sort is Sort.BOOL else ZERO for variable in advance}
    return Spelling(initial, advance)


# The history of `starts`


def shift_register(memory: Starts) -> Spelling:
    """Keeps one bit for each step of the window, packed into words. The lowest bit of the first word has the age 1."""
    assert memory.size is not None, "`Net.bind` gives the net in which every `starts` has its size"
    advance = {memory.was_true: memory.subject}
    entering = carry = ite(memory.begins, ONE, ZERO)
    for word, bits in _words(memory):
        top = 2 ** (bits - 1)
        top_is_set = le(top, word)
        advance[word] = ite(top_is_set, word - top, word) * 2 + carry
        carry = ite(top_is_set, ONE, ZERO)
    advance[memory.var] = memory.var + entering - carry
    return _from_nothing(advance)


def ages_of_starts(memory: Starts, value_of: Callable[[Expr], float]) -> list[int]:
    """The age in steps of each start in the window, youngest first. `value_of` reads a variable of an engine."""
    return ages_in_words(value_of(word) for word, _ in _words(memory))


def ages_in_words(words: Iterable[float]) -> list[int]:
    """The same, from the words of a `shift_register` in their order."""
    register = sum(int(word) << (index * _BITS_IN_A_WORD) for index, word in enumerate(words))
    return [age for age, bit in enumerate(reversed(f"{register:b}"), start=1) if bit == "1"]


def state_with_ages(memory: Starts, ages: Iterable[int]) -> Mapping[Expr, int]:
    """The count and the words of a `shift_register` that holds starts of these ages. Any too old is left out."""
    assert memory.size is not None
    kept = {age for age in ages if age <= memory.size}
    register = sum(1 << (age - 1) for age in kept)
    state = {memory.var: len(kept)}
    for word, bits in _words(memory):
        register, state[word] = divmod(register, 1 << bits)
    return state


def word_of(memory: Starts, index: int) -> Expr:
    """The variable of one word of the register, counted from 0."""
    return var("past", f"{memory.name} word {index}", Sort.INT)


def _words(memory: Starts) -> list[tuple[Expr, int]]:
    """Each word with the number of its bits."""
    assert memory.size is not None
    firsts = range(0, memory.size, _BITS_IN_A_WORD)
    return [(word_of(memory, index), min(_BITS_IN_A_WORD, memory.size - first)) for index, first in enumerate(firsts)]
