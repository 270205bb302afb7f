"""states and convert."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from adhec.cli import common
from adhec.cli.common import INTERRUPTED, UNKNOWN, Progress, open_case, report
from energy.errors import DataError


def states(
    target: common.Target,
    settings: common.Settings = None,
    timeout: Annotated[float, typer.Option("--timeout", metavar="SECONDS", help="For the whole call.")] = 60,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Draw the reachability graph here.")
    ] = None,
    physics: common.PhysicsFiles = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Count an untimed net's states, and find its deadlocks, bounds, liveness, invariants, siphons and traps."""
    began = common.start_of_call()
    from adhec.files import write_file
    from adhec.states import survey_case
    from adhec.text.states import describe_states
    from cpn.states.picture import draw_states
    from cpn.verify.question import check_timeout

    check_timeout(timeout)
    case = open_case(target, None, settings, physics)
    if output is not None:
        write_file(output, draw_states(case.binding, output.suffix.lower()[1:]), force)
    with Progress("listing") as progress:
        found = survey_case(
            case, common.seconds_left(began, timeout), lambda count: progress(0, None, f"{count:,} states")
        )
    interrupted = found.pop("interrupted")
    report(found, as_json, lambda: describe_states(found, case.net.labels) + f"\n\nWrote {output}." * bool(output))
    asked = ("bounded", "deadlock", "one_safe", "quasi_live", "live", *["states"] * (found["bounded"] is not False))
    raise typer.Exit(INTERRUPTED if interrupted else UNKNOWN if any(found[key] is None for key in asked) else 0)


def convert(
    target: common.Target,
    written: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The same as -o.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="A .cpn or a .pnml file.")
    ] = None,
    skeleton: Annotated[
        bool, typer.Option("--skeleton", help="Leave out the values and guards that PNML lacks.")
    ] = False,
    settings: common.Settings = None,
    physics: common.PhysicsFiles = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Turn PNML into the net language, or a net into PNML."""
    from adhec import exchange

    if written and output:
        raise DataError("two files are named for the result", "name one")
    case = open_case(target, None, settings, physics)
    path = output or written or Path(Path(target).stem + (".cpn" if exchange.is_pnml(Path(target)) else ".pnml"))
    lost = exchange.convert(case, path, skeleton, force)
    text = "\n  ".join([f"Wrote {path}." + " It leaves out:" * bool(lost), *lost])
    report({"file": str(path), "left_out": lost, "warnings": case.warnings}, as_json, lambda: text)
