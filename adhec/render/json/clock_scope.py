"""The keys that say which changes of the clocks a proof covers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from adhec.render.json.encoding import JsonObject

if TYPE_CHECKING:
    from adhec.model.case import Case


def clock_scope_json(case: Case) -> JsonObject:
    """A net that does not read the clock is covered in any zone."""
    from adhec.model.clock_scope import clock_scope

    scope = clock_scope(case)
    return {"timezone": scope.timezone, "clock_changes_covered": scope.covers_changes}
