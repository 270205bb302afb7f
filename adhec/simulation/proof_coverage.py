"""Warns where a simulated run left what proofs cover: the ranges, the assumptions, the bounds, the grid of times."""

from __future__ import annotations

from collections.abc import Iterator

from adhec.model.case import Case
from adhec.model.timing import Timing
from adhec.simulation.range_excess import range_excesses
from adhec.simulation.time_grid import clock_warnings
from cpn.engines.program import Schedule
from cpn.engines.simulator import Outcome
from cpn.model.net import Store


def coverage_warnings(case: Case, schedule: Schedule, outcome: Outcome, timing: Timing) -> list[str]:
    """One sentence for each reason why a proof about this net would not apply to this run."""
    return [
        *(excess.describe(timing) for excess in range_excesses(case, schedule, max(1, outcome.steps), outcome)),
        *_broken_assumptions(case, outcome, timing),
        *_stores_out_of_bounds(case, outcome),
        *clock_warnings(case, schedule, outcome, timing),
    ]


def _broken_assumptions(case: Case, outcome: Outcome, timing: Timing) -> Iterator[str]:
    for rule in case.net.assumptions:
        step = outcome.first_unassumed(rule.condition)
        if step is not None:
            first = timing.show(step)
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
