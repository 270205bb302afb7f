"""Reads what stands in the square brackets of a name: `sets[i + 1].power`, or `sets[i in 1 .. n]` where it is declared.

The scanner gives such a name as one word, so that it can stand wherever a plain name can.
"""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from dsl.diagnostics import Mistake, Span
from dsl.syntax.nodes import Domain, Node, names_in
from dsl.syntax.parser import parse_dimension, parse_subscript
from dsl.syntax.scanner import Word, end_of_brackets

_UP_TO_DOT_OR_BRACKET = re.compile(r"[^.\[]*")


class Segment(NamedTuple):
    """One part of a name between its dots."""

    name: str
    subscript: Node | None


class Dimension(NamedTuple):
    """What the brackets of a declaration say. Empty ones leave the size to the value."""

    index_name: Word | None
    domain: Domain | None


def has_brackets(name: Word) -> bool:
    return "[" in name.text


def without_brackets(name: Word) -> str:
    """The name of the whole array that a statement declares."""
    return name.text.partition("[")[0]


@lru_cache(maxsize=4096)
def segments_of(name: Word) -> tuple[Segment, ...]:
    """The parts of a name that is used. Raises `Mistake`."""
    if not has_brackets(name):
        return tuple(Segment(part, None) for part in name.text.split("."))
    segments = []
    for part, inside in _split(name.span):
        if inside is not None and not inside.text:
            raise Mistake(name.span, "syntax", "the brackets are empty", f"for the whole array, write `{part}`")
        segments.append(Segment(part, None if inside is None else parse_subscript(inside)))
    return tuple(segments)


def dimension_of(name: Word) -> Dimension:
    """The brackets of a name that is declared with some. Raises `Mistake`."""
    _, inside = _split(name.span)[0]
    assert inside is not None
    return Dimension(*parse_dimension(inside)) if inside.text else Dimension(None, None)


def _split(span: Span) -> list[tuple[str, Span | None]]:
    """Each part of the name, with the inside of its brackets."""
    text = span.source.text
    parts: list[tuple[str, Span | None]] = []
    offset = span.start
    while offset < span.end:
        plain = _UP_TO_DOT_OR_BRACKET.match(text, offset, span.end)
        assert plain is not None
        offset = plain.end()
        inside = None
        if offset < span.end and text[offset] == "[":
            end = end_of_brackets(Span(span.source, offset, span.end))
            inside = Span(span.source, offset + 1, end - 1)
            offset = end
        parts.append((unicodedata.normalize("NFC", plain[0]), inside))
        offset += 1  # the dot
    return parts


def indexes_in_brackets(root: Node) -> set[str]:
    """The names that stand inside square brackets in an expression."""
    subscripts = [part.subscript for name in names_in(root) if has_brackets(name) for part in segments_of(name)]
    return {name for subscript in subscripts if subscript is not None for name in names_and_indexes_in(subscript)}


def names_and_indexes_in(root: Node) -> set[str]:
    """The first part of each name in an expression, those inside square brackets too."""
    return {segments_of(name)[0].name for name in names_in(root)} | indexes_in_brackets(root)
