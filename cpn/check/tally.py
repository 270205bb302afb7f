"""Collects the messages of the verifier's workers, and turns their findings into verdicts."""

from __future__ import annotations

from fractions import Fraction

from cpn.check.answer import NO_INPUT_ALLOWED, Obstacle, PropertyVerdict
from cpn.check.dead_end import DeadEnd
from cpn.check.goals import KINDS_THAT_HOLD_IF_REACHED, Goal, dead_end_goal
from cpn.check.messages import (
    AssumptionsChecked,
    BoundAtLeast,
    DeadEndFound,
    DepthSearched,
    Finding,
    Message,
    ObstacleFound,
    ProofLogged,
    RoundingMessage,
    SamplingDone,
    ShrinkingDone,
    ShrinkingStarted,
    StatesListed,
    SuspectParams,
)
from cpn.check.proof_log import LogEntry
from cpn.check.question import Question
from cpn.check.rounding_tally import RoundingTally
from cpn.check.worker_pool import Crashed
from cpn.model.verdict import Verdict


class Tally:
    """All that the workers have reported so far. A goal is known by its position in `goals`."""

    def __init__(self, question: Question, goals: list[Goal]) -> None:
        self._goals = goals
        self._properties = _properties_in_order(question, goals)
        self.findings: dict[int, Finding] = {}
        self.crashes: list[str] = []
        self.proof_log: list[LogEntry] = []
        self.no_input_allowed = False
        self.suspect: dict[str, Fraction] | None = None
        self._rounding = RoundingTally(question)
        self._dead_end_goal = dead_end_goal(goals)
        self._dead_end = DeadEnd()

        # What the answer still waits for.
        self._sampling = not question.free  # no run can be made while params are free
        self._checking_assumptions = question.may_lack_inputs
        self._shrinking: set[int] = set()

        # How far the searches got, which an `unknown` tells.
        self._depths: dict[int, int] = {}
        self._least_values: dict[int, int] = {}
        self._states_listed = 0
        self._obstacles: dict[int, Obstacle] = {}

    def take(self, message: Message | Crashed) -> None:
        match message:
            case Finding():
                known = self.findings.get(message.goal)
                if known is None or _replaces(message, known):
                    self.findings[message.goal] = message
            case DepthSearched(steps, goals):
                self._depths |= dict.fromkeys(goals, steps)
            case ObstacleFound(goal, obstacle):
                self._obstacles[goal] = obstacle
            case ProofLogged(entries):
                self.proof_log += entries
            case StatesListed(count):
                self._states_listed = count
            case BoundAtLeast(goal, value):
                self._least_values[goal] = max(value, self._least_values.get(goal, 0))
            case SamplingDone():
                self._sampling = False
            case AssumptionsChecked(satisfiable):
                if satisfiable:
                    self._checking_assumptions = False
                else:
                    self.no_input_allowed = True
            case DeadEndFound(dead_end):
                if not self._dead_end.is_reached:
                    self._dead_end = dead_end
            case ShrinkingStarted(goal):
                self._shrinking.add(goal)
            case ShrinkingDone(goal):
                self._shrinking.discard(goal)
            case SuspectParams(values):
                self.suspect = values
            case Crashed(cause):
                self.crashes.append(cause)
            case _ if isinstance(message, RoundingMessage):
                self._rounding.take(message)
            case _:
                raise TypeError(f"a worker sent an unknown message: {message!r}")

    @property
    def proofs_count(self) -> bool:
        """Whether it is proved that every state of every run allows an input."""
        if self._dead_end_goal is None:
            return True
        finding = self.findings.get(self._dead_end_goal)
        return finding is not None and not finding.reached

    @property
    def dead_end(self) -> DeadEnd | None:
        """Why no proof counts. One that was not located is told only if a verdict waits for it."""
        if self.proofs_count:
            return None
        return self._dead_end if self._dead_end.restrictions or self._has_withheld_verdict else None

    @property
    def _has_withheld_verdict(self) -> bool:
        return any(index in self.findings and self._is_withheld(index) for index in self._properties)

    def _is_withheld(self, index: int) -> bool:
        """While there may be a dead end, only a run that breaks a property gives a verdict."""
        is_broken = self.findings[index].reached and self._goals[index].kind not in KINDS_THAT_HOLD_IF_REACHED
        return not (self.proofs_count or is_broken)

    @property
    def property_count(self) -> int:
        return len(self._properties)

    @property
    def decided_count(self) -> int:
        """The number of properties that have a finding."""
        return sum(index in self.findings for index in self._properties)

    @property
    def verdicts_final(self) -> bool:
        """Whether every property has its verdict, and nothing that could change one is awaited."""
        if self._sampling or self._checking_assumptions or self._shrinking:
            return False
        if self._dead_end_goal not in self.findings and self._has_withheld_verdict:
            return False
        awaited = [index for index in self._properties if index in self.findings or not self._goals[index].unasked]
        return all(self._rounding.is_final(index, self.findings.get(index)) for index in awaited)

    @property
    def all_goals_decided(self) -> bool:
        """Whether the advisory goals have their findings too."""
        return len(self.findings) == len(self._goals)

    @property
    def any_failure(self) -> bool:
        """Whether a property fails, or is suspected to at some values of the free params, or none can be proved."""
        if self.suspect is not None:
            return True
        if self._checking_assumptions:
            return False  # a run means nothing if a range is empty
        if self._dead_end_goal in self.findings and not self.proofs_count and not self._sampling:
            return True
        return any(self._verdict(index).verdict is Verdict.FAILS for index in self._properties)

    def verdicts(self) -> list[PropertyVerdict]:
        """The verdicts to show. That a number is finite is left out if it holds, or only adds to other unknowns."""
        verdicts = [self._verdict(index) for index in self._properties if self._is_shown(index)]
        not_worth_telling = {Verdict.HOLDS}
        if any(judged.verdict is Verdict.UNKNOWN and judged.kind != "finite" for judged in verdicts):
            not_worth_telling.add(Verdict.UNKNOWN)
        return [judged for judged in verdicts if judged.kind != "finite" or judged.verdict not in not_worth_telling]

    def _is_shown(self, index: int) -> bool:
        return not self._goals[index].unasked or self._verdict(index).verdict is Verdict.FAILS

    @property
    def open_halts(self) -> list[str]:
        """The ways for a run to halt that nobody asked about, and that are neither shown nor ruled out."""
        unasked = [self._verdict(index) for index in self._properties if self._goals[index].unasked]
        return [judged.name for judged in unasked if judged.verdict is Verdict.UNKNOWN]

    def _verdict(self, index: int) -> PropertyVerdict:
        goal = self._goals[index]
        if self.no_input_allowed:
            return PropertyVerdict(goal.name, goal.kind, Verdict.UNKNOWN, NO_INPUT_ALLOWED)
        finding = self.findings.get(index)
        is_moot = self._dead_end.is_reached if finding is None else self._is_withheld(index)
        if is_moot:
            return PropertyVerdict(goal.name, goal.kind, Verdict.UNKNOWN, self._dead_end.summary)
        return self._rounding.applied_to(self._with_exact_numbers(index), index, finding)

    def _with_exact_numbers(self, index: int) -> PropertyVerdict:
        goal = self._goals[index]
        finding = self.findings.get(index)
        if finding is None:
            extent = self._extent_of_search(index)
            return PropertyVerdict(goal.name, goal.kind, Verdict.UNKNOWN, extent, obstacle=self._obstacles.get(index))
        holds_if_reached = goal.kind in KINDS_THAT_HOLD_IF_REACHED
        verdict = Verdict.HOLDS if finding.reached == holds_if_reached else Verdict.FAILS
        return PropertyVerdict(
            goal.name, goal.kind, verdict, finding.method, finding.witness, finding.invariant, finding.value
        )

    def _extent_of_search(self, index: int) -> str:
        """What is known of an undecided goal, in words."""
        outcomes = {
            "reachable": "not reached",
            "ctl": "not decided",
            "bound": f"at least {self._least_values.get(index, 0):,}",
        }
        outcome = outcomes.get(self._goals[index].kind, "no violation")
        depth = self._depths.get(index)
        if depth:
            return f"{outcome} within {depth:,} steps; longer runs not all checked"
        if self._states_listed:
            return f"{outcome} in {self._states_listed:,} states, and no proof found"
        return f"{outcome} in the runs tried, and no proof found"


def _properties_in_order(question: Question, goals: list[Goal]) -> list[int]:
    """The goals that decide a property: the net's own in the order of its file, and then the built-in ones."""
    declared = {claim.name: position for position, claim in enumerate(question.net.properties)}
    properties = [index for index, goal in enumerate(goals) if goal.is_property]
    return sorted(properties, key=lambda index: declared.get(goals[index].name, len(declared)))


def _replaces(new: Finding, known: Finding) -> bool:
    """Whether a second finding on one goal is better than the first."""
    if new.invariant and not known.reached:
        return True  # a proof that explains itself
    # A run that the simulator has shown overrules a proof, which knows nothing of rounding.
    # A later run is also simpler than an earlier one, unless that was the shortest.
    known_is_shortest = known.witness is not None and known.witness.shortest
    return new.reached and not known_is_shortest
