"""The command `adhec explain`, which says why a transition fired at one time of a run, or why a flow had its rate."""

from __future__ import annotations

from typing import Annotated

import typer

from adhec.cli.options import (
    Duration,
    Engine,
    InputTable,
    Json,
    PhysicsFiles,
    Seed,
    Settings,
    Step,
    Target,
    Timezone,
    WeatherFile,
    open_case,
    reading_options,
    text_option,
)
from adhec.cli.outcome import report


def explain(
    target: Target,
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A transition, flow, bus, store, module, property, output or let.")
    ],
    at: Annotated[
        str, text_option("--at", "WHEN", 'A time ("2025-03-01 18:00"), a time after the start ("3 h"), or a step.')
    ],
    table: InputTable = None,
    step: Step = None,
    settings: Settings = None,
    duration: Duration = None,
    weather: WeatherFile = None,
    timezone: Timezone = None,
    most: Annotated[int, typer.Option("--most", min=1, help="The most firings to tell.")] = 20,
    seed: Seed = 0,
    engine: Engine = "compiled",
    physics: PhysicsFiles = None,
    as_json: Json = False,
) -> None:
    """Say why a transition fired or did not, or why a flow had its rate, at one time of a run."""
    from adhec.render.json.explain import explanation_json
    from adhec.render.text.explain import describe_explanation
    from adhec.simulation.input_choice import choose_inputs
    from adhec.studies.explain.study import explain_name

    case = open_case(target, step, settings, physics, weather, table)
    inputs = None
    if case.net.clocked:
        inputs = choose_inputs(case, table, None, duration, reading_options(None, timezone=timezone))
    explanation = explain_name(case, inputs, name, at, engine=engine, seed=seed, most_firings=most)
    report(explanation_json(explanation), as_json, lambda: describe_explanation(explanation))
