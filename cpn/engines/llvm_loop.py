"""Writes one loop over isomorphic expressions, which computes several of them at a time in a vector."""

from __future__ import annotations

from collections.abc import Sequence

from llvmlite import ir

from cpn.engines.isomorphism import Column, Shapes, Templates
from cpn.engines.llvm_builder import NetFunctionBuilder
from cpn.engines.llvm_expr import DOUBLE, INT64, ExpressionWriter, spread
from cpn.model.expr import Expr

WIDTH = 4  # LLVM splits the vectors on a processor that has narrower ones
_VECTOR = ir.VectorType(DOUBLE, WIDTH)
_SLOT = ir.IntType(32)
_ALIGNMENT = 8  # bytes


class VectorLoop:
    """Begins a loop over columns of `length` members, a multiple of `WIDTH`. Write its body, and then `close` it."""

    def __init__(self, kernel: NetFunctionBuilder, shapes: Shapes, length: int) -> None:
        self._kernel = kernel
        self._build = kernel.build
        self._length = length
        self._templates = templates = Templates(shapes)
        self._expressions = ExpressionWriter(self._build, templates.loaded.__contains__, self._fetch, templates.risky)
        self._fetched: dict[Expr, ir.Value] = {}
        self._head = kernel.new_block()
        self._before = kernel.enter(self._head)
        self._first = kernel.phi(INT64(0), self._before)  # the member that is in the first lane

    def close(self) -> None:
        build = self._build
        following = build.add(self._first, INT64(WIDTH))
        self._first.add_incoming(following, build.block)
        after = self._kernel.new_block()
        build.cbranch(build.icmp_signed("<", following, INT64(self._length)), self._head, after)
        build.position_at_end(after)

    def carry(self, first_value: ir.Value) -> ir.PhiInstr:
        """A value that each turn hands to the next, with `add_incoming`. Ask for it before writing the body."""
        carried = self._build.phi(first_value.type)
        carried.add_incoming(first_value, self._before)
        return carried

    def value(self, column: Column) -> ir.Value:
        """A vector of doubles, or of bits for conditions."""
        return spread(self._build, self._expressions.value(self._templates.add(column)), WIDTH)

    def number(self, column: Column) -> ir.Value:
        """The values as they are kept in memory."""
        return spread(self._build, self._expressions.number(self._templates.add(column)), WIDTH)

    def load(self, array: str, slots: Sequence[int]) -> ir.Value:
        if _are_consecutive(slots):
            return self._build.load(self._vector_address(array, slots[0]), align=_ALIGNMENT)
        numbers = _VECTOR(ir.Undefined)
        for lane, slot in enumerate(self._slots_in_turn(slots)):
            numbers = self._build.insert_element(numbers, self._kernel.load(array, slot), INT64(lane))
        return numbers

    def store(self, array: str, slots: Sequence[int], numbers: ir.Value) -> None:
        numbers = self._expressions.fenced(numbers)  # or a choice becomes a masked store, slow on AMD's processors
        if _are_consecutive(slots):
            self._build.store(numbers, self._vector_address(array, slots[0]), align=_ALIGNMENT)
            return
        for lane, slot in enumerate(self._slots_in_turn(slots)):
            self._kernel.store(array, slot, self._build.extract_element(numbers, INT64(lane)))

    def _fetch(self, variable: Expr) -> ir.Value:
        if variable not in self._fetched:
            self._fetched[variable] = self._load_column(self._templates.loaded[variable])
        return self._fetched[variable]

    def _load_column(self, column: Column) -> ir.Value:
        kernel = self._kernel
        if len(set(column)) == 1:
            return kernel.fetch(column[0])
        if column[0].static:  # they are given once more, side by side
            first = len(kernel.program.constants) + len(kernel.repeated_constants)
            kernel.repeated_constants += [kernel.program.constants[member] for member in column]
            return self.load("constants", range(first, first + len(column)))
        if column[0] in kernel.scratch:
            return self.load("scratch", [kernel.scratch[member] for member in column])
        return self.load("work", [kernel.program.state[member] for member in column])

    def _vector_address(self, array: str, first_slot: int) -> ir.Value:
        address = self._kernel.cell(array, self._build.add(self._first, INT64(first_slot)))
        return self._build.bitcast(address, _VECTOR.as_pointer())

    def _slots_in_turn(self, slots: Sequence[int]) -> list[ir.Value]:
        """Those of this turn's members, read from a table."""
        build = self._build
        table_type = ir.ArrayType(_SLOT, len(slots))
        table = ir.GlobalVariable(build.module, table_type, build.module.get_unique_name("slots"))
        table.linkage = "private"
        table.global_constant = True
        table.initializer = table_type(list(slots))
        members = [build.add(self._first, INT64(lane)) for lane in range(WIDTH)]
        return [
            build.zext(build.load(build.gep(table, [INT64(0), member], inbounds=True)), INT64) for member in members
        ]


def _are_consecutive(slots: Sequence[int]) -> bool:
    return list(slots) == list(range(slots[0], slots[0] + len(slots)))
