"""What a user can say about a file that is ambiguous, and the limits on its size."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from energy.errors import DataError

MAX_BYTES = 500_000_000  # after unpacking too
MAX_TREE_BYTES = 100_000_000  # JSON and workbooks, which are held whole in memory
MAX_CELLS = 60_000_000
MAX_COLUMNS = 2_000
CHOICES = {
    "date_order": ("day-first", "month-first"),
    "decimal": ("point", "comma"),
    "stamps": ("start", "end", "instant"),
    "kind": ("interval", "counter"),
}


@dataclass(frozen=True)
class Options:
    timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    stamps: str | None = None  # what a row's time marks
    kind: str | None = None  # of the energy columns
    sheet: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # by column; "" stands for all that state none
    missing: tuple[float, ...] | None = None  # codes for "no reading", in place of the usual ones
    home_zone: str | None = None  # for a file that gives none

    def __post_init__(self) -> None:
        for each in fields(self):
            given, allowed = getattr(self, each.name), CHOICES.get(each.name)
            if allowed and given not in (None, *allowed):
                raise DataError(f"{option(each.name)} cannot be `{given}`", f"use {' or '.join(allowed)}")


def option(key: str) -> str:
    """How a message names the option that settles a doubt."""
    return f"`--{key.replace('_', '-')}` (in a site file, `{key}`)"
