"""Finds out whether a user's function is pure: whether its result follows from its arguments alone.

One that keeps state, draws random numbers or reads the clock has no formula, and no run with it can be repeated.
"""

from __future__ import annotations

import inspect
import os
import random
import time
from collections.abc import Callable, Hashable, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np

from cpn.model.code_reading import Reached, named_objects
from cpn.model.code_watch import CodeWatch, Endless, is_users_file

_CLOCKS = (
    *(time.time, time.monotonic, time.perf_counter, time.process_time),
    *(time.time_ns, time.monotonic_ns, time.perf_counter_ns),
    *(time.localtime, time.gmtime, time.strftime, time.ctime),
    *(datetime.now, datetime.utcnow, datetime.today, date.today),
)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_DEEPEST_STATE = 4
_MOST_ITEMS_KEPT = 100  # at each end of a container


def why_impure(function: Callable[..., Any], call: Callable[..., Any], points: Sequence[Sequence[Any]]) -> str:
    """What makes the function impure, or "" if nothing is found. `call` calls it with the numbers of one point.

    It is called twice at each point. The first round lets it fill its caches, which is no state that matters.
    """
    watch = CodeWatch(function.__code__.co_filename)
    first_results = [_outcome(watch, call, point) for point in points]
    for name, value in named_objects(watch.reached):
        if inspect.isbuiltin(value) and value in _CLOCKS:
            return f"it reads the clock, with `{name}`"
        is_generator = isinstance(value, _GENERATORS)
        if is_generator or value is os.urandom or (callable(value) and _is_method_of_a_generator(value)):
            return f"it draws random numbers, with `{name}`"

    reached = dict(watch.reached)
    state = _state_of(function, reached)
    for point, first in zip(points, first_results, strict=True):
        again = _outcome(watch, call, point)
        changed = [name for name, value in _state_of(function, reached).items() if state.get(name) != value]
        if changed:
            return f"it keeps state from one call to the next, in `{changed[0]}`"
        if again != first:
            return f"for the same arguments it gave {first} and then {again}"
    return ""


def _is_method_of_a_generator(value: Any) -> bool:
    return isinstance(getattr(value, "__self__", None), _GENERATORS)


def _outcome(watch: CodeWatch, call: Callable[..., Any], point: Sequence[Any]) -> str:
    try:
        return repr(float(watch.call(call, *point)))
    except (Exception, SystemExit, Endless) as error:  # it is the user's code, and the point may be outside its domain
        return type(error).__name__


def _state_of(function: Callable[..., Any], reached: Reached) -> dict[str, Hashable]:
    """A copy of all that the function could keep something in, by name."""
    holders = dict(named_objects(reached))
    holders[function.__name__] = function
    return {name: _frozen(value, _DEEPEST_STATE) for name, value in holders.items()}


def _frozen(value: Any, depth: int) -> Hashable:
    """A copy that differs from an earlier one if the value has changed since."""
    if value is None or isinstance(value, int | float | str | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray):
        return hash(value.tobytes())
    if depth == 0:
        return None
    parts = _parts_of(value)
    kept = parts[:_MOST_ITEMS_KEPT] + parts[_MOST_ITEMS_KEPT:][-_MOST_ITEMS_KEPT:]
    return len(parts), tuple(_frozen(part, depth - 1) for part in kept)


def _parts_of(value: Any) -> list[Any]:
    """What a container, or a function or object of the user's own, holds. A library's objects are not looked into."""
    if isinstance(value, dict):
        return list(value.values())
    if isinstance(value, Sequence | set) and not isinstance(value, range):
        return list(value)
    if inspect.isfunction(value):
        if not is_users_file(value.__code__.co_filename):
            return []
        enclosed = inspect.getclosurevars(value).nonlocals
        return [*enclosed.values(), *(value.__defaults__ or ()), value.__kwdefaults__, vars(value)]
    if inspect.ismodule(value) or inspect.isclass(value):
        return []  # `named_objects` lists those of their members that the code names
    file = getattr(inspect.getmodule(type(value)), "__file__", None)
    return list(getattr(value, "__dict__", {}).values()) if file is None or is_users_file(file) else []
