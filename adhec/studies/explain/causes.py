"""Traces what a step of a run rests on back through the firings that led there.

The causes of a firing are the last earlier firings that gave it its tokens, or changed a place or a value that it
reads. They are followed backwards, newest first. The method is our own; it is much like a backward dynamic slice of a
program.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from adhec.model.timing import Timing
from adhec.simulation.channels import plain_value
from adhec.simulation.history import Firing, History, Snapshot
from adhec.studies.explain.results import ExplainedFiring, Moment, NamedValue
from adhec.studies.explain.vocabulary import NamedPart, Vocabulary
from cpn.model.expr import Expr, variables
from cpn.model.net import Transition
from energy.time import clock


class Causes:
    """Answers from the history of one run. A firing is known by its *position* in that history."""

    def __init__(self, history: History, timing: Timing | None, most_firings: int) -> None:
        self._history = history
        self._timing = timing
        self._most_firings = most_firings
        self._net = history.case.net
        self._vocabulary = Vocabulary(self._net)
        self.firings = list(history.firings)

    def chain_ending_in(self, last_positions: list[int]) -> list[ExplainedFiring]:
        """These firings and their causes, oldest first.

        Each transition is told once, at its latest firing, so a cycle is followed only once round.
        """
        told: dict[int, int] = {}  # the position of each transition's firing
        pending = set(last_positions)
        while pending and len(told) < self._most_firings:
            position = max(pending)
            pending.remove(position)
            index = self.firings[position].transition
            if index in told:
                continue
            told[index] = position
            transition = self._net.transitions[index]
            reads = variables(_expressions_of(transition))
            pending.update(self.last_changes([*transition.takes, *reads], position, taken=transition.takes))
        return [self._explained(self.firings[position]) for position in sorted(told.values())]

    def last_changes(self, wanted: Iterable[Expr], before: int, taken: Collection[Expr] = ()) -> list[int]:
        """The positions of the last firings, before a position, that changed each of these places and values.

        For a place from which a token was `taken`, only a firing that gave it one counts.
        """
        pending = {variable for variable in wanted if variable.kind in ("place", "value")}
        positions = []
        for position in reversed(range(before)):
            if not pending:
                break
            transition = self.transition_at(position)
            changed = {place for place, gain in transition.changes.items() if gain > 0 or place not in taken}
            changed.update(transition.assigns)
            if not pending.isdisjoint(changed):
                pending -= changed
                positions.append(position)
        return positions

    def _explained(self, firing: Firing) -> ExplainedFiring:
        transition = self._net.transitions[firing.transition]
        state = self._history.states(firing.step)[firing.turn]
        sets = [
            _named_value(self._vocabulary.part(target, depth=0), state.value(formula))
            for target, formula in transition.assigns.items()
        ]
        reads = self.named_values(_expressions_of(transition), state)
        return ExplainedFiring(transition, self.moment(firing.step), reads, sets)

    def named_values(self, roots: list[Expr], state: Snapshot, *, in_full: bool = False) -> list[NamedValue]:
        vocabulary = Vocabulary(self._net, in_full=True) if in_full else self._vocabulary
        return [_named_value(part, state.value(part.expr)) for part in vocabulary.parts(roots)]

    def transition_at(self, position: int) -> Transition:
        return self._net.transitions[self.firings[position].transition]

    def moment(self, step: int) -> Moment:
        if self._timing is None:
            return Moment(step)
        return Moment(step, self._timing.instant(step), self._timing.zone)


def _expressions_of(transition: Transition) -> list[Expr]:
    return [transition.guard, *transition.assigns.values()]


def _named_value(part: NamedPart, value: float) -> NamedValue:
    # The engine keeps the time of day in milliseconds.
    in_own_unit = value / clock.HOUR if part.kind == "time" else plain_value(part.expr, value)
    return NamedValue(part.name, part.kind, in_own_unit, part.unit, part.depth)
