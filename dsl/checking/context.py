"""The state that all checks of one net share, and the conversion of an expression to the type that a clause needs.

Some things cannot be checked until the params are set, such as that a duration is not negative. Those are
collected here as requirements, which the net carries and tests whenever it is given its params.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from cpn.model.expr import TRUE, Expr, apply, eq, rebuild, walk
from cpn.model.net import Origin, Rule, WrittenComparison
from cpn.model.operators import OPERATORS, Gives
from cpn.model.sort import Sort
from dsl.checking.past_uses import PastUses
from dsl.checking.typed import Type, Typed, as_condition
from dsl.checking.unit_rules import convert
from dsl.checking.user_physics import UserPhysics
from dsl.diagnostics import Mistake, Report, Span

_KEEPS_WHOLE = {op for op, row in OPERATORS.items() if row.gives in (Gives.WHOLE_IF_ALL_ARE, Gives.AS_ITS_BRANCHES)}
"""The operators whose result is whole if the numbers that they are given are."""


class Requirement(NamedTuple):
    """A condition on the params, with the text that gave rise to it."""

    rule: Rule
    span: Span


class CheckContext:
    """Holds the report, whether the net is clocked, the requirements on its params, and what it remembers."""

    def __init__(self, report: Report, *, clocked: bool, physics: UserPhysics | None = None) -> None:
        self.report = report
        self.clocked = clocked
        self.physics = physics  # None where no traced form will be compared with its function, as in a setting
        self.past = PastUses()
        self.types_only = False
        self.comparisons: dict[Expr, WrittenComparison] = {}
        self._requirements: dict[Expr, Requirement] = {}

    def for_types_only(self, report: Report, guesses: dict[str, Typed]) -> CheckContext:
        """A context that leaves no trace in the net, and in which a name that is not defined yet has its guess."""
        physics = self.physics and UserPhysics(self.physics.distrusted, self.physics.forms)
        context = CheckContext(report, clocked=self.clocked, physics=physics)
        context.past.guesses = guesses
        context.types_only = True
        return context

    @property
    def requirements(self) -> list[Requirement]:
        return list(self._requirements.values())

    def require(self, condition: Expr, span: Span, cause: str) -> None:
        """Refuse, with `cause`, any params that make the condition false. One that varies in a run is left out."""
        if condition.static and condition is not TRUE:
            rule = Rule(name="", origin=Origin(span.source.name, span.line), caption=cause, condition=condition)
            self._requirements.setdefault(condition, Requirement(rule, span))

    def require_sound_tables(self, conditions: list[Expr], span: Span) -> None:
        """Require what the tracing of a function found that its tables must satisfy."""
        for condition in conditions:
            if not condition.static:
                raise Mistake(span, "not-constant", "a table's points must be fixed for a run", "use params for them")
            self.require(condition, span, "a table needs rising points, and as many values as points")

    def refuse_if_untimed(self, span: Span, word: str) -> None:
        """Refuse a word of the language that has no meaning in a net without a step."""
        if not self.clocked:
            raise Mistake(span, "untimed", f"`{word}` needs a clocked net", "add a line such as `step 15 min`")

    def coerce(self, typed: Typed, wanted: Type, role: str) -> Expr:
        """The expression in the wanted type, as `role` (such as "a guard") needs it."""
        if wanted.sort is Sort.BOOL:
            return as_condition(typed)
        expr = convert(typed, wanted.unit, role, self.report)
        if wanted.sort is Sort.INT:
            return self._as_whole_number(expr, typed.where, role)
        return expr

    def coerce_table(self, typed: Typed, wanted: Type, role: str) -> list[Expr]:
        """The items of a table, each in the wanted type."""
        items = [replace(typed, expr=item, table=None) for item in table_items(typed, role)]
        return [self.coerce(item, wanted, role) for item in items]

    def _as_whole_number(self, root: Expr, span: Span, role: str) -> Expr:
        """The expression with the sort `int`.

        Whether a param is whole is known only once it is set. So each part that is made of params is rounded
        down, with the requirement that this changes nothing.
        """
        cause = f"{role} must be a whole number"
        whole: dict[Expr, Expr] = {}
        for node in walk([root], _needs_no_look_inside):
            if node.sort is not Sort.REAL:
                whole[node] = node
            elif not _needs_no_look_inside(node):
                whole[node] = rebuild(node, (whole[arg] for arg in node.args))
            elif node.static and node.op != "const":
                whole[node] = apply("floor", node)
                self.require(eq(whole[node], node), span, cause)
            else:
                raise Mistake(span, "type", cause, "make it whole with `round`, `floor` or `ceil`")
        return whole[root]


def _needs_no_look_inside(node: Expr) -> bool:
    """True if the node is whole already, is fixed for a run, or may be a fraction even with whole arguments."""
    return node.sort is not Sort.REAL or node.static or node.op not in _KEEPS_WHOLE


def table_items(typed: Typed, role: str) -> list[Expr]:
    """The items of a table in its own unit. Refuses anything that is no table."""
    if typed.table is None:
        raise Mistake(typed.where, "type", f"{role} must be a table", "write it like `[3, 5, 12] m/s`")
    return list(typed.table)
