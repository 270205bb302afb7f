"""What `adhec serve` was asked to show, as plain values that can be sent to the verifier's process."""

from __future__ import annotations

from dataclasses import dataclass

from adhec.model.case import Case
from adhec.model.opening import open_target


@dataclass(frozen=True)
class Request:
    """The command's arguments."""

    target: str  # a net or a site
    step: str | None
    settings: dict[str, str]
    physics: list[str]  # the paths of the user's physics modules
    timeout: float  # seconds, for each verification
    timezone: str | None = None

    def open_case(self) -> Case:
        """Read the files as they are now."""
        checked, site = open_target(self.target, self.physics)
        return Case.of(checked, site, self.step, self.settings).in_zone(self.timezone)
