"""Finds and reads what a user names: a `.cpn` or PNML net, a site file, or the name of a shipped net or site."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import nets
from adhec.model.physics_files import Physics, load_physics
from adhec.model.physics_sources import recording_calls
from adhec.model.pnml_files import Imported, is_pnml, read_pnml_file
from dsl.build import Checked, read_net
from energy.errors import DataError, did_you_mean

if TYPE_CHECKING:  # a command on a bare net need not wait for pydantic to load
    from adhec.model.site.site import Site

_LONGEST_NAME_SHOWN = 200


class Opened(NamedTuple):
    """A net that has been read and checked, and the site that named it if there is one."""

    checked: Checked | Imported
    site: Site | None


def open_target(target: str | Path, physics: Physics = (), weather: str | Path | None = None) -> Opened:
    """Reads a net, or a site with its net.

    `physics` is the user's own Python that the net may import. `weather` is a file to use in place of the site's.
    """
    path = resolve(target)
    if path.suffix.lower() != ".toml":
        if weather is not None:
            raise DataError("a net has no weather: a site has", "name a site file")
        return Opened(_read_net_file(path, physics), site=None)

    from adhec.model.site.site import Site

    site = Site(path, Path(weather) if weather else None)
    checked = _read_net_file(site.net_path, physics)
    site.check_against(checked.net)
    return Opened(checked, site)


def _read_net_file(path: Path, physics: Physics) -> Checked | Imported:
    if is_pnml(path):
        return read_pnml_file(path)
    modules = load_physics(physics)
    with recording_calls(modules.values()):
        return read_net(path, nets.LIBRARY, modules)


def resolve(target: str | Path) -> Path:
    """The file that a name stands for.

    A folder stands for its `site.toml`. A name with no suffix that is no file is that of a shipped site or net.
    """
    path = Path(target)
    name = str(target)
    shipped = nets.GALLERY | nets.NETS | nets.SITES  # a site wins over a net of the same name
    try:
        if path.is_dir() and (path / "site.toml").is_file():
            return path / "site.toml"
        if path.suffix or path.is_file() or (path.exists() and name not in shipped):
            return path
    except (OSError, ValueError):  # no possible path; reading it will say why
        return path

    if name not in shipped:
        cause = "there is no such file, and no shipped site or net of that name"
        fix = did_you_mean(name, shipped) or f"name a `.cpn` or `.toml` file, or one of {', '.join(nets.SITES)}"
        raise DataError(cause, fix, file=name[:_LONGEST_NAME_SHOWN] or '""')
    return shipped[name]
