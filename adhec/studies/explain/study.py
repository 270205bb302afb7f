"""Explains why a transition fired at one step of a run, or did not; or why a flow had its rate.

The run is repeated up to that step, and its firings are kept.
"""

from __future__ import annotations

import unicodedata

import numpy as np

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.timing import Timing
from adhec.simulation.history import ClockedHistory, History, UntimedHistory
from adhec.studies.explain.causes import Causes
from adhec.studies.explain.flows import explain_flows, flows_named, formula_named
from adhec.studies.explain.results import Explanation, FlowExplanation
from adhec.studies.explain.transitions import TransitionExplainer
from cpn.model.net import Net
from energy.errors import DataError, did_you_mean
from energy.time import clock
from energy.units import parse_quantity

_MOST_NAMES_LISTED = 20
_MOST_DIGITS = 15  # of a step's number: far beyond any run, and still a 64-bit integer
_LONGEST_MS = 2**62  # likewise for a time after the start


def explain_name(
    case: Case,
    inputs: Inputs | None,
    name: str,
    at: str,
    *,
    engine: str = "compiled",
    seed: int = 0,
    most_firings: int = 20,
) -> Explanation | FlowExplanation:
    """Explain a transition, a flow or a formula, at a date and time, a time after the start, or a step's number.

    An untimed net has no `inputs`. For it, `at` counts the firings of the random run that `seed` gives.
    """
    name = unicodedata.normalize("NFC", name)
    transitions = [transition.name for transition in case.net.transitions]
    if name not in transitions and not flows_named(case.net, name) and formula_named(case.net, name) is None:
        raise _nothing_to_explain(case.net, name)
    history: History
    if inputs is None:
        if not at.isdecimal():
            raise DataError("an untimed net has no times", "give the number of a firing, such as `--at 5`")
        timing = None
        step = int(at[:_MOST_DIGITS])
        history = UntimedHistory(case, step, seed)
    else:
        timing = inputs.timing(case.binding.step_ms)
        step = _step_at(timing, at)
        history = ClockedHistory(case, inputs, step, engine)
    causes = Causes(history, timing, most_firings)
    if name in transitions:
        return TransitionExplainer(history, causes).explain(transitions.index(name), step)
    return explain_flows(name, history, causes, step)


def _nothing_to_explain(net: Net, name: str) -> DataError:
    elements = (*net.transitions, *net.flows, *net.buses, *net.stores, *net.properties, *net.outputs, *net.lets)
    names = [element.name for element in elements]
    outermost = list(dict.fromkeys(known.partition(".")[0] for known in names))
    listed = ", ".join(outermost[:_MOST_NAMES_LISTED]) or "none"
    if len(outermost) > _MOST_NAMES_LISTED:
        listed += f" and {len(outermost) - _MOST_NAMES_LISTED} more"
    cause = f"the net has no transition `{name}`, and no flow, bus, store, property, output or let of that name"
    return DataError(cause, did_you_mean(name, names) or f"it has {listed}")


def _step_at(timing: Timing, text: str) -> int:
    step = int(text[:_MOST_DIGITS]) if text.isdecimal() else int(timing.steps_at(np.array(_instant(timing, text))))
    if not 0 <= step < timing.steps:
        first = clock.show_time(timing.instant(0), timing.zone)
        last = clock.show_time(timing.instant(timing.steps - 1), timing.zone)
        raise DataError(f"the run has no step at {text}", f"give a time from {first} to {last}")
    return step


def _instant(timing: Timing, text: str) -> int:
    """Read a date and time, or a time after the start."""
    starts_with_year = text[:4].isdigit() and text[4:5] == "-"
    if starts_with_year:
        return clock.to_instant(text, timing.zone)
    elapsed = int(parse_quantity(text, "ms"))
    return timing.start + max(-1, min(elapsed, _LONGEST_MS))
