"""Gives each property the verdict that one simulated run allows: it can break a property, but proves no safety."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from adhec.simulation.results import PropertyResult
from cpn.engines.simulator import Halt, Outcome
from cpn.model.net import Net
from cpn.model.semantics import Check, Machine
from cpn.model.verdict import Verdict

_MOST_NAMES_SHOWN = 8


def verdict_of(check: Check, *, tripped: bool) -> Verdict:
    """The verdict of a run in which a check's condition came true, or did not."""
    if check.kind == "reachable":
        return Verdict.HOLDS if tripped else Verdict.UNKNOWN
    return Verdict.FAILS if tripped else Verdict.UNBROKEN


def judge_properties(machine: Machine, outcome: Outcome, time_of: Callable[[int], datetime]) -> list[PropertyResult]:
    """The results of a clocked run: for each check, for `settles`, and for any number that ceased to be finite."""
    results = []
    for check in machine.checks:
        step = outcome.first_step(check)
        time = None if step is None else time_of(step)
        results.append(PropertyResult(check.name, verdict_of(check, tripped=step is not None), step, time))

    halt = outcome.halt
    if halt is None or halt.settled:
        results.append(PropertyResult("settles", Verdict.UNBROKEN))
    if halt is not None:
        _record_halt(results, halt, outcome.steps, time_of(outcome.steps))
    return without_unbroken_lemmas(machine.net, results)


def without_unbroken_lemmas(net: Net, results: list[PropertyResult]) -> list[PropertyResult]:
    """A lemma is there for proofs, so a run tells only of those that it broke."""
    lemmas = {claim.name for claim in net.properties if claim.is_lemma}
    marked = [replace(result, is_lemma=result.name in lemmas) for result in results]
    return [result for result in marked if not result.is_lemma or result.verdict is Verdict.FAILS]


def _record_halt(results: list[PropertyResult], halt: Halt, step: int, time: datetime) -> None:
    """Put the reason why the run ended early on the property that it broke."""
    names = ", ".join(f"`{name}`" for name in halt.names[:_MOST_NAMES_SHOWN])
    if not halt.settled:
        cause = f"{names} went on firing, and the run ended there"
        results.append(PropertyResult("settles", Verdict.FAILS, step, time, cause))
        return

    cause = f"at {time.isoformat()} {names} had no finite value, and the run ended there"
    # A flow has a built-in property of its own to carry the cause. Other numbers get one here.
    flow_checks = {f"forward:{name}" for name in halt.names}
    of_flows = [result for result in results if result.name in flow_checks]
    for result in of_flows:
        result.cause = cause
    if not of_flows:
        results += [PropertyResult(f"finite:{name}", Verdict.FAILS, step, time, cause) for name in halt.names]
