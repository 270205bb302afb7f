"""The symbol table: says which statement a name refers to, in a net or in one use of a module.

A module that is used twice has two scopes, and each of its statements has an `Entry` in both.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from cpn.model.net import Origin
from dsl.checking.loader import File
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


class Formula(NamedTuple):
    """An expression, with the scope in which it was written and in which its names are looked up."""

    node: Node
    scope: Scope


@dataclass(eq=False)
class Entry:
    """A statement of the net itself, or of a module in one of its uses."""

    statement: Statement
    scope: Scope
    argument: Formula | None = None  # what the use of the module gave this param or port
    inner: Scope | None = None  # of a `use`, unless that is faulty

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
    def link(self) -> Formula | None:
        """The name of the node outside its module that it stands for, if it is a port that has been given one."""
        return self.argument if isinstance(self.statement, NodePortStatement) else None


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
    # Each of these is a namespace of its own, so a transition may have the name of a place.
    transitions: dict[str, Entry] = field(default_factory=dict)
    properties: dict[str, Entry] = field(default_factory=dict)
    only_once: dict[str, Entry] = field(default_factory=dict)  # under `net`, `step` or `safe NAME`

    def find(self, name: Word) -> Entry | None:
        """The entry of a name such as `load` or `bank.level`, or None if it is not declared."""
        scope: Scope | None = self
        entry = None
        for part in name.text.split("."):
            if scope is None or part not in scope.names:
                return None
            entry = scope.names[part]
            is_faulty_use = isinstance(entry.statement, UseStatement) and entry.inner is None
            if is_faulty_use or isinstance(entry.statement, BrokenStatement):
                raise AlreadyReported
            scope = entry.inner
        return entry

    def resolve(self, name: Word) -> Entry:
        """The entry that a name means, seen through the ports that link to places and buses."""
        entry = self.find(name)
        if entry is None:
            raise Mistake(name.span, "unknown-name", f"`{name.text}` is not declared", self._suggestion(name))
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
        if self.outer is not None and text in self.outer.names:
            return f"a module sees only its own names: give it a `port {text}`"
        if text.partition(".")[0] in self.file.physics:
            return f"call it: `{text}(…)`"
        if is_unit_word(text) and len(text) > 1:
            return f"a unit follows its number and has no spaces inside, as in `1 {text}`"
        candidates = [*self._visible_names(), "true", "false", "dt"]
        return did_you_mean(text, candidates) or "declare it, or check its spelling"

    def _visible_names(self) -> Iterator[str]:
        """Its own names, and those of its modules, one level deep."""
        for name, entry in self.names.items():
            yield name
            if entry.inner is not None:
                yield from (f"{name}.{member}" for member in entry.inner.names)
