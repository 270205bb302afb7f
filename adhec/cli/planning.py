"""size and compare."""

from __future__ import annotations

from typing import Annotated

import typer

from adhec.cli import common
from adhec.cli.common import FAILS, open_case, report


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
    weather: common.WeatherFile = None,
    step: common.Step = None,
    settings: common.Settings = None,
    physics: common.PhysicsFiles = None,
    as_json: common.Json = False,
) -> None:
    """Run several nets on one site, beside no battery and the best possible dispatch."""
    from adhec import compare as comparing

    found = comparing.compare(open_case(target, step, settings, physics, weather), rivals or [], physics or ())
    report(found, as_json, lambda: comparing.describe_comparison(found))
    raise typer.Exit(FAILS * any(each["fails"] for each in found["nets"]))
