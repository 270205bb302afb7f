"""The typed result of an optimisation, `Optimum`, and its parts."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from adhec.model.case import Case
from adhec.studies.sweep.choices import Choice
from adhec.studies.verify import Verification
from cpn.check.answer import PropertyVerdict


class Status(StrEnum):
    """What is known of a candidate."""

    PROVED = "proved"  # the verifier proved every property
    UNJUDGED = "unjudged"  # it got through the simulated time within the limits, and no more is known
    UNKNOWN = "unknown"  # the verifier neither proved nor refuted it in its time
    FAILS = "fails"  # it got through the simulated time, but another run breaks a property
    FAILS_IN_SIMULATION = "fails_in_simulation"  # the simulated time itself breaks a property
    OVER_LIMIT = "over_limit"
    ERROR = "error"  # it could not be simulated


class Ending(StrEnum):
    """Why the search stopped."""

    LISTED = "listed"  # every combination was simulated, and each better one was judged
    CONVERGED = "converged"  # it found nothing better; a better plant may still exist
    TIMEOUT = "timeout"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Figure:
    """A figure of a simulation, such as the objective."""

    name: str  # as the user wrote it, such as "lcoe"
    column: str  # its key in `Candidate.figures`, such as "lcoe_per_kWh"
    unit: str  # of its numbers, such as "USD/kWh"; empty for a count, and for a share, which runs from 0 to 1


@dataclass(frozen=True)
class Limit:
    """A bound on a figure, which must be kept in each scenario."""

    text: str  # as the user wrote it, such as "unserved_share <= 1 %"
    figure: Figure
    is_upper: bool
    bound: float  # in the figure's unit
    is_strict: bool = False


@dataclass(frozen=True)
class Candidate:
    """One combination of values that was simulated."""

    values: dict[str, str]  # of each varied name, in the user's order, as `--set` takes it
    objective: float | None  # the mean over the scenarios; None if it could not be worked out
    figures: dict[str, float]  # the means over the scenarios, by a sweep's columns
    status: Status
    reasons: tuple[str, ...] = ()  # the properties that fail or are unknown, the limits' texts, or the error


@dataclass(frozen=True)
class ScenarioRun:
    """The figures of the best plant in one scenario."""

    scenario: Choice  # such as `(("seed", "2"),)`; empty for the site as it is
    figures: dict[str, float]


@dataclass(frozen=True)
class LimitUse:
    """How near the best plant comes to a limit."""

    limit: Limit
    value: float  # in the scenario that comes nearest, in the figure's unit


@dataclass(frozen=True)
class ProvedPlant:
    """The answer: the best candidate of which every property is proved."""

    candidate: Candidate
    case: Case  # the site as it is, with the caller's settings and the candidate's values
    verification: Verification  # of the first scenario; the others are proved too
    runs: list[ScenarioRun]
    limits: list[LimitUse]


@dataclass(frozen=True)
class Rival:
    """A candidate that is not proved. Its status and reasons say why."""

    candidate: Candidate
    case: Case | None  # in the scenario of `failure`; None if it could not be opened
    failure: PropertyVerdict | None = None  # with a witness that was replayed on `case`, if its status is FAILS
    saving: float | None = None  # the best plant's objective less its own
    saving_share: float | None = None  # that as a share of the best plant's; None if that is 0, or there is none


@dataclass(frozen=True)
class Constraint:
    """Something that keeps the best plant from being better."""

    kind: Literal["limit", "low_end", "high_end", "property"]
    name: str  # the limit's text, the varied name that is at an end of its range, or the property
    is_in_simulation: bool = False  # of a property: the better plants break it even in the simulated time


@dataclass(frozen=True)
class Neighbour:
    """The best plant with one value changed by a tenth, or to the next in its list."""

    name: str
    value: str  # as `--set` takes it
    candidate: Candidate
    change: float | None  # its objective less the best plant's
    change_share: float | None  # that as a share of the best plant's; None if that is 0


@dataclass(frozen=True)
class Judgement:
    """One call of the verifier."""

    seconds: float  # from the start of the search to its end
    cases: int  # simulated by then
    candidate: Candidate  # PROVED, FAILS or UNKNOWN


@dataclass(frozen=True)
class Optimum:
    """What `adhec optimize` found."""

    base: Case  # with nothing varied
    varied: dict[str, str]  # each name, with its range or list as the user wrote it
    objective: Figure
    limits: list[Limit]
    scenarios: list[Choice]  # `[()]` for the site as it is
    most_faults: int | None  # None unless faults were asked for
    only: tuple[str, ...]  # the properties that were asked for; empty for all
    seed: int

    best: ProvedPlant | None  # None if nothing is proved
    # With `best`: the cheapest candidate that merely got through the simulated time within the limits, or None if the
    # proof costs nothing. Without `best`: one that came closest. Of those that a run refutes, it is the dearest.
    rival: Rival | None
    binding: list[Constraint]
    sensitivity: list[Neighbour]  # in the order of the names, the lower value first

    candidates: list[Candidate]  # all, in the order in which they were simulated
    judgements: list[Judgement]
    cases: int  # simulations: one for each candidate and scenario
    ruled_out: int  # candidates that a failing run refuted, with no call of the verifier
    ending: Ending
    seconds: float
    warnings: list[str]  # complete: they include that the search was cut short, and those of `best.verification`

    @property
    def is_cut_short(self) -> bool:
        return self.ending in (Ending.TIMEOUT, Ending.INTERRUPTED)

    @property
    def is_undecided(self) -> bool:
        """Whether nothing is proved, though some candidate may yet be safe."""
        if self.best is not None:
            return False
        open_statuses = (Status.UNJUDGED, Status.UNKNOWN)
        return self.is_cut_short or any(candidate.status in open_statuses for candidate in self.candidates)
