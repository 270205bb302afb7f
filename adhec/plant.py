"""The names by which the parts of a plant are recognised in a net."""

from __future__ import annotations

import math
from dataclasses import fields

from cpn.arithmetic import to_float
from cpn.net import Binding
from energy.dispatch import Storage
from energy.errors import DataError

LOAD = "load"
GENERATION = ("solar", "wind", "hydro")
IMPORT, EXPORT = "grid_import", "grid_export"
SPILLED = ("curtailed", "ballast", "spilled")


def param_of(binding: Binding, name: str, usual: float) -> float:
    param = next((each for each in binding.net.params if each.name == name), None)
    return usual if param is None else to_float(binding.value(param.expr))


def storage_of(binding: Binding) -> Storage:
    """From the net's one use of the library's `battery`."""
    net, names = binding.net, [each.name for each in fields(Storage) if each.name != "grid_limit"]
    banks = [each.name for each in net.modules if all(f"{each.name}.{name}" in net.quantities for name in names)]
    if len(banks) != 1:
        raise DataError(
            f"`{net.name}` uses the library's `battery` {len(banks)} times, and this needs one", "use it once"
        )
    sizes = {name: param_of(binding, f"{banks[0]}.{name}", math.nan) for name in names}
    return Storage(**sizes, grid_limit=param_of(binding, "grid_limit", math.inf))
