"""`adhec simulate`: runs a net or a site, prints the result, and can write a folder with a report."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adhec.cli.options import (
    DateOrder,
    Decimal,
    Duration,
    Encoding,
    Engine,
    Force,
    InputTable,
    Json,
    Missing,
    PhysicsFiles,
    Seed,
    Settings,
    Sheet,
    Stamps,
    Step,
    Target,
    Timezone,
    WeatherFile,
    open_case,
    reading_options,
    text_option,
)
from adhec.cli.outcome import INTERRUPTED, report, status_of
from adhec.cli.progress import Progress, stopping_cleanly
from energy.errors import DataError

if TYPE_CHECKING:
    from adhec.model.case import Case
    from adhec.simulation.results import AnyRun

_DEFAULT_FIRINGS = 1000


def simulate(
    target: Target,
    table: InputTable = None,
    step: Step = None,
    settings: Settings = None,
    engine: Engine = "compiled",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="Write a report, the series and the firings here."),
    ] = None,
    every: Annotated[str | None, text_option("--every", "TIME", "The time between the rows of series.csv.")] = None,
    start: Annotated[str | None, text_option("--start", "DATE", "Start here, such as 2025-03-01.")] = None,
    duration: Duration = None,
    fill: Annotated[
        str | None, text_option("--fill", "RULE", "Fill the table's gaps: linear, hold, day-before or zero.")
    ] = None,
    average: Annotated[
        bool, typer.Option("--average", help="Give each step the table's mean, not its first value.")
    ] = False,
    weather: WeatherFile = None,
    days: Annotated[list[str] | None, text_option("--day", "DATE", "With -o, plot this day too. Repeatable.")] = None,
    timezone: Timezone = None,
    stamps: Stamps = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    missing: Missing = None,
    steps: Annotated[int | None, text_option("--steps", "N", "Firings of an untimed net. [default: 1000]")] = None,
    seed: Seed = 0,
    physics: PhysicsFiles = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Run a net on a table of inputs, or a site through its year, and print its energy balance."""
    from adhec.simulation.fault_effects import simulate_with_fault_effects
    from adhec.simulation.input_choice import choose_inputs
    from adhec.simulation.token_game import simulate_untimed

    case = open_case(target, step, settings, physics, weather, table)
    options = reading_options(
        missing,
        timezone=timezone,
        stamps=stamps,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    _refuse_unfit_options(
        case,
        about_time=bool(table or start or duration or every),
        about_firings=steps is not None,
        about_missing_table=not table and (bool(fill) or options != reading_options(None)),
        days=days,
        output=output,
    )
    inputs = choose_inputs(case, table, start, duration, options, fill, average) if case.net.clocked else None
    firings = _DEFAULT_FIRINGS if steps is None else steps

    run: AnyRun
    with Progress("simulating") as progress, stopping_cleanly(progress):
        if inputs is not None:
            run_clocked = partial(simulate_with_fault_effects, case, inputs, engine, progress=progress)
            if output is None:
                run = run_clocked()
            else:
                from adhec.render.folders.run import write_run_folder

                run = write_run_folder(output, case, inputs, run_clocked, every=every, days=days or [], force=force)
        else:
            run_untimed = partial(simulate_untimed, case, firings, seed, engine, progress=progress)
            if output is None:
                run = run_untimed()
            else:
                from adhec.render.folders.run import write_untimed_run_folder

                run = write_untimed_run_folder(output, case, run_untimed, steps=firings, force=force)

    stopped = progress.interrupted and not run.complete
    if stopped:
        run.warnings.append(f"interrupted: the figures cover the first {run.steps:,} steps")
    _print_run(case, run, output, as_json=as_json)
    # That one run did not reach something is no doubt about the net, so `unknown` does not change the status.
    status = status_of((result.verdict for result in run.properties), unknown=0)
    raise typer.Exit(INTERRUPTED if stopped else status)


def _refuse_unfit_options(
    case: Case,
    *,
    about_time: bool,
    about_firings: bool,
    about_missing_table: bool,
    days: list[str] | None,
    output: Path | None,
) -> None:
    """Raise if an option was given that would have no effect on this case. Each flag says that such ones were."""
    clocked = case.net.clocked
    if about_time and not clocked:
        fix = "use `--steps`, or add a line such as `step 15 min`"
        raise DataError("an untimed net has no inputs and no time", fix)
    if days and (output is None or not clocked):
        raise DataError("`--day` plots a day of a clocked net into a folder", "add `-o DIR`")
    if about_firings and clocked:
        raise DataError("`--steps` is for untimed nets", 'give a length such as `--duration "7 d"`')
    if about_missing_table and case.site:
        fix = "in a site, write them beside the file that they are for"
        raise DataError("these options are for an `--input` table", fix)


def _print_run(case: Case, run: AnyRun, output: Path | None, *, as_json: bool) -> None:
    from adhec.render.json.run import run_json
    from adhec.render.text.run import describe_run

    def text() -> str:
        if output is None:
            return describe_run(case.net, run)
        return f"{describe_run(case.net, run)}\n\nOpen {output}/report.html; the series and firings are beside it."

    report(run_json(run), as_json, text)
