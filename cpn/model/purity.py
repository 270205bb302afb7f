"""Finds out whether a user's function is pure: whether its result follows from its arguments alone.

One that keeps state, draws random numbers or reads the clock has no formula, and no run with it can be repeated.
"""

from __future__ import annotations

import inspect
import os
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
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_PLAIN_PROBES = (1, 3, 0.5, 20, 0)
_FAR_PROBES = (-1e6, 1e6)
_MOST_THRESHOLDS = 20
_SECONDS_FOR_PROBES = 1  # a slow function gets only the plain ones; no proof rests on the others


def keeps_state_in(names: Sequence[str]) -> str:
    return f"it keeps state from one call to the next, in `{names[0]}`"


def why_impure(function: Callable[..., Any], call_near: Callable[[float], Any], fresh: OuterState) -> str:
    """What makes the function impure, or "" if nothing is found. `call_near` calls it with arguments near a number.

    It may fill a cache, which is state that changes no result, and that a second round of calls leaves as it is.
    """
    watch = CodeWatch(function.__code__.co_filename)

    def result_when_fresh(probe: float) -> str:
        fresh.put_back()
        return _outcome(watch, call_near, probe)

    last_moment = time.monotonic() + _SECONDS_FOR_PROBES
    results = {probe: result_when_fresh(probe) for probe in _PLAIN_PROBES}
    if cause := _chance_or_time_in(watch.reached):
        return cause
    for probe in _around_thresholds(watch.reached):
        if time.monotonic() < last_moment:
            results[probe] = result_when_fresh(probe)

    fresh.put_back()
    rising = sorted(results)
    state = fresh
    for probes, may_fill_caches in ((rising, True), (rising[::-1], False)):
        for probe in probes:
            again = _outcome(watch, call_near, probe)
            if again != results[probe]:
                changed = fresh.differences(fresh.now())
                return (
                    keeps_state_in(changed)
                    if changed
                    else f"for the same arguments it gave {results[probe]} and then {again}"
                )
            if not may_fill_caches and (changed := state.differences(state.now())):
                return keeps_state_in(changed)
        state = fresh.now()
    return _chance_or_time_in(watch.reached)


def _around_thresholds(reached: Reached) -> list[float]:
    """A latch is set beyond a number that the code names, and a hysteresis shows between two."""
    named = named_numbers(reached)
    named = named[:: 1 + len(named) // _MOST_THRESHOLDS]
    return [*_FAR_PROBES, *named, *((low + high) / 2 for low, high in pairwise(named))]


def _chance_or_time_in(reached: Reached) -> str:
    for name, value in named_objects(reached):
        if inspect.isbuiltin(value) and value in _CLOCKS:
            return f"it reads the clock, with `{name}`"
        is_generator = isinstance(value, _GENERATORS)
        if is_generator or value is os.urandom or (callable(value) and _is_method_of_a_generator(value)):
            return f"it draws random numbers, with `{name}`"
    return ""


def _is_method_of_a_generator(value: Any) -> bool:
    return isinstance(getattr(value, "__self__", None), _GENERATORS)


def _outcome(watch: CodeWatch, call: Callable[[float], Any], probe: float) -> str:
    try:
        return repr(watch.call(lambda: float(call(probe))))
    except (Exception, SystemExit, Endless) as error:  # it is the user's code, and the point may be outside its domain
        return type(error).__name__
