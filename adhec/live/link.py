"""What a controller asks of a connection to the plant."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Protocol

from adhec.live.pacing import steady_ms


@dataclass(frozen=True)
class Orders:
    """All that the plant should be told now. Newer orders replace older ones, so that none can queue."""

    commands: dict[str, float] = field(default_factory=dict)
    report: dict[str, Any] = field(default_factory=dict)
    expires: int = 0  # steady ms; past it they are not sent, so that a controller that hangs keeps nothing alive

    @property
    def valid(self) -> bool:
        return steady_ms() < self.expires


class Link(Protocol):
    alarms: dict[str, str]

    def start(self) -> None: ...

    def send(self, orders: Orders) -> None: ...

    def flush(self, seconds: float) -> bool:
        """Waits until the latest orders have arrived, and says whether they have."""

    def close(self) -> None: ...
