"""What a net remembers of its earlier steps, as plain data: one `Memory` for each `previous`, `lasted` and so on.

A memory changes only at Advance, where it reads its subject in the settled state. So reading one makes no circle.
`remembering` makes them, and spells out how each goes from step to step.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from cpn.model.expr import Expr, var, variables
from cpn.model.sort import Sort

MAX_STEPS_IN_A_WINDOW = 100_000
"""Of `starts`, which keeps a bit for each of them."""


@dataclass(frozen=True, kw_only=True)
class Memory:
    """One remembered thing. All uses in the same words share it."""

    var: Expr  # its state variable, of the kind `past`
    expr: Expr  # what those words stand for in a formula
    subject: Expr  # the number or the condition that is remembered
    unit: str = ""  # of `expr`
    in_ms: bool = False  # it is a duration, which `var` holds in whole milliseconds so that it stays exact

    @property
    def name(self) -> str:
        """The author's words with every name in full, such as `previous(bank.level)`. Live state is stored under it."""
        return self.var.name


@dataclass(frozen=True, kw_only=True)
class Previous(Memory):
    """`previous(x, first)`. The subject and the first value are in the unit of `var`."""

    first: Expr
    is_set: Expr | None = None  # a variable that is true from the second step on, if `first` is not fixed for a run


@dataclass(frozen=True, kw_only=True)
class Lasted(Memory):
    """`lasted(P)`. `var` counts steps."""


@dataclass(frozen=True, kw_only=True)
class Starts(Memory):
    """`starts(P, window)`. `var` is that count. A start in the step before has the age 1."""

    window: Expr  # hours
    oldest_age: Expr  # in steps, of a start that still counts
    size: int | None = None  # that age as a number, in the net of a `Binding`

    @property
    def was_true(self) -> Expr:
        """The variable that holds the subject of the step before."""
        return var("past", f"{self.name} was true", Sort.BOOL)

    @property
    def begins(self) -> Expr:
        """Whether this step is a start."""
        return self.subject & ~self.was_true


@dataclass(frozen=True, kw_only=True)
class OverAPeriod(Memory):
    """`var` holds the figure up to and with the step before. It counts as 0 once a new period has begun."""

    is_new_period: Expr
    period_ms: Expr | None  # None for a month


@dataclass(frozen=True, kw_only=True)
class Total(OverAPeriod):
    """`total(x, period)`."""


@dataclass(frozen=True, kw_only=True)
class Peak(OverAPeriod):
    """`peak(x, period)`."""

    is_set: Expr  # a variable that is true from the second step on, since a peak may be below 0


def variables_behind(roots: Iterable[Expr], memories: Iterable[Memory]) -> list[Expr]:
    """The variables that these expressions read, in this step or through a memory."""
    subjects = {memory.var: memory.subject for memory in memories}
    found = dict.fromkeys(variables(roots))
    while remembered := [subjects.pop(variable) for variable in found if variable in subjects]:
        found |= dict.fromkeys(variables(remembered))
    return list(found)
