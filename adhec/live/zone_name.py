"""Names the zone on whose clock a live controller runs, so that its proof can cover that zone."""

from __future__ import annotations

import os
from datetime import tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

_LINK_TO_ZONE = Path("/etc/localtime")


def zone_name(zone: tzinfo | None) -> str | None:
    """Without a zone it is this machine's. None if that has no name in the database of zones."""
    if zone is not None:
        return str(zone)
    setting = os.environ.get("TZ", str(_LINK_TO_ZONE)).removeprefix(":")
    if Path(setting).is_absolute():
        setting = Path(setting).resolve().as_posix().partition("/zoneinfo/")[2]
    try:
        return ZoneInfo(setting).key
    except (KeyError, ValueError, OSError):
        return None
