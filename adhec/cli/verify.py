"""The `adhec verify` command: proves or refutes a net's properties, or finds the safe values of a param."""

from __future__ import annotations

import shlex
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adhec.cli.deadline import seconds_left, start_of_call
from adhec.cli.mutants import (
    DEFAULT_MUTANTS_TIMEOUT,
    Library,
    Mutants,
    check_mutant_options,
    report_with_mutants,
    seconds_before_mutants,
)
from adhec.cli.options import Force, Json, PhysicsFiles, Settings, Step, Target, ZoneOfProof, open_case, text_option
from adhec.cli.outcome import INTERRUPTED, UNKNOWN, report, status_of
from adhec.cli.progress import Progress
from energy.errors import DataError

if TYPE_CHECKING:
    from adhec.model.case import Case
    from adhec.studies.verify import FailingRun

_DEFAULT_FIND_TIMEOUT = 300.0  # seconds
_SECONDS_FOR_PAGES = 2  # kept back from the verifier with `-o`, but at most a quarter of its time


def verify(
    target: Target,
    step: Step = None,
    settings: Settings = None,
    timeout: Annotated[
        float | None,
        text_option(
            "--timeout", "SECONDS", "For the whole call. [default: 60; 180 to certify; 300 with --find or --mutants]"
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write a report and each failing run here.")
    ] = None,
    only: Annotated[list[str] | None, text_option("--only", "NAME", "Judge this property alone. Repeatable.")] = None,
    properties: Annotated[
        list[Path] | None,
        text_option("--properties", "FILE.xml", "Formulas of the Model Checking Contest. Repeatable."),
    ] = None,
    faults: Annotated[
        int | None,
        text_option("--faults", "N", "Cover every set of at most N faults, and list those that break a property."),
    ] = None,
    invariant: Annotated[bool, typer.Option("--invariant", help="Show why each proved property holds.")] = False,
    every: Annotated[bool, typer.Option("--all", help="List each built-in property and lemma.")] = False,
    find: Annotated[
        str | None, text_option("--find", "PARAM", "Find the values at which the properties are proved.")
    ] = None,
    between: Annotated[tuple[str, str] | None, text_option("--between", "LOW HIGH", "Where --find looks.")] = None,
    mutants: Mutants = False,
    library: Library = False,
    certificate: Annotated[
        Path | None, text_option("--certificate", "DIR", "Write each proof here, as SMT-LIB for any solver.")
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Have cvc5 confirm the certificate.")] = False,
    timezone: ZoneOfProof = None,
    physics: PhysicsFiles = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Prove each property for every run, or show a run that breaks it."""
    began = start_of_call()
    from adhec.model.contest_formulas import with_formulas
    from adhec.render.folders.certificate import check_certificate_folder, write_certificate_folder
    from adhec.render.folders.proof import check_proof_folder, write_proof_folder
    from adhec.render.json.proof import verification_json
    from adhec.render.text.proof import describe_verification
    from adhec.studies import verify as study
    from cpn.check.budget import check_timeout

    certifying = certificate is not None or check
    check_mutant_options(mutants=mutants, library=library, find=find)
    _check_combination(find=find, between=between, certifying=certifying, mutants=mutants)
    if timeout is None and mutants:
        timeout = DEFAULT_MUTANTS_TIMEOUT
    if timeout is None:
        timeout = _DEFAULT_FIND_TIMEOUT if find else study.default_timeout(certifying=certifying)
    check_timeout(timeout)
    case = with_formulas(open_case(target, step, settings, physics), properties or []).in_zone(timezone)
    seconds = seconds_left(began, timeout)
    if find is not None:
        raise typer.Exit(_find_safe_values(case, find, between, only or [], faults, seconds, as_json=as_json))

    if output is not None:
        check_proof_folder(output, force=force)
        seconds -= min(_SECONDS_FOR_PAGES, seconds / 4)
    if mutants:
        seconds = seconds_before_mutants(case, seconds)
    if certificate is not None:
        check_certificate_folder(certificate, force=force)
    with Progress("verifying") as progress:
        verification = study.verify(
            case,
            seconds,
            only=only or (),
            explain=invariant,
            faults=faults,
            progress=progress,
            certificate=certifying,
            check=check,
        )
    if certificate is not None and not verification.answer.interrupted:
        write_certificate_folder(certificate, verification, force=force)
    if output is not None:
        write_proof_folder(output, verification, began + timeout - _SECONDS_FOR_PAGES, force=force)

    replay_hint = partial(_replay_hint, case, output, target, _case_options(step, settings or [], physics or []))
    describe = partial(describe_verification, verification, replay_hint=replay_hint, list_built_in=every)
    if mutants:
        left = seconds_left(began, timeout)
        raise typer.Exit(
            report_with_mutants(verification, describe, left, only or [], library=library, as_json=as_json)
        )
    report(verification_json(verification), as_json, describe)
    if verification.answer.interrupted:
        raise typer.Exit(INTERRUPTED)
    status = status_of(judged.verdict for judged in verification.verdicts)
    raise typer.Exit(status or (UNKNOWN if verification.certificate_falls_short else 0))


def _check_combination(*, find: str | None, between: tuple[str, str] | None, certifying: bool, mutants: bool) -> None:
    if between and not find:
        raise DataError("`--between` needs `--find`", "name the param with `--find PARAM`")
    if certifying and find is not None:
        raise DataError("`--find` writes no certificate", "verify again with `--set` at the value that it finds")
    if certifying and mutants:
        raise DataError("`--mutants` writes no certificate", "ask for each in a call of its own")


def _find_safe_values(
    case: Case,
    param: str,
    between: tuple[str, str] | None,
    only: list[str],
    faults: int | None,
    seconds: float,
    *,
    as_json: bool,
) -> int:
    """Do `--find`, and return the exit status."""
    from adhec.render.json.proof import search_json
    from adhec.render.text.safe_values import describe_safe_values
    from adhec.studies.safe_values import find_safe_values

    with Progress("searching") as progress:
        found = find_safe_values(
            case,
            param,
            seconds,
            between=between,
            only=only,
            faults=faults,
            progress=lambda activity: progress(0, None, activity),
        )
    report(search_json(found), as_json, lambda: describe_safe_values(found))
    return status_of([found.verdict])


def _case_options(step: str | None, settings: list[str], physics: list[Path]) -> list[str]:
    """The options with which another command opens the same case."""
    words = ["--step", step] if step else []
    for setting in settings:
        words += ["--set", setting]
    for path in physics:
        words += ["--physics", str(path)]
    return words


def _replay_hint(case: Case, output: Path | None, target: str, options: list[str], run: FailingRun) -> str:
    """The line that tells where a failing run was written, or how to have it written."""
    from adhec.render.csv.proof import run_file_name
    from adhec.studies.site_witness import zone_options

    if output is None:
        return "Add `-o DIR` to write it as a table that `adhec simulate --input` replays." if case.net.clocked else ""
    path = str(output / run_file_name(run))
    if not case.net.clocked:
        return f"Its firings are in {path}."
    zone = run.failure.witness and run.failure.witness.zone
    timezone = zone.name if zone else case.timezone
    options = [*options, *(zone_options(run.failure.witness) or (["--timezone", timezone] if timezone else []))]
    return f"Replay:  {shlex.join(['adhec', 'simulate', target, '--input', path, *options])}"
