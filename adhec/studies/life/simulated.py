"""Estimates how long a plant's batteries and generators last, from the use that they get in a simulated run."""

from __future__ import annotations

from dataclasses import dataclass

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.simulation.results import Life
from adhec.simulation.runner import simulate_with_lives
from energy.errors import DataError


@dataclass(frozen=True)
class EquipmentLives:
    """The lives of a net's batteries and generators, if every year is like the run."""

    net: str  # its name
    lives: dict[str, Life]  # by the name of a battery's store, or of the place in which a generator runs
    warnings: list[str]


def simulate_lives(case: Case, inputs: Inputs) -> EquipmentLives:
    run, lives = simulate_with_lives(case, inputs)
    if not lives:
        fix = "end the line of a store with `as battery`, or that of a flow with `as generator`"
        raise DataError("the net has no battery and no generator", fix)
    return EquipmentLives(case.net.name, lives, run.warnings)
