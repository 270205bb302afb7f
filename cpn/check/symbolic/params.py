"""Puts the params' exact values into expressions, and a variable in the place of each param that is left free."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from cpn.check.question import Question
from cpn.model.expr import Expr, const, rebuild, var, variables, walk


class ParamSubstitution:
    """Rewrites expressions without params. `others` are further variables to replace, with their replacements."""

    def __init__(self, question: Question, others: Mapping[Expr, Expr]) -> None:
        self._binding = question.binding
        params = {name: question.net.quantities[name].expr for name in question.free}
        self.free = {name: var("value", f"param {name}", param.sort) for name, param in params.items()}
        self._done = {params[name]: variable for name, variable in self.free.items()}
        if self.free:
            self._follow_formulas()
        self._done |= others
        self.replaced = frozenset(others)

    def __call__(self, roots: Iterable[Expr]) -> list[Expr]:
        """The roots rewritten. No operator is interpreted here: each is evaluated by the table, or rebuilt."""
        roots = list(roots)
        done = self._done
        for node in walk(roots, done.__contains__):
            if node in done:
                continue
            args = [done[arg] for arg in node.args]
            if node.static and all(arg.op == "const" for arg in args):
                done[node] = const(self._binding.value(node))
            else:
                done[node] = rebuild(node, args)
        return [done[root] for root in roots]

    def _follow_formulas(self) -> None:
        """Replace each other param by its formula, since it may follow from a free one."""
        settings = self._binding.settings
        pending = {
            param.expr: settings.get(param.name, param.initial)
            for param in self._binding.net.params
            if param.expr not in self._done
        }
        while True:
            ready = [param for param, formula in pending.items() if pending.keys().isdisjoint(variables([formula]))]
            if not ready:
                return
            for param in ready:
                [self._done[param]] = self([pending.pop(param)])
