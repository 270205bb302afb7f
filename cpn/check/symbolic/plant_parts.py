"""The parts of a plant that the prover works on: each with its own formulas, and all sharing what is proved."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from cpn.check.symbolic.localisation import Localiser, Part
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.templates import TemplateChooser
from cpn.model.expr import Expr


class View(NamedTuple):
    """The whole plant, or a part of it."""

    invariants: ProvedInvariants
    templates: TemplateChooser


class PlantParts:
    """Makes each view on first use."""

    def __init__(self, invariants: ProvedInvariants) -> None:
        self._system = invariants.system
        self.whole = View(invariants, TemplateChooser(invariants))
        self._views: dict[tuple[Part, int | None], View] = {}

    @cached_property
    def _localiser(self) -> Localiser:
        return Localiser(self._system)

    def around_goal(self, goal: int) -> Iterator[View]:
        """Ever larger parts, from what the goal reads to the whole."""
        if self._system.net.clocked:
            cone = self._own_cone([self._system.reaches[goal]])
            for part in self._localiser.parts_around(goal):
                if part and not part >= cone:
                    yield self._view_of(part, goal)
        yield self.whole

    def around_variables(self, chosen: list[Expr]) -> View:
        """The smallest part that has these state variables."""
        if not self._system.net.clocked:
            return self.whole
        part = self._localiser.closed(chosen)
        return self.whole if part >= self._own_cone(chosen) else self._view_of(part, None)

    def _own_cone(self, roots: list[Expr]) -> set[Expr]:
        return set(self._system.cone(roots)).difference(self._system.shared_state)

    def _view_of(self, part: Part, goal: int | None) -> View:
        if (part, goal) not in self._views:
            invariants = self.whole.invariants.in_system(self._localiser.system_of(part, goal))
            self._views[part, goal] = View(invariants, TemplateChooser(invariants))
        return self._views[part, goal]
