"""Finds the linear piece, or *cell*, of a piecewise linear expression that one point lies in.

Every `if`, `min`, `abs` and comparison is followed the way that the point takes it, and the inequality under which it
goes that way is kept. Within those inequalities the expression is one linear form, which `simplex` can maximise.
That only proposes bounds: Z3 checks every invariant afterwards.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

from cpn.check.symbolic.linear_forms import Form, Row, combined, constant_form, scaled
from cpn.model.expr import Expr, Values, function_of, walk
from cpn.model.operators import rule_for
from cpn.model.sort import Sort

_LINEAR = ("var", "const", "add", "sub", "neg", "mul")
_INEQUALITIES = ("lt", "le")
_ONE = Fraction(1)

_ROWS_OF_LINEAR: WeakKeyDictionary[Expr, dict[bool, Row] | None] = WeakKeyDictionary()


class Cell:
    """The cell around `point`. Its `rows` grow with each expression that is asked for. `fixed` variables never vary."""

    def __init__(self, point: Values, fixed: Collection[Expr] = ()) -> None:
        self.point = point
        self.rows: list[Row] = []
        self._values = dict(point)
        self._fixed = point.keys() & set(fixed)
        self._forms = {variable: constant_form(point[variable]) for variable in fixed if variable in point}

    @property
    def variables(self) -> list[Expr]:
        """Those that the expressions asked for so far rest on, here."""
        return [node for node in self._forms if node.op == "var"]

    def value(self, root: Expr) -> Any:
        """A truth or a number, at the point. A branch that is not taken is not worked out."""
        values = self._values
        stack = [root]
        while stack:
            node = stack[-1]
            if node in values:
                stack.pop()
            elif (needed := self._evaluate_or_ask(node)) is not None:
                stack.append(needed)
        return values[root]

    def form(self, root: Expr) -> Form:
        """A number's linear form here. For a condition, the cell is narrowed to where it keeps its truth."""
        self.value(root)
        stack = [root]
        while stack:
            node = stack[-1]
            if node in self._forms:
                stack.pop()
                continue
            if node.op in _INEQUALITIES and self._keep_if_linear(node):
                continue
            deciding = self._deciding(node)
            pending = [arg for arg in deciding if arg not in self._forms]
            if pending:
                stack += pending
            else:
                rule = rule_for(node.op, _RULES, "the search for a linear piece")
                self._forms[node] = rule(self, node, *(self._forms[arg] for arg in deciding))
        return self._forms[root]

    def _keep_if_linear(self, inequality: Expr) -> bool:
        """A short cut for one whose row is the same in every cell, as most are. False if it is not such a one."""
        if inequality not in _ROWS_OF_LINEAR:
            _ROWS_OF_LINEAR[inequality] = _rows_if_linear(inequality)
        rows = _ROWS_OF_LINEAR[inequality]
        if rows is None:
            return False
        row = rows[self._values[inequality]]
        varying = [key for key in row.form if key is not None and key not in self._fixed]
        if varying and not self._fixed.isdisjoint(row.form):
            return False
        if varying:
            self.rows.append(row)
            self._forms |= {variable: {variable: _ONE} for variable in varying}
        self._forms[inequality] = {}
        return True

    def hold(self, root: Expr) -> None:
        """Narrow the cell to where a truth or a number keeps its value."""
        form = self.form(root)
        if root.sort is not Sort.BOOL:
            value = constant_form(self.value(root))
            self._keep_order(form, value)
            self._keep_order(value, form)

    def obey(self, lemmas_of: Callable[[Expr], list[Expr]]) -> None:
        """Narrow it by the lemmas of the abstracted terms that this piece uses, and of no others."""
        done: set[Expr] = set()
        while new := [variable for variable in self.variables if variable not in done]:
            done.update(new)
            for variable in new:
                for lemma in lemmas_of(variable):
                    self.form(lemma)

    def _evaluate_or_ask(self, node: Expr) -> Expr | None:
        """Work out the node's value; or give an argument whose value is needed first."""
        values = self._values
        if node.op == "var":
            raise KeyError(f"the point has no value for `{node.name}`")
        args = node.args
        if node.op == "ite" and args[0] in values:
            args = (args[1] if values[args[0]] else args[2],)
        for arg in args:
            if arg not in values:
                return arg
            if node.op == "ite" or (node.op == "or" and values[arg]) or (node.op == "and" and not values[arg]):
                values[node] = values[arg]
                return None
        values[node] = node.data if node.op == "const" else function_of(node)(*[values[arg] for arg in args])
        return None

    def _deciding(self, node: Expr) -> tuple[Expr, ...]:
        """The arguments that the node's value rests on here. The others put no limit on the cell."""
        values = self._values
        if node.op == "ite":
            condition, if_true, if_false = node.args
            return condition, if_true if values[condition] else if_false
        decided_by_one = (node.op == "or" and values[node]) or (node.op == "and" and not values[node])
        if decided_by_one:
            return (next(arg for arg in node.args if values[arg] == values[node]),)
        return node.args

    def _keep_order(self, smaller: Form, larger: Form, strict: bool = False) -> None:
        form = combined(smaller, larger, -1)
        if any(key is not None for key in form):
            self.rows.append(_row(form, strict))

    # The rules: each takes a node and the forms of its deciding arguments. A condition's form is empty.

    def _constant(self, node: Expr) -> Form:
        return {} if node.sort is Sort.BOOL else constant_form(node.data)

    def _variable(self, node: Expr) -> Form:
        return {} if node.sort is Sort.BOOL else {node: Fraction(1)}

    def _product(self, node: Expr, first: Form, second: Form) -> Form:
        first_factor, second_factor = node.args
        if first_factor.op == "const":
            return scaled(second, first_factor.data)
        if second_factor.op == "const":
            return scaled(first, second_factor.data)
        raise ValueError("a product of two changing numbers has no linear piece")

    def _inequality(self, node: Expr, left: Form, right: Form) -> Form:
        if self._values[node]:
            self._keep_order(left, right, strict=node.op == "lt")
        else:
            self._keep_order(right, left, strict=node.op == "le")
        return {}

    def _equality(self, node: Expr, left: Form, right: Form) -> Form:
        left_value, right_value = (self._values[arg] for arg in node.args)
        if left_value == right_value:
            self._keep_order(left, right)
            self._keep_order(right, left)
        elif left_value < right_value:
            self._keep_order(left, right, strict=True)
        else:
            self._keep_order(right, left, strict=True)
        return {}

    def _extreme(self, node: Expr, first: Form, second: Form) -> Form:
        first_is_taken = self._values[node.args[0]] == self._values[node]
        taken, other = (first, second) if first_is_taken else (second, first)
        if node.op == "min":
            self._keep_order(taken, other)
        else:
            self._keep_order(other, taken)
        return taken

    def _absolute(self, node: Expr, number: Form) -> Form:
        sign = -1 if self._values[node.args[0]] < 0 else 1
        form = scaled(number, sign)
        self._keep_order({}, form)
        return form

    def _floor(self, node: Expr, number: Form) -> Form:
        value = Fraction(self._values[node])
        self._keep_order({None: value}, number)
        self._keep_order(number, {None: value + 1}, strict=True)
        return constant_form(value)

    def _ceiling(self, node: Expr, number: Form) -> Form:
        value = Fraction(self._values[node])
        self._keep_order({None: value - 1}, number, strict=True)
        self._keep_order(number, {None: value})
        return constant_form(value)

    def _logic(self, node: Expr, *conditions: Form) -> Form:
        return {}


_RULES: dict[str, Callable[..., Form]] = {
    "const": Cell._constant,
    "var": Cell._variable,
    "add": lambda cell, node, first, second: combined(first, second),
    "sub": lambda cell, node, first, second: combined(first, second, -1),
    "neg": lambda cell, node, number: scaled(number, -1),
    "mul": Cell._product,
    "min": Cell._extreme,
    "max": Cell._extreme,
    "abs": Cell._absolute,
    "floor": Cell._floor,
    "ceil": Cell._ceiling,
    "lt": Cell._inequality,
    "le": Cell._inequality,
    "eq": Cell._equality,
    "and": Cell._logic,
    "or": Cell._logic,
    "not": Cell._logic,
    "ite": lambda cell, node, condition, branch: branch,
}


def _row(form: Form, strict: bool) -> Row:
    """`form` ≤ 0 or < 0. If it has only whole numbers, the limit moves in to one that is reached."""
    if not all(key is None or key.sort is Sort.INT for key in form):
        return Row(form, strict)
    form = _in_whole_numbers(form)
    limit = -form.get(None, Fraction(0))
    form[None] = Fraction(1 - math.ceil(limit) if strict else -math.floor(limit))
    return Row(form)


def _rows_if_linear(inequality: Expr) -> dict[bool, Row] | None:
    """Its row where it is true, and where it is false."""
    form = linear_form(inequality.args[0] - inequality.args[1])
    if form is None or all(key is None for key in form):
        return None
    strict = inequality.op == "lt"
    return {True: _row(form, strict), False: _row(scaled(form, -1), not strict)}


def _in_whole_numbers(form: Form) -> Form:
    """The positive multiple whose coefficients are whole, and as small as can be."""
    coefficients = [number for key, number in form.items() if key is not None]
    denominator = math.lcm(*(number.denominator for number in coefficients))
    return scaled(form, Fraction(denominator, math.gcd(*(number.numerator for number in coefficients))))


def linear_form(expr: Expr) -> Form | None:
    """The form of a number that is linear everywhere, and None for anything else."""
    nodes = walk([expr], lambda node: not _is_linear(node))
    if not all(map(_is_linear, nodes)):
        return None
    origin = {node: Fraction(0) for node in nodes if node.op == "var"}
    return Cell(origin).form(expr)


def _is_linear(node: Expr) -> bool:
    if node.op not in _LINEAR or node.sort is Sort.BOOL:
        return False
    if node.op == "mul":
        return any(arg.op == "const" for arg in node.args)
    if node.op == "const":
        return not isinstance(node.data, float)  # an infinity or NaN
    return True
