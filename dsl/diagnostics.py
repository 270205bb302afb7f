"""Errors and warnings about a net's text: where each stands, how it is printed, and how they are collected.

A check that finds a fault raises `Mistake`. The nearest `Report.attempt` notes it and goes on with the next part
of the net, so that one run tells of many faults. At the end, the report raises them all as one `SourceError`.
"""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from dsl.limits import MAX_ERRORS

_SHOWN_AROUND_FAULT = 100  # characters of a long line, on either side
_LONGEST_QUOTE = 60  # characters

Code = Literal[
    "argument",
    "array",
    "calendar",
    "circle",
    "clocked",
    "duplicate-name",
    "efficiency",
    "include",
    "limit",
    "merit",
    "misplaced",
    "not-constant",
    "number",
    "percent",
    "physics",
    "reserved-word",
    "role",
    "syntax",
    "type",
    "unit-mismatch",
    "unknown-name",
    "unknown-unit",
    "untimed",
    "value",
]
"""The kind of a fault, as printed in `error[unit-mismatch]`."""


@dataclass(frozen=True, eq=False)
class Source:
    """The text of a file or of a setting, with the name under which messages show it."""

    name: str
    text: str

    @cached_property
    def line_starts(self) -> list[int]:
        """The offset in `text` at which each line starts."""
        return [0, *(match.end() for match in re.finditer("\n", self.text))]


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of a source, from the offset `start` up to but not including `end`."""

    source: Source
    start: int
    end: int

    def to(self, last: Span) -> Span:
        """The stretch from the start of this span to the end of `last`."""
        return Span(self.source, self.start, last.end)

    @property
    def line(self) -> int:
        """The line in which it starts, counted from 1."""
        return bisect_right(self.source.line_starts, self.start)

    @property
    def line_start(self) -> int:
        """The offset at which that line starts."""
        return self.source.line_starts[self.line - 1]

    @property
    def column(self) -> int:
        """The column in which it starts, counted from 1."""
        return self.start - self.line_start + 1

    @property
    def text(self) -> str:
        """Its text on one line, without comments."""
        without_comments = re.sub("#.*", "", self.source.text[self.start : self.end])
        return " ".join(without_comments.split())

    @property
    def excerpt(self) -> str:
        """Its text, cut to a length that fits in a message."""
        text = self.text
        return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"

    @property
    def quoted(self) -> str:
        """Its excerpt between backticks."""
        return f"`{self.excerpt}`"


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. As a string it shows the place, the cause, the line with a caret, and the fix."""

    span: Span
    code: Code
    cause: str
    fix: str = ""
    note: str = ""  # stands beside the caret
    severity: Literal["error", "warning"] = "error"
    context: str = ""  # the use of a module in which it was found

    def __str__(self) -> str:
        span = self.span
        before, after = _line_around(span)
        margin = " " * (len(str(span.line)) + 2)
        lines = [
            f"{span.source.name}:{span.line}:{span.column}: {self.severity}[{self.code}]: {self.cause}",
            f"  {span.line} | {before}{after}",
            f"{margin} | {' ' * _terminal_width(before)}^ {self.note}",
        ]
        if self.context:
            lines.append(f"  in: {self.context}")
        if self.fix:
            lines.append(f"  fix: {self.fix}")
        return "\n".join(printable_line(line).rstrip() for line in lines)


def _line_around(span: Span) -> tuple[str, str]:
    """The span's first line in two parts: what stands before the span, and the rest. A long line is cut."""
    text = span.source.text
    if span.start - span.line_start > _SHOWN_AROUND_FAULT:
        before = "…" + text[span.start - _SHOWN_AROUND_FAULT : span.start]
    else:
        before = text[span.line_start : span.start]
    after = text[span.start : span.start + _SHOWN_AROUND_FAULT].partition("\n")[0]
    return printable_line(before), printable_line(after)


def printable_line(text: str) -> str:
    """The text on one line, without characters that a terminal would take as commands."""
    if text.isprintable():
        return text
    return "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    if character.isprintable():
        return character
    return " " if character.isspace() else "\N{REPLACEMENT CHARACTER}"


def _terminal_width(text: str) -> int:
    """The columns that the text fills: none for a combining accent, and two for a wide East Asian character."""
    width = 0
    for character in text:
        if not unicodedata.combining(character):
            is_wide = unicodedata.east_asian_width(character) in ("W", "F")
            width += 2 if is_wide else 1
    return width


class Mistake(Exception):
    """A fault in a net's text. Raising it ends the check of that part of the net."""

    def __init__(self, span: Span, code: Code, cause: str, fix: str = "", note: str = "") -> None:
        self.diagnostic = Diagnostic(span, code, cause, fix, note)


class AlreadyReported(Exception):
    """Ends the check of a part that rests on a faulty one, so that one fault gives one message."""


class SourceError(ValueError):
    """Everything that is wrong with a net's text. This is the error that callers of the package see."""

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        self.diagnostics = diagnostics
        paragraphs = [str(diagnostic) for diagnostic in diagnostics]
        if len(diagnostics) >= MAX_ERRORS:
            paragraphs.append(f"Checking stopped after {MAX_ERRORS} errors.")
        super().__init__("\n\n".join(paragraphs))


class Report:
    """Collects the errors and warnings of one check.

    It keeps one for each place and code, so a fault in a module is told once, however often the module is used.
    """

    def __init__(self) -> None:
        self._errors: dict[tuple[Span, Code], Diagnostic] = {}
        self._warnings: dict[tuple[Span, Code], Diagnostic] = {}

    @property
    def warnings(self) -> list[Diagnostic]:
        return list(self._warnings.values())[:MAX_ERRORS]

    def warn(self, span: Span, code: Code, cause: str, fix: str) -> None:
        self._warnings.setdefault((span, code), Diagnostic(span, code, cause, fix, severity="warning"))

    def add(self, mistake: Mistake, context: str = "") -> None:
        """Note an error. Raises `SourceError` at once if there are too many, or if the net is past a limit."""
        error = replace(mistake.diagnostic, context=context)
        self._errors.setdefault((error.span, error.code), error)
        if len(self._errors) >= MAX_ERRORS or error.code == "limit":
            self.raise_errors()

    @contextmanager
    def attempt(self, context: str = "") -> Iterator[None]:
        """Note a mistake that is raised in the `with` block, and go on after the block."""
        try:
            yield
        except Mistake as mistake:
            self.add(mistake, context)
        except AlreadyReported:
            pass

    def raise_errors(self) -> None:
        """Raise `SourceError` with the errors in the order of the text, if there are any."""
        if self._errors:
            in_order = sorted(self._errors.values(), key=lambda error: (error.span.source.name, error.span.start))
            raise SourceError(in_order) from None
