"""Writes the run of a net for several cases side by side, one in each lane of the processor's vectors.

The function is that of `llvm_kernel.py`, but each slot of its arrays holds a number for each lane.
All lanes make the same step together. In Settle, a transition fires in those lanes in which it is enabled, and only
once no earlier one is enabled in any lane. So each lane fires just as it would alone.
"""

from __future__ import annotations

from collections.abc import Collection

from llvmlite import ir

from cpn.engines.llvm_builder import POINTERS, NetFunctionBuilder
from cpn.engines.llvm_expr import DOUBLE, INT64, lanes_of, like, spread
from cpn.engines.program import Program
from cpn.model.expr import Expr

LANE_POINTERS = POINTERS | {"own_columns": DOUBLE}
"""`own_columns` has a slot for each row of each input that differs between the cases, one input after another."""
_ALIGNMENT = 8  # bytes; NumPy promises no more


class LaneFunctionBuilder(NetFunctionBuilder):
    """`varying` are the program's constants and inputs that differ between the lanes. It keeps no peaks.

    A watch becomes 0 once its condition has been true, as finding the first step would cost a branch.
    """

    pointers = LANE_POINTERS

    def __init__(self, program: Program, width: int, varying: Collection[Expr]) -> None:
        assert not program.peaks
        super().__init__(program)
        self._width = width
        self._vector = ir.VectorType(DOUBLE, width)
        self._own_inputs = [variable for variable in program.inputs if variable in varying]
        self._vectors = set(varying)  # of the nodes in memory; each other has only the first cell of its slot

    def _address(self, array: str, slot: int | ir.Value) -> ir.Value:
        """That of a slot's first cell."""
        first = slot * self._width if isinstance(slot, int) else self.build.mul(slot, INT64(self._width))
        return self.cell(array, first)

    def _vector_address(self, array: str, slot: int | ir.Value) -> ir.Value:
        return self.build.bitcast(self._address(array, slot), self._vector.as_pointer())

    def _spread(self, value: ir.Value) -> ir.Value:
        return spread(self.build, value, self._width)

    def load_node(self, array: str, slot: int, node: Expr) -> ir.Value:
        return self.load_slot(array, slot) if node in self._vectors else self.build.load(self._address(array, slot))

    def load_slot(self, array: str, slot: int | ir.Value) -> ir.Value:
        return self.build.load(self._vector_address(array, slot), align=_ALIGNMENT)

    def store_slot(self, array: str, slot: int | ir.Value, number: ir.Value) -> None:
        self.build.store(self._spread(number), self._vector_address(array, slot), align=_ALIGNMENT)

    def keep(self, node: Expr, number: ir.Value) -> None:
        if lanes_of(number):
            self._vectors.add(node)
            super().keep(node, number)
        else:
            self.build.store(number, self._address("scratch", self.scratch.setdefault(node, len(self.scratch))))

    def read_input(self, line: int, row: ir.Value) -> ir.Value:
        variable = self.program.inputs[line]
        if variable not in self._own_inputs:
            return super().read_input(line, row)
        first_slot = self.build.mul(INT64(self._own_inputs.index(variable)), self.arguments["rows"])
        return self.load_slot("own_columns", self.build.add(first_slot, row))

    def add_to(self, slot: int | ir.Value, number: ir.Value) -> None:
        super().add_to(slot, self._spread(number))

    def watch(self, condition: ir.Value, slot: int, step: ir.Value) -> None:
        if lanes_of(condition):
            self._set_where(condition, slot, like(condition, 0))
        else:
            with self.build.if_then(condition, likely=False):
                self.store_slot("work", slot, DOUBLE(0))

    def _set_where(self, condition: ir.Value, slot: int, number: ir.Value) -> None:
        """Sets some lanes of a slot of `work`."""
        merged = self.build.select(condition, number, self.load_slot("work", slot))
        self.store_slot("work", slot, self.expressions.fenced(merged))  # or it is a masked store, slow on AMD's

    def in_any_case(self, condition: ir.Value) -> ir.Value:
        if not lanes_of(condition):
            return condition
        bits = ir.IntType(self._width)
        return self.build.icmp_unsigned("!=", self.build.bitcast(condition, bits), bits(0))

    def fire(self, transition: int, enabled: ir.Value) -> None:
        enabled = self._spread(enabled)
        updates = self.program.machine.moves[transition].updates
        numbers = [self._spread(self.expressions.number(update)) for update in updates.values()]
        for variable, number in zip(updates, numbers, strict=True):
            self._set_where(enabled, self.program.state[variable], number)
        fired = self.build.select(enabled, like(enabled, 1), like(enabled, 0))
        self.add_to(self.program.fired.start + transition, fired)
