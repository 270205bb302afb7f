"""size, compare, design and sweep."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from adhec.cli import common
from adhec.cli.common import (
    BAD_INPUT,
    FAILS,
    INTERRUPTED,
    Progress,
    open_case,
    pairs,
    report,
    stopping_cleanly,
    text_option,
)
from adhec.text.layout import columns, figure


def size(
    target: common.Target,
    cost_reduction: Annotated[
        float, typer.Option("--k-e", metavar="TIMES", help="How many times smaller the bill should be.")
    ] = 3,
    weather: common.WeatherFile = None,
    settings: common.Settings = None,
    physics: common.PhysicsFiles = None,
    as_json: common.Json = False,
) -> None:
    """Size the PV, wind and battery of a grid-tied site, and check the sizes on its year."""
    from adhec import size as sizing

    found = sizing.size(open_case(target, None, settings, physics, weather), cost_reduction)
    report(found, as_json, lambda: sizing.describe_sizes(found))


def compare(
    target: common.Target,
    rivals: Annotated[
        list[str] | None, typer.Argument(metavar="[NET]...", help="Other nets to run on the site.")
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write a report here.")] = None,
    weather: common.WeatherFile = None,
    step: common.Step = None,
    settings: common.Settings = None,
    physics: common.PhysicsFiles = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Run several nets on one site, beside no battery and the best possible dispatch."""
    from adhec import compare as comparing
    from adhec.files import Folder
    from adhec.report.page import REPORT
    from adhec.report.studies import comparison_report

    found = comparing.compare(open_case(target, step, settings, physics, weather), rivals or [], physics or ())
    if output is not None:
        with Folder(output, [], force) as folder:
            folder.write(REPORT, comparison_report(Path(target).stem, found))
    report(found, as_json, lambda: comparing.describe_comparison(found))
    raise typer.Exit(FAILS * any(each["fails"] for each in found["nets"]))


def design(
    spec: Annotated[Path, typer.Argument(metavar="SPEC.toml", help="The demand, the resources and the catalogues.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write the plant as a site, and a report.")
    ] = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Find the least-cost plant, check it on the year, and lay out its network."""
    from adhec.design import report as designing
    from adhec.files import Folder
    from adhec.report.page import REPORT
    from adhec.report.studies import design_report

    if output is not None:
        Folder(output, ["site.toml", REPORT], force)  # a file of the user's is found before the work
    found, site = designing.design(spec, output is not None)
    if output is not None:
        with Folder(output, [], force) as folder:
            folder.write("site.toml", site)
            folder.write(REPORT, design_report(spec.stem, found))
    report(found, as_json, lambda: designing.describe_design(found) + f"\n\nWrote {output}/site.toml." * bool(output))


def sweep(
    target: common.Target,
    vary: Annotated[
        list[str], text_option("--vary", "NAME=VALUES", 'Such as capacity="10 .. 50 kWh : 5". Repeatable.')
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="For the results. Run again to resume.")
    ],
    table: common.InputTable = None,
    step: common.Step = None,
    settings: common.Settings = None,
    jobs: Annotated[
        int | None, typer.Option("--jobs", min=1, max=1024, help="Processes. [default: one for each core]")
    ] = None,
    scheduler: Annotated[str | None, text_option("--scheduler", "ADDRESS", "Run on this Dask cluster.")] = None,
    physics: common.PhysicsFiles = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Run every combination of params, equipment sizes, weather, years and seeds."""
    from adhec.opening import resolve
    from adhec.sweep.cases import Sweep, read_values
    from adhec.sweep.results import Results

    values = {name: read_values(text) for name, text in pairs(vary, "--vary").items()}
    values |= {name: [str(Path(each).resolve()) for each in values[name]] for name in values.keys() & {"weather"}}
    files = tuple(str(each.resolve()) for each in physics or ())
    plan = Sweep(
        str(resolve(target).resolve()),
        str(table.resolve()) if table else None,
        step,
        tuple(pairs(settings, "--set").items()),
        files,
    )
    results = Results(plan, values, output, force)
    with Progress("sweeping") as progress, stopping_cleanly(progress):
        found = results.run(scheduler, jobs, progress)

    def describe() -> str:
        names = [*found["varied"], found["cost"], "unserved_kWh"]
        rows = [
            [cell if isinstance(cell := row.get(name, 0), str) else figure(cell) for name in names]
            for row in found["front"]
        ]
        front = (
            [
                "",
                "No case is both cheaper and more reliable than these:",
                *columns([names, *rows[:: 1 + len(rows) // 25]], ">" * len(names)),
            ]
            if rows
            else []
        )
        return "\n".join(
            [
                f"{found['done']:,} of {found['cases']:,} cases are in {output}; {found['failed']:,} could not be run.",
                *front,
            ]
        )

    report(found, as_json, describe)
    raise typer.Exit(INTERRUPTED if found["done"] < found["cases"] else BAD_INPUT * (found["failed"] == found["cases"]))
