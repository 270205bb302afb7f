"""Follows the names that statements read.

Equal formulas are one node of the expression graph, so only names tell two equal things from one that is repeated.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from adhec.model.plant.formulas import potential, summands
from cpn.model.net import Net, Quantity
from energy.units import parse_unit


class Sum(NamedTuple):
    """The names that a formula adds, and those that it subtracts."""

    added: set[str]
    subtracted: set[str]


class References:
    """Which of the quantities of one net are worked out from which."""

    def __init__(self, net: Net) -> None:
        self._by_name = {port.name: port for port in net.ports} | net.quantities

    def behind(self, quantity: Quantity, whole: Collection[str] = ()) -> frozenset[str]:
        """The names in its formula, those in theirs, and so on. Those in `whole` are not followed."""
        found: set[str] = set()
        pending = [quantity]
        while pending:
            further = [named for named in self._named_by(pending.pop()) if named.name not in found]
            found.update(named.name for named in further)
            pending += [named for named in further if named.name not in whole]
        return frozenset(found)

    def rests_on(self, quantity: Quantity, other: Quantity) -> bool:
        return other.name in self.behind(quantity)

    def are_tied(self, one: Quantity, other: Quantity) -> bool:
        """Whether either is worked out from the other."""
        return self.rests_on(one, other) or self.rests_on(other, one)

    def sum_in(self, quantity: Quantity, whole: Collection[str] = ()) -> Sum:
        """What it adds and subtracts, also by way of other names. Those in `whole` are not taken apart."""
        found = Sum(set(), set())
        pending = [(quantity, True)]
        while pending:
            current, is_added = pending.pop()
            for term, keeps_sign in self._terms_of(current):
                adds = is_added == keeps_sign
                names = found.added if adds else found.subtracted
                if term.name not in names and term.name not in whole:
                    pending.append((term, adds))
                names.add(term.name)
        return found

    def _named_by(self, quantity: Quantity) -> list[Quantity]:
        return [self._by_name[name] for name in quantity.reads if name in self._by_name]

    def _terms_of(self, quantity: Quantity) -> list[tuple[Quantity, bool]]:
        """The names that are terms of its own formula, each with whether it is added."""
        unit = parse_unit(quantity.unit)
        alike = [named for named in self._named_by(quantity) if parse_unit(named.unit).fits(unit)]
        added, subtracted = summands(potential(quantity), {named.expr for named in alike})
        # Numbers are added up as the net is read, and leave no term of their own.
        has_number = any(term.op == "const" for term in added)
        terms = []
        for named in alike:
            if named.expr in subtracted:
                terms.append((named, False))
            if named.expr in added or (has_number and named.expr.op == "const" and named.expr not in subtracted):
                terms.append((named, True))
        return terms
