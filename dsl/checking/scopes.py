"""The symbol table: says which statement a name refers to, in a net or in one use of a module.

A module that is used twice has two scopes, and each of its statements has an `Entry` in both.
A statement that declares an array has an `Entry` for each element, such as `sets[2]`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

from cpn.model.net import Origin
from dsl.checking.loader import File
from dsl.checking.past_hints import hint_for_name
from dsl.diagnostics import AlreadyReported, Mistake
from dsl.syntax.nodes import Name, Node
from dsl.syntax.scanner import Word
from dsl.syntax.statements import (
    BrokenStatement,
    BusStatement,
    NodePortStatement,
    Statement,
    UseStatement,
)
from energy.errors import did_you_mean
from energy.units import is_unit_word

FULL_NAME = "FULL_NAME"
"""The kind of a word that counts from the net itself, wherever it stands. A name through a flow port becomes one."""


class Formula(NamedTuple):
    """An expression, with the scope in which it was written and in which its names are looked up."""

    node: Node
    scope: Scope


class Turn(NamedTuple):
    """The element for which something is written out. A whole array there stands for its own element."""

    offset: int  # from 0
    size: int
    array: str  # the one that sets the size, for messages


class View(NamedTuple):
    """From where an expression is read: its scope, the value of each index, and whose turn it is."""

    scope: Scope
    indexes: Mapping[str, int] = MappingProxyType({})
    turn: Turn | None = None

    def at(self, turn: Turn | None) -> View:
        return self._replace(turn=turn)


class Written(NamedTuple):
    """An expression as its author wrote it, with any arrays and indexes still in it."""

    node: Node
    view: View


class Entry:
    """A statement of the net itself, or of a module in one of its uses."""

    def __init__(self, statement: Statement, view: View, given: Written | None = None) -> None:
        self.written = statement
        self.view = view
        self.scope = view.scope
        self.given = given  # what the use of the module, or a setting, gave this param or port
        self.inner: Scope | None = None  # of a `use`, unless that is faulty, and of a two-way flow
        # These two are what the later passes read. `unrolled_statements.py` takes the arrays out of them.
        self.statement = statement
        self.argument: Formula | None = None

    @property
    def name(self) -> str:
        """Its name in the finished net, such as `bank.level`."""
        return self.scope.prefix + self.statement.name.text

    @property
    def origin(self) -> Origin:
        span = self.statement.span
        return Origin(span.source.name, span.line, self.scope.file.in_library)

    @property
    def acts_as(self) -> type[Statement]:
        """The class of its statement. A port for a node acts as the bus or the place that it asks for."""
        if isinstance(self.statement, NodePortStatement):
            return self.statement.node_type
        return type(self.statement)

    @property
    def keyword(self) -> str:
        """The keyword of the statement that it acts as, for messages."""
        if isinstance(self.statement, NodePortStatement):
            return "bus" if self.acts_as is BusStatement else "place"
        return self.statement.keyword.text

    @property
    def described(self) -> str:
        """What it is, for messages: "a store", "an input", "a module"."""
        noun = "module" if self.acts_as is UseStatement else self.keyword
        article = "an" if noun[0] in "aeiou" else "a"
        return f"{article} {noun}"

    @property
    def is_faulty(self) -> bool:
        """Whether its fault has been told, so that the uses of its name raise no further errors."""
        is_faulty_use = isinstance(self.statement, UseStatement) and self.inner is None
        return is_faulty_use or isinstance(self.statement, BrokenStatement)

    @property
    def link(self) -> Formula | None:
        """The name of the node outside its module that it stands for, if it is a port that has been given one."""
        return self.argument if isinstance(self.statement, NodePortStatement) else None


@dataclass(eq=False)
class Array:
    """A statement that declares many of a kind. Its size may rest on names below it, so it is filled on first use."""

    statement: Statement
    scope: Scope
    name: str
    given: Written | None
    fill: Callable[[Array], dict[int, Entry] | None]

    @cached_property
    def _filled(self) -> dict[int, Entry] | None:
        return self.fill(self)

    @property
    def elements(self) -> dict[int, Entry]:
        """Each element by its number."""
        if self._filled is None:
            raise AlreadyReported
        return self._filled


@dataclass(eq=False)
class Scope:
    """The names of a net, or of one use of a module.

    A module sees its own names only: all else comes through its params and ports.
    """

    file: File
    prefix: str = ""  # of its names in the finished net, such as `bank.`
    outer: Scope | None = None  # in which its `use` stands
    context: str = ""  # that use in words, for messages
    names: dict[str, Entry] = field(default_factory=dict)  # what expressions, arcs and flows can name
    arrays: dict[str, Array] = field(default_factory=dict)  # their elements are in `names`
    # Each of these is a namespace of its own, so a transition may have the name of a place.
    transitions: dict[str, Entry] = field(default_factory=dict)
    properties: dict[str, Entry] = field(default_factory=dict)
    only_once: dict[str, Entry] = field(default_factory=dict)  # under `net`, `step` or `safe NAME`

    @property
    def root(self) -> Scope:
        return self if self.outer is None else self.outer.root

    def word_for(self, entry: Entry, written: Word) -> Word:
        """A name under which this scope finds the entry, in place of one that was written."""
        if entry.name.startswith(self.prefix):
            return Word("NAME", entry.name.removeprefix(self.prefix), written.span)
        return Word(FULL_NAME, entry.name, written.span)

    def find(self, name: Word) -> Entry | None:
        """The entry of a name such as `load` or `bank.level`, or None if it is not declared."""
        scope: Scope | None = self.root if name.kind == FULL_NAME else self
        entry = None
        for part in name.text.split("."):
            if scope is None or part not in scope.names:
                return None
            entry = scope.names[part]
            if entry.is_faulty:
                raise AlreadyReported
            scope = entry.inner
        return entry

    def resolve(self, name: Word) -> Entry:
        """The entry that a name means, seen through the ports that link to places and buses."""
        entry = self.find(name)
        if entry is None:
            raise self.not_declared(name)
        followed: set[Entry] = set()
        while entry.link is not None:
            if entry in followed:
                raise Mistake(name.span, "circle", f"the port `{entry.name}` is linked to itself", "link it to a node")
            followed.add(entry)
            given, outer = entry.link
            entry = outer.find(given.word) if isinstance(given, Name) else None
            if entry is None:
                raise AlreadyReported  # by the check of the port itself
        return entry

    def not_declared(self, name: Word) -> Mistake:
        return Mistake(name.span, "unknown-name", f"`{name.text}` is not declared", self._suggestion(name))

    def resolve_transition(self, node: Node) -> Entry:
        """The transition that an expression such as `start` or `pump.start` names."""
        full_name = node.word.text if isinstance(node, Name) else ""
        *path, name = full_name.split(".")
        transitions = self._transitions_of(path)
        if name not in transitions:
            fix = did_you_mean(name, transitions) or "name a transition"
            raise Mistake(node.span, "unknown-name", f"{node.span.quoted} is no transition", fix)
        return transitions[name]

    def _transitions_of(self, path: list[str]) -> dict[str, Entry]:
        """The transitions of the module that the path leads to; none if it leads to no module."""
        scope = self
        for part in path:
            use = scope.names.get(part)
            if use is None or use.inner is None:
                return {}
            scope = use.inner
        return scope.transitions

    def _suggestion(self, name: Word) -> str:
        """What to do about a name that is not declared."""
        text = name.text
        if text in self.transitions or text in self.properties:
            return "that is a transition or a property, which has no value: use a place or a `let`"
        if self.outer is not None and (text in self.outer.names or text in self.outer.arrays):
            return f"a module sees only its own names: give it a `port {text}`"
        if text.partition(".")[0] in self.file.physics:
            return f"call it: `{text}(…)`"
        if hint := hint_for_name(text):
            return hint
        if is_unit_word(text) and len(text) > 1:
            return f"a unit follows its number and has no spaces inside, as in `1 {text}`"
        candidates = [*self._visible_names(), "true", "false", "dt"]
        return did_you_mean(text, candidates) or "declare it, or check its spelling"

    def _visible_names(self) -> Iterator[str]:
        """Its own names, and those of its modules, one level deep."""
        yield from self.arrays
        for name, entry in self.names.items():
            yield name
            if entry.inner is not None:
                yield from (f"{name}.{member}" for member in entry.inner.names)
