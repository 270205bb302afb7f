"""The messages that the verifier's workers send to the process that started them.

They cross a pipe, so they hold plain data only. A goal is given by its position in `Question.goals()`.
`tally.Tally.take` receives them, and raises on one that it does not know.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from cpn.check.answer import Obstacle
from cpn.check.dead_end import DeadEnd
from cpn.check.proof_log import LogEntry
from cpn.check.ties import Tie
from cpn.check.witness import Witness


@dataclass(frozen=True)
class Finding:
    """A goal is decided: some run reaches it, or it is proved that none does."""

    goal: int
    reached: bool
    method: str  # in words for the user
    witness: Witness | None = None
    invariant: list[str] = field(default_factory=list)  # why the goal is out of reach, if that was asked for
    value: float | None = None  # of a bound


@dataclass(frozen=True)
class DepthSearched:
    """No run of up to `steps` steps reaches any of these goals."""

    steps: int
    goals: list[int]


@dataclass(frozen=True)
class ObstacleFound:
    """Time is nearly up, and this is what keeps the goal from being proved out of reach."""

    goal: int
    obstacle: Obstacle


@dataclass(frozen=True)
class StatesListed:
    """The exhaustive search has seen this many states so far."""

    count: int


@dataclass(frozen=True)
class BoundAtLeast:
    """The sum that a `bound` asks about has this value in some reachable state."""

    goal: int
    value: int


@dataclass(frozen=True)
class SamplingDone:
    """The first runs on the engine are over. The answer waits for them, since a run may overrule a proof."""


@dataclass(frozen=True)
class AssumptionsChecked:
    """Whether any input meets the net's assumptions. If none does, every proof would be empty."""

    satisfiable: bool


@dataclass(frozen=True)
class DeadEndFound:
    """A state that allows no input, and that a run reaches or the invariants do not rule out."""

    dead_end: DeadEnd


@dataclass(frozen=True)
class ShrinkingStarted:
    """A simpler witness for this goal will follow, so the answer should wait."""

    goal: int


@dataclass(frozen=True)
class ShrinkingDone:
    """The last witness that was sent for this goal is final."""

    goal: int


@dataclass(frozen=True)
class SuspectParams:
    """At these values of the free params, a property may fail. No run has confirmed it."""

    values: dict[str, Fraction]


@dataclass(frozen=True)
class ProvedRobust:
    """The goal is out of reach however rounding turns each decision."""

    goal: int


@dataclass(frozen=True)
class TiesBlamed:
    """No robust proof was found. The exact one hangs on these decisions."""

    goal: int
    ties: tuple[Tie, ...]


@dataclass(frozen=True)
class RoundingSeen:
    """A search that depends on the time allowed has met a run that reaches the goal only by rounding."""

    goal: int


@dataclass(frozen=True)
class ReachedByRounding:
    """The search for ties has found a run that reaches the goal, and would miss it with exact numbers."""

    goal: int
    method: str
    witness: Witness
    ties: tuple[Tie, ...]


@dataclass(frozen=True)
class TiesSearched:
    """The search for ties has nothing more to tell of this goal."""

    goal: int


@dataclass(frozen=True)
class ProofLogged:
    """How a goal was proved, after the invariants that are new since the last such message."""

    entries: list[LogEntry]


RoundingMessage = ProvedRobust | TiesBlamed | RoundingSeen | ReachedByRounding | TiesSearched
Message = (
    Finding
    | ProofLogged
    | DepthSearched
    | ObstacleFound
    | StatesListed
    | BoundAtLeast
    | SamplingDone
    | AssumptionsChecked
    | DeadEndFound
    | ShrinkingStarted
    | ShrinkingDone
    | SuspectParams
    | RoundingMessage
)
