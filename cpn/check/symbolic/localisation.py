"""Cuts one part of a plant loose from the rest, so that its proof is no harder for the other parts being there.

This is localisation reduction (Kurshan, 1994). A part is some of the state variables. Each named quantity that it reads
of the others, such as a port or the range of another flow, becomes an input that may take any value within the bounds
that interval arithmetic gives it. That allows more than the plant does, so the part's invariants are the plant's.
"""

from __future__ import annotations

from collections.abc import Iterable

from cpn.check.symbolic.transition_system import StepFormulas, TransitionSystem
from cpn.model.arithmetic import finite
from cpn.model.expr import TRUE, Expr, le, substitute, variables, walk

Part = frozenset[Expr]
"""The state variables that keep their own dynamics."""


class Localiser:
    """Makes the transition system of each part. They share one theory, and one input for each quantity that is cut."""

    def __init__(self, whole: TransitionSystem) -> None:
        self._whole = whole
        self._step = whole.step
        self._shared = frozenset(whole.shared_state)
        self._named = whole.named_quantities()
        self._reads = self._state_read_by_nodes()
        self._inputs: dict[Expr, Expr] = {}  # by the quantity or the variable that each stands for

    def parts_around(self, goal: int) -> list[Part]:
        """Ever larger parts: what the goal reads, then also what drives that, and so on."""
        part = self.closed(self._reads[self._step.reaches[goal]])
        parts = []
        while part not in parts:
            parts.append(part)
            part = self.closed(part.union(*(self._reads[self._step.next[variable]] for variable in part)))
        return parts

    def closed(self, chosen: Iterable[Expr]) -> Part:
        """The variables, and each other that their next values read by itself, so that it cannot be cut off."""
        part = frozenset(chosen) - self._shared
        while True:
            roots = [self._step.next[variable] for variable in part]
            cuts = self._cuts(part, roots)
            read = {node for node in walk(roots, cuts.__contains__) if node in self._step.next} - self._shared
            if read <= part:
                return part
            part |= read

    def system_of(self, part: Part, goal: int | None = None) -> TransitionSystem:
        """The part alone. It can exclude no goal but the one that is given."""
        return self._whole.with_step(self._step_of(part, goal))

    def _step_of(self, part: Part, goal: int | None) -> StepFormulas:
        step = self._step
        kept = [variable for variable in step.next if variable in part or variable in self._shared]
        reaches = [reached if index == goal else TRUE for index, reached in enumerate(step.reaches)]
        settled = [condition for condition in step.settled if self._reads[condition] & part]
        formulas = [*(step.next[variable] for variable in kept), *reaches, *settled]
        # An assumption on what another part has done, such as on a total, would draw that part in.
        assumed = [condition for condition in step.allowed if self._reads[condition] <= part]
        cuts = self._cuts(part, formulas)

        next_values = {variable: self._input_for(variable) for variable in step.next}
        next_values |= zip(kept, substitute((step.next[variable] for variable in kept), cuts), strict=True)
        allowed = substitute(assumed, cuts)
        allowed += [bound for quantity in cuts for bound in self._range_of(quantity)]
        return StepFormulas(
            blocks=step.blocks,
            next=next_values,
            reaches=substitute(reaches, cuts),
            allowed=_bearing_on(substitute(formulas, cuts), allowed),
            settled=substitute(settled, cuts),
        )

    def _cuts(self, part: Part, roots: list[Expr]) -> dict[Expr, Expr]:
        """An input for each outermost named quantity that reads other parts, and not this one."""

        def is_cut(node: Expr) -> bool:
            reads = self._reads[node]
            return node in self._named and bool(reads) and reads.isdisjoint(part)

        return {node: self._input_for(node) for node in walk(roots, is_cut) if is_cut(node)}

    def _input_for(self, quantity: Expr) -> Expr:
        if quantity not in self._inputs:
            self._inputs[quantity] = self._whole.theory.abstraction.fresh(quantity.sort)
            for bound in self._range_of(quantity):
                self._whole.theory.intervals.assume_range(bound)
        return self._inputs[quantity]

    def _range_of(self, quantity: Expr) -> list[Expr]:
        stand_in = self._inputs[quantity]
        low, high = self._whole.theory.intervals.bounds(quantity)
        bounds = []
        if finite(low):
            bounds.append(le(low, stand_in))
        if finite(high):
            bounds.append(le(stand_in, high))
        return bounds

    def _state_read_by_nodes(self) -> dict[Expr, frozenset[Expr]]:
        """For each node of a step, the state variables in it, but for those that all parts share."""
        step = self._step
        reads: dict[Expr, frozenset[Expr]] = {}
        for node in walk([*step.next, *step.next.values(), *step.reaches, *step.allowed, *step.settled, TRUE]):
            if node in step.next and node not in self._shared:
                reads[node] = frozenset([node])
            else:
                reads[node] = frozenset[Expr]().union(*(reads[arg] for arg in node.args))
        return reads


def _bearing_on(formulas: list[Expr], conditions: list[Expr]) -> list[Expr]:
    """The conditions that share an input with the formulas, or with a condition that does."""

    def inputs_of(roots: list[Expr]) -> set[Expr]:
        return {variable for variable in variables(roots) if variable.kind == "input"}

    read = inputs_of(formulas)
    while True:
        bearing = [condition for condition in conditions if read & inputs_of([condition])]
        if inputs_of(bearing) <= read:
            return bearing
        read |= inputs_of(bearing)
