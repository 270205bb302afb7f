"""The work of `adhec verify --mutants`, which follows the verification of the net itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from adhec.cli.outcome import INTERRUPTED, report, status_of
from adhec.cli.progress import Progress
from energy.errors import DataError

if TYPE_CHECKING:
    from adhec.model.case import Case
    from adhec.studies.verify import Verification

DEFAULT_MUTANTS_TIMEOUT = 300.0  # seconds

Mutants = Annotated[bool, typer.Option("--mutants", help="List the changes to the net that no property notices.")]
Library = Annotated[bool, typer.Option("--library", help="With --mutants, change the library's modules too.")]


def check_mutant_options(*, mutants: bool, library: bool, find: str | None) -> None:
    if library and not mutants:
        raise DataError("`--library` needs `--mutants`", "add `--mutants`")
    if mutants and find is not None:
        raise DataError("`--mutants` needs one value of each param, and `--find` tries many", "use them one at a time")


def seconds_before_mutants(case: Case, seconds: float) -> float:
    """The time for the net itself. A case that can have no mutants is refused before that is spent."""
    from adhec.studies.mutants.study import seconds_for_the_net_itself, text_of

    text_of(case)
    return seconds_for_the_net_itself(seconds)


def report_with_mutants(
    verification: Verification,
    describe: Callable[[], str],
    seconds: float,
    only: list[str],
    *,
    library: bool,
    as_json: bool,
) -> int:
    """Judge the mutants, print them after the verdicts, and return the exit status."""
    from adhec.render.json.mutants import mutants_json
    from adhec.render.json.proof import verification_json
    from adhec.render.text.mutants import describe_mutants
    from adhec.studies.mutants.study import analyse_mutants

    with Progress("judging mutants") as progress:
        analysis = analyse_mutants(verification, seconds, only=only, library=library, progress=progress)
    result = verification_json(verification) | {"mutants": mutants_json(analysis)}
    result["warnings"] = [*result["warnings"], *analysis.warnings]
    report(result, as_json, lambda: f"{describe()}\n\n{describe_mutants(analysis)}")
    if analysis.interrupted:
        return INTERRUPTED
    return status_of(judged.verdict for judged in verification.verdicts)
