"""Reads a user's TOML file and checks its tables against pydantic schemas, with errors that name the key and its line.

Site files, design files and the settings of a live controller are all read through `TomlFile`.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from energy.data.text_file import decode, legacy_encoding, read_bytes
from energy.errors import DataError, did_you_mean

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

MAX_BYTES = 1_000_000
MAX_NESTING = 20
MAX_ERRORS_SHOWN = 10
VERSION = 1

_SUBSCRIPT = re.compile(r"\[\d+\]")  # the entry of `ok[2]` may be that of all of `ok`

Key = tuple[str | int, ...]
"""The path to a value: names of tables and keys, and positions in lists. `("inputs", "solar", 0, "tilt")`."""


class Section(BaseModel):
    """The base of every table's schema. It refuses unknown keys, and converts no value to another type."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


SectionT = TypeVar("SectionT", bound=Section)
ResultT = TypeVar("ResultT")


class TomlFile:
    """A parsed TOML file. `data` is its content without the `version`, which has been checked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        raw = read_bytes(path, MAX_BYTES)
        self.text = decode(raw, path, legacy_encoding(raw))
        self.line_end = "\r\n" if b"\r" in raw else "\n"  # `text` has only the latter
        self._as_written = self._parse()
        self.data = dict(self._as_written)

        version = self.data.pop("version", VERSION)
        if version != VERSION or isinstance(version, bool):  # in Python, `true` equals 1
            cause = f"this adhec reads version {VERSION}"
            raise self.error(("version",), cause, "upgrade adhec, or correct the number")

    def section(self, schema: type[SectionT], data: object, key: Key = ()) -> SectionT:
        """Checks the table `data`, which stands at `key` in this file, against a schema."""
        try:
            return schema.model_validate(data)
        except ValidationError as error:
            # An unknown key comes first: it is often a typing error, and the cause of a missing one.
            faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
            errors = [self._explain(fault, schema, key) for fault in faults[:MAX_ERRORS_SHOWN]]
            raise DataError.together(errors) from None

    def error(self, key: Key, cause: str, fix: str = "") -> DataError:
        """An error that names this file, the key and its line."""
        name = _dotted_name(key)
        return DataError(f"`{name}`: {cause}" if name else cause, fix, file=self.path, line=self.line_of(key))

    @contextmanager
    def at(self, key: Key) -> Iterator[None]:
        """Blames this key for any error in the `with` block that names no file of its own."""
        try:
            yield
        except DataError as error:
            if error.file:
                raise
            raise self.error(key, error.cause, error.fix) from None

    def line_of(self, key: Key) -> int:
        """The line on which a key stands, or else the last of its parts that can be found.

        `tomllib` keeps no positions, so each part is searched for in the text, from the line of the part before.
        """
        position = 0
        for part in _without_missing_parts(key, self._as_written):
            if isinstance(part, int):
                position = self._repeated_header(position, part)
                continue
            line_start = self.text.rfind("\n", 0, position) + 1
            found = self._find(part, line_start) or self._find(_SUBSCRIPT.sub("", part), line_start)
            if found:
                position = found.start(1)
        return self.text.count("\n", 0, position) + 1

    def _repeated_header(self, position: int, index: int) -> int:
        """Where a table of a list begins, if the line at `position` is the `[[header]]` of its first."""
        line_start = self.text.rfind("\n", 0, position) + 1
        header = re.compile(r"[ \t]*(\[\[.*?\]\])").match(self.text, line_start)
        if header is None:
            return position
        repeats = list(re.compile(rf"(?m)^[ \t]*{re.escape(header[1])}").finditer(self.text, line_start))
        return repeats[index].start() if index < len(repeats) else position

    def _find(self, name: str, start: int) -> re.Match[str] | None:
        """The name, perhaps in quotes, outside a comment, and followed by `=`, `.` or `]`."""
        pattern = re.compile(rf"""(?m)^[^#\n]*?(?<![\w-])(["']?{re.escape(name)}["']?)[ \t]*[=.\]]""")
        return pattern.search(self.text, start)

    def _parse(self) -> dict[str, Any]:
        try:
            data = tomllib.loads(self.text)
        except RecursionError:
            raise self._too_deep() from None
        except ValueError as error:
            raise self._syntax_error(str(error)) from None
        if _is_nested_past(data, MAX_NESTING):
            raise self._too_deep()
        return data

    def _too_deep(self) -> DataError:
        return DataError(f"tables and lists are nested past the limit of {MAX_NESTING}", "flatten them", file=self.path)

    def _syntax_error(self, message: str) -> DataError:
        """Rewords a message of `tomllib`. One that gives no line is about the end of the file."""
        lines = self.text.split("\n")
        place = re.search(r" \(at line (\d+), column \d+\)", message)
        line = int(place[1]) if place else len(lines)
        cause = message.partition(" (at ")[0].lower()
        fix = _likely_fix(lines[line - 1], message)
        return DataError(f"this is not TOML: {cause}", fix, file=self.path, line=line)

    def _explain(self, fault: ErrorDetails, schema: type[Section], table: Key) -> DataError:
        """Rewords one of pydantic's complaints in the terms of a TOML file."""
        key = (*table, *fault["loc"])
        if fault["type"] == "extra_forbidden":
            known = [field.alias or name for name, field in schema.model_fields.items()]
            fix = did_you_mean(str(key[-1]), known) or f"use {', '.join(known)}"
            return self.error(key, "there is no such key", fix)
        if fault["type"] == "missing":
            return self.error(key, "this key is missing", f"add `{key[-1]} = …`")
        from_our_validator = fault.get("ctx", {}).get("error")
        if isinstance(from_our_validator, DataError):
            return self.error(key, from_our_validator.cause, from_our_validator.fix)
        return self.error(key, f"`{str(fault['input'])[:40]}` does not fit", _as_advice(fault["msg"]))


def run_all(tasks: Iterable[Callable[[], ResultT]]) -> list[ResultT]:
    """The results of all the tasks. It goes on past one that fails, so that several faults are told at once."""
    results = []
    errors = []
    for task in tasks:
        try:
            results.append(task())
        except DataError as error:
            errors.append(error)
    if errors:
        raise DataError.together(errors[:MAX_ERRORS_SHOWN])
    return results


def _without_missing_parts(key: Key, data: object) -> Iterator[str | int]:
    """The parts of a key, but for those that their table surely lacks: a search would find them in a later table."""
    for part in key:
        if isinstance(part, int):
            if isinstance(data, list):
                data = data[part] if part < len(data) else None
        elif isinstance(data, dict):
            whole = _SUBSCRIPT.sub("", part)
            if data.keys().isdisjoint((part, whole, part.partition(".")[0], whole.partition(".")[0])):
                continue
            data = data.get(part, data.get(whole))
        yield part


def _dotted_name(key: Key) -> str:
    """Such as `inputs.solar[1].tilt`, with positions counted from 1."""
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key]
    return "".join(parts).lstrip(".")


def _is_nested_past(value: object, levels: int) -> bool:
    """Whether any value lies inside this many tables and lists, or more."""
    if levels == 0:
        return True
    if isinstance(value, dict):
        value = list(value.values())
    return isinstance(value, list) and any(_is_nested_past(inner, levels - 1) for inner in value)


def _likely_fix(line: str, message: str) -> str:
    """Advice for a line that is not TOML, from the mistakes that people commonly make."""
    if "\\" in line:
        return "write a path with `/`, or in 'single quotes'"
    if re.search("[“”„‘’]", line):
        return 'use plain quotation marks: "'
    if element := re.match(r"\s*([\w.]+\[\d+\][\w.\[\]]*)\s*=", line):
        return f'the name of an element stands in quotation marks: `"{element[1]}" = …`'
    if re.search("overwrite|twice|Duplicate", message):
        return "give each key once"
    return 'text, and a number with a unit, stand in quotation marks, as in `capacity = "40 kWh"`'


def _as_advice(message: str) -> str:
    """Turns pydantic's "Input should be a valid integer" into "give a whole number"."""
    without_class = message.partition(" or instance of ")[0]  # a schema's name means nothing to the user
    advice = without_class.replace("Input should be", "give").replace("a valid", "a")
    return advice.replace("dictionary", "table").replace("a integer", "a whole number")
