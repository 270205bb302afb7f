"""The line that says which changes of the clocks a proof covers."""

from __future__ import annotations

from adhec.model.case import Case
from adhec.model.clock_scope import clock_scope


def describe_clock_scope(case: Case) -> list[str]:
    """One line, or none for a net that does not read the clock."""
    scope = clock_scope(case)
    if not scope.reads_clock:
        return []
    if scope.timezone is None:
        where = "set `timezone` in the site" if case.site else "give `--timezone ZONE`"
        return [f"Changes of the clocks are not covered; to cover them, {where}."]
    if scope.zone is None:
        return [f"Covers {scope.timezone}, where the clocks do not change from {scope.first_year} on."]
    return [f"Covers the changes of the clocks in {scope.timezone}, from {scope.first_year} on."]
