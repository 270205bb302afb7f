"""The edits that keep the paths in a site file leading to the same files from another folder."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from adhec.model.ready_site.edits import Edit
from adhec.model.site.data_files import locate
from adhec.model.site.toml_file import Key
from energy.errors import DataError

_MAX_LEVELS_UP = 2  # a file that is further from the site than this many `..` gets an absolute path
_ANY = "*"
_SOURCES = (
    ("weather",),
    ("inputs", _ANY),
    ("forecast", "files", _ANY),
    ("tariff", "import"),
    ("tariff", "export"),
    ("tariff", "periods", _ANY, "price"),
)
_PATHS = (
    ("weather",),
    ("live", "state"),
    ("live", "mqtt", "ca"),
    ("live", "mqtt", "certificate"),
    ("live", "mqtt", "key"),
)


def path_edits(data: Mapping[str, Any], old_folder: Path, new_folder: Path) -> list[Edit]:
    """For each path in a site's content that starts from its folder. The net's is left to the caller."""
    if old_folder.resolve() == new_folder.resolve():
        return []
    found = [entry for pattern in _PATHS for entry in _matching(data, pattern, ())]
    for pattern in _SOURCES:
        for key, source in _matching(data, pattern, ()):
            found += _files_of(source, key)
    return [
        Edit(key, path_from(new_folder, locate(name, old_folder)))
        for key, name in found
        if isinstance(name, str) and name and not locate(name, Path()).is_absolute()
    ]


def path_from(folder: Path, file: Path) -> str:
    """A file's path for a site in `folder`: relative if it is near, and otherwise absolute."""
    # A link keeps its own name and folder: its suffix tells the format, and a net's modules lie beside it.
    absolute = file.parent.resolve() / file.name
    try:
        relative = Path(os.path.relpath(absolute, folder.resolve()))
    except ValueError:  # on another drive
        relative = absolute
    text = (relative if relative.parts.count("..") <= _MAX_LEVELS_UP else absolute).as_posix()
    if "\\" in text or text != text.encode(errors="replace").decode():
        raise DataError("a site file cannot spell the path to this file", "rename it, or its folder", file=file)
    return text if locate(text, folder) == folder / text else f"./{text}"  # a folder may be named `~`


def _matching(value: object, pattern: tuple[str, ...], key: Key) -> Iterator[tuple[Key, object]]:
    if not pattern:
        yield key, value
    elif isinstance(value, Mapping):
        for name, inner in value.items():
            if pattern[0] in (name, _ANY):
                yield from _matching(inner, pattern[1:], (*key, name))


def _files_of(source: object, key: Key) -> Iterator[tuple[Key, object]]:
    if isinstance(source, list):
        for index, part in enumerate(source):
            yield from _files_of(part, (*key, index))
    elif isinstance(source, Mapping):
        yield from (((*key, name), source[name]) for name in ("file", "curve") if name in source)
        yield from _files_of(source.get("river"), (*key, "river"))
