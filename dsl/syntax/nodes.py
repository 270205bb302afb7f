"""The syntax tree of an expression: one class for each kind of node, such as a number, a sum or a call.

A tree holds an expression as it was written. `dsl.checking.expressions` gives it its meaning.
A new class must join the union `Node`; mypy then names each walker that does not handle it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from dsl.diagnostics import Span
from dsl.limits import MAX_NESTING
from dsl.syntax.scanner import Word, nested_too_deep


@dataclass(eq=False)
class _BaseNode:
    """What every node has. A tree that is too deep to be walked by recursion cannot be made."""

    span: Span  # with the brackets around it, if it has any
    depth: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.depth = 1 + max((child.depth for child in self.children), default=0)
        if self.depth > MAX_NESTING:
            raise nested_too_deep(self.span)

    @property
    def children(self) -> tuple[Node, ...]:
        """The nodes directly under it, in the order of the text. Each class that has any overrides this."""
        return ()


@dataclass(eq=False)
class NumberLiteral(_BaseNode):
    """A number, with or without a unit: `0.5`, `40 kWh`."""

    value: Fraction
    unit: Word | None


@dataclass(eq=False)
class TimeLiteral(_BaseNode):
    """A time of day: `07:30`."""

    hours: Fraction  # since midnight


@dataclass(eq=False)
class TruthLiteral(_BaseNode):
    """`true` or `false`."""

    value: bool


@dataclass(eq=False)
class Name(_BaseNode):
    """The use of a name: `load`, `bank.level`, `dt`."""

    word: Word


@dataclass(eq=False)
class Unary(_BaseNode):
    """`not`, `-` or `+` before one operand."""

    operator: Word
    operand: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.operand,)


@dataclass(eq=False)
class Power(_BaseNode):
    """`base ** exponent`."""

    base: Node
    exponent: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.base, self.exponent)


@dataclass(eq=False)
class Chain(_BaseNode):
    """Two or more operands with an operator between each two. It is one node, so a long sum is not a deep tree."""

    operands: tuple[Node, ...]
    operators: tuple[Word, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.operands


class Sum(Chain):
    """`a + b - c`."""


class Product(Chain):
    """`a * b / c`."""


class Comparison(Chain):
    """`a < b`, or `a < b <= c`, which holds if each of its comparisons does."""


class Conjunction(Chain):
    """`a and b and c`."""


class Disjunction(Chain):
    """`a or b or c`."""


class Conditional(Chain):
    """`a if p else b if q else c`. Its operands are values and conditions by turns."""


class Argument(NamedTuple):
    """One argument of a call: `value`, or `keyword = value`."""

    keyword: Word | None
    value: Node


@dataclass(eq=False)
class Call(_BaseNode):
    """The call of a built-in function, a physics function or an operator of CTL: `min(a, b)`, `wind.power(v)`."""

    function: Word
    arguments: tuple[Argument, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return tuple(argument.value for argument in self.arguments)

    @property
    def has_keywords(self) -> bool:
        return any(argument.keyword is not None for argument in self.arguments)


@dataclass(eq=False)
class Table(_BaseNode):
    """A list of numbers: `[3, 5, 12] m/s`, or `[3 m/s, 5 m/s]`."""

    items: tuple[Node, ...]
    unit: Word | None

    @property
    def children(self) -> tuple[Node, ...]:
        return self.items


class Domain(NamedTuple):
    """What an index runs over: `first .. last`; or, with no `last`, an array or a count."""

    first: Node
    last: Node | None


@dataclass(eq=False)
class Aggregate(_BaseNode):
    """`sum(rated[j] for j in sets if sets[j].on)`. It is written out before the expression is checked."""

    function: Word
    body: Node
    index: Word
    domain: Domain
    condition: Node | None

    @property
    def children(self) -> tuple[Node, ...]:
        return tuple(part for part in (self.body, *self.domain, self.condition) if part is not None)


@dataclass(eq=False)
class Item(_BaseNode):
    """One number of a table, which is what `rated[2]` is written out as."""

    table: Node
    offset: int  # from 0

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.table,)


Node = (
    NumberLiteral
    | TimeLiteral
    | TruthLiteral
    | Name
    | Unary
    | Power
    | Sum
    | Product
    | Comparison
    | Conjunction
    | Disjunction
    | Conditional
    | Call
    | Table
    | Aggregate
    | Item
)
"""Any expression."""


def names_in(root: Node) -> Iterator[Word]:
    """Each use of a name in the expression, from right to left. The names of functions are not among them."""
    stack = [root]
    while stack:
        node = stack.pop()
        stack.extend(node.children)
        if isinstance(node, Name):
            yield node.word
