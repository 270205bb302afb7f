"""The command `adhec optimize`, which searches for the cheapest plant that is proved safe."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from adhec.cli.deadline import seconds_left, start_of_call
from adhec.cli.options import Force, InputTable, Json, PhysicsFiles, Settings, Step, Target, pairs, text_option
from adhec.cli.outcome import FAILS, INTERRUPTED, UNKNOWN, report
from adhec.cli.progress import Progress, stopping_cleanly

_SECONDS_FOR_PAGES = 3  # kept back from the search with `-o`, but at most a quarter of its time


def optimize(
    target: Target,
    vary: Annotated[
        list[str], text_option("--vary", "NAME=VALUES", 'Such as capacity="10 .. 50 kWh", or a list. Repeatable.')
    ],
    minimize: Annotated[str, text_option("--minimize", "WHAT", "npc, lcoe, bill, fuel, or a flow's energy.")],
    limits: Annotated[
        list[str] | None, text_option("--limit", "BOUND", 'Such as "unserved_share <= 1 %". Repeatable.')
    ] = None,
    over: Annotated[
        list[str] | None, text_option("--over", "NAME=VALUES", 'Cover each weather, year or seed: seed="1 .. 3".')
    ] = None,
    faults: Annotated[int | None, text_option("--faults", "N", "Prove it for every set of at most N faults.")] = None,
    only: Annotated[
        list[str] | None, text_option("--only", "NAME", "Only this property must hold. Repeatable.")
    ] = None,
    timeout: Annotated[float | None, text_option("--timeout", "SECONDS", "For the whole call. [default: 115]")] = None,
    seed: Annotated[int, typer.Option("--seed", min=0, help="For the search's random choices.")] = 0,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write a report and a site with the answer.")
    ] = None,
    table: InputTable = None,
    step: Step = None,
    settings: Settings = None,
    physics: PhysicsFiles = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Find the cheapest equipment sizes and params that are proved safe."""
    began = start_of_call()
    from adhec.render.folders.optimize import check_optimum_folder, write_optimum_folder
    from adhec.render.json.optimize import optimum_json
    from adhec.render.text.optimize import describe_optimum
    from adhec.studies.optimize import study
    from adhec.studies.optimize.problem import read_problem
    from adhec.studies.optimize.results import Ending
    from adhec.studies.sweep.base import SweepBase
    from cpn.check.budget import check_timeout

    timeout = study.DEFAULT_TIMEOUT if timeout is None else timeout
    check_timeout(timeout)
    problem = read_problem(
        SweepBase.of(target, table, step, pairs(settings, "--set"), physics or []),
        pairs(vary, "--vary"),
        minimize,
        limits=limits or (),
        over=pairs(over, "--over"),
        faults=faults,
        only=only or (),
    )
    seconds = seconds_left(began, timeout)
    if output is not None:
        check_optimum_folder(output, force=force, base=problem.case)
        seconds -= min(_SECONDS_FOR_PAGES, seconds / 4)
    with Progress("optimizing") as progress, stopping_cleanly(progress):
        result = study.optimize(problem, seconds, seed=seed, progress=progress)
        if output is not None:
            write_optimum_folder(output, result, force=force, table=table, physics=physics or ())
    report(
        optimum_json(result),
        as_json,
        partial(describe_optimum, result, output, target, table=table, physics=physics or ()),
    )
    if result.ending is Ending.INTERRUPTED:
        raise typer.Exit(INTERRUPTED)
    if result.best is None:
        raise typer.Exit(UNKNOWN if result.is_undecided else FAILS)
