"""The command `adhec design`, which finds the least-cost plant for a design file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from adhec.cli.options import Force, Json
from adhec.cli.outcome import report


def design(
    spec: Annotated[Path, typer.Argument(metavar="SPEC.toml", help="The demand, the resources and the catalogues.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write the plant as a site, and a report.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Choose the equipment of a new plant off the grid.

    It is for a village or a farm on wind turbines, small hydro, panels and a battery. It finds the plant
    in a catalogue that is cheapest to buy, checks it on the year, and lays out its lines.
    It knows no tariff, fuel cost or heat.

    It reads a design file, not a site. To size a plant that has a net of its own, use `adhec sweep`.
    """
    from adhec.render.folders.design import SITE_FILE, claim_design_folder, write_design_folder
    from adhec.render.json.design import design_json
    from adhec.render.text.design import describe_design
    from adhec.studies.design.study import design_plant

    if output is not None:
        claim_design_folder(output, force=force)
    result = design_plant(spec, with_site=output is not None)
    written = ""
    if output is not None:
        write_design_folder(output, spec.stem, result, force=force)
        written = f"\n\nWrote {output}/{SITE_FILE}."
    report(design_json(result), as_json, lambda: describe_design(result) + written)
