"""Gives the verifier's witness of a clocked net a date, so that the simulator can replay it as ordinary inputs."""

from __future__ import annotations

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.studies.site_witness import SiteWitness
from cpn.check.witness import Witness
from energy.time.clock import parse_zone
from energy.time.series import Series


class TimedRows(NamedTuple):
    """A table of inputs in which each row lasts until the next."""

    instants: np.ndarray  # ms since 1970
    values: np.ndarray  # a row for each instant, and a column for each input


def witness_zone(witness: Witness) -> tzinfo | None:
    """The zone of its times. The verifier's has one only if it can notice a change of the clocks."""
    if isinstance(witness, SiteWitness):
        return witness.timing.zone
    return parse_zone(witness.zone.name) if witness.zone else None


def timed_rows(case: Case, witness: Witness) -> TimedRows:
    """A row for each change of the inputs.

    The last two steps get rows of their own, because a reader takes the last row to be as long as the one before it.
    """
    ends = np.cumsum([held.steps for held in witness.rows])
    first_steps = np.unique(np.clip([0, *ends[:-1], witness.steps - 2, witness.steps - 1], 0, None))
    held_values = np.array([held.values for held in witness.rows]).reshape(len(ends), -1)
    instants = witness.start + first_steps * case.binding.step_ms
    return TimedRows(instants, held_values[ends.searchsorted(first_steps, "right")])


def witness_inputs(case: Case, witness: Witness) -> Inputs:
    """The witness as the inputs of a simulation."""
    instants, values = timed_rows(case, witness)
    edges = np.append(instants, instants[-1] + case.binding.step_ms)
    series = {declared.name: Series(edges, column) for declared, column in zip(case.net.inputs, values.T, strict=True)}
    return Inputs(int(edges[0]), int(edges[-1]), witness_zone(witness), series)
