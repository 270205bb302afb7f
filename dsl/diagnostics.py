"""Errors and warnings as data, and how they read: where, what, and how to mend it."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from dsl.limits import MAX_ERRORS

_SHOWN = 100  # characters of a long line


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]


@dataclass(frozen=True, slots=True)
class Span:
    source: Source
    start: int
    end: int

    def to(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def text(self) -> str:
        """On one line, without comments."""
        return " ".join(re.sub("#.*", "", self.source.text[self.start : self.end]).split())

    @property
    def quoted(self) -> str:
        text = self.text
        return f"`{text if len(text) <= 60 else text[:59] + '…'}`"


@dataclass(frozen=True)
class Diagnostic:
    span: Span
    code: str
    cause: str
    fix: str = ""
    note: str = ""  # stands beside the caret
    severity: str = "error"
    context: str = ""  # the use of a module in which it was found

    def __str__(self) -> str:
        span = self.span
        start = span.source.line_starts[span.line - 1]
        before = span.source.text[max(start, span.start - _SHOWN) : span.start]
        after = span.source.text[span.start : span.start + _SHOWN].partition("\n")[0]
        before = _printable(("…" if span.start - start > _SHOWN else "") + before)
        margin = " " * (len(str(span.line)) + 2)
        lines = [
            f"{span.source.name}:{span.line}:{span.column}: {self.severity}[{self.code}]: {self.cause}",
            f"  {span.line} | {before}{_printable(after)}",
            f"{margin} | {' ' * _width(before)}^ {self.note}",
            *[f"  in: {self.context}"] * bool(self.context),
            *[f"  fix: {self.fix}"] * bool(self.fix),
        ]
        return "\n".join(_printable(line).rstrip() for line in lines)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


class Mistake(Exception):
    """Ends the check of one part of a net."""

    def __init__(self, span: Span, code: str, cause: str, fix: str = "", note: str = "") -> None:
        self.diagnostic = Diagnostic(span, code, cause, fix, note)


class AlreadyReported(Exception):
    """Ends the check of a part that rests on a faulty one, so that one fault gives one message."""


class SourceError(ValueError):
    """Everything that is wrong with a net's text."""

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        self.diagnostics = diagnostics
        more = [f"Checking stopped after {MAX_ERRORS} errors."] * (len(diagnostics) >= MAX_ERRORS)
        super().__init__("\n\n".join([*map(str, diagnostics), *more]))


class Report:
    """Collects diagnostics. A fault in a module is told once, however often the module is used."""

    def __init__(self) -> None:
        self._errors: dict[tuple[Span, str], Diagnostic] = {}
        self._warnings: dict[tuple[Span, str], Diagnostic] = {}

    @property
    def warnings(self) -> list[Diagnostic]:
        return list(self._warnings.values())[:MAX_ERRORS]

    def warn(self, span: Span, code: str, cause: str, fix: str) -> None:
        self._warnings.setdefault((span, code), Diagnostic(span, code, cause, fix, severity="warning"))

    def add(self, mistake: Mistake, context: str = "") -> None:
        found = mistake.diagnostic
        self._errors.setdefault((found.span, found.code), replace(found, context=context))
        if len(self._errors) >= MAX_ERRORS or found.code == "limit":
            self.raise_errors()

    @contextmanager
    def attempt(self, context: str = "") -> Iterator[None]:
        """Note a mistake in the block, and go on after it."""
        try:
            yield
        except Mistake as mistake:
            self.add(mistake, context)
        except AlreadyReported:
            pass

    def raise_errors(self) -> None:
        if self._errors:
            in_order = sorted(self._errors.values(), key=lambda found: (found.span.source.name, found.span.start))
            raise SourceError(in_order) from None
