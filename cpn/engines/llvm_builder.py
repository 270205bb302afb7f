"""The LLVM function of a compiled net while it is being written: its arguments, its memory, and its blocks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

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


class EndOfStep(NamedTuple):
    """What Observe measures, with the slots, and what Advance updates."""

    watches: Mapping[Expr, int]
    sums: Mapping[Expr, int]
    peaks: Mapping[Expr, int]
    advance: Mapping[Expr, Expr]


class NetFunctionBuilder:
    """The function takes `pointers` and then `INTEGERS`, and returns the first step that it did not complete.

    It runs one case. `llvm_lanes.py` overrides what differs for several, and `llvm_large.py` for a large net.
    """

    pointers = POINTERS

    def __init__(self, program: Program) -> None:
        self.program = program
        self.module = ir.Module("net")
        types = [element.as_pointer() for element in self.pointers.values()] + [INT64] * len(INTEGERS)
        self.function = ir.Function(self.module, ir.FunctionType(INT64, types), FUNCTION_NAME)
        self.arguments = dict(zip([*self.pointers, *INTEGERS], self.function.args, strict=True))
        for name in self.pointers:
            self.arguments[name].add_attribute("noalias")
        self.build = ir.IRBuilder(self.function.append_basic_block())
        self.scratch: dict[Expr, int] = {}
        self.work_order: list[int] = []  # if the function wants `work` rearranged, the slot that each comes from
        self.repeated_constants: list[int] = []  # the slots of those that it wants once more, after the last
        self.risky = may_be_nan(program.roots)
        self.expressions = ExpressionWriter(self.build, self._in_memory, self.fetch, self.risky)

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
            return self.load_node("constants", self.program.constants[node], node)
        if node in self.scratch:
            return self.load_node("scratch", self.scratch[node], node)
        return self.load_slot("work", self.program.state[node])

    def load_node(self, array: str, slot: int, node: Expr) -> ir.Value:
        return self.load_slot(array, slot)

    def load_slot(self, array: str, slot: int | ir.Value) -> ir.Value:
        """A slot holds one number for each case."""
        return self.load(array, slot)

    def store_slot(self, array: str, slot: int | ir.Value, number: ir.Value) -> None:
        self.store(array, slot, number)

    def read_row(self, array: str, line: int, row: ir.Value) -> ir.Value:
        """One cell of an array of the `Schedule`."""
        return self.load(array, self.build.add(self.build.mul(INT64(line), self.arguments["rows"]), row))

    def read_input(self, line: int, row: ir.Value) -> ir.Value:
        return self.read_row("columns", line, row)

    def keep(self, node: Expr, number: ir.Value) -> None:
        """Stores a node's value, for later blocks to read from memory."""
        self.store_slot("scratch", self.scratch.setdefault(node, len(self.scratch)), number)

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
            self.store_slot("work", self.program.state[variable], number)

    def add_to(self, slot: int | ir.Value, number: ir.Value) -> None:
        self.store_slot("work", slot, self.build.fadd(self.load_slot("work", slot), number))

    def watch(self, condition: ir.Value, slot: int, step: ir.Value) -> None:
        """Keeps the first step at which the condition is true."""
        build = self.build
        with build.if_then(condition, likely=False):
            now = build.sitofp(step, DOUBLE)
            first = self.load("work", slot)
            self.store("work", slot, build.select(build.fcmp_ordered("<", now, first), now, first))

    @contextmanager
    def end_of_step(self, step: ir.Value) -> Iterator[EndOfStep]:
        """Gives what is to be written in straight-line code. A subclass writes the rest, before and after that."""
        program = self.program
        yield EndOfStep(program.watches, program.sums, program.peaks, program.machine.advance)

    # Firing

    def skip_idle_guards(self, index: int, guards: Sequence[ir.Block]) -> None:
        """Before a move's guard, a subclass may jump to a later one, past moves that are not enabled."""

    def in_any_case(self, condition: ir.Value) -> ir.Value:
        """One bit to branch on."""
        return condition

    def fire(self, transition: int, enabled: ir.Value) -> None:
        """Makes a move, in a block that is reached only if it is enabled in any case."""
        self.assign(self.program.machine.moves[transition].updates)
        self.add_to(self.program.fired.start + transition, DOUBLE(1))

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
