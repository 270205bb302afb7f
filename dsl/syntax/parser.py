"""The parser: reads a net's text into statements, or a setting's text into an expression.

It hands the scanner's words one by one to Lark's LALR(1) parser. Each statement is parsed by itself, so that
a fault in one hides nothing in the others.
"""

from __future__ import annotations

import hashlib
import io
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args

import lark
from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from cpn.engines import code_cache
from dsl.diagnostics import Mistake, Report, Source, Span
from dsl.limits import MAX_STATEMENTS
from dsl.syntax.blocks import Block, split_into_blocks
from dsl.syntax.error_messages import END, reserved_word, unexpected_word
from dsl.syntax.nodes import Domain, Node
from dsl.syntax.scanner import Word, scan
from dsl.syntax.statements import BrokenStatement, ModuleStatement, Statement
from dsl.syntax.tree_builder import TreeBuilder
from dsl.syntax.vocabulary import KEYWORDS, RESERVED, SOFT_KEYWORDS

StartRule = Literal["statement", "expression", "dimension"]

_POSITION_OF_USE = 2  # in `from library use battery`


def parse_statements(source: Source, report: Report) -> list[Statement]:
    """The statements of a file. Faults go to the report, and a faulty statement comes back as a `BrokenStatement`."""
    blocks = split_into_blocks(source)
    if sum(1 + len(block.body) for block in blocks) > MAX_STATEMENTS:
        cause = f"the file has more statements than the limit of {MAX_STATEMENTS:,}"
        report.add(Mistake(blocks[0].span, "limit", cause, "split the plant into smaller nets"))
    return _parse_blocks(blocks, report)


def parse_expression(source: Source) -> Node:
    """The whole text as one expression. Raises `Mistake` if it is none."""
    span = Span(source, 0, len(source.text))
    return _run_lark("expression", list(scan(span)), span)


def parse_subscript(span: Span) -> Node:
    """The inside of the square brackets of a name that is used. Raises `Mistake`."""
    return _parse_in_brackets("expression", span, example="sets[2]` or `sets[i + 1]")


def parse_dimension(span: Span) -> tuple[Word | None, Domain]:
    """The inside of the square brackets of a name that is declared: its index, if that has a name, and its domain."""
    return _parse_in_brackets("dimension", span, example="sets[3]`, `sets[rated]` or `sets[i in 1 .. n]")


def _parse_in_brackets(start: StartRule, span: Span, example: str) -> Any:
    words = list(scan(span))
    try:
        return _run_lark(start, words, span)
    except Mistake as mistake:
        fault = mistake.diagnostic
        raise Mistake(fault.span, fault.code, fault.cause, f"write it like `{example}`") from None


def _parse_blocks(blocks: list[Block], report: Report) -> list[Statement]:
    parsed = [_parse_block(block, report) for block in blocks]
    return [statement for statement in parsed if statement is not None]


def _parse_block(block: Block, report: Report) -> Statement | None:
    """The block's statement, or None if it is faulty and too short to have a name."""
    words: list[Word] = []
    statement: Statement
    try:
        for word in scan(block.span):  # one by one, to keep those before a faulty one
            words.append(word)
        statement = _run_lark("statement", words, block.span)
        if statement.declares_name:
            _check_new_name(statement)
    except Mistake as mistake:
        report.add(mistake)
        if len(words) < 2:
            return None
        statement = _broken_statement(words)
    statement.span = words[0].span.to(words[-1].span)
    statement.word_count = len(words)
    body = _parse_blocks(block.body, report)  # under a broken heading too, to tell of its faults
    if isinstance(statement, ModuleStatement):
        statement.body = body
    return statement


def _broken_statement(words: list[Word]) -> BrokenStatement:
    """A stand-in with the names that the faulty statement would have declared."""
    keyword = words[0]
    if keyword.text == "from":
        return BrokenStatement(keyword, name=keyword, modules=words[_POSITION_OF_USE + 1 :: 2])
    if keyword.text in ("step", "safe", "merit"):
        return BrokenStatement(keyword, name=keyword, modules=[])
    return BrokenStatement(keyword, name=words[1], modules=[])


def _check_new_name(statement: Statement) -> None:
    name = statement.name
    plain, bracket, _ = name.text.partition("[")
    if plain in RESERVED:
        raise reserved_word(name._replace(text=plain))
    if bracket and statement.only_at_margin:
        cause = f"`{statement.keyword.text}` cannot declare an array"
        raise Mistake(name.span, "array", cause, f"write `{plain}`; for many of a module, write `use sets[3] = …`")
    if "." in plain or (bracket and not name.text.endswith("]")):
        fix = f"call it `{plain.replace('.', '_')}`"
        raise Mistake(name.span, "syntax", "a dot names a part of a module, and cannot be in a new name", fix)


class _NoLexer(Lexer):
    """Lark must be given a lexer, although its parser is fed by hand."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *state: object) -> Iterator[Token]:
        return iter(())


@cache
def _lark() -> Lark:
    """Its tables take longer to build than most nets to read, so they are kept between calls.

    Lark's own cache is not used, since it unpickles a file from a folder that anyone can write to.
    """
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    starts = list(get_args(StartRule))
    made_from = (grammar, starts, _NoLexer, TreeBuilder, lark.__version__, sys.version)
    key = hashlib.sha256(repr(made_from).encode()).hexdigest()
    if saved := code_cache.read(key):
        return Lark.load(io.BytesIO(saved))
    built = Lark(grammar, parser="lalr", lexer=_NoLexer, start=starts, transformer=TreeBuilder())
    buffer = io.BytesIO()
    built.save(buffer)
    code_cache.write(key, buffer.getvalue())
    return built


def _run_lark(start: StartRule, words: list[Word], span: Span) -> Any:
    """What `TreeBuilder` makes of the words, by the given rule of the grammar. Raises `Mistake`."""
    parser = _lark().parse_interactive(start=start).parser_state
    for position, word in enumerate(words):
        token = Token(_terminal_at(position, words, start), word.text)
        token.value = word
        try:
            parser.feed_token(token)
        except UnexpectedToken as error:
            raise unexpected_word(word, words[:position], error.expected) from None
    try:
        return parser.feed_token(Token(END, ""), is_end=True)
    except UnexpectedToken as error:
        offset = words[-1].span.end if words else span.end
        end = Word(END, "", Span(span.source, offset, offset))
        raise unexpected_word(end, words, error.expected) from None


def _terminal_at(position: int, words: list[Word], start: StartRule) -> str:
    """The terminal that a word is in its place.

    A soft keyword is a keyword in its own place only, and any keyword may name an argument or a role,
    as in `f(step = 1)` and `as import`.
    """
    word = words[position]
    if word.text in SOFT_KEYWORDS and start == "statement":
        follows_origin = position == _POSITION_OF_USE and words[0].text == "from"
        if position == 0 or follows_origin:
            return word.text.upper()
    if word.text in KEYWORDS and (_names_an_argument(position, words) or _names_a_role(position, words)):
        return "NAME"
    return word.kind


def _names_an_argument(position: int, words: list[Word]) -> bool:
    if not 0 < position < len(words) - 1:
        return False
    return words[position - 1].kind in ("OPEN", "COMMA") and words[position + 1].kind == "EQUALS"


def _names_a_role(position: int, words: list[Word]) -> bool:
    """Whether the word follows `as`, or is the second role in `as export, import`."""
    before = [word.kind for word in words[max(position - 3, 0) : position]]
    return before[-1:] == ["AS"] or before[::2] == ["AS", "COMMA"]
