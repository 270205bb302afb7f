"""Puts a decision, and a margin for it, into the net's words."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from cpn.check.symbolic.loosening import ROOTS
from cpn.check.ties import Tie
from cpn.model.expr import Expr, walk
from cpn.model.net import Element, Net
from cpn.model.operators import COMPARISONS
from cpn.model.printer import show

_LONGEST_TEXT = 120


class TieNamer:
    def __init__(self, net: Net) -> None:
        self._net = net
        quantities = (*net.ports, *net.flows, *net.outputs, *net.lets)
        self._names = {quantity.expr: quantity.name for quantity in quantities if quantity.expr.args}

    def tie(self, decision: Expr, margin: Fraction | None = None) -> Tie:
        """`margin` is what mends a run if it is added to the decision's last argument."""
        owner = self._owners.get(decision, Element(name=""))
        written = self._net.comparisons.get(decision)
        names = {named: name for named, name in self._names.items() if named is not decision}
        text = written.text if written else show(decision, names)
        return Tie(
            text=text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…",
            owner=owner.name,
            origin=str(owner.origin),
            mend="" if margin is None else self._mend(decision, margin),
        )

    def _mend(self, decision: Expr, margin: Fraction) -> str:
        written = self._net.comparisons.get(decision)
        amount = f"{abs(float(margin)):.12f}".rstrip("0").rstrip(".")
        amount = f"{amount} {written.unit if written else ''}".rstrip()
        if decision.op == "eq":
            return f"take its sides as equal when they are within {amount}"
        if decision.op in ROOTS:
            return "keep its argument from going below 0, with `max`"
        if decision.op in COMPARISONS:
            is_raised = (margin > 0) != bool(written and written.is_mirrored)
            return f"{'raise' if is_raised else 'lower'} its right side by {amount}"
        return f"{'raise' if margin > 0 else 'lower'} the number that it rounds by {amount}"

    @cached_property
    def _owners(self) -> dict[Expr, Element]:
        """For each node, the first element that has it in its own formulas, and not only through a name."""
        owners: dict[Expr, Element] = {}
        for element, formulas in self._formulas_by_element():
            through_a_name = self._names.keys() - ({formulas[0]} if element.name in self._net.quantities else set())
            for node in walk(formulas, through_a_name.__contains__):
                if node not in through_a_name:
                    owners.setdefault(node, element)
        return owners

    def _formulas_by_element(self) -> Iterator[tuple[Element, list[Expr]]]:
        net = self._net
        for transition in net.transitions:
            waits = [wait for wait in (transition.hold, transition.delay) if wait is not None]
            yield transition, [transition.guard, *waits, *transition.assigns.values()]
        for quantity in (*net.lets, *net.outputs, *net.flows, *net.ports):
            yield quantity, [quantity.expr]
        for claim in net.properties:
            yield claim, [part for part in (claim.condition, claim.response) if part is not None]
        for rule in net.assumptions:
            yield rule, [rule.condition]
        for memory in net.memories:
            written = (net.comparisons[node] for node in walk([memory.subject]) if node in net.comparisons)
            origin = next((comparison.origin for comparison in written), Element(name="").origin)
            yield Element(name=memory.name, origin=origin), [memory.subject]
