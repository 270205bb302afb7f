"""Shows that Settle ends, however many firings it takes, by numbers that firings can only use up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from cpn.expr import ONE, ZERO, Expr, Sort, apply, le, substitute, total, var, variables, walk
from cpn.verify.question import Budget
from cpn.verify.smt import Query, Theory

_LEAST_FALL = Fraction(1, 10**9)


@dataclass(frozen=True, eq=False)
class Step:
    """A transition with the params put in."""

    enabled: Expr
    updates: dict[Expr, Expr]
    changes: dict[Expr, int]
    waits: bool  # it needs a clock that its firing resets, so it fires once in a step at most

    @cached_property
    def reads(self) -> list[Expr]:
        return variables([self.enabled, *self.updates.values()])


def always_ends(steps: list[Step], theory: Theory, facts: list[Expr], budget: Budget) -> bool:
    """A transition that lowers a bounded number, which none of those left raises, fires only so often."""
    left = [step for step in steps if not step.waits]
    query = Query(theory, budget)
    # Only what no firing can undo may be assumed in the middle of Settle.
    written = {target for step in steps for target in step.updates if target.kind == "value"}
    query.add(theory.linear(fact for fact in facts if written.isdisjoint(variables([fact]))))

    def never(step: Step, condition: Expr) -> bool:
        return not query.possible((theory.linear([step.enabled & condition])[0], 0))

    while left:
        for measure in _measures(left, theory, budget):
            after = {step: substitute([measure], step.updates)[0] for step in left}
            changing = [step for step in left if after[step] is not measure]
            if all(never(step, ~le(after[step], measure)) for step in changing):
                sound = le(ZERO, measure) & apply("finite", measure)
                if spent := [s for s in changing if never(s, ~(sound & le(after[s], measure - _LEAST_FALL)))]:
                    left = [step for step in left if step not in spent]
                    break
        else:
            return False
    return True


def _measures(steps: list[Step], theory: Theory, budget: Budget) -> Iterator[Expr]:
    weights = {place: var("input", f"weight of {place.name}") for step in steps for place in step.changes}
    gains = [total(weights[place] * gain for place, gain in step.changes.items()) for step in steps]
    query = Query(theory, budget)
    query.add([*(le(ZERO, weight) for weight in weights.values()), *(le(gain, ZERO) for gain in gains), le(total(gains), -ONE)])
    if query.possible():
        yield total(place * query.value(weight) for place, weight in weights.items())
    for node in walk((step.enabled for step in steps), lambda node: node.sort is not Sort.BOOL):
        if node.op in ("lt", "le"):
            yield from (node.args[1] - node.args[0], node.args[0] - node.args[1])
