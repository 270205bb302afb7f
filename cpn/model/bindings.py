"""`Bindings`: the exact value of everything that is fixed for a run, for many cases of one net at once.

The cases differ along a few axes, such as the size of a battery. An expression is worked out once for each
combination of the axes that it depends on, and just as a single `Binding` does it, so the floats are the same.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cpn.model.arithmetic import to_exact, to_float
from cpn.model.expr import Expr, function_of, walk
from cpn.model.net import DT, Binding
from cpn.model.sort import Sort


class Axis(NamedTuple):
    """Some params that are set together, such as the elements of one array."""

    options: Mapping[Expr, Sequence[Any]]  # for each param, its exact value in each option
    chosen: np.ndarray  # the option of each case


class _Combinations(NamedTuple):
    """The combinations of some axes that occur."""

    example: np.ndarray  # for each combination, a case that has it
    of_case: np.ndarray


class _Values(NamedTuple):
    axes: frozenset[int]
    by_combination: list[Any]


class Bindings:
    """The cases are like `binding` but for the params on the axes. Its step is theirs, unless the net's own varies."""

    def __init__(self, binding: Binding, axes: Sequence[Axis], count: int) -> None:
        self.binding = binding
        self.count = count
        self._axes = axes
        self._combinations = {frozenset[int](): _Combinations(np.zeros(1, np.intp), np.zeros(count, np.intp))}
        self._formulas = {param.expr: binding.settings.get(param.name, param.initial) for param in binding.net.params}
        self._known: dict[Expr, _Values] = {}
        for number, axis in enumerate(axes):
            own = frozenset([number])
            options = axis.chosen[self._combinations_of(own).example].tolist()
            for param, values in axis.options.items():
                self._known[param] = _Values(own, [values[option] for option in options])
        self._known[DT] = _Values(frozenset(), [binding.known.get(DT)])

    def varies(self, expr: Expr) -> bool:
        """Whether it depends on an axis, though its values may happen to agree."""
        return bool(self._values(expr).axes)

    def floats(self, expr: Expr) -> np.ndarray:
        """Its value in each case. A truth is 1 or 0."""
        axes, values = self._values(expr)
        return np.array([to_float(value) for value in values])[self._combinations_of(axes).of_case]

    def _values(self, root: Expr) -> _Values:
        known = self._known
        pending = [root]
        while pending:  # a chain of params can be deeper than Python's stack
            if pending[-1] in known:
                pending.pop()
                continue
            nodes = [node for node in walk([pending[-1]], known.__contains__) if node not in known]
            formulas = [self._formulas[node] for node in nodes if node.op == "var"]
            if unknown := [formula for formula in formulas if formula not in known]:
                pending += unknown
                continue
            for node in nodes:
                known[node] = known[self._formulas[node]] if node.op == "var" else self._worked_out(node)
        return known[root]

    def _worked_out(self, node: Expr) -> _Values:
        """The values of a node whose arguments are known."""
        arguments = [self._known[arg] for arg in node.args]
        axes = frozenset[int]().union(*(argument.axes for argument in arguments))
        if not axes:
            return _Values(axes, [self.binding.value(node)])
        results = map(function_of(node), *(self._spread(argument, axes) for argument in arguments))
        return _Values(axes, list(map(bool if node.sort is Sort.BOOL else to_exact, results)))

    def _spread(self, values: _Values, axes: frozenset[int]) -> list[Any]:
        """The values for each combination of more axes."""
        if values.axes == axes:
            return values.by_combination
        own_combinations = self._combinations_of(values.axes).of_case[self._combinations_of(axes).example]
        return [values.by_combination[combination] for combination in own_combinations.tolist()]

    def _combinations_of(self, axes: frozenset[int]) -> _Combinations:
        if axes not in self._combinations:
            last = max(axes)
            keys = self._combinations_of(axes - {last}).of_case + self.count * self._axes[last].chosen.astype(np.intp)
            _, example, of_case = np.unique(keys, return_index=True, return_inverse=True)
            self._combinations[axes] = _Combinations(example, of_case)
        return self._combinations[axes]
