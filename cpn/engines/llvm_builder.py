"""The LLVM function of a compiled net while it is being written: its arguments, its memory, and its blocks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from llvmlite import ir

from cpn.engines.llvm_expr import DOUBLE, INT64, ExpressionWriter
from cpn.engines.program import Program
from cpn.model.expr import Expr, Level, may_be_nan, walk

FUNCTION_NAME = "run"
POINTERS = {
    "work": DOUBLE,  # the state and the measurements, as `Program` lays them out
    "scratch": DOUBLE,  # nodes that one block computes for later ones
    "constants": DOUBLE,
    "columns": DOUBLE,  # of the `Schedule`
    "zone": DOUBLE,  # of the `Schedule`; may be null
    "ends": INT64,  # of the `Schedule`
    "series": DOUBLE,  # may be null
    "events": INT64,  # may be null
    "report": INT64,
}
INTEGERS = ("rows", "row", "step_ms", "start", "stop")
REPORTED_FIRINGS = 0
REPORTED_SETTLED = 1
"""The two cells of `report`."""


class NetFunctionBuilder:
    """The function takes `POINTERS` and then `INTEGERS`, and returns the first step that it did not complete."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.module = ir.Module("net")
        types = [element.as_pointer() for element in POINTERS.values()] + [INT64] * len(INTEGERS)
        self.function = ir.Function(self.module, ir.FunctionType(INT64, types), FUNCTION_NAME)
        self.arguments = dict(zip([*POINTERS, *INTEGERS], self.function.args, strict=True))
        for name in POINTERS:
            self.arguments[name].add_attribute("noalias")
        self.build = ir.IRBuilder(self.function.append_basic_block())
        self.scratch: dict[Expr, int] = {}
        self.expressions = ExpressionWriter(self.build, self._in_memory, self.fetch, may_be_nan(program.roots))

    # Memory

    def cell(self, array: str, index: int | ir.Value) -> ir.Value:
        """The address of one element of an array argument."""
        offset = INT64(index) if isinstance(index, int) else index
        return self.build.gep(self.arguments[array], [offset], inbounds=True)

    def load(self, array: str, index: int | ir.Value) -> ir.Value:
        return self.build.load(self.cell(array, index))

    def store(self, array: str, index: int | ir.Value, value: ir.Value) -> None:
        self.build.store(value, self.cell(array, index))

    def is_given(self, array: str) -> ir.Value:
        """Whether its pointer is not null."""
        return self.build.icmp_unsigned("!=", self.build.ptrtoint(self.arguments[array], INT64), INT64(0))

    def _in_memory(self, node: Expr) -> bool:
        return node.static or node in self.scratch or node in self.program.state

    def fetch(self, node: Expr) -> ir.Value:
        """Loads a node that lives in memory."""
        if node.op == "const":
            return DOUBLE(float(node.data))
        if node.static:
            return self.load("constants", self.program.constants[node])
        if node in self.scratch:
            return self.load("scratch", self.scratch[node])
        return self.load("work", self.program.state[node])

    def keep(self, node: Expr, number: ir.Value) -> None:
        """Stores a node's value, for later blocks to read from memory."""
        self.store("scratch", self.scratch.setdefault(node, len(self.scratch)), number)

    def compute_and_keep(self, nodes: Iterable[Expr]) -> None:
        with self.expressions.scope():
            for node in nodes:
                if not self._in_memory(node):
                    self.keep(node, self.expressions.number(node))

    def hoist(self, roots: list[Expr], level: Level) -> None:
        """Computes and keeps the nodes of `level` that the roots, or nodes that change more often, read directly."""
        frontier = walk(roots, lambda node: node.level <= level)
        self.compute_and_keep(node for node in frontier if node.level == level)

    def assign(self, updates: Mapping[Expr, Expr]) -> None:
        """Sets state variables all at once: each update reads the state before any of them."""
        numbers = [self.expressions.number(update) for update in updates.values()]
        for variable, number in zip(updates, numbers, strict=True):
            self.store("work", self.program.state[variable], number)

    # Control flow

    def new_block(self) -> ir.Block:
        return self.function.append_basic_block()

    def enter(self, block: ir.Block) -> ir.Block:
        """Falls through into `block`, and gives the block that was left."""
        left = self.build.block
        self.build.branch(block)
        self.build.position_at_end(block)
        return left

    def phi(self, first_value: ir.Value, from_block: ir.Block) -> ir.PhiInstr:
        """An integer that depends on the block that control came from. Add the others with `add_incoming`."""
        phi = self.build.phi(INT64)
        phi.add_incoming(first_value, from_block)
        return phi

    def finish(self, step: ir.Value, firings: ir.Value, settled: bool) -> None:
        """Returns from the function."""
        self.store("report", REPORTED_FIRINGS, firings)
        self.store("report", REPORTED_SETTLED, INT64(int(settled)))
        self.build.ret(step)
