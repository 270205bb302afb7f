"""Writes expressions as LLVM instructions, with one rule for each operator.

Every number is a double, whole numbers too. There is no fast-math, so results equal those of the table of operators
to the bit. A value may be a vector, with a lane for each of several cases. A node is a vector if any of its
arguments is, so what all lanes share is computed once.
"""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from llvmlite import ir

from cpn.model.expr import Expr, walk
from cpn.model.operators import rule_for
from cpn.model.sort import Sort

DOUBLE = ir.DoubleType()
INT64 = ir.IntType(64)
Rule = Callable[..., ir.Value]
"""Takes a node and the values of its arguments, and writes the instructions that give its own value."""


def lanes_of(value: ir.Value) -> int:
    """0 for a value that is no vector."""
    return value.type.count if isinstance(value.type, ir.VectorType) else 0


def like(model: ir.Value, number: float) -> ir.Constant:
    """A number in as many lanes as the model has."""
    lanes = lanes_of(model)
    return ir.VectorType(DOUBLE, lanes)([DOUBLE(number)] * lanes) if lanes else DOUBLE(number)


def spread(builder: ir.IRBuilder, value: ir.Value, lanes: int) -> ir.Value:
    """The value in so many lanes."""
    if lanes_of(value) == lanes:
        return value
    vector = ir.VectorType(value.type, lanes)
    if isinstance(value, ir.Constant):
        return vector([value] * lanes)
    in_first_lane = builder.insert_element(vector(ir.Undefined), value, INT64(0))
    return builder.shuffle_vector(in_first_lane, vector(ir.Undefined), ir.VectorType(ir.IntType(32), lanes)(None))


class ExpressionWriter:
    """Writes each node once in a scope.

    Nodes that are `in_memory` are not computed: `fetch` loads them. `risky` are the nodes that may be NaN.
    """

    def __init__(
        self,
        builder: ir.IRBuilder,
        in_memory: Callable[[Expr], bool],
        fetch: Callable[[Expr], ir.Value],
        risky: set[Expr],
    ) -> None:
        self._build = builder
        self._in_memory = in_memory
        self._fetch = fetch
        self._risky = risky
        self._computed: ChainMap[Expr, ir.Value] = ChainMap()
        self._rules: dict[str, Rule] = {
            "add": lambda node, a, b: builder.fadd(a, b),
            "sub": lambda node, a, b: builder.fsub(a, b),
            "mul": lambda node, a, b: builder.fmul(a, b),
            "div": self._quotient,
            "mod": self._remainder,
            "pow": lambda node, a, b: self._call("llvm.pow", self._unsigned_zero(a), b),
            "neg": lambda node, a: builder.fneg(a),
            "abs": self._calling("llvm.fabs"),
            "min": lambda node, a, b: self._extreme(node, "<", a, b),
            "max": lambda node, a, b: self._extreme(node, ">", a, b),
            "floor": self._calling("llvm.floor"),
            "ceil": self._calling("llvm.ceil"),
            "round": self._calling("llvm.rint"),
            "sqrt": self._calling("llvm.sqrt"),
            "exp": self._calling("llvm.exp"),
            "log": self._calling("llvm.log"),
            "sin": self._calling("llvm.sin"),
            "cos": self._calling("llvm.cos"),
            "tanh": self._calling("llvm.tanh"),
            "lt": lambda node, a, b: builder.fcmp_ordered("<", a, b),
            "le": lambda node, a, b: builder.fcmp_ordered("<=", a, b),
            "eq": self._equal,
            "finite": lambda node, a: builder.fcmp_ordered("<", self._call("llvm.fabs", a), like(a, math.inf)),
            "and": lambda node, a, b: builder.and_(a, b),
            "or": lambda node, a, b: builder.or_(a, b),
            "not": lambda node, a: builder.not_(a),
            "ite": lambda node, condition, a, b: builder.select(condition, a, b),
        }

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is computed within is forgotten afterwards, when its block may not have run or the state has changed."""
        outer = self._computed
        self._computed = outer.new_child()
        yield
        self._computed = outer

    def value(self, root: Expr) -> ir.Value:
        """A double, or one bit for a condition."""
        for node in walk([root], self._is_at_hand):
            if not self._is_at_hand(node):
                rule = rule_for(node.op, self._rules, "the compiled engine")
                operands = [self._operand(arg) for arg in node.args]
                if lanes := max(map(lanes_of, operands), default=0):
                    operands = [spread(self._build, operand, lanes) for operand in operands]
                self._computed[node] = rule(node, *operands)
        return self._operand(root)

    def number(self, root: Expr) -> ir.Value:
        """The value as it is kept in memory, where true is 1."""
        value = self.value(root)
        return self._build.select(value, like(value, 1), like(value, 0)) if root.sort is Sort.BOOL else value

    def fenced(self, number: ir.Value) -> ir.Value:
        """The same number, at no cost. LLVM does not merge what makes it with what uses it."""
        return self._call("llvm.arithmetic.fence", number)

    def _is_at_hand(self, node: Expr) -> bool:
        return node in self._computed or self._in_memory(node)

    def _operand(self, node: Expr) -> ir.Value:
        # Memory is read again at each use: short live ranges keep the compile time linear.
        if node in self._computed:
            return self._computed[node]
        number = self._fetch(node)
        return self._build.fcmp_unordered("!=", number, like(number, 0)) if node.sort is Sort.BOOL else number

    def _unsigned_zero(self, number: ir.Value) -> ir.Value:
        """Adding 0 takes the sign off a zero, and changes nothing else."""
        return self._build.fadd(number, like(number, 0))

    def _quotient(self, node: Expr, dividend: ir.Value, divisor: ir.Value) -> ir.Value:
        if not node.args[1].static:  # a constant's zero has lost its sign already
            divisor = self._unsigned_zero(divisor)
        return self._build.fdiv(dividend, divisor)

    def _remainder(self, node: Expr, dividend: ir.Value, divisor: ir.Value) -> ir.Value:
        """`frem` gives it the dividend's sign, and ours has the divisor's."""
        build = self._build
        remainder = build.frem(dividend, divisor)
        zero = like(remainder, 0)
        is_negative = build.fcmp_ordered("<", remainder, zero)
        should_be_negative = build.fcmp_ordered("<", divisor, zero)
        is_not_zero = build.fcmp_ordered("!=", remainder, zero)
        wrong_sign = build.and_(is_not_zero, build.xor(is_negative, should_be_negative))
        return build.select(wrong_sign, build.fadd(remainder, divisor), remainder)

    def _equal(self, node: Expr, left: ir.Value, right: ir.Value) -> ir.Value:
        if node.args[0].sort is Sort.BOOL:
            return self._build.icmp_unsigned("==", left, right)
        return self._build.fcmp_ordered("==", left, right)

    def _extreme(self, node: Expr, beats: str, first: ir.Value, second: ir.Value) -> ir.Value:
        """`min` or `max`. One instruction passes on a NaN in one operand; only a second risky operand costs more."""
        build = self._build
        first_is_risky, second_is_risky = (arg in self._risky for arg in node.args)
        kept, other = (second, first) if second_is_risky else (first, second)
        if lanes_of(first):  # a comparison with 0 would become two instructions
            kept, other = (self.fenced(value) if isinstance(value, ir.Constant) else value for value in (kept, other))
        result = build.select(build.fcmp_ordered(beats, other, kept), other, kept)
        if first_is_risky and second_is_risky:
            other_is_nan = build.fcmp_unordered("uno", other, other)
            return build.select(other_is_nan, other, result)
        return result

    def _calling(self, name: str) -> Rule:
        return lambda node, *args: self._call(name, *args)

    def _call(self, name: str, *args: ir.Value) -> ir.Value:
        """Calls an intrinsic of LLVM. For a curve, that calls the C library, once for each lane."""
        lanes = lanes_of(args[0])
        name += f".v{lanes}f64" if lanes else ".f64"
        module = self._build.module
        function = module.globals.get(name)
        if function is None:
            function = ir.Function(module, ir.FunctionType(args[0].type, [arg.type for arg in args]), name)
        return self._build.call(function, args)
