"""Takes out of a sum what cancels in it. Each choice that goes with that halves the pieces that a proof must cover."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations

from cpn.check.symbolic.linear_forms import Form, as_expr, combined, constant_form, scaled
from cpn.model.expr import ZERO, Expr

_MOST_TERMS = 200  # of a sum that is kept as its terms
_MOST_POSITIVE_PARTS = 8  # that are compared in pairs


class Canceller:
    """Keeps each sum that it has seen as multiples of its terms. It takes expressions over the reals."""

    def __init__(self) -> None:
        self._forms: dict[Expr, Form] = {}

    def __call__(self, node: Expr) -> Expr:
        """A sum or a difference, as short as can be: `power + (made - power)` is `made`. Else the very same node."""
        first, second = map(self._form, node.args)
        form = self._with_parts_joined(combined(first, second, 1 if node.op == "add" else -1))
        if (first.keys() | second.keys()) - form.keys() - {None}:
            return as_expr(form)
        if len(form) <= _MOST_TERMS:
            self._forms[node] = form
        return node

    def _form(self, number: Expr) -> Form:
        factor = Fraction(1)
        while number.op == "neg" or (number.op == "mul" and any(arg.op == "const" for arg in number.args)):
            constants = [arg.data for arg in number.args if arg.op == "const"]
            factor *= constants[0] if constants else -1
            number = next(arg for arg in number.args if arg.op != "const")
        if number.op == "const":
            return constant_form(number.data * factor)
        return scaled(self._forms.get(number, {number: Fraction(1)}), factor)

    def _with_parts_joined(self, form: Form) -> Form:
        """`max(x, 0) - max(-x, 0)` is x, as where heat is lost by one flow and gained by another."""
        parts = [term for term in form if term is not None and term.op == "max" and term.args[1] is ZERO]
        for first, second in combinations(parts[-_MOST_POSITIVE_PARTS:], 2):
            if form.get(first) and form.get(first) == -form.get(second, 0):
                signed = self._form(first.args[0])
                if not combined(signed, self._form(second.args[0])):
                    rest = {term: factor for term, factor in form.items() if term is not first and term is not second}
                    form = combined(rest, signed, form[first])
        return form
