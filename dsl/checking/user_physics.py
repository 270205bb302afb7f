"""Keeps the calls of a user's own physics in a net, and judges their traced forms once the params are set.

Only then are the ranges of the arguments known. If a form differs from its function within them, the net is checked
anew, with that call as a black box.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import TYPE_CHECKING

from cpn.model.arithmetic import Number, finite, to_float
from cpn.model.expr import Expr, walk
from cpn.model.interval import EVERYTHING, Interval
from cpn.model.net import Binding, Input, Store
from cpn.model.operators import OPERATORS
from cpn.model.sort import Sort
from dsl.diagnostics import Diagnostic, Span

if TYPE_CHECKING:  # these load NumPy
    from cpn.model.sample_points import Domain
    from cpn.model.trace_comparison import Forms, TracedCall

Ranges = Mapping[str, tuple[Number | None, Number | None]]
"""The ends of inputs, or of params that are left free, by name. None is no end."""


@dataclass
class UserPhysics:
    """What one net takes from its user's Python. A call goes by the span of its function's name."""

    distrusted: Mapping[Span, str] = field(default_factory=dict)  # the calls that are not to be traced, and why
    forms: Forms = field(default_factory=dict)
    traced: list[tuple[Span, TracedCall]] = field(default_factory=list)
    modules: dict[str, ModuleType] = field(default_factory=dict)  # those that are called
    warnings: dict[str, Diagnostic] = field(default_factory=dict)  # of black boxes, by the function's name
    has_impure: bool = False
    named_by_impure: set[str] = field(default_factory=set)  # the globals that a run may change
    has_mistraced: bool = False  # a black box that does give a result for symbols, but a wrong one

    @property
    def has_doubts(self) -> bool:
        """Whether tracing alone would get any call wrong, for some arguments."""
        return self.has_mistraced or any(call.form.difference_anywhere for _, call in self.traced)

    def differences(self, binding: Binding, ranges: Ranges) -> dict[Span, str]:
        """The calls whose traced form differs from their function in this binding, and how."""
        found: dict[Span, str] = {}
        bounds = _declared_bounds(binding, ranges)
        written = self.named_by_impure.union(*(call.form.globals_written for _, call in self.traced))
        for span, call in self.traced:
            if shared := call.form.globals_read & (written - call.form.globals_written):
                found[span] = f"it reads `{min(shared)}`, which another function that the net calls may change"
            if span not in found and (difference := _difference(call, binding, bounds)):
                found[span] = difference
        return found

    def all_warnings(self) -> list[Diagnostic]:
        """Of each black box, and of each traced form that is right only within its arguments' ranges."""
        warnings = dict(self.warnings)
        for span, call in self.traced:
            varies = any(not argument.static for argument in call.free_arguments)
            if varies and call.form.difference_anywhere:
                cause = (
                    f"`{span.text}` agrees with its traced form for these params and ranges, but not beyond them: "
                    f"{call.form.difference_anywhere}"
                )
                fix = "decide such cases with `if`, on the values of the arguments"
                warnings.setdefault(span.text, Diagnostic(span, "physics", cause, fix, severity="warning"))
        return list(warnings.values())


def _difference(call: TracedCall, binding: Binding, bounds: Mapping[Expr, Interval]) -> str:
    domains = tuple(_domain(argument, binding, bounds) for argument in call.free_arguments)
    is_one_point = all(domain.low == domain.high for domain in domains)
    if is_one_point and all(argument.static for argument in call.free_arguments):
        point = tuple(domain.nearest(domain.low) for domain in domains)
        return call.form.difference_of_value(point, to_float(binding.value(call.expr)))
    return call.form.difference(domains)


def _declared_bounds(binding: Binding, ranges: Ranges) -> dict[Expr, Interval]:
    net = binding.net
    bounds = {place.expr: Interval(0, math.inf) for place in net.places}
    with_ends: list[Input | Store] = [*net.inputs, *net.stores]
    for bounded in with_ends:
        low, high = (None if end is None else binding.value(end) for end in (bounded.low, bounded.high))
        bounds[bounded.expr] = _interval(low, high)
    return bounds | {net.quantities[name].expr: _interval(*ends) for name, ends in ranges.items()}


def _interval(low: Number | None, high: Number | None) -> Interval:
    return Interval(-math.inf if low is None else low, math.inf if high is None else high)


def _domain(argument: Expr, binding: Binding, declared: Mapping[Expr, Interval]) -> Domain:
    """The values that an argument can have, by interval arithmetic."""
    from cpn.model.sample_points import Domain

    has_free_param = any(variable.kind == "param" for variable in declared)
    formulas = {param.expr: binding.settings.get(param.name, param.initial) for param in binding.net.params}
    bounds = dict(declared)
    for node in walk([argument], declared.__contains__):
        if node in bounds:
            continue
        may_follow_a_free_param = has_free_param and formulas.get(node, node).op != "const"
        if node.static and not may_follow_a_free_param:
            value = binding.value(node)
            bounds[node] = Interval(value, value) if finite(value) else EVERYTHING
        elif node.op in OPERATORS:
            bounds[node] = OPERATORS[node.op].bounds(*(bounds[arg] for arg in node.args))
        else:
            bounds[node] = EVERYTHING

    low, high = map(to_float, bounds[argument])
    if not low <= high:
        return Domain(argument.sort)
    if argument.sort is Sort.INT and math.isfinite(high - low):
        return Domain(argument.sort, math.ceil(low), math.floor(high))
    return Domain(argument.sort, low, high)
