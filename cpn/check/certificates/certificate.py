"""A certificate: the SMT-LIB files that together prove a verifier's verdicts, and what they take on trust."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from pathlib import PurePath

from cpn.model.net import Origin

FORMAT_VERSION = 1
_MOST_DECIMALS = 30
_LONGEST_TITLE = 50  # characters, of up to four bytes each


class Outcome(StrEnum):
    """What cvc5 made of a file."""

    CONFIRMED = "confirmed"  # unsat
    REJECTED = "rejected"  # sat, or no SMT-LIB with one query
    OUT_OF_TIME = "out of time"
    UNDECIDED = "undecided"  # it gave up, or its process ended


@dataclass(frozen=True)
class ProofFile:
    """One query, which must be `unsat`."""

    name: str
    text: str
    rests_on: tuple[str, ...]  # the earlier files whose conclusions it assumes
    trusted: tuple[str, ...]  # what it assumes beyond the translation of the net, and no file proves


@dataclass
class Certificate:
    """Each property that it is about is in `proofs`, in `runs` or in `missing`, by its name."""

    head: list[str]  # what it is about and assumes, as each file notes it
    files: list[ProofFile] = field(default_factory=list)  # each after those that it rests on
    proofs: dict[str, list[str]] = field(default_factory=dict)  # all files that the goal's proof needs
    runs: dict[str, str] = field(default_factory=dict)  # the file for the run that meets it
    missing: dict[str, str] = field(default_factory=dict)  # why there is no proof
    outcomes: dict[str, Outcome] | None = None  # by file, if cvc5 was asked
    warnings: list[str] = field(default_factory=list)
    is_unfinished: bool = False  # something is missing only because the writing was cut short

    @property
    def trusted(self) -> list[str]:
        return list(dict.fromkeys(item for file in self.files for item in file.trusted))

    @property
    def falls_short(self) -> bool:
        """Whether it is unfinished; or, if a check was asked for, whether cvc5 has not confirmed every proof."""
        if self.outcomes is None:
            return self.is_unfinished
        return bool(self.missing) or any(outcome is not Outcome.CONFIRMED for outcome in self.outcomes.values())


def decimal(value: Fraction | int) -> str:
    """It is empty unless a few decimals give the value exactly."""
    for decimals in range(1, _MOST_DECIMALS):
        if 10**decimals % value.denominator == 0:
            whole, rest = divmod(int(abs(value) * 10**decimals), 10**decimals)
            return f"{'-' if value < 0 else ''}{whole}.{rest:0{decimals}}"
    return ""


def source_line(origin: Origin) -> str:
    """Without the file's folder, so that a certificate is the same wherever it is written."""
    return f"{PurePath(origin.file).name}:{origin.line}" if origin.file else "no source line"


def file_name(number: int, title: str, ending: str) -> str:
    """A name that every file system takes, whatever the title is. The number keeps it apart from all others."""
    plain = re.sub(r"[^\w.]+", "-", title)[:_LONGEST_TITLE].strip("-.")
    return f"{number:03}-{plain}{ending}"
