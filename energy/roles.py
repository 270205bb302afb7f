"""The roles that the parts of a plant can play, such as `load` or `import`, and what may play each.

A net says `as ROLE`. Bills, shares, costs and colours go by these roles.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal


class Role(StrEnum):
    LOAD = "load"
    FLEXIBLE = "flexible"
    RENEWABLE = "renewable"
    IMPORT = "import"
    EXPORT = "export"
    GENERATOR = "generator"
    DUMP = "dump"
    LOSS = "loss"
    FUEL = "fuel"
    UNSERVED = "unserved"
    BATTERY = "battery"


CONSUMING = (Role.LOAD, Role.FLEXIBLE, Role.DUMP)
"""What a flow with one of these roles draws has left the plant, even if it goes into a store."""


@dataclass(frozen=True)
class RoleRule:
    """What may play a role."""

    measure: Literal["power", "rate", "energy", "any"] = "power"  # a rate is any amount per time, such as L/h
    direction: Literal["supplies", "draws", "either"] = "either"  # of a flow: it has a target, or it has a source
    statements: tuple[str, ...] = ("flow", "let", "output")


RULES = {
    Role.LOAD: RoleRule(direction="draws"),
    Role.FLEXIBLE: RoleRule(direction="draws"),
    Role.RENEWABLE: RoleRule(direction="supplies"),
    Role.IMPORT: RoleRule(direction="supplies"),
    Role.EXPORT: RoleRule(direction="draws"),
    Role.GENERATOR: RoleRule(direction="supplies"),
    Role.DUMP: RoleRule(direction="draws"),
    Role.LOSS: RoleRule(),
    Role.FUEL: RoleRule(measure="rate"),
    Role.UNSERVED: RoleRule(),
    Role.BATTERY: RoleRule(measure="energy", statements=("store",)),
}
