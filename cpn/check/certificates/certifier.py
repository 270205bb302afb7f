"""Turns the prover's log into files, goal by goal, each after the files that prove what it assumes.

Each proof is first tried on the net's formulas as they are written. Only if Z3 cannot follow it there are the prover's
own formulas used, which interval arithmetic has simplified. The file then says that it takes this on trust.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from cpn.check.budget import Budget, OutOfTime
from cpn.check.certificates.certificate import ProofFile, file_name
from cpn.check.certificates.draft import Fact, NotProved, Obligation
from cpn.check.certificates.endless_firing import nothing_enabled, rank_long_blocks
from cpn.check.certificates.file_text import file_text
from cpn.check.certificates.glossary import Glossary
from cpn.check.certificates.obligations import Obligations
from cpn.check.proof_log import GoalsExcluded, InvariantsFound, LogEntry
from cpn.check.symbolic.termination import Ranking
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import Expr, all_of

SIMPLIFIED = "that interval arithmetic and the cancelling of terms have not changed what the formulas mean"
LONG_SETTLE = (
    "that a step which needs more firings than are written out either never settles, "
    "or settles in a state that the formulas leave open"
)
_SHARE_AS_WRITTEN = 1 / 4  # of the time that is left
_MOST_SECONDS_AS_WRITTEN = 20.0

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Entry:
    """An entry of the log, with what it is said to prove."""

    logged: LogEntry
    facts: list[Fact]


class Certifier:
    """Keeps what is proved so far. `head` goes into each file, and `send` gets each when it is written."""

    def __init__(
        self, system: TransitionSystem, head: Sequence[str], send: Callable[[ProofFile], None], budget: Budget
    ) -> None:
        self._simplified = system
        self._as_written = system.without_simplifying()
        self._rankings = self._spell_out_settles(budget)
        self._head = head
        self._send = send
        self._budget = budget
        self._glossary = cache(Glossary)
        self._structural = list(dict.fromkeys(self._as_written.structural))
        self._log: list[_Entry] = []
        self._files: dict[str, ProofFile] = {}
        self._files_of: dict[Fact, list[str]] = {}  # its own
        self._proved_in: dict[Fact, str] = {}  # in words
        self._of_the_step: list[str] = []  # the files that show the formula of a step to be right
        self._invariant_count = 0
        self._seconds_as_written = _MOST_SECONDS_AS_WRITTEN

    def extend(self, log: Iterable[LogEntry]) -> None:
        for logged in log:
            facts: Sequence[Fact] = logged.conditions() if isinstance(logged, InvariantsFound) else logged.names
            self._log.append(_Entry(logged, list(facts)))

    def prove_structure(self) -> None:
        """Write the files that all others rest on. Raises `NotProved` or `OutOfTime`."""
        system = self._simplified
        structural = self._structural
        if structural:
            _, obligations = self._attempt(lambda posed: posed.of_invariant(structural, []), [], structural=[])
            self._write(obligations, "structure", "the structural invariant, of arcs, clocks and time", structural)
        if system.rules:
            firings = self._attempt(Obligations.of_firings, [], structural=structural)
            self._of_the_step += self._write(firings, "firings", "the formula of a firing", [])
        if system.rules and system.net.clocked:
            sweeps = self._attempt(Obligations.of_sweeps, [], structural=structural)
            # With nothing assumed of the end of Settle, this is the very proof that it ends.
            proves = [] if self._as_written.settled else [goal.name for goal in system.goals if goal.kind == "settles"]
            self._of_the_step += self._write(sweeps, "sweeps", "the formula of Settle", proves)

    def prove(self, name: str) -> list[str]:
        """All files that the goal's proof needs, by its latest entry in the log. Raises `NotProved` or `OutOfTime`."""
        self._prove_facts([name], before=len(self._log))
        needed = {*self._files_of[name], *self._of_the_step}
        for file in reversed(self._files.values()):
            if file.name in needed:
                needed.update(file.rests_on)
        return [file for file in self._files if file in needed]

    def _spell_out_settles(self, budget: Budget) -> list[Ranking]:
        """Make the goal `settles` ask that the sweeps leave nothing enabled, but in the blocks that have rankings."""
        goal = next((number for number, goal in enumerate(self._simplified.goals) if goal.kind == "settles"), None)
        if goal is None:
            return []
        rankings, unranked = rank_long_blocks(self._simplified, budget)
        for system in (self._simplified, self._as_written):
            idle = nothing_enabled(system)
            system.reaches[goal] |= ~all_of(idle[transition] for transition in unranked)
        return rankings

    def _prove_facts(self, facts: Sequence[Fact], before: int) -> None:
        """Only entries before that position may serve, so no proof rests on itself."""
        for position in reversed(range(before)):
            entry = self._log[position]
            wanted = [fact for fact in facts if fact in entry.facts and fact not in self._files_of]
            if wanted and isinstance(entry.logged, InvariantsFound):
                self._prove_invariant(position, entry.logged.method, wanted)
            elif wanted and isinstance(entry.logged, GoalsExcluded):
                self._prove_goals(position, entry.logged)
        if not all(fact in self._files_of for fact in facts):
            raise NotProved

    def _prove_invariant(self, position: int, method: str, wanted: list[Fact]) -> None:
        group = self._log[position].facts
        known = self._known_before(position) + [fact for fact in group if fact in self._files_of]
        others = [fact for fact in group if fact not in self._files_of]
        chosen, obligations = self._attempt(
            lambda posed: posed.of_invariant(_conditions(wanted), _conditions(others)), known, self._structural
        )
        self._prove_premises(obligations, position)
        self._invariant_count += 1
        title = f"invariant-{self._invariant_count}"
        self._write(obligations, title, f"invariant {self._invariant_count}, found by {method}", chosen)

    def _prove_goals(self, position: int, logged: GoalsExcluded) -> None:
        def pose(posed: Obligations) -> list[Obligation]:
            if logged.is_joint:
                return posed.by_joint_induction(logged.names)
            return posed.by_k_induction(logged.names[0], logged.k) if logged.k else posed.by_invariants(logged.names[0])

        obligations = self._attempt(pose, self._known_before(position, is_joint=logged.is_joint), self._structural)
        if "settles" in logged.names:
            obligations += self._attempt(lambda posed: posed.of_rankings(self._rankings), [], self._structural)
        self._prove_premises(obligations, position)
        self._write(obligations, "+".join(logged.names), ", ".join(logged.names), logged.names)

    def _known_before(self, position: int, *, is_joint: bool = False) -> list[Fact]:
        """What the prover knew: invariants and lemmas, and for joint induction the net's own properties too."""
        claims = self._simplified.net.properties
        usable = {claim.name for claim in claims if claim.is_lemma or (is_joint and not claim.origin.in_library)}
        facts = [fact for entry in self._log[:position] for fact in entry.facts]
        return [fact for fact in facts if isinstance(fact, Expr) or fact in usable]

    def _prove_premises(self, obligations: list[Obligation], position: int) -> None:
        self._prove_facts([fact for obligation in obligations for fact in obligation.facts], before=position)

    def _attempt(self, pose: Callable[[Obligations], Result], known: list[Fact], structural: list[Expr]) -> Result:
        budget = self._budget
        share = budget.part(min(budget.left * _SHARE_AS_WRITTEN, self._seconds_as_written))
        try:
            with suppress(NotProved):
                return pose(Obligations(self._as_written, structural, known, share))
        except OutOfTime:
            self._seconds_as_written /= 2  # or many such tries would use up all the time
        budget.check()
        return pose(Obligations(self._simplified, structural, known, budget.part(budget.left / 2)))

    def _write(self, obligations: list[Obligation], title: str, subject: str, proves: Sequence[Fact]) -> list[str]:
        names = []
        for obligation in obligations:
            name = file_name(len(self._files) + 1, title, f"-{obligation.part}.smt2" if obligation.part else ".smt2")
            rests_on = dict.fromkeys(file for fact in obligation.facts for file in self._files_of[fact])
            trusted = self._trusted_by(obligation)
            head = [*self._head, "", f"This file is part of the proof of: {subject}"]
            text = file_text(obligation, self._glossary(obligation.system), head, trusted, self._proved_in)
            self._files[name] = ProofFile(name, text, tuple(rests_on), tuple(trusted))
            self._send(self._files[name])
            names.append(name)
        for fact in proves:
            self._files_of.setdefault(fact, names)
            self._proved_in.setdefault(fact, f"{subject}; see {', '.join(names)}")
        return names

    def _trusted_by(self, obligation: Obligation) -> list[str]:
        glossary = self._glossary(obligation.system)
        trusted = [f"bounds in place of {glossary.describe_kind(lemma.stand_in)}" for lemma in obligation.lemmas]
        if obligation.system is self._simplified:
            trusted.append(SIMPLIFIED)
        if self._as_written.settled:
            trusted.append(LONG_SETTLE)
        return list(dict.fromkeys(trusted))


def _conditions(facts: list[Fact]) -> list[Expr]:
    return [fact for fact in facts if isinstance(fact, Expr)]
