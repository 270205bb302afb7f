"""The text of a site file that is a given case: it simulates and verifies as the case does, with no options."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import nets
from adhec.model.case import Case
from adhec.model.ready_site.edits import Edit, edited_data, edited_text
from adhec.model.ready_site.params import param_edits
from adhec.model.ready_site.paths import path_edits, path_from
from adhec.model.ready_site.ratings import rating_edits
from adhec.model.site.site import Site
from adhec.model.site.toml_text import toml_entries
from dsl.build import Checked
from dsl.diagnostics import printable_line
from energy.errors import DataError

HEADING = "# Written by `adhec optimize`."
_UNDER_HEADING = "# - "
_EARLIER_HEADING = re.compile(rf"\A{re.escape(HEADING)}\n({_UNDER_HEADING}.*\n)*\n?")


def site_text(
    case: Case, folder: Path, comments: Sequence[str] = (), inputs: Mapping[str, object] | None = None
) -> str:
    """The case's site as a file in `folder` would have it. The comments head it, in place of any earlier heading.

    A case that has no site gets a new one, with these entries under `[inputs]`.
    """
    site = case.site
    edits = [] if case.step is None else [Edit(("step",), case.step)]
    if site is None:
        text = _new_site(_net_from(folder, case), inputs or {})
        edits += param_edits({}, case.settings)
    else:
        text = _EARLIER_HEADING.sub("", site.file.text)
        edits += _moved(case, site, folder)
    heading = [HEADING, *(f"{_UNDER_HEADING}{printable_line(comment)}" for comment in comments)]
    written = "\n".join([*heading, "", edited_text(text, edits)])
    return written if site is None else written.replace("\n", site.file.line_end)


def _new_site(net: str, inputs: Mapping[str, object]) -> str:
    return "\n".join([*toml_entries({"version": 1, "net": net}), "", "[inputs]", *toml_entries(inputs), ""])


def _moved(case: Case, site: Site, folder: Path) -> list[Edit]:
    data = site.file.data
    edits = [Edit((name,), value) for name, value in site.replaced_keys.items()]
    edits += param_edits(data.get("params", {}), case.settings)
    edits += rating_edits(site, case.net)
    edits += path_edits(edited_data(data, edits), site.file.path.parent, folder)
    net = _net_from(folder, case)
    return edits if net == data["net"] else [*edits, Edit(("net",), net)]


def _net_from(folder: Path, case: Case) -> str:
    """The name of a shipped net, or else the path to the user's."""
    assert isinstance(case.checked, Checked)  # a net from PNML is untimed
    path = Path(case.checked.source_name) if case.site is None else case.site.net_path
    if path.resolve().parent != nets.FOLDER.resolve():
        if path.resolve().is_relative_to(nets.FOLDER.resolve()) or path.suffix.lower() != ".cpn":
            raise DataError(f"a site cannot name the net `{path.name}`", "copy it to a `.cpn` file of your own")
        return path_from(folder, path)
    namesake = folder / path.name
    if namesake.is_file() and namesake.read_bytes() != path.read_bytes():
        cause = f"a site in this folder would take this file for the shipped net `{path.stem}`"
        raise DataError(cause, "choose another folder, or name this net instead", file=namesake)
    return path.stem
