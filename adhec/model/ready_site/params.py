"""The edits that put a caller's settings into a site's `[params]`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from adhec.model.ready_site.edits import Edit
from adhec.model.site.toml_file import Key

_SUBSCRIPT = re.compile(r"\[[^\]]*\]")
_WHOLE_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})")
_TRUTHS = {"true": True, "false": False}


def param_edits(written: Mapping[str, Any], settings: Mapping[str, str]) -> list[Edit]:
    """`written` is the site's `[params]`. A setting takes the place of its entry, or else comes last.

    Of `rated` and `rated[1]` the later one wins. So all entries of an array are written anew, in the order of a case.
    """
    entries = list(_entries(written, ("params",)))
    edits: list[Edit] = []
    for whole in dict.fromkeys(map(_whole_of, settings)):
        own = [entry for entry in entries if _whole_of(_name_of(entry.key)) == whole]
        new = {name: _as_toml(text) for name, text in settings.items() if _whole_of(name) == whole}
        if len(own) == 1 and [_name_of(own[0].key)] == list(new):
            edits.append(Edit(own[0].key, new.pop(_name_of(own[0].key))))
        elif not _stay_before_new_entries(own, new):
            edits += [Edit(entry.key, None) for entry in own]
            new = {_name_of(entry.key): entry.value for entry in own if _name_of(entry.key) not in new} | new
        edits += [Edit(("params", name), value) for name, value in new.items()]
    return edits


def _stay_before_new_entries(own: list[Edit], new: Mapping[str, object]) -> bool:
    """A table such as `[params.bank]` stands after all plain keys, also after those that are added."""
    return all(len(entry.key) == 2 and _name_of(entry.key) not in new for entry in own)


def _entries(table: Mapping[str, Any], key: Key) -> Iterator[Edit]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _entries(value, (*key, name))
        else:
            yield Edit((*key, name), value)


def _name_of(key: Key) -> str:
    return ".".join(map(str, key[1:]))


def _whole_of(name: str) -> str:
    """`sets.rated` for `sets[2].rated`, as the net would spell it."""
    return _SUBSCRIPT.sub("", unicodedata.normalize("NFC", name))


def _as_toml(text: str) -> object:
    """A truth or a whole number needs no quotation marks."""
    if _WHOLE_NUMBER.fullmatch(text):
        return int(text)
    return _TRUTHS.get(text, text)
