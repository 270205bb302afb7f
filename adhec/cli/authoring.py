"""init, check and draw."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import nets
from adhec.cli.common import Force, Json, PhysicsFiles, Settings, Step, Target, Timezone, open_case, report, text_option
from adhec.text.layout import counted
from energy.clock import show_duration, show_time


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"A shipped site: {', '.join(nets.SITES)}.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where site.toml and its net go.")],
    weather: Annotated[Path | None, text_option("--weather", "FILE", "Your own weather file.")] = None,
    load: Annotated[Path | None, text_option("--load", "FILE", "Your own meter export.")] = None,
    timezone: Timezone = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Copy a shipped site and its net, for you to edit."""
    import shlex

    from adhec.site.starter import start_site

    written, notes = start_site(name, folder, weather, load, timezone, force)
    text = f"Wrote {' and '.join(map(str, written))}.\nNext: adhec simulate {shlex.quote(str(written[0]))}"
    report({"files": list(map(str, written)), "warnings": notes}, as_json, lambda: text)


def check(
    target: Target, step: Step = None, settings: Settings = None, physics: PhysicsFiles = None, as_json: Json = False
) -> None:
    """Check a net's names and units; for a site, its files too."""
    case = open_case(target, step, settings, physics)
    net, warnings = case.net, list(case.warnings)
    groups = {"place": net.places, "transition": net.transitions, "store": net.stores, "flow": net.flows,
              "input": net.inputs, "property": net.properties}  # fmt: skip
    counts = {"properties" if noun == "property" else f"{noun}s": len(group) for noun, group in groups.items()}
    parts = [
        counted(count, noun, plural) for noun, (plural, count) in zip(groups, counts.items(), strict=True) if count
    ]
    parts.append(f"a step of {show_duration(case.binding.step_ms)}" if net.clocked else "untimed")
    text = f"{net.name} is in order: {', '.join(parts)}."
    if case.checked.modules:
        text += f"\nIt defines the modules {', '.join(case.checked.modules)}."
    if case.site is not None and "live" in case.site.file.data:
        from adhec.live.wiring import check_wiring

        check_wiring(case)
        text += "\nIts `[live]` table is in order; no connection was tried."
    if case.site is not None and all(each.name in case.site.sources for each in net.inputs):
        inputs = case.site.inputs(case.binding)
        case.ranges()
        first, last = (show_time(instant or 0, inputs.zone) for instant in (inputs.start, inputs.end))
        text += f"\nIts inputs run from {first} to {last}."
        warnings += inputs.notes
    report({"net": net.name, "clocked": net.clocked, **counts, "warnings": warnings}, as_json, lambda: text)


def draw(
    target: Target,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="svg, png, pdf or dot. [default: NAME.svg]")
    ] = None,
    fold: Annotated[bool, typer.Option("--fold", help="Draw each module as one box.")] = False,
    plain: Annotated[bool, typer.Option("--plain", help="Leave out guards and rates.")] = False,
    causes: Annotated[bool, typer.Option("--causes", help="Draw only the graph of the Z and R relations.")] = False,
    settings: Settings = None,
    physics: PhysicsFiles = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Draw a net, with its tokens, guards, flows and modules."""
    from adhec.api import Model

    case = open_case(target, None, settings, physics)
    output = output or Path(f"{case.net.name}.svg")
    Model(case).draw(output, fold=fold, details=not plain, causes=causes, force=force)
    report({"file": str(output), "warnings": case.warnings}, as_json, lambda: f"Wrote {output}.")
