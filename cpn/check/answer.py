"""What the verifier returns: a verdict for each property, and warnings."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from cpn.check.dead_end import DeadEnd
from cpn.check.goals import GoalKind
from cpn.check.proof_log import LogEntry
from cpn.check.ties import Rounding
from cpn.check.witness import Witness
from cpn.model.semantics import MAX_FIRINGS
from cpn.model.verdict import Verdict

NO_INPUT_ALLOWED = "no input meets the assumptions"
"""The method of every verdict on such a net, which is `unknown`."""
ENDS_WITH_NO_BOUND = f"a ranking function; a step may still pass the limit of {MAX_FIRINGS:,} firings"
"""A method of `settles` that must not be folded away."""


@dataclass(frozen=True)
class Obstacle:
    """A state that stands in the way of a proof, in the net's words. It is not known whether any run has it."""

    when: str  # such as "at 06:30"; empty if the time does not matter
    facts: list[str]  # such as "car = 39 kWh"
    steps: int  # from it to the step that would break the property
    ruled_out_by: str  # a condition that is false in it, as a lemma would state it; empty if there is none
    black_box: str | None = None  # a function that the property depends on, and of which proofs know nothing


@dataclass(frozen=True)
class PropertyVerdict:
    """The verdict on one property, with the evidence for it."""

    name: str
    kind: GoalKind
    verdict: Verdict
    method: str  # what decided it; or, if it is unknown, how far the search got
    witness: Witness | None = None  # the run that breaks it, or that meets a `reachable`
    invariant: list[str] = field(default_factory=list)  # why it holds, if that was asked for
    value: float | None = None  # of a bound
    obstacle: Obstacle | None = None  # why it is unknown
    robust: bool | None = None  # of one that holds: it does so however rounding turns each decision
    rounding: Rounding | None = None  # why it is not robust, or how rounding breaks it


@dataclass(frozen=True)
class Answer:
    """The result of `portfolio.verify`."""

    verdicts: list[PropertyVerdict]
    warnings: list[str]
    interrupted: bool = False  # by Ctrl-C; the verdicts are those known by then
    suspect: dict[str, Fraction] | None = None  # values of the free params that may break a property; not replayed
    dead_end: DeadEnd | None = None  # why no proof counts
    proof_log: list[LogEntry] = field(default_factory=list)  # if the question asked for it

    @property
    def all_hold(self) -> bool:
        return all(judged.verdict is Verdict.HOLDS for judged in self.verdicts)

    def names_with(self, verdict: Verdict) -> list[str]:
        """The names of the properties that have this verdict."""
        return [judged.name for judged in self.verdicts if judged.verdict is verdict]
