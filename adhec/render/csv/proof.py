"""A run that the verifier found as a CSV file: a clocked net's inputs, or an untimed net's firings."""

from __future__ import annotations

from adhec.model.case import Case
from adhec.render.csv.cells import as_cell
from adhec.render.witness_names import witness_file_name
from adhec.simulation.channels import channels
from adhec.studies.verify import FailingRun
from adhec.studies.witness_inputs import timed_rows, witness_zone
from cpn.check.witness import Witness
from cpn.model.net import Input
from cpn.model.sort import Sort
from energy.time import clock


def run_file_name(run: FailingRun, suffix: str = ".csv") -> str:
    """Such as `vital_lost.csv`, or `vital_lost-2.csv` for the run of its second cut set."""
    return witness_file_name(run.failure.name, suffix if run.number is None else f"-{run.number}{suffix}")


def witness_csv(case: Case, witness: Witness) -> str:
    """The file's text. That of a clocked net is a table for `adhec simulate --input`."""
    lines = _input_lines(case, witness) if case.net.clocked else _firing_lines(witness)
    return "\n".join(lines) + "\n"


def _firing_lines(witness: Witness) -> list[str]:
    return ["step,transition", *(f"{step},{as_cell(name)}" for step, name in enumerate(witness.firings, 1))]


def _input_lines(case: Case, witness: Witness) -> list[str]:
    inputs = case.net.inputs
    instants, values = timed_rows(case, witness)
    needs_milliseconds = bool((instants % 1000).any())
    times = clock.iso_times(instants, witness_zone(witness), needs_milliseconds)
    headings = [channel.heading for channel in channels(case.net) if channel.kind == "input"]
    lines = [",".join(["time", *headings])]
    for time, row in zip(times, values.tolist(), strict=True):
        cells = [_cell(declared, value) for declared, value in zip(inputs, row, strict=True)]
        lines.append(",".join([time, *cells]))
    return lines


def _cell(declared: Input, value: float) -> str:
    """A real number keeps all its digits, since the run may depend on the last."""
    return repr(value) if declared.expr.sort is Sort.REAL else str(int(value))
