"""The command `adhec compare`, which compares several controllers on one site."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from adhec.cli.options import Force, Json, PhysicsFiles, Settings, Step, Target, WeatherFile, open_case
from adhec.cli.outcome import FAILS, report


def compare(
    target: Target,
    rivals: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NET]...", help='Other nets to run on the site, or settings such as "capacity=20 kWh".'
        ),
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write a report here.")] = None,
    weather: WeatherFile = None,
    step: Step = None,
    settings: Settings = None,
    physics: PhysicsFiles = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Run several nets or settings on one site, on the grid or off it.

    It gives each one's bill, fuel, starts, unserved energy and cost. Beside them stand the plant with no battery
    and the best possible bill, where those are sound for the plant.
    """
    from adhec.render.folders.report import write_report_folder
    from adhec.render.html.compare import comparison_report
    from adhec.render.json.compare import comparison_json
    from adhec.render.text.compare import describe_comparison
    from adhec.studies.compare.study import compare_controllers

    case = open_case(target, step, settings, physics, weather)
    comparison = compare_controllers(case, rivals or [], physics or ())
    if output is not None:
        write_report_folder(output, comparison_report(Path(target).stem, comparison), force=force)
    report(comparison_json(comparison), as_json, lambda: describe_comparison(comparison))
    if any(controller.run.failed for controller in comparison.controllers):
        raise typer.Exit(FAILS)
