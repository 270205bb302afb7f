"""The expression graph: every guard, rate and assignment of a net is a node in it.

Nodes are typed, immutable and hash-consed: equal expressions are the same object, so `is` compares them, and a part
that many guards share is computed once. A node is a constant, a variable, a call of an untraceable Python function,
a CTL operator (`temporal`), or one of `operators.OPERATORS` applied to other nodes.

Build nodes with `const`, `var`, `apply` and Python's own operators, and visit them with `walk`.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, assert_never
from weakref import WeakValueDictionary

from cpn.errors import NetError
from cpn.model.arithmetic import Number, finite, to_exact, to_float
from cpn.model.operators import COMPARISONS, Gives, Operator, operator_named
from cpn.model.sort import Sort


class Level(IntEnum):
    """How often an expression can change. Engines compute each one no more often than that."""

    CONSTANT = 0
    RUN = 1
    ROW = 2  # of the input table
    STEP = 3
    FIRING = 4


VariableKind = Literal["param", "input", "store", "time", "past", "monitor", "place", "value", "clock", "enabled"]

_LEVEL_OF_VARIABLE: dict[VariableKind, Level] = {
    "param": Level.RUN,
    "input": Level.ROW,
    "store": Level.STEP,
    "time": Level.STEP,
    "past": Level.STEP,
    "monitor": Level.STEP,
    "place": Level.FIRING,
    "value": Level.FIRING,
    "clock": Level.FIRING,
    "enabled": Level.FIRING,
}
TEMPORAL = ("EX", "EU", "EG")
SEAMLESS = Fraction(0)
"""The `data` of a comparison that only chooses between two formulas which agree where its sides are equal."""
_MAX_WRITTEN_OUT_POWER = 8
_CLEARLY_APART = 10**8  # constants that differ by more than one part in this are beyond any property's tolerance
_FEW_ROOTS = 3


@dataclass(frozen=True)
class Opaque:
    """A Python function that could not be traced, and why."""

    name: str
    reason: str
    function: Callable[..., Any]
    is_pure: bool = True  # its result follows from its arguments alone

    def __call__(self, *args: Any) -> float:
        """Its value. Both branches of an `if` are computed, so a number outside the function's domain gives NaN."""
        plain = [arg if isinstance(arg, bool) else to_float(arg) for arg in args]
        try:
            result = self.function(*plain)
            return math.nan if isinstance(result, complex) else float(result)
        except (ArithmeticError, ValueError):
            return math.nan
        except (Exception, SystemExit) as error:  # it is the user's code
            raise NetError(f"`{self.name}` raised {type(error).__name__}: {error}", "mend that function") from error


class Expr:
    """One node of the graph. What `data` holds depends on `op`:

    - `const`: the value, a truth or an exact number;
    - `var`: the variable's kind and name;
    - `call`: the `Opaque` function;
    - a comparison: the amount that a property's absolute tolerance is a share of, None for 1, or `SEAMLESS`;
    - `div`: the mark of an `exact_time.quotient`, or None.
    """

    __slots__ = ("__weakref__", "args", "data", "level", "op", "sort")

    def __init__(self, op: str, args: tuple[Expr, ...], data: Any, sort: Sort) -> None:
        self.op = op
        self.args = args
        self.data = data
        self.sort = sort
        self.level: Level
        if op == "var":
            self.level = _LEVEL_OF_VARIABLE[data[0]]
        elif op in TEMPORAL:  # even `EX(true)` depends on the state
            self.level = Level.FIRING
        else:
            self.level = max((arg.level for arg in args), default=Level.CONSTANT)

    @property
    def kind(self) -> VariableKind | Literal[""]:
        """Of a variable, such as `place` or `input`. It is empty for any other node."""
        return self.data[0] if self.op == "var" else ""

    @property
    def name(self) -> str:
        """Of a variable."""
        return self.data[1]

    @property
    def static(self) -> bool:
        """Whether it is fixed for a whole run."""
        return self.level <= Level.RUN

    def __add__(self, other: Operand) -> Expr:
        return apply("add", self, other)

    def __sub__(self, other: Operand) -> Expr:
        return apply("sub", self, other)

    def __mul__(self, other: Operand) -> Expr:
        return apply("mul", self, other)

    def __truediv__(self, other: Operand) -> Expr:
        return apply("div", self, other)

    def __neg__(self) -> Expr:
        return apply("neg", self)

    def __and__(self, other: Expr) -> Expr:
        return apply("and", self, other)

    def __or__(self, other: Expr) -> Expr:
        return apply("or", self, other)

    def __invert__(self) -> Expr:
        return apply("not", self)

    def __repr__(self) -> str:
        """The top of the expression, for debugging. `printer.show` writes it as a user would."""
        return self._outline(depth=3)

    def _outline(self, depth: int) -> str:
        if self.op == "var":
            return self.name
        if self.op == "const":
            return str(self.data)
        if depth == 0:
            return "…"
        return f"{self.op}({', '.join(arg._outline(depth - 1) for arg in self.args)})"


Operand = Expr | Number | bool
Values = dict[Expr, Any]
"""The value of each node: a truth or a number, as its sort says."""

_nodes: WeakValueDictionary[Hashable, Expr] = WeakValueDictionary()
_nodes_lock = threading.RLock()


# Building nodes


def node(op: str, args: tuple[Expr, ...], data: Any, sort: Sort) -> Expr:
    """The one node with these parts, just as they are. `apply` also simplifies, and finds the sort."""
    # Keyed by identity: a key that held the arguments would free a long chain by recursion.
    key = (op, tuple(map(id, args)), data, sort)
    with _nodes_lock:
        found = _nodes.get(key)
        if found is None:
            found = _nodes[key] = Expr(op, args, data, sort)
    return found


def const(value: Operand) -> Expr:
    """A truth or a number as a node. A node stays as it is."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, bool):
        return node("const", (), value, Sort.BOOL)
    number = to_exact(value)
    whole = isinstance(number, Fraction) and number.denominator == 1
    return node("const", (), number, Sort.INT if whole else Sort.REAL)


def var(kind: VariableKind, name: str, sort: Sort = Sort.REAL) -> Expr:
    return node("var", (), (kind, name), sort)


TRUE = const(True)
FALSE = const(False)
ZERO = const(0)
ONE = const(1)


def apply(op: str, *operands: Operand, data: Any = None) -> Expr:
    """An operator of the table on these operands, worked out at once if they are constants."""
    operator = operator_named(op)
    args = tuple(map(const, operands))
    if all(arg.op == "const" for arg in args) and (op not in COMPARISONS or _clearly_compared(args, data)):
        return const(operator.value(*(arg.data for arg in args)))
    simpler = _SHORTCUTS[op](*args) if op in _SHORTCUTS else None
    return simpler or node(op, args, data, _sort_of(operator, args))


def _clearly_compared(args: tuple[Expr, ...], resolution: Fraction | None) -> bool:
    """Two constants that nearly agree keep their comparison, since a property reads it with a tolerance."""
    left, right = (arg.data for arg in args)
    if not resolution or left == right or not finite(left - right):
        return True
    return abs(left - right) * _CLEARLY_APART > max(resolution, abs(left))


def _sort_of(operator: Operator, args: tuple[Expr, ...]) -> Sort:
    gives = operator.gives
    if gives is Gives.TRUTH:
        return Sort.BOOL
    if gives is Gives.WHOLE_IF_ALL_ARE:
        return Sort.INT if all(arg.sort is Sort.INT for arg in args) else Sort.REAL
    if gives is Gives.AS_ITS_BRANCHES:
        _, if_true, if_false = args
        return if_true.sort if if_true.sort is if_false.sort else Sort.REAL
    if gives is Gives.REAL:
        return Sort.REAL
    if gives is Gives.WHOLE:
        return Sort.INT
    assert_never(gives)


def _shorter_junction(deciding: Expr, neutral: Expr, first: Expr, second: Expr) -> Expr | None:
    if first is deciding or second is deciding:
        return deciding
    if first is second:
        return first
    return _without_neutral(neutral, first, second)


def _without_neutral(neutral: Expr, first: Expr, second: Expr) -> Expr | None:
    if second is neutral:
        return first
    if first is neutral:
        return second
    return None


def _shorter_choice(condition: Expr, if_true: Expr, if_false: Expr) -> Expr | None:
    if if_true is TRUE and if_false is FALSE:
        return condition
    if condition is TRUE or if_true is if_false:
        return if_true
    if condition is FALSE:
        return if_false
    return None


def _power_as_product(base: Expr, exponent: Expr) -> Expr | None:
    if exponent.op != "const" or exponent.sort is not Sort.INT or abs(exponent.data) > _MAX_WRITTEN_OUT_POWER:
        return None
    product = ONE
    for _ in range(abs(int(exponent.data))):
        product *= base
    return product if exponent.data >= 0 else ONE / product


def _already_whole(number: Expr) -> Expr | None:
    return number if number.sort is Sort.INT else None


_SHORTCUTS: dict[str, Callable[..., Expr | None]] = {
    "and": lambda first, second: _shorter_junction(FALSE, TRUE, first, second),
    "or": lambda first, second: _shorter_junction(TRUE, FALSE, first, second),
    "not": lambda operand: operand.args[0] if operand.op == "not" else None,
    "ite": _shorter_choice,
    "neg": lambda operand: operand.args[0] if operand.op == "neg" else None,
    "add": lambda first, second: _without_neutral(ZERO, first, second),
    "mul": lambda first, second: _without_neutral(ONE, first, second),
    "sub": lambda first, second: first if second is ZERO else None,
    "div": lambda first, second: first if second is ONE else None,
    "pow": _power_as_product,
    "min": lambda first, second: first if first is second else None,
    "max": lambda first, second: first if first is second else None,
    "floor": _already_whole,
    "ceil": _already_whole,
    "round": _already_whole,
}
"""Simplifications that give the same result on floats, NaN included: so `x * 0` stays. An operator needs none."""


def call(function: Opaque, args: Iterable[Expr], sort: Sort) -> Expr:
    return node("call", tuple(args), function, sort)


def lt(left: Operand, right: Operand) -> Expr:
    return apply("lt", left, right)


def le(left: Operand, right: Operand) -> Expr:
    return apply("le", left, right)


def eq(left: Operand, right: Operand) -> Expr:
    return apply("eq", left, right)


def ite(condition: Expr, if_true: Operand, if_false: Operand) -> Expr:
    """If, then, else."""
    return apply("ite", condition, if_true, if_false)


def _fold(op: str, operands: Iterable[Expr], empty: Expr) -> Expr:
    result = empty
    for operand in operands:
        result = apply(op, result, operand)
    return result


def all_of(conditions: Iterable[Expr]) -> Expr:
    return _fold("and", conditions, TRUE)


def any_of(conditions: Iterable[Expr]) -> Expr:
    return _fold("or", conditions, FALSE)


def total(terms: Iterable[Expr]) -> Expr:
    return _fold("add", terms, ZERO)


# Walking the graph


def walk(roots: Iterable[Expr], stop: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """Every node once, arguments first. Nodes that meet `stop` are listed but not entered.

    It keeps its own stack, since a chain of lets can be far deeper than Python's.
    """
    order: list[Expr] = []
    seen: set[Expr] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        current, entered = stack.pop()
        if entered:
            order.append(current)
        elif current not in seen:
            seen.add(current)
            stack.append((current, True))
            if stop is None or not stop(current):
                stack.extend((arg, False) for arg in reversed(current.args))
    return order


def variables(roots: Iterable[Expr]) -> list[Expr]:
    return [current for current in walk(roots) if current.op == "var"]


def rebuild(original: Expr, args: Iterable[Expr]) -> Expr:
    """The same operator on other arguments."""
    args = tuple(args)
    if args == original.args:
        return original
    if original.op == "call" or original.op in TEMPORAL:
        return node(original.op, args, original.data, original.sort)
    return apply(original.op, *args, data=original.data)


def substitute(roots: Iterable[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    """The roots with all replacements made at once."""
    roots = list(roots)
    done: dict[Expr, Expr] = {}
    for current in walk(roots, replacements.__contains__):
        if current in replacements:
            done[current] = replacements[current]
        else:
            done[current] = rebuild(current, (done[arg] for arg in current.args))
    return [done[root] for root in roots]


def function_of(applied: Expr) -> Callable[..., Any]:
    """What computes this node's value from the values of its arguments."""
    return applied.data if applied.op == "call" else operator_named(applied.op).value


@lru_cache(maxsize=32)
def _remembered_walk(roots: tuple[Expr, ...]) -> list[Expr]:
    """A sweep asks for the same long lists again and again."""
    return walk(roots)


def evaluate(roots: Iterable[Expr], known: Values) -> list[Any]:
    """Exact values of `roots`. `known` gives the variables, and remembers each node for later calls."""
    roots = tuple(roots)
    if len(roots) > _FEW_ROOTS:
        order = _remembered_walk(roots)
    else:
        order = walk((root for root in roots if root not in known), known.__contains__)
    for current in order:
        if current in known:
            continue
        if current.op == "const":
            known[current] = current.data
        elif current.op == "var":
            raise KeyError(f"the variable `{current.name}` has no value")
        else:
            value = function_of(current)(*[known[arg] for arg in current.args])
            known[current] = bool(value) if current.sort is Sort.BOOL else to_exact(value)
    return [known[root] for root in roots]


def may_be_nan(roots: Iterable[Expr]) -> set[Expr]:
    """The nodes that can give an infinity or NaN although inputs and stores are finite."""
    found: set[Expr] = set()
    for current in walk(roots):
        if current.sort is Sort.BOOL:
            continue
        if _may_start_a_nan(current) or any(arg in found for arg in current.args):
            found.add(current)
    return found


def _may_start_a_nan(number: Expr) -> bool:
    if number.op == "const":
        return not finite(number.data)
    if number.op == "var":
        return number.kind == "value"  # a firing may have put one there
    if number.op == "call":
        return True
    if number.op == "mul":
        return not any(arg.static for arg in number.args)  # repeated squaring overflows within a few steps
    return operator_named(number.op).partial
