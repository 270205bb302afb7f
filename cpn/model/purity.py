"""Finds out whether a user's function is pure: whether its result follows from its arguments alone.

One that keeps state, draws random numbers or reads the clock has no formula, and no run with it can be repeated.
"""

from __future__ import annotations

import inspect
import os
import pickle
import random
import time
from collections.abc import Callable, Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import Any

import numpy as np

from cpn.model.code_reading import Reached, named_numbers, named_objects
from cpn.model.code_watch import CodeWatch, Endless
from cpn.model.outer_state import OuterState

_CLOCKS = (
    *(time.time, time.monotonic, time.perf_counter, time.process_time),
    *(time.time_ns, time.monotonic_ns, time.perf_counter_ns),
    *(time.localtime, time.gmtime, time.strftime, time.ctime),
    *(datetime.now, datetime.utcnow, datetime.today, date.today),
)
_NOW = ("now", "utcnow", "today")  # as methods of pandas, and as texts that these read:
_READERS_OF_TIMES = ("datetime64", "Timestamp", "to_datetime")
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_PLAIN_PROBES = (1, 3, 0.5, 20, 0)
_FAR_PROBES = (-1e6, 1e6)
_MOST_THRESHOLDS = 20
_SECONDS_FOR_PROBES = 1  # a slow function gets only the plain ones; tracing still meets each of its writes


def keeps_state_in(names: Sequence[str]) -> str:
    return f"it keeps state from one call to the next, in `{names[0]}`"


class Probing:
    """Calls a function on plain numbers. `call_near` makes one call, with arguments near a number."""

    def __init__(self, function: Callable[..., Any], call_near: Callable[[float], Any], fresh: OuterState) -> None:
        self._watch = CodeWatch(function.__code__.co_filename)
        self._call_near = call_near
        self._fresh = fresh
        self.changing: list[str] = []  # the names of what still changes when its caches are full

    def why_impure(self) -> str:
        """It is empty if nothing is found."""
        if self._fresh.iterators:
            return keeps_state_in(self._fresh.iterators)
        last_moment = time.monotonic() + _SECONDS_FOR_PROBES
        results = {probe: self._result_when_fresh(probe) for probe in _PLAIN_PROBES}
        if cause := _chance_or_time_in(self._watch.reached):
            return cause
        for probe in _around_thresholds(self._watch.reached):
            if time.monotonic() < last_moment:
                results[probe] = self._result_when_fresh(probe)
        return _chance_or_time_in(self._watch.reached) or self._why_a_run_differs(results)

    def _result_when_fresh(self, probe: float) -> str:
        self._fresh.put_back()
        return _outcome(self._watch, self._call_near, probe)

    def _why_a_run_differs(self, results: dict[float, str]) -> str:
        """The calls are made again one after another, up and then down."""
        self._fresh.put_back()
        rising = sorted(results)
        for probe in rising:
            if cause := self._difference(probe, results[probe]):
                return cause
        # A library that the function imports has drawn its own seeds by now.
        warmed, generators = self._fresh.now(), _states_of_shared_generators()
        self._watch.drew_a_seed = False
        for probe in reversed(rising):
            if cause := self._difference(probe, results[probe]):
                return cause
            self.changing = self.changing or warmed.differences(warmed.now())
        has_drawn = self._watch.drew_a_seed or generators != _states_of_shared_generators()
        return "it draws random numbers" if has_drawn else ""

    def _difference(self, probe: float, when_fresh: str) -> str:
        again = _outcome(self._watch, self._call_near, probe)
        if again == when_fresh:
            return ""
        if changed := self._fresh.differences(self._fresh.now()):
            return keeps_state_in(changed)
        return f"for the same arguments it gave {when_fresh} and then {again}"


def _states_of_shared_generators() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))


def _around_thresholds(reached: Reached) -> list[float]:
    """A latch is set beyond a number that the code names, and a hysteresis shows between two."""
    named = named_numbers(reached)
    named = named[:: 1 + len(named) // _MOST_THRESHOLDS]
    return [*_FAR_PROBES, *named, *((low + high) / 2 for low, high in pairwise(named))]


def _chance_or_time_in(reached: Reached) -> str:
    for name, value in named_objects(reached):
        if _is_a_clock(name, value, reached):
            return f"it reads the clock, with `{name}`"
        is_generator = isinstance(value, _GENERATORS)
        if is_generator or value is os.urandom or (callable(value) and _is_method_of_a_generator(value)):
            return f"it draws random numbers, with `{name}`"
    return ""


def _is_a_clock(name: str, value: Any, reached: Reached) -> bool:
    owner, _, last_name = name.rpartition(".")
    if last_name in _READERS_OF_TIMES:
        return any(word in code.co_consts for code in reached for word in _NOW)
    if owner and last_name in _NOW:
        return inspect.isroutine(value)
    return inspect.isbuiltin(value) and value in _CLOCKS


def _is_method_of_a_generator(value: Any) -> bool:
    return isinstance(getattr(value, "__self__", None), _GENERATORS)


def _outcome(watch: CodeWatch, call: Callable[[float], Any], probe: float) -> str:
    try:
        return repr(watch.call(lambda: float(call(probe))))
    except (Exception, SystemExit, Endless) as error:  # it is the user's code, and the point may be outside its domain
        return type(error).__name__
