"""Tells which numbers an engine has exactly, and which it has only within rounding.

An input and a param are each the float nearest to their true value, so two of them compare as their true values do.
So does whatever only chooses among them, and a quotient of whole numbers, as every time is. All else is computed.
"""

from __future__ import annotations

from collections import defaultdict
from enum import IntEnum

from cpn.check.symbolic.params import ParamSubstitution
from cpn.model.expr import Expr, walk
from cpn.model.net import Net
from cpn.model.past import Peak, Previous, Total
from cpn.model.sort import Sort

CHOICES = ("ite", "min", "max", "neg", "abs")
"""The operators that give one of their operands, but for its sign."""
_KEEPS_WHOLE = ("add", "sub", "mul", "mod")


class _Precision(IntEnum):
    WHOLE = 0
    NEAREST = 1
    COMPUTED = 2


def sources_of_values(net: Net, with_params: ParamSubstitution) -> dict[Expr, list[Expr]]:
    """For each real value, `previous` and `peak`: all that it may be a copy of."""
    sources: dict[Expr, list[Expr]] = defaultdict(list)
    for value in net.values:
        sources[value.expr].append(value.initial)
    for transition in net.transitions:
        for target, assigned in transition.assigns.items():
            sources[target].append(assigned)
    for memory in net.memories:
        if isinstance(memory, Previous | Peak) and not memory.in_ms:
            sources[memory.var].append(memory.subject)
        if isinstance(memory, Previous) and not memory.in_ms:
            sources[memory.var].append(memory.first)
    return {variable: with_params(copied) for variable, copied in sources.items() if variable.sort is Sort.REAL}


class Exactness:
    """For the expressions of one net, with its params' values put in."""

    def __init__(self, net: Net, with_params: ParamSubstitution) -> None:
        sums = [memory.var for memory in net.memories if isinstance(memory, Total) and not memory.in_ms]
        given = dict.fromkeys(with_params([*(store.expr for store in net.stores), *sums]), _Precision.COMPUTED)
        given |= {memory.var: _Precision.WHOLE for memory in net.memories if memory.in_ms}

        # A copy is as exact as the worst of its sources, which may be copies themselves.
        sources = sources_of_values(net, with_params)
        copies = dict.fromkeys(sources, _Precision.WHOLE)
        while True:
            self._known = given | copies
            found = {variable: max(map(self._precision, copied)) for variable, copied in sources.items()}
            if found == copies:
                break
            copies = found

    def is_whole(self, number: Expr) -> bool:
        return self._precision(number) is _Precision.WHOLE

    def is_computed(self, number: Expr) -> bool:
        return self._precision(number) is _Precision.COMPUTED

    def _precision(self, number: Expr) -> _Precision:
        known = self._known
        for node in walk([number], lambda node: node in known or node.sort is not Sort.REAL):
            if node not in known:
                known[node] = self._by_its_operator(node)
        return known[number]

    def _by_its_operator(self, node: Expr) -> _Precision:
        if node.sort is not Sort.REAL:
            return _Precision.WHOLE
        if node.op in ("const", "var"):
            return _Precision.NEAREST
        worst = max((self._known[arg] for arg in node.args), default=_Precision.COMPUTED)
        if node.op in CHOICES or (worst is _Precision.WHOLE and node.op in _KEEPS_WHOLE):
            return worst
        if worst is _Precision.WHOLE and node.op == "div":
            return _Precision.NEAREST
        return _Precision.COMPUTED
