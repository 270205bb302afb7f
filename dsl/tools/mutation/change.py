"""One small change to the text of a net, and the statement that it is made in."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum

from dsl.diagnostics import Source, Span
from dsl.syntax.nodes import Node
from dsl.syntax.statements import Statement


class ChangeKind(StrEnum):
    """What a change does, in words for the user."""

    GUARD_DROPPED = "guard dropped"
    ALWAYS_TRUE = "always true"
    NEVER_TRUE = "never true"
    PART_DROPPED = "part dropped"
    NEGATED = "negated"
    TURNED = "comparison turned"
    THRESHOLD_UP = "threshold up"
    THRESHOLD_DOWN = "threshold down"
    WAIT_UP = "wait longer"
    WAIT_DOWN = "wait shorter"
    ARGUMENT_UP = "argument up"
    ARGUMENT_DOWN = "argument down"
    ARC_DROPPED = "arc dropped"
    WEIGHT_UP = "weight up"
    WEIGHT_DOWN = "weight down"


@dataclass(frozen=True)
class Change:
    """New text for one stretch of a statement."""

    kind: ChangeKind
    span: Span
    text: str
    lead: str = ""  # the words before the stretch that say what it is, such as `after` or `capacity =`
    amounts: tuple[str, str] | None = None  # before and after, with their unit, where the text does not show them

    @property
    def before(self) -> str:
        return f"{self.lead} {self.span.text}".strip()

    @property
    def after(self) -> str:
        return f"{self.lead} {self.text}".strip()

    def made_in(self, whole: Span) -> Source:
        """The text of a stretch around its own, with the change made."""
        written = whole.source.text
        before, after = written[whole.start : self.span.start], written[self.span.end : whole.end]
        space_before = " " if before[-1:].isalnum() and self.text[:1].isalnum() else ""  # as in `when(a)`
        space_after = " " if after[:1].isalnum() and self.text[-1:].isalpha() else ""
        return Source(whole.source.name, before + space_before + self.text + space_after + after)


@dataclass(frozen=True)
class Rule:
    """A statement of the controller as it is written. A change to it reaches all its copies, in arrays and modules."""

    statement: Statement
    in_library: bool
    changes: tuple[Change, ...]

    @property
    def title(self) -> str:
        """Such as "transition start"."""
        return f"{self.statement.keyword.text} {self.statement.name.text}"


def has_brackets(node: Node) -> bool:
    """Whether the whole of a chain, such as a sum, or of a `not`, stands in brackets."""
    return node.span.end > node.children[-1].span.end


def as_part_of(whole: Span, change: Change) -> Change:
    """The same change, told of a longer stretch, so that the reader sees what a number or a sign belongs to."""
    edited = change.made_in(whole)
    return replace(change, span=whole, text=Span(edited, 0, len(edited.text)).text)
