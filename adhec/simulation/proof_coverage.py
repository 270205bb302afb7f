"""Warns where a simulated run left what proofs cover: the ranges of the inputs, the assumptions, the stores' bounds."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from adhec.model.case import Case
from adhec.model.timing import Timing
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome
from cpn.model.arithmetic import to_float
from cpn.model.net import Store
from cpn.model.tolerance import TOLERANCE
from energy.time import clock


def coverage_warnings(case: Case, schedule: Schedule, outcome: Outcome, timing: Timing) -> list[str]:
    """One sentence for each reason why a proof about this net would not apply to this run."""
    return [
        *_inputs_out_of_range(case, schedule, outcome, timing),
        *_broken_assumptions(case, outcome, timing),
        *_stores_out_of_bounds(case, outcome),
    ]


def _inputs_out_of_range(case: Case, schedule: Schedule, outcome: Outcome, timing: Timing) -> Iterator[str]:
    ranges = case.ranges()
    # The schedule has one more column than the net has inputs, for the time of day.
    for net_input, values in zip(case.net.inputs, schedule.columns, strict=False):
        exact_low, exact_high = ranges[net_input.name]
        low = -np.inf if exact_low is None else to_float(exact_low)
        high = np.inf if exact_high is None else to_float(exact_high)
        if low <= values.min() and values.max() <= high:
            continue

        starts = np.append(0, schedule.ends[:-1])  # the first step for which each value holds
        excess = np.maximum(low - values, values - high)
        was_simulated = starts < max(1, outcome.steps)
        outside = (excess > float(TOLERANCE) * np.abs(values)) & was_simulated
        if not outside.any():
            continue

        count = int((schedule.ends - starts)[outside].sum())
        steps = f"{count:,} steps" if count > 1 else f"{count:,} step"
        covered = f"{low:g} .. {high:g} {net_input.unit}".strip()
        first = _show_step(int(starts[outside][0]), timing)
        worst = values[outside][np.argmax(excess[outside])]
        yield (
            f"`{net_input.name}` leaves {covered}, the range that proofs cover, in {steps}: "
            f"first at {first}, and as far as {worst:g}"
        )


def _broken_assumptions(case: Case, outcome: Outcome, timing: Timing) -> Iterator[str]:
    for rule in case.net.assumptions:
        step = outcome.first_unassumed(rule.condition)
        if step is not None:
            first = _show_step(step, timing)
            yield f"the inputs break `{rule.caption}` ({rule.origin}), which proofs assume, first at {first}"


def _stores_out_of_bounds(case: Case, outcome: Outcome) -> Iterator[str]:
    for store in case.net.stores:
        level = outcome.initial(store.expr)
        if _is_out_of_bounds(store, level, case):
            yield f"`{store.name}` starts outside its bounds, at {level:g} {store.unit}"


def bad_start_warnings(case: Case) -> list[str]:
    """For the levels that the net itself starts with. No run is needed."""
    return [
        f"`{store.name}` starts outside its bounds, which breaks `bounds:{store.name}` at once; "
        "let its first level follow its size, as in `50 % * capacity`"
        for store in case.net.stores
        if store.initial.static and _is_out_of_bounds(store, case.number(store.initial), case)
    ]


def _is_out_of_bounds(store: Store, level: float, case: Case) -> bool:
    too_low = store.low is not None and level < case.number(store.low)
    too_high = store.high is not None and level > case.number(store.high)
    return too_low or too_high


def _show_step(step: int, timing: Timing) -> str:
    return clock.show_time(timing.instant(step), timing.zone)
