"""Turns a net's properties into goals: situations that some run reaches, or that no run can reach.

Every method of the verifier answers that one question. The goal of `always C` is a state in which C is false, so to
reach it breaks the property; the goal of `reachable C` is a state in which C is true, so to reach it proves the
property. Advisory goals decide no property, and only lead to warnings.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from cpn.model.expr import FALSE, Expr, all_of, apply, may_be_nan, variables, walk
from cpn.model.net import Net, Property, Transition
from cpn.model.semantics import OF_ALL_STATES, CheckKind, Machine
from cpn.model.tolerance import tolerant

GoalKind = Literal[
    CheckKind,
    # The other built-in properties.
    "settles",  # the firings of a step come to an end
    "finite",  # a value, an output, a store or a memory is a finite number
    # No property, but no proof counts until it is out of reach.
    "dead_end",  # the next state allows no input
    # The advisory goals.
    "fires",  # a transition fires
    "trigger",  # something happens without which a property says nothing
    "conflict",  # only the order of two transitions decides what a step does
]
ADVISORY_KINDS: tuple[GoalKind, ...] = ("fires", "trigger", "conflict")
KINDS_THAT_HOLD_IF_REACHED: tuple[GoalKind, ...] = ("reachable", "ctl", "bound")
"""A CTL formula counts as reached if it is true, and a bound once its value is known."""

MAX_CONFLICTS = 300  # pairs of transitions that are looked at


@dataclass(frozen=True)
class Goal:
    """A situation that the verifier tries to reach, or to prove out of reach."""

    name: str
    kind: GoalKind
    watch: Expr | None = None  # true in a settled state that reaches the goal; None if it is about Settle itself
    moves: tuple[int, ...] = ()  # the transitions of a `fires` or a `conflict`, by their numbers in the net
    trigger: int = 0  # of a `trigger`: its position in `triggers_of` the property
    unasked: bool = False  # it is judged only since a run ends there, and is shown only if it fails

    @property
    def advisory(self) -> bool:
        return self.kind in ADVISORY_KINDS

    @property
    def is_property(self) -> bool:
        """Whether it gets a verdict of its own."""
        return not self.advisory and self.kind != "dead_end"


def lenient(condition: Expr) -> Expr:
    """The condition as a proof reads it: the tolerance may forgive a number, but never condemns one."""
    return condition | tolerant(condition)


def single_state_goals(
    machine: Machine, *, only: frozenset[str] | None, advice: bool, halts: bool = False, dead_ends: bool = False
) -> list[Goal]:
    """The goals that one step of one run can reach. Workers know a goal by its position in this list.

    With `halts` and `dead_ends`, each way in which a run can end early is among them, whatever `only` says.
    """
    goals = [Goal(check.name, check.kind, check.trips) for check in machine.checks]
    if machine.net.clocked:
        goals.append(Goal("settles", "settles"))
        goals += _finiteness_goals(machine)
    goals = _chosen(goals, only)
    if halts and machine.net.clocked:
        goals += _unasked_halts(machine, {goal.name for goal in goals})
    if dead_ends:
        goals.append(Goal("", "dead_end", FALSE))  # no engine can watch for it: see `symbolic.dead_ends`
    if advice:
        goals += _advisory_goals(machine)
    return goals


def dead_end_goal(goals: list[Goal]) -> int | None:
    """Its position. A question has none if its inputs are plainly allowed in every state."""
    return next((index for index, goal in enumerate(goals) if goal.kind == "dead_end"), None)


def whole_graph_goals(net: Net, *, only: frozenset[str] | None) -> list[Goal]:
    """The CTL formulas and the bounds, which speak of all states at once."""
    claims = [claim for claim in net.properties if claim.kind in OF_ALL_STATES]
    return _chosen([Goal(claim.name, claim.kind, claim.condition) for claim in claims], only)


def triggers_of(claim: Property, net: Net) -> list[Expr]:
    """The conditions that must each come true before the property has anything to say.

    Those are the premises of an implication: A and B in `always not A or not B or C`, and in `never A and B and not C`.
    A plain `always C or D` has none, since it is no weaker for C being always true.
    They only lead to warnings, so it is safe that a condition of any other shape has none.
    """
    condition = claim.condition
    if claim.kind == "whenever":
        return [condition]
    if claim.kind == "never" and condition.op == "and":
        parts, negated = _written_operands(condition, net)
        premises = [part for part in parts if part not in negated]
    elif claim.kind == "always" and condition.op == "or":
        parts, negated = _written_operands(condition, net)
        premises = [~part for part in negated]
    else:
        return []
    # Without a conclusion, that the premises never come together is just what the property claims.
    has_conclusion = len(premises) < len(parts)
    return [*premises, all_of(premises)] if has_conclusion and len(premises) > 1 else premises


def _written_operands(chain: Expr, net: Net) -> tuple[list[Expr], list[Expr]]:
    """The operands of a chain of `and` or of `or`, and those of them that are negated. A name hides its formula."""
    named = {quantity.expr for quantity in (*net.lets, *net.outputs, *net.ports)} - {chain}

    def is_operand(node: Expr) -> bool:
        return node.op != chain.op or node in named

    operands = [node for node in walk([chain], is_operand) if is_operand(node)]
    return operands, [operand for operand in operands if operand.op == "not" and operand not in named]


def _chosen(goals: list[Goal], only: frozenset[str] | None) -> list[Goal]:
    return [goal for goal in goals if only is None or goal.name in only]


def _unasked_halts(machine: Machine, asked: set[str]) -> list[Goal]:
    """The goals at which an engine halts, but for those that are asked for anyway."""
    flows = [flow for flow in machine.net.flows if f"forward:{flow.name}" not in asked]
    risky = may_be_nan(flow.expr for flow in flows)
    goals = [Goal("settles", "settles"), *_finiteness_goals(machine)]
    goals += [Goal(f"finite:{flow.name}", "finite", ~machine.finite[flow.name]) for flow in flows if flow.expr in risky]
    return [replace(goal, unasked=True) for goal in goals if goal.name not in asked]


def _finiteness_goals(machine: Machine) -> list[Goal]:
    """A goal for each number that might be no number. A flow that is not finite is left to its own `forward`."""
    net = machine.net
    flows_finite = all_of(machine.finite[flow.name] for flow in net.flows)
    numbers = {quantity.name: quantity.expr for quantity in (*net.values, *net.outputs)}
    numbers |= {store.name: machine.advance[store.expr] for store in net.stores}
    remembered = [memory for memory in net.memories if memory.name in machine.finite]
    numbers |= {memory.name: machine.advance[memory.var] for memory in remembered}
    risky = may_be_nan(numbers.values())
    return [
        Goal(f"finite:{name}", "finite", flows_finite & ~apply("finite", number))
        for name, number in numbers.items()
        if number in risky
    ]


def _advisory_goals(machine: Machine) -> list[Goal]:
    net = machine.net
    goals = [Goal(transition.name, "fires", moves=(index,)) for index, transition in enumerate(net.transitions)]
    for claim in net.properties:
        if claim.origin.in_library:
            continue  # it is written for every plant, and may have nothing to say of this one
        for position, trigger in enumerate(triggers_of(claim, net)):
            goals.append(Goal(claim.name, "trigger", tolerant(trigger), trigger=position))
    if net.clocked:
        goals += [Goal("", "conflict", moves=pair) for pair in islice(_possible_conflicts(net), MAX_CONFLICTS)]
    return goals


def _possible_conflicts(net: Net) -> Iterator[tuple[int, int]]:
    """The pairs of transitions in which the earlier may disable the later, or both set one value."""
    users: dict[Expr, list[int]] = defaultdict(list)
    for index, transition in enumerate(net.transitions):
        for variable in {*variables([transition.guard]), *transition.takes, *transition.assigns}:
            users[variable].append(index)
    for first, earlier in enumerate(net.transitions):
        affected: set[int] = set()
        for changed in (*earlier.changes, *earlier.assigns):
            affected.update(users[changed])
        for second in sorted(affected):
            if second > first and _order_may_be_an_accident(earlier, net.transitions[second]):
                yield first, second


def _order_may_be_an_accident(earlier: Transition, later: Transition) -> bool:
    if _has_arcs(later) and not _has_arcs(earlier):
        return False  # a computation, put first on purpose
    if later.origin.in_library and not earlier.takes.keys() & later.takes.keys():
        return False  # a decision, and then the equipment that follows it
    return earlier.changes != later.changes or earlier.assigns != later.assigns


def _has_arcs(transition: Transition) -> bool:
    return bool(transition.takes or transition.gives)
