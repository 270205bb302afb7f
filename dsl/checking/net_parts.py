"""Collects the elements of a net while its statements are checked, and then puts them together as a `Net`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

from cpn.model import temporal
from cpn.model.expr import Expr, any_of, substitute, variables
from cpn.model.net import Element, Flow, Input, Merit, Net, Property, Quantity, Rule, Store, Transition, Variable
from cpn.model.semantics import is_enabled

_SUBSCRIPT = re.compile(r"\[-?\d+\]")


class SafeValue(NamedTuple):
    """What one `safe` statement says of an output."""

    output: str
    value: Expr
    module_depth: int  # of that statement; 0 in the net itself


@dataclass
class NetParts:
    """The elements of a net so far, each kind in the order in which the net will have it."""

    step: Expr | None = None
    params: list[Variable] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    places: list[Variable] = field(default_factory=list)
    values: list[Variable] = field(default_factory=list)
    stores: list[Store] = field(default_factory=list)
    buses: list[Element] = field(default_factory=list)
    lets: list[Quantity] = field(default_factory=list)
    outputs: list[Quantity] = field(default_factory=list)
    ports: list[Quantity] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    merits: list[Merit] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    properties: list[Property] = field(default_factory=list)
    assumptions: list[Rule] = field(default_factory=list)
    modules: list[Element] = field(default_factory=list)
    safe_values: list[SafeValue] = field(default_factory=list)

    def assemble(self, name: str, requirements: Iterable[Rule]) -> Net:
        return Net(
            name=name,
            step=self.step,
            params=tuple(self.params),
            inputs=tuple(self.inputs),
            places=tuple(self.places),
            values=tuple(self.values),
            stores=tuple(self.stores),
            buses=tuple(self.buses),
            lets=tuple(self.lets),
            outputs=tuple(self.outputs),
            ports=tuple(self.ports),
            flows=tuple(self.flows),
            merits=tuple(self.merits),
            transitions=tuple(self.transitions),
            properties=tuple(self._properties_with_enabling_spelled_out()),
            assumptions=tuple(self.assumptions),
            requirements=tuple(requirements),
            modules=tuple(self.modules),
            safe=self._safe_values_in_force(),
            arrays=self._arrays(),
        )

    def _arrays(self) -> dict[str, tuple[str, ...]]:
        """The elements of each whole name. `rows[1].cells[2]` is one of `rows.cells`, and of `rows[1].cells`."""
        kinds = (self.params, self.inputs, self.places, self.values, self.stores, self.buses, self.flows)
        arrays: dict[str, list[str]] = {}
        for element in chain(*kinds, self.lets, self.outputs, self.modules):
            for subscript in _SUBSCRIPT.finditer(element.name):
                whole = element.name[: subscript.start()] + _SUBSCRIPT.sub("", element.name[subscript.start() :])
                arrays.setdefault(whole, []).append(element.name)
        return {whole: tuple(names) for whole, names in arrays.items()}

    def _properties_with_enabling_spelled_out(self) -> list[Property]:
        """The properties with `enabled(t)` and `deadlock` as conditions, which needs all transitions to be known."""
        conditions = [claim.condition for claim in self.properties]
        if not any(variable.kind == "enabled" for variable in variables(conditions)):
            return self.properties
        meanings = {temporal.enabled(transition.name): is_enabled(transition) for transition in self.transitions}
        meanings[temporal.DEADLOCK] = ~any_of(meanings.values())
        spelled_out = zip(self.properties, substitute(conditions, meanings), strict=True)
        return [replace(claim, condition=condition) for claim, condition in spelled_out]

    def _safe_values_in_force(self) -> dict[str, Expr]:
        """Each output's safe value. What a net says of a module's output overrules what the module says."""
        innermost_first = sorted(self.safe_values, key=lambda safe: -safe.module_depth)
        return {safe.output: safe.value for safe in innermost_first}
