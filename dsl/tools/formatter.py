"""The formatter behind `adhec fmt`: tidies the spaces and the indentation of a net's text.

Its words, comments and line breaks stay. Each line is put together again from the scanner's words, and the result
is scanned once more: if its words or comments differ in any way, the text is left as it was.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from dsl.diagnostics import Report, Source
from dsl.syntax.blocks import split_into_blocks
from dsl.syntax.parser import parse_statements
from dsl.syntax.scanner import Word, scan
from dsl.syntax.vocabulary import CLAUSE_KEYWORDS, ENDS_A_VALUE, KEYWORDS, ROLE_KEYWORD

_INDENT = 2  # spaces for each level
_BEFORE_COMMENT = "  "
_LINE_WIDTH = 120

_STARTS_A_CLAUSE = {keyword.upper() for keyword in (*CLAUSE_KEYWORDS, ROLE_KEYWORD)}
_FIRST_STRING_OF_LINE = re.compile(r'(?m)^([^"#\n]*)"[^"\n]*"')


class _ScannedStatement(NamedTuple):
    depth: int  # 1 inside a module, else 0
    words: list[Word]


@dataclass
class _Line:
    """One line of the text, while it is tidied."""

    original: str
    comment: str  # empty if it has none
    code: str = ""  # its tidied words with their indentation; empty if it has none


def formatted(source: Source) -> str:
    """The tidied text. Raises `SourceError` if it cannot be parsed."""
    report = Report()
    parse_statements(source, report)
    report.raise_errors()

    lines = [_Line(original, comment=original.strip()) for original in source.text.split("\n")]
    for statement in _scan_statements(source):
        _lay_out(statement, lines)
    text = "\n".join(_with_comments(lines))
    text = re.sub(r"\n{3,}", "\n\n", text).strip("\n") + "\n"  # at most one empty line in a row
    return text if _says_the_same(Source(source.name, text), source) else source.text


def _scan_statements(source: Source) -> Iterator[_ScannedStatement]:
    for block in split_into_blocks(source):
        yield _ScannedStatement(0, list(scan(block.span)))
        for inner in block.body:
            yield _ScannedStatement(1, list(scan(inner.span)))


def _lay_out(statement: _ScannedStatement, lines: list[_Line]) -> None:
    """Add each word of the statement to the line in which it stood."""
    for position, word in enumerate(statement.words):
        span = word.span
        line = lines[span.line - 1]
        if not line.code:
            line.code = " " * _indent_of(word, position, statement.depth)
        elif _has_space_before(statement.words, position):
            line.code += " "
        typed = span.source.text[span.start : span.end]  # `word.text` is normalised
        line.code += " ".join(typed.split()) if word.kind == "NAME" else typed  # a name's index may hold spaces
        line.comment = line.original[span.end - span.line_start :].strip()  # true once the line's last word is added


def _indent_of(word: Word, position: int, depth: int) -> int:
    """The indentation of a line that starts with this word of a statement."""
    of_statement = _INDENT * depth
    if position == 0:
        return of_statement
    if word.kind in _STARTS_A_CLAUSE:
        return of_statement + _INDENT
    # Its author may have lined it up with something above.
    return max(of_statement + 2 * _INDENT, word.span.column - 1)


def _has_space_before(words: list[Word], position: int) -> bool:
    word = words[position]
    before = words[position - 1]
    if word.kind in ("CLOSE", "CLOSE_TABLE", "COMMA") or before.kind in ("OPEN", "OPEN_TABLE"):
        return False
    follows_unary_sign = before.kind in ("MINUS", "PLUS") and words[position - 2].kind not in ENDS_A_VALUE
    opens_a_call = word.kind == "OPEN" and before.kind == "NAME" and before.text not in KEYWORDS
    return not (follows_unary_sign or opens_a_call)


def _with_comments(lines: list[_Line]) -> Iterator[str]:
    """The finished lines, taken in runs of those that have code and those that have none."""
    runs = [list(run) for _, run in groupby(lines, key=lambda line: bool(line.code))]
    any_code = any(line.code for line in lines)
    for index, run in enumerate(runs):
        if run[0].code:
            yield from _with_comments_lined_up(run)
        else:
            next_code = runs[index + 1][0].code if index + 1 < len(runs) else ""
            yield from (_comment_on_own_line(line, next_code, any_code=any_code) for line in run)


def _with_comments_lined_up(run: list[_Line]) -> Iterator[str]:
    """Neighbouring lines of code, with their comments in one column where they then fit in the line."""
    column = max((len(line.code) for line in run if line.comment), default=0)
    for line in run:
        fits = column + len(_BEFORE_COMMENT) + len(line.comment) <= _LINE_WIDTH
        code = line.code.ljust(column) if fits else line.code
        yield f"{code}{_BEFORE_COMMENT}{line.comment}".rstrip()


def _comment_on_own_line(line: _Line, next_code: str, *, any_code: bool) -> str:
    """A comment at the margin stays there. An indented one is indented like the code after it, or by one level."""
    if not line.comment or line.original.startswith("#"):
        return line.comment
    indent = len(next_code) - len(next_code.lstrip())
    if indent == 0 and any_code:
        indent = _INDENT
    return " " * indent + line.comment


def _says_the_same(first: Source, second: Source) -> bool:
    """Whether two texts have the same comments, and the same words in the same statements and modules."""
    return _comments(first) == _comments(second) and _words(first) == _words(second)


def _comments(source: Source) -> list[str]:
    without_strings = _FIRST_STRING_OF_LINE.sub(r"\1", source.text)  # a file's name may hold a `#`
    return [comment.rstrip() for comment in re.findall(r"#.*", without_strings)]


def _words(source: Source) -> list[tuple[int, list[tuple[str, str]]]]:
    """Each statement's depth, and the kind and the text of each of its words."""
    return [(depth, [(word.kind, word.text) for word in words]) for depth, words in _scan_statements(source)]
