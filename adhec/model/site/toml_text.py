"""Writes values as TOML text, for the site and live files that adhec makes. The standard library only reads TOML."""

from __future__ import annotations

import json
from collections.abc import Mapping


def toml_value(value: object) -> str:
    """A value on one line. A date becomes a string, which a site reads too."""
    if isinstance(value, Mapping):
        return inline_table(toml_entries(value))
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    # TOML spells strings, numbers and booleans as JSON does, but for the control character DEL.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def toml_entries(table: Mapping[str, object]) -> list[str]:
    """The `key = value` of each entry."""
    return [f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items()]


def inline_table(entries: list[str]) -> str:
    return "{ " + ", ".join(entries) + " }"


def toml_key(key: str) -> str:
    return key if key.isidentifier() and key.isascii() else toml_value(key)
