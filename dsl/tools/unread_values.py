"""Tells from a net's text which values are never read, whatever its modules are given.

The checked net cannot tell that: a constant at a port takes the formulas out of it that would have read a value.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from dsl.checking.scopes import Entry
from dsl.syntax.scanner import scan
from dsl.syntax.statements import TransitionStatement, ValueStatement

_SUBSCRIPT = re.compile(r"\[[^\]]*\]")


def unread_values(entries: list[Entry], suspects: Iterable[str]) -> set[str]:
    """Those of the suspects that the text names only to declare them, to set them, or to set one another."""
    suspects = list(suspects)
    unread = set(map(_whole_name, suspects))
    while read := unread.intersection(name for entry in entries for name in _names_in(entry, unread)):
        unread -= read
    return {name for name in suspects if _whole_name(name) in unread}


def _names_in(entry: Entry, unread: set[str]) -> Iterator[str]:
    """The full names in a statement, outside its assignments to the unread values."""
    statement = entry.written
    if isinstance(statement, ValueStatement):
        return
    prefix = entry.scope.prefix
    assignments = statement.assignments if isinstance(statement, TransitionStatement) else []
    skipped = [name.span.to(value.span) for name, value in assignments if _whole_name(prefix + name.text) in unread]
    for word in scan(statement.span):
        if word.kind == "NAME" and not any(span.start <= word.span.start < span.end for span in skipped):
            yield _whole_name(prefix + word.text)


def _whole_name(name: str) -> str:
    return _SUBSCRIPT.sub("", name)
