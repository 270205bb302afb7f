"""Changes some values in the text of a TOML file, and keeps its comments and layout."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError

from adhec.model.site.toml_file import Key
from adhec.model.site.toml_text import toml_entries, toml_key, toml_value


class Edit(NamedTuple):
    """A new value for a key. None removes the key, and a key that is new comes last in its table."""

    key: Key
    value: object


def edited_data(data: dict[str, Any], edits: Sequence[Edit]) -> dict[str, Any]:
    """A copy of a file's content with these edits."""
    changed = deepcopy(data)
    for edit in edits:
        _apply(changed, edit.key, deepcopy(edit.value))
    return changed


def edited_text(text: str, edits: Sequence[Edit]) -> str:
    """The text with these edits. If its layout cannot take them, the content is written afresh, without comments."""
    wanted = edited_data(tomllib.loads(text), edits)
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):
        document = tomlkit.parse(text if text.endswith("\n") or not text else text + "\n")
        for edit in edits:
            _apply(document, edit.key, None if edit.value is None else tomlkit.value(toml_value(edit.value)))
        written = document.as_string()
        # tomlkit can misplace a key among dotted tables, so the reader that sites use has the last word.
        if tomllib.loads(written) == wanted:
            return written
    return _plain_text(wanted)


def _apply(root: Any, key: Key, value: object) -> None:
    *parents, last = key
    table = root
    for part in parents:
        if isinstance(part, str) and part not in table:
            table[part] = {}
        table = table[part]
    if value is None:
        del table[last]
    else:
        table[last] = value


def _plain_text(data: dict[str, Any]) -> str:
    tables = {name: value for name, value in data.items() if isinstance(value, dict)}
    lines = toml_entries({name: value for name, value in data.items() if name not in tables})
    for name, table in tables.items():
        lines += ["", f"[{toml_key(name)}]", *toml_entries(table)]
    return "\n".join(lines) + "\n"
