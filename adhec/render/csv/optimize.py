"""The candidates of an optimisation as a CSV table, in the order in which they were simulated."""

from __future__ import annotations

from adhec.render.csv.cells import quoted
from adhec.render.csv.sweep import never_a_formula
from adhec.studies.optimize.results import Candidate, Optimum

_OUTCOME = ("status", "reasons", "objective")


def candidates_csv(result: Optimum) -> str:
    """A figure is the mean over the scenarios, and is left empty where a candidate lacks it."""
    figures = list(dict.fromkeys(column for candidate in result.candidates for column in candidate.figures))
    # A param may have the name of a figure, such as `fuel`.
    varied = [f"set {name}" if name in (*_OUTCOME, *figures) else name for name in result.varied]
    heading = ",".join(map(quoted, [*varied, *_OUTCOME, *figures]))
    lines = [_line(candidate, list(result.varied), figures) for candidate in result.candidates]
    return "\n".join([heading, *lines]) + "\n"


def _line(candidate: Candidate, varied: list[str], figures: list[str]) -> str:
    texts = [*(candidate.values[name] for name in varied), candidate.status.value, "; ".join(candidate.reasons)]
    numbers = [candidate.objective, *map(candidate.figures.get, figures)]
    text_cells = [quoted(never_a_formula(text)) for text in texts]
    return ",".join([*text_cells, *("" if number is None else f"{number:.12g}" for number in numbers)])
