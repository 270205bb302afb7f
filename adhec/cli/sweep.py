"""The command `adhec sweep`, which simulates every combination of some values and writes the results to a folder."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from adhec.cli.options import Force, InputTable, Json, PhysicsFiles, Settings, Step, Target, pairs, text_option
from adhec.cli.outcome import BAD_INPUT, INTERRUPTED, report
from adhec.cli.progress import Progress, stopping_cleanly


def sweep(
    target: Target,
    vary: Annotated[
        list[str], text_option("--vary", "NAME=VALUES", 'Such as capacity="10 .. 50 kWh : 5". Repeatable.')
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="For the results. Run again to resume.")
    ],
    table: InputTable = None,
    step: Step = None,
    settings: Settings = None,
    jobs: Annotated[
        int | None, typer.Option("--jobs", min=1, max=1024, help="Processes. [default: one for each core]")
    ] = None,
    scheduler: Annotated[str | None, text_option("--scheduler", "ADDRESS", "Run on this Dask cluster.")] = None,
    physics: PhysicsFiles = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Run every combination of params, equipment sizes, weather, years and seeds."""
    from adhec.render.folders.sweep import claim_sweep_folder, write_sweep_folder
    from adhec.render.json.sweep import sweep_json
    from adhec.render.text.sweep import describe_sweep
    from adhec.studies.sweep.base import SweepBase
    from adhec.studies.sweep.grid import read_varied
    from adhec.studies.sweep.study import Sweep

    values = read_varied(pairs(vary, "--vary"))
    base = SweepBase.of(target, table, step, pairs(settings, "--set"), physics or [])
    planned = Sweep(base, values, output)
    claim_sweep_folder(output, force=force)
    with Progress("sweeping") as progress, stopping_cleanly(progress):
        result = planned.run(progress, scheduler=scheduler, jobs=jobs)
        write_sweep_folder(output, result, force=force)
    summary = sweep_json(result)
    if not as_json and not result.nothing_ran:
        summary["warnings"] = result.warnings  # the text has the errors already
    report(summary, as_json, lambda: describe_sweep(result, output))
    if not result.is_complete:
        raise typer.Exit(INTERRUPTED)
    if result.nothing_ran:
        raise typer.Exit(BAD_INPUT)
