"""The default engine: compiles a clocked net to machine code with LLVM, and calls it.

A call holds no GIL, so runs can share one compiled net across threads.
"""

from __future__ import annotations

import ctypes

import numpy as np

from cpn.engines.kernel_code import KernelCode
from cpn.engines.llvm_builder import INTEGERS, POINTERS, REPORTED_FIRINGS, REPORTED_SETTLED
from cpn.engines.llvm_kernel import write_kernel
from cpn.engines.program import Program, Schedule, Stretch
from cpn.errors import NetError

_ARGUMENT_TYPES = [ctypes.c_void_p for _ in POINTERS] + [ctypes.c_int64 for _ in INTEGERS]
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, *_ARGUMENT_TYPES)


class CompiledEngine:
    """An `Engine` that runs machine code."""

    steps_per_call = 65_536

    def __init__(self, program: Program) -> None:
        refuse_python_calls(program)
        self._code = KernelCode(program, "scalar", lambda: write_kernel(program))
        self._function = _SIGNATURE(self._code.address)
        self._work_order = np.array(self._code.work_order, np.intp)
        self._constant_order = np.array([*program.constants.values(), *self._code.repeated_constants], np.intp)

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
        given = work
        if self._code.work_order:  # the code of a large net wants its own order of slots
            work = given[self._work_order]
            constants = constants[self._constant_order]
        scratch = (ctypes.c_double * self._code.scratch_size)()
        report = (ctypes.c_int64 * 2)()
        reached = self._function(
            work.ctypes.data,
            scratch,
            constants.ctypes.data,
            schedule.columns.ctypes.data,
            None if schedule.zone is None else schedule.zone.ctypes.data,
            schedule.ends.ctypes.data,
            None if series is None else series.ctypes.data,
            None if events is None else events.ctypes.data,
            report,
            len(schedule.ends),
            schedule.row_of(start),
            step_ms,
            start,
            stop,
        )
        if work is not given:
            given[self._work_order] = work
        return Stretch(reached, report[REPORTED_FIRINGS], bool(report[REPORTED_SETTLED]))


def refuse_python_calls(program: Program) -> None:
    for node in program.nodes:
        if node.op == "call" and not node.static:
            cause = f"`{node.data.name}` cannot be compiled: {node.data.reason}"
            raise NetError(cause, "write it with arithmetic and NumPy calls, or run it with `--engine snakes`")
