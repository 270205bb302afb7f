"""The powers by role in each step of a run, for bills and for the baselines that a plant is compared with."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adhec.model.plant.powers import sum_of
from adhec.model.roles import roles_of
from cpn.model.expr import Expr
from cpn.model.net import Net


class StepPowers(NamedTuple):
    """The kW in each of some steps."""

    imported: np.ndarray
    exported: np.ndarray
    demand: np.ndarray  # within the grid's reach; the flexible loads included, as they ran
    flexible: np.ndarray
    renewable: np.ndarray  # all that was available, as it would have reached the bus
    import_room: np.ndarray  # the most that the grid could give; infinite where nothing shows
    export_room: np.ndarray


PowerSink = Callable[[int, StepPowers], None]
"""Is told the first step of a stretch, and its powers. The arrays are used again, so it must copy what it keeps."""


def power_series(net: Net) -> list[Expr]:
    """What an engine must record for the fields of `StepPowers`."""
    roles = roles_of(net)
    flexible = [term for term in roles.flexible if term in roles.grid_demand]
    powers = (roles.imported, roles.exported, roles.grid_demand, flexible, roles.renewable_at_bus)
    return [*map(sum_of, powers), roles.import_room.most, roles.export_room.most]
