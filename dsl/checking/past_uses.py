"""Collects the uses of `previous`, `lasted` and the like while a net is checked, and gives its memories at the end.

What such a word remembers may rest on the very formula in which it stands. So its subject is checked last of all.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cpn.model.expr import Expr
from cpn.model.past import Memory
from dsl.checking.typed import Typed
from dsl.diagnostics import Report


class PastUse(NamedTuple):
    """One call of a word that reads earlier steps."""

    memory: Memory  # with a stand-in for its subject
    typed: Typed  # what the call stands for
    check_subject: Callable[[], Expr]  # to be called once every name is defined


@dataclass
class PastUses:
    """The uses so far. `guesses` has a type for each name whose formula is yet to be checked, by its full name."""

    guesses: dict[str, Typed] = field(default_factory=dict)
    _typed: dict[str, Typed] = field(default_factory=dict)  # by the name of the memory
    _pending: list[tuple[PastUse, str]] = field(default_factory=list)  # each with the use of a module that it is in

    def add(self, use: PastUse, module_context: str) -> Typed:
        """Gives what the call stands for. All in the same words share the memory of the first."""
        if use.memory.name not in self._typed:
            self._typed[use.memory.name] = use.typed
            self._pending.append((use, module_context))
        return self._typed[use.memory.name]

    def memories(self, report: Report) -> tuple[Memory, ...]:
        """Checks every subject, and gives the finished memories."""
        finished = []
        for use, module_context in self._pending:  # it grows while subjects are checked, since these words may nest
            with report.attempt(module_context):
                finished.append(replace(use.memory, subject=use.check_subject()))
        return tuple(finished)
