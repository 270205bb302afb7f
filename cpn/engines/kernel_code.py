"""The machine code of a `Program`. If an earlier process compiled the same program, not even its LLVM is written."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from cpn.engines import machine_code
from cpn.engines.llvm_builder import FUNCTION_NAME, NetFunctionBuilder
from cpn.engines.program import Program
from cpn.model.expr import Expr, Opaque, walk

_SCRATCH_SIZE = "scratch_size"
_WORK_ORDER = "work_order"
_REPEATED_CONSTANTS = "repeated_constants"
_LARGE = 60_000  # instructions; past this LLVM's best register allocator takes quadratic time, so its fast one is used
_WORTH_CACHING = 100  # nodes; fewer compile in about the time that it takes to open the cache


class KernelCode:
    """The function that `write` writes for a program.

    `variant` names the writer and each of its settings, such as a number of lanes: it is a part of the cache's key.
    """

    def __init__(self, program: Program, variant: str, write: Callable[[], NetFunctionBuilder]) -> None:
        if len(program.nodes) < _WORTH_CACHING:
            self._code = machine_code.MachineCode(_generate(write()))
        else:
            self._code = machine_code.load(f"{variant}\n{canonical_form(program)}", lambda: _generate(write()))
        self.address = self._code.address(FUNCTION_NAME)  # valid while this object lives
        (self.scratch_size,) = self._code.integers(_SCRATCH_SIZE)  # in slots
        self.work_order = self._code.integers(_WORK_ORDER)
        self.repeated_constants = self._code.integers(_REPEATED_CONSTANTS)


def _generate(kernel: NetFunctionBuilder) -> bytes:
    machine_code.export_integers(kernel.module, _SCRATCH_SIZE, [len(kernel.scratch)])
    machine_code.export_integers(kernel.module, _WORK_ORDER, kernel.work_order)
    machine_code.export_integers(kernel.module, _REPEATED_CONSTANTS, kernel.repeated_constants)
    instructions = sum(len(block.instructions) for block in kernel.function.blocks)
    # The graph has already shared and hoisted what it can, so LLVM's own optimiser is not run.
    return machine_code.generate(kernel.module, effort=1 if instructions < _LARGE else 0)


def canonical_form(program: Program) -> str:
    """All that a writer may read of a program, as text that is the same in every process."""
    nodes = walk([*program.roots, *program.state, *program.inputs])
    position = {node: index for index, node in enumerate(nodes)}

    def listed(exprs: Iterable[Expr]) -> list[int]:
        return [position[expr] for expr in exprs]

    def assigned(updates: Mapping[Expr, Expr]) -> tuple[list[int], list[int]]:
        return listed(updates), listed(updates.values())

    def numbered(numbers: Mapping[Expr, int]) -> tuple[list[int], list[int]]:
        return listed(numbers), list(numbers.values())

    graph = [(node.op, node.sort.name, _data_of(node), listed(node.args)) for node in nodes]
    moves = [
        (listed([move.ready, move.enabled]), assigned(move.updates), numbered(move.transition.takes))
        for move in program.machine.moves
    ]
    tables = (program.constants, program.state, program.sums, program.peaks, program.watches, program.sample_watches)
    slots = [numbered(table) for table in tables]
    rest = (assigned(program.machine.advance), listed(program.inputs), listed(program.series), program.fired)
    return repr((graph, moves, slots, rest))


def _data_of(node: Expr) -> object:
    if isinstance(node.data, Opaque):  # it is called outside the code, and its `repr` holds an address
        return node.data.name
    if isinstance(node.data, Fraction):  # Python refuses to write very long numbers in decimal
        return hex(node.data.numerator), hex(node.data.denominator)
    return node.data
