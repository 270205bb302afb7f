"""Makes the case of a rival: another net, another site's net, or other settings of the site's own net."""

from __future__ import annotations

import os

import nets
from adhec.model.case import Case
from adhec.model.opening import resolve
from adhec.model.physics_files import Physics, load_physics
from adhec.model.site.site import Site
from adhec.studies.sweep.grid import split_list
from dsl.build import read_net
from energy.errors import DataError


def rival_case(case: Case, site: Site, rival: str, physics: Physics) -> Case:
    """`rival` names a net or a site, or is settings such as "capacity=20 kWh, reserve=4 kWh".

    A setting is of a param, or of the rating of an input's equipment.
    A net that is named by its own site brings that site's forecasts and times. Where that is the same net, it is
    the site's params that make it a rival, so it brings those too.
    """
    if "=" in rival and not os.path.exists(rival):
        return case.with_params(_read_settings(rival))

    path = resolve(rival)
    its_site = Site(path) if path.suffix.lower() == ".toml" else None
    net_path = its_site.net_path if its_site else path
    checked = read_net(net_path, nets.LIBRARY, load_physics(physics))
    net = checked.net
    shared_site = site.serving(net, its_site)
    if its_site is not None and net_path.read_bytes() == site.net_path.read_bytes():
        shared_site.params = its_site.params
    settings = {name: value for name, value in case.settings.items() if net.has_name(name)}
    return Case.of(checked, shared_site, f"{case.binding.step_ms} ms", settings)


def _read_settings(text: str) -> dict[str, str]:
    settings = {}
    for setting in split_list(text):
        name, _, value = setting.partition("=")
        if not name.strip() or not value.strip():
            raise DataError(f"`{setting[:60]}` is no setting", 'write a rival like "capacity=20 kWh, reserve=4 kWh"')
        settings[name.strip()] = value.strip()
    return settings
