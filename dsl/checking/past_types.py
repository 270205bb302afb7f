"""Finds the type of `previous(x)` where x is not defined yet, as in `let on = set or (previous(on) and not reset)`.

All formulas are checked on trial, again and again, each time with the types that the time before has found.
A name that has no type yet is `UNKNOWN`, which fits wherever it stands, so the rest of its formula decides.
A wrong guess can do no harm: in the end, each subject is checked against the type of its memory.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from cpn.model.exact_time import counted, quotient
from cpn.model.expr import Expr, var, variables, walk
from cpn.model.net import MS_PER_HOUR
from cpn.model.sort import Sort
from dsl.checking.typed import Type, Typed
from energy.units import HOUR, ONE, Unit

UNKNOWN = Typed(var("past", "of unknown type", Sort.INT), fits_any_unit=True, counts_tokens=True)
"""Like a bare 0 it fits any unit, and like a place it is a condition as well."""

_SPARE_TRIALS = 8  # besides one for each name, which a chain of them may need


class Found(NamedTuple):
    """What one trial has found for a name."""

    typed: Typed
    units_read: Callable[[], list[Unit]]  # those of the names in its formula


Trial = Callable[[dict[str, Typed]], Mapping[str, Found]]
"""Checks every formula with some guesses, and gives what it finds by name."""


def guess_types(declared: Mapping[str, Type | None], trial: Trial) -> dict[str, Typed]:
    """A stand-in for each name whose type can be found. `declared` has every name, with any type that it states."""
    guesses = {name: _narrowest(stated) for name, stated in declared.items() if stated is not None}
    rescaled: set[str] = set()
    for _ in range(len(declared) + _SPARE_TRIALS):
        before = dict(guesses)
        for name, guess in _stand_ins(trial(before)).items():
            if name in before and guess.unit != before[name].unit and guess.unit.fits(before[name].unit):
                # `previous(x) * dt / tau + y` would have yet another multiple of its unit in each trial.
                if name in rescaled:
                    continue
                rescaled.add(name)
            guesses[name] = guess
        if guesses == before:
            break
    return guesses


def _stand_ins(found: Mapping[str, Found]) -> dict[str, Typed]:
    resting_on_unknown = {UNKNOWN.expr}
    for node in walk(typed.expr for typed, _ in found.values()):
        if not resting_on_unknown.isdisjoint(node.args):
            resting_on_unknown.add(node)
    stand_ins = {}
    for name, (typed, units_read) in found.items():
        if typed.expr.static:
            stand_ins[name] = typed.at(None)
        elif typed.expr not in resting_on_unknown:
            stand_ins[name] = stand_in(typed)
        elif not typed.fits_any_unit:
            # A filter of kW, `previous(f) + (x - previous(f)) * dt / tau`, would else be in kWh/min.
            familiar = next((unit for unit in units_read() if unit.fits(typed.unit)), typed.unit)
            stand_ins[name] = stand_in(replace(typed, unit=familiar))
    return stand_ins


def stand_in(typed: Typed) -> Typed:
    """The type with a bare variable for its expression. It is whole, or whole milliseconds, if the expression is."""
    return replace(typed, expr=_bare_variable(typed), span=None)


def _bare_variable(typed: Typed) -> Expr:
    if typed.is_condition:
        return var("past", "", Sort.BOOL)
    size = ms_per(typed.unit)
    if size is not None and counted(typed.expr, size) is not None:
        return quotient(var("past", ""), size)
    return var("past", "", typed.expr.sort if typed.unit == ONE else Sort.REAL)


def _narrowest(stated: Type) -> Typed:
    """A number counts as whole until a trial shows otherwise."""
    return stand_in(stated.of(var("past", "", Sort.BOOL if stated.sort is Sort.BOOL else Sort.INT)))


def ms_per(unit: Unit) -> int | None:
    """The milliseconds in a unit of time, if they are whole."""
    size = unit.scale / HOUR.scale * MS_PER_HOUR
    return int(size) if unit.fits(HOUR) and size.denominator == 1 else None


def rests_on_unknown(typed: Typed) -> bool:
    return UNKNOWN.expr in variables([typed.expr])


def is_unknown(typed: Typed) -> bool:
    return typed.fits_any_unit and rests_on_unknown(typed)
