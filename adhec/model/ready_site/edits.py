"""Changes some values in the text of a TOML file, and keeps its comments and layout."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from adhec.model.site.toml_file import Key
from adhec.model.site.toml_text import inline_table, toml_entries, toml_key, toml_value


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
    """The text with these edits. A table whose layout cannot take them is written afresh, without its comments."""
    text = text.removesuffix("\n") + "\n"
    for name in dict.fromkeys(str(edit.key[0]) for edit in edits):
        own = [edit for edit in edits if edit.key[0] == name]
        wanted = edited_data(tomllib.loads(text), own)
        text = _edited_in_place(text, own, wanted) or _with_table_last(text, name, wanted) or _plain_text(wanted)
    return text


def _edited_in_place(text: str, edits: Sequence[Edit], wanted: dict[str, Any], ending: str = "") -> str | None:
    """None unless it reads back as `wanted`, since tomlkit can misplace a key among dotted ones."""
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):
        document = tomlkit.parse(text)
        for edit in edits:
            _apply(document, edit.key, None if edit.value is None else tomlkit.value(toml_value(edit.value)))
        written = document.as_string() + ending
        read_back = tomllib.loads(written)
        if read_back == wanted and _order_of_values(read_back) == _order_of_values(wanted):
            return written
    return None


def _with_table_last(text: str, name: str, wanted: dict[str, Any]) -> str | None:
    if name not in tomllib.loads(text) or not isinstance(wanted.get(name), dict):
        return None
    return _edited_in_place(text, [Edit((name,), None)], wanted, ending=_plain_text({name: wanted[name]}))


def _order_of_values(data: dict[str, Any]) -> dict[str, list[str]]:
    """The keys of each table's plain values. Their order matters in `[params]`."""
    tables = {name: table for name, table in data.items() if isinstance(table, dict)}
    return {name: [key for key in table if not isinstance(table[key], dict)] for name, table in tables.items()}


def _apply(root: Any, key: Key, value: object) -> None:
    *parents, last = key
    table = root
    for part in parents:
        if isinstance(part, str) and part not in table:
            table[part] = {}
        table = table[part]
    if value is None:
        del table[last]
    elif isinstance(table, InlineTable) and last not in table:
        # Parsed anew, as tomlkit would leave no space before the closing brace.
        entries = table.as_string().strip()[1:-1].strip().removesuffix(",")
        entry = f"{toml_key(str(last))} = {tomlkit.item(value).as_string()}"
        _apply(root, tuple(parents), tomlkit.value(inline_table([entries, entry] if entries else [entry])))
    else:
        table[last] = value


def _plain_text(data: dict[str, Any]) -> str:
    tables = {name: value for name, value in data.items() if isinstance(value, dict)}
    lines = toml_entries({name: value for name, value in data.items() if name not in tables})
    for name, table in tables.items():
        lines += ["", f"[{toml_key(name)}]", *toml_entries(table)]
    return "\n".join(lines) + "\n"
