"""What the verifier tells of rounding: the decisions that a proof or a failing run hangs on."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tie:
    """A comparison of computed numbers, or another decision, that rounding can turn. It is in the net's words."""

    text: str  # such as "solar - load < 1.5 kW"
    owner: str  # the transition, flow or other element that it is part of
    origin: str  # file and line
    mend: str = ""  # a change with which the run does no harm, such as "lower its right side by 1e-06 kW"


@dataclass(frozen=True)
class Rounding:
    """Why a verdict is not robust."""

    ties: tuple[Tie, ...]
    decides: bool = False  # the verdict is that of a run which goes otherwise with exact numbers
    has_exact_proof: bool = True  # with exact numbers, no run reaches the goal
