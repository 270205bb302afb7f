"""Replays a run that the verifier found, and records it so that a report can show it step by step."""

from __future__ import annotations

from typing import NamedTuple

from adhec.model.case import Case
from adhec.model.timing import Timing
from adhec.simulation.replay.recorder import ReplayRecorder, UntimedReplayRecorder
from adhec.simulation.results import ClockedRun
from adhec.simulation.runner import simulate_case
from adhec.studies.witness_inputs import witness_inputs
from cpn.check.witness import Witness


class ReplayedWitness(NamedTuple):
    recorder: ReplayRecorder
    run: ClockedRun | None  # an untimed net has no figures to sum up


def replay_witness(case: Case, witness: Witness) -> ReplayedWitness:
    """A clocked net is simulated on the witness's inputs, and an untimed one repeats its firings."""
    if not case.net.clocked:
        return ReplayedWitness(_record_firings(case, witness), None)
    inputs = witness_inputs(case, witness)
    recorder = ReplayRecorder(case, Timing(inputs.start, case.binding.step_ms, inputs.zone, witness.steps))
    return ReplayedWitness(recorder, simulate_case(case, inputs, sinks=[recorder]))


def _record_firings(case: Case, witness: Witness) -> ReplayRecorder:
    numbers = {transition.name: number for number, transition in enumerate(case.net.transitions)}
    recording = UntimedReplayRecorder(case, witness.steps)
    state = recording.game.initial
    recording.visit(None, state)
    for name in witness.firings:
        state = recording.game.fire(state, numbers[name])
        recording.visit(numbers[name], state)
    return recording.finished()
