"""Syntax highlighting for `.cpn` files: a Pygments lexer, which `adhec serve` and any tool built on Pygments use.

Its words come from the language's own tables. editors/vscode has the same rules as a TextMate grammar.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from dsl.checking.aggregates import AGGREGATES
from dsl.checking.functions import FUNCTIONS
from dsl.checking.lookup import SHARED
from dsl.checking.past_words import PAST_WORDS
from dsl.syntax.vocabulary import KEYWORDS, RESERVED, SOFT_KEYWORDS, STATEMENT_KEYWORDS


def _one_of(words: Iterable[str]) -> str:
    """A pattern for any of the words, but not for the start of a longer name."""
    return rf"(?:{'|'.join(sorted(words))})(?![\w.])"


_KEYWORD = _one_of(KEYWORDS)
# First in its line and before a name or a string. On a line that continues a statement, an operator would follow it.
_SOFT_KEYWORD_IN_PLACE = rf"^([ \t]*)({_one_of(SOFT_KEYWORDS)})(?=[ \t]+(?!{_KEYWORD})[\w\"])"
_ROLE_OR_LIMIT = r"(?<=\s)(?:as(?=\s+[a-z]+(?:\s*,\s*[a-z]+)?[ \t]*(?:#|$))|(?:up|down)\s+to(?![\w.]))"
_TIME_OF_DAY = r"\d{1,2}:\d\d(:\d\d)?"
_NUMBER = r"(?:\d[\d_]*(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_UNIT = rf"(?!{_KEYWORD}|{_ROLE_OR_LIMIT})(?:[%$€£°]|[^\W\d])+\d*(?:[*/·^](?:[^\W\d]+\d*|\([\w*·]+\)|-?\d))*"
_NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_BEFORE_BRACKET = r"(?=\()"


class CpnLexer(RegexLexer):
    """Colours a net. Unlike the language's scanner it accepts any text, since a net may be half written."""

    name = "adhec net"
    aliases: ClassVar = ["cpn", "adhec"]
    filenames: ClassVar = ["*.cpn"]
    # Pygments takes the first pattern that matches.
    tokens: ClassVar[Any] = {
        "root": [
            (r"#.*", Comment.Single),
            (_SOFT_KEYWORD_IN_PLACE, bygroups(Whitespace, Keyword.Declaration)),
            (r"\n|[^\S\n]+", Whitespace),
            (r'"[^"\n]*"', String),
            (_TIME_OF_DAY, Number),
            (rf"({_NUMBER})([ \t]*)({_UNIT})?", bygroups(Number, Whitespace, Number.Unit)),
            (_one_of(STATEMENT_KEYWORDS), Keyword.Declaration),
            (_KEYWORD, Keyword),
            (_ROLE_OR_LIMIT, Keyword),
            (_one_of(RESERVED), Name.Builtin),
            (_one_of({*FUNCTIONS, *PAST_WORDS, *AGGREGATES, SHARED}) + _BEFORE_BRACKET, Name.Builtin),
            (_NAME + _BEFORE_BRACKET, Name.Function),
            (_NAME, Name),
            (r"->|:=|\.\.|[-+*/<>=!&]+", Operator),
            (r"[:,()\[\]]", Punctuation),
            (r".", Text),
        ]
    }
