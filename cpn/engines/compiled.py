"""The default engine: a net as machine code. A call holds no GIL, so runs can share one kernel across threads."""

from __future__ import annotations

import ctypes

import llvmlite.binding as llvm
import numpy as np

from cpn.engines.llvm_kernel import INTEGERS, POINTERS, KernelWriter
from cpn.engines.native import host_machine
from cpn.engines.program import Program, Schedule, Stretch
from cpn.errors import NetError

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * len(POINTERS), *[ctypes.c_int64] * len(INTEGERS))
_LARGE = 60_000  # instructions; past this LLVM's best register allocator takes quadratic time, so its fast one is used


class CompiledEngine:
    steps_per_call = 65_536

    def __init__(self, program: Program) -> None:
        for node in program.nodes:
            if node.op == "call" and not node.static:
                cause = f"`{node.data.name}` cannot be compiled: {node.data.reason}"
                raise NetError(cause, "write it with arithmetic and NumPy calls, or run it with `--engine snakes`")
        writer = KernelWriter(program)
        self._scratch_size = len(writer.scratch)
        effort = int(sum(len(block.instructions) for block in writer.function.blocks) < _LARGE)
        target = host_machine(effort)
        # The graph has already shared and hoisted what it can, so LLVM's own optimiser is not run.
        module = llvm.parse_assembly(str(writer.module))
        module.verify()
        self._code = llvm.create_mcjit_compiler(module, target)
        self._code.finalize_object()
        self._kernel = _SIGNATURE(self._code.get_function_address("run"))

    def run(
        self,
        work: np.ndarray,
        constants: np.ndarray,
        schedule: Schedule,
        step_ms: int,
        start: int,
        stop: int,
        series: np.ndarray | None = None,
        events: np.ndarray | None = None,
    ) -> Stretch:
        scratch, report = (ctypes.c_double * self._scratch_size)(), (ctypes.c_int64 * 2)()
        ends = schedule.ends
        reached = self._kernel(
            work.ctypes.data, scratch, constants.ctypes.data, schedule.columns.ctypes.data, ends.ctypes.data,
            None if series is None else series.ctypes.data, None if events is None else events.ctypes.data, report,
            len(ends), int(ends.searchsorted(start, "right")), step_ms, start, stop,
        )  # fmt: skip
        return Stretch(reached, report[0], bool(report[1]))
