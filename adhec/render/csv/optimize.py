"""Writes the candidates of an optimisation as a CSV table, in the order in which they were simulated."""

from __future__ import annotations

from typing import IO

from adhec.render.csv.sweep import write_cases
from adhec.studies.optimize.results import Candidate, Optimum
from adhec.studies.sweep.swept_case import SweptCase

_OUTCOME = ("objective", "status", "reasons")


def write_candidates(stream: IO[bytes], result: Optimum) -> None:
    """Close the stream when done. A figure is the mean over the scenarios."""
    figures = list(dict.fromkeys(column for candidate in result.candidates for column in candidate.figures))
    # A param may have the name of a figure, such as `fuel`.
    headings = {name: f"set {name}" if name in (*_OUTCOME, *figures) else name for name in result.varied}
    rows = (_as_row(candidate, headings) for candidate in result.candidates)
    write_cases(stream, [*headings.values(), *_OUTCOME, *figures], rows)


def _as_row(candidate: Candidate, headings: dict[str, str]) -> SweptCase:
    texts = {headings[name]: value for name, value in candidate.values.items()}
    texts |= {"status": candidate.status.value, "reasons": "; ".join(candidate.reasons)}
    objective = {} if candidate.objective is None else {"objective": candidate.objective}
    return SweptCase(tuple(texts.items()), candidate.figures | objective, failed=None, error=None)
