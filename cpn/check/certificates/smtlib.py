"""Writes piecewise linear expressions as SMT-LIB 2.6 terms, with a definition for each part that is named or shared."""

from __future__ import annotations

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from cpn.check.certificates.certificate import decimal
from cpn.check.symbolic.z3_terms import as_whole_division
from cpn.model.expr import Expr, walk
from cpn.model.operators import rule_for
from cpn.model.sort import Sort

_WIDTH = 116
_LONGEST_OPERAND = 300  # characters, from which it gets a definition of its own
_LONGEST_REPEATED = 40  # characters of a shared part that is written out at each use
_SIMPLE_SYMBOL = re.compile(r"[A-Za-z_][A-Za-z0-9_.@]*")
_SORTS = {Sort.BOOL: "Bool", Sort.INT: "Int", Sort.REAL: "Real"}
_CHAINS = ("add", "and", "or")
_FUNCTIONS = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "neg": "-",
    "and": "and",
    "or": "or",
    "not": "not",
    "lt": "<",
    "le": "<=",
    "eq": "=",
    "ite": "ite",
    "floor": "to_int",
}
# Those that the standard lacks. `{0}` is the sort of the arguments, and `{1}` its zero.
_OWN_FUNCTIONS = {
    "min": "((a {0}) (b {0})) {0} (ite (<= a b) a b)",
    "max": "((a {0}) (b {0})) {0} (ite (<= a b) b a)",
    "abs": "((a {0})) {0} (ite (<= {1} a) a (- a))",
    "ceil": "((a {0})) Int (- (to_int (- a)))",
}


class Label(NamedTuple):
    """What a node is called, and what its comment says. Both may be any text."""

    name: str
    comment: str = ""


def comment(text: str) -> list[str]:
    """Lines that a solver skips, whatever the text holds."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    lines = textwrap.wrap(printable, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
    return [f"; {line}" for line in lines] or [";"]


def number(value: Fraction | int, sort: Sort) -> str:
    """The exact value, as a decimal where it has a short one."""
    if value < 0:
        return f"(- {number(-value, sort)})"
    if sort is Sort.INT:
        return str(value)
    return decimal(value) or f"(/ {value.numerator}.0 {value.denominator}.0)"


def call(function: str, operands: Iterable[str]) -> str:
    """On one line if it fits, and else with a line for each operand."""
    operands = list(operands)
    line = f"({function} {' '.join(operands)})"
    if len(line) <= _WIDTH and "\n" not in line:
        return line
    return f"({function}\n" + textwrap.indent("\n".join(operands), "  ") + ")"


class Terms:
    """The terms of one file. Each symbol ends in `@` and its step, so that none is a word of SMT-LIB's."""

    def __init__(self, label_of: Callable[[Expr], Label | None], roots: Iterable[tuple[Expr, int]]) -> None:
        """`roots` are all that will be written, each with its step."""
        self._label_of = label_of
        self.functions: dict[str, str] = {}
        self.declarations: dict[int, list[str]] = defaultdict(list)  # by step
        self.definitions: dict[int, list[str]] = defaultdict(list)
        self._texts: dict[int, dict[Expr, str]] = defaultdict(dict)
        self._chains: dict[tuple[Expr, int], list[str]] = {}  # the operands of a sum or a junction that has no name
        self._names: dict[Expr, str] = {}
        self._taken: set[str] = set()
        self._unnamed = 0
        self._uses: dict[int, Counter[Expr]] = defaultdict(Counter)
        for root, frame in roots:
            self._uses[frame][root] += 1
        for uses in self._uses.values():
            uses.update([arg for node in walk(list(uses)) for arg in node.args])

    def text(self, root: Expr, frame: int) -> str:
        texts = self._texts[frame]
        for node in walk([root], texts.__contains__):
            if node not in texts:
                texts[node] = self._written(node, frame)
        return self._operand(root, frame)

    def as_real(self, node: Expr, frame: int) -> str:
        if node.sort is not Sort.INT:
            return self.text(node, frame)
        return number(node.data, Sort.REAL) if node.op == "const" else call("to_real", [self.text(node, frame)])

    def _written(self, node: Expr, frame: int) -> str:
        if node.op == "const":
            return str(node.data).lower() if node.sort is Sort.BOOL else number(node.data, node.sort)
        label = self._label_of(node)
        if node.op == "var":
            label = label or Label(node.name)
            symbol = self._symbol(node, label, frame)
            self.declarations[frame] += [*_comment_on(label), f"(declare-const {symbol} {_SORTS[node.sort]})"]
            return symbol
        function, operands = self._application(node, frame)
        is_inline = label is None and self._uses[frame][node] <= 1
        if is_inline and node.op in _CHAINS:
            self._chains[node, frame] = operands
            return ""  # it is put together when it is known whether it goes on
        text = call(function, operands)
        is_short = label is None and len(text) <= _LONGEST_REPEATED
        if is_short or (is_inline and len(text) <= _LONGEST_OPERAND):
            return text
        symbol = self._symbol(node, label, frame)
        definition = call(f"define-fun {symbol} () {_SORTS[node.sort]}", [text])
        self.definitions[frame] += [*_comment_on(label), definition]
        return symbol

    def _operand(self, node: Expr, frame: int) -> str:
        if (node, frame) in self._chains:
            self._texts[frame][node] = call(_FUNCTIONS[node.op], self._chains.pop((node, frame)))
        return self._texts[frame][node]

    def _application(self, node: Expr, frame: int) -> tuple[str, list[str]]:
        if division := as_whole_division(node):
            dividend, divisor = division
            return "div", [self.text(dividend, frame), str(divisor)]
        is_real = any(arg.sort is Sort.REAL for arg in node.args)
        operands = []
        for arg in node.args:
            if is_real and arg.sort is Sort.INT:
                operands.append(self.as_real(arg, frame))
            elif arg.op == node.op and (arg, frame) in self._chains:
                operands += self._chains[arg, frame]
            else:
                operands.append(self._operand(arg, frame))
        if node.op not in _OWN_FUNCTIONS:
            return rule_for(node.op, _FUNCTIONS, "the writer of SMT-LIB"), operands
        sort = Sort.REAL if is_real else Sort.INT
        function = f"{node.op}_{_SORTS[sort].lower()}"
        body = _OWN_FUNCTIONS[node.op].format(_SORTS[sort], number(0, sort))
        self.functions[function] = f"(define-fun {function} {body})"
        return function, operands

    def _symbol(self, node: Expr, label: Label | None, frame: int) -> str:
        if node not in self._names:
            if label is None:
                self._unnamed += 1
                label = Label(f"_{self._unnamed}")
            name = "".join(letter if _may_be_quoted(letter) else "_" for letter in label.name)
            if name[:1] in ("", ".", "@"):  # such symbols are the solver's own
                name = f"_{name}"
            while name in self._taken:
                name += "'"
            self._taken.add(name)
            self._names[node] = name
        symbol = f"{self._names[node]}@{frame}"
        return symbol if _SIMPLE_SYMBOL.fullmatch(symbol) else f"|{symbol}|"


def _may_be_quoted(letter: str) -> bool:
    """The standard forbids `|` and the backslash. Tools that read a line at a time stumble over the other two."""
    return letter.isprintable() and letter not in '|\\;"'


def _comment_on(label: Label | None) -> list[str]:
    return comment(label.comment) if label and label.comment else []
