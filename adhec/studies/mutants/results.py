"""What became of each mutant of a net."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from dsl.tools.mutation.change import Change, Rule


class Outcome(StrEnum):
    """The verdict on one change."""

    NOTICED = "noticed"  # a property that held now fails
    UNNOTICED = "unnoticed"  # all that held are proved again
    UNDECIDED = "undecided"  # neither was shown in time
    NO_EFFECT = "no_effect"  # it is proved that every run stays the same
    INVALID = "invalid"  # the changed text is no net


@dataclass(frozen=True)
class Judgement:
    """An outcome, with its grounds."""

    outcome: Outcome
    properties: tuple[str, ...] = ()  # the first that were seen to fail; or those left open, if it was tried
    cause: str = ""  # why it is invalid


@dataclass(frozen=True)
class Mutant:
    """One change to one rule, and what became of it."""

    rule: Rule
    change: Change
    judgement: Judgement

    @property
    def outcome(self) -> Outcome:
        return self.judgement.outcome


@dataclass(frozen=True)
class MutationAnalysis:
    """The mutants of a net, in the order of its rules."""

    mutants: list[Mutant]
    watching: list[str]  # the properties that hold in the net itself, and so can notice a change
    not_watching: list[str]  # those that fail or are unknown in it
    library_rules_changed: int
    library_rules_left: int
    warnings: list[str]
    interrupted: bool  # by Ctrl-C

    def having(self, outcome: Outcome) -> list[Mutant]:
        return [mutant for mutant in self.mutants if mutant.outcome is outcome]
