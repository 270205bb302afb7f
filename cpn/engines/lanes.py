"""The engine for several cases at once: compiles a clocked net for the lanes of this processor's vectors.

A call holds no GIL, so threads can share one compiled net.
"""

from __future__ import annotations

import ctypes
from collections.abc import Collection
from functools import cache

import llvmlite.binding as llvm
import numpy as np

from cpn.engines.compiled import refuse_python_calls
from cpn.engines.kernel_code import KernelCode
from cpn.engines.llvm_builder import INTEGERS, REPORTED_SETTLED
from cpn.engines.llvm_kernel import write_run
from cpn.engines.llvm_lanes import LANE_POINTERS, LaneFunctionBuilder
from cpn.engines.program import Program, Schedule
from cpn.model.expr import Expr

_ARGUMENT_TYPES = [ctypes.c_void_p for _ in LANE_POINTERS] + [ctypes.c_int64 for _ in INTEGERS]
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, *_ARGUMENT_TYPES)
_NUMBERS_IN_A_REGISTER = {"avx512f": 8, "avx": 4}
_NUMBERS_IN_OTHER_REGISTERS = 2  # SSE2 and NEON; where there are none, LLVM writes out the lanes
_REGISTERS_SIDE_BY_SIDE = 2  # a step waits for the one before it, and a second register fills those waits
_CACHE_LINE = 64  # bytes


@cache
def host_width() -> int:
    """How many cases this processor runs side by side."""
    features = llvm.get_host_cpu_features()
    widths = [width for feature, width in _NUMBERS_IN_A_REGISTER.items() if features.get(feature)]
    return _REGISTERS_SIDE_BY_SIDE * max(widths, default=_NUMBERS_IN_OTHER_REGISTERS)


class LaneEngine:
    """The machine code of one program. `varying` are its constants and inputs that differ between the lanes."""

    def __init__(self, program: Program, width: int, varying: Collection[Expr]) -> None:
        refuse_python_calls(program)

        def write() -> LaneFunctionBuilder:
            kernel = LaneFunctionBuilder(program, width, varying)
            write_run(kernel)
            return kernel

        self.program = program
        self.width = width
        self.own_inputs = [variable for variable in program.inputs if variable in varying]
        which_vary = [node in varying for node in (*program.constants, *program.inputs)]
        self._code = KernelCode(program, f"{width} lanes {which_vary}", write)
        self.scratch_size = self._code.scratch_size
        self.function = _SIGNATURE(self._code.address)


class Lanes:
    """The arrays of one thread's runs on an engine. Fill them, and call `run`. Their last axis is the lane."""

    def __init__(self, engine: LaneEngine, schedule: Schedule, step_ms: int, recorded_steps: int) -> None:
        program = engine.program
        rows = len(schedule.ends)
        self.work = _aligned(program.size, engine.width)
        self.constants = _aligned(len(program.constants), engine.width)
        self.own_columns = _aligned(len(engine.own_inputs), rows, engine.width)
        self.series = _aligned(recorded_steps, len(program.series), engine.width)
        self._report = np.zeros(2, np.int64)
        self._engine = engine
        self._schedule = schedule
        self._step_ms = step_ms
        self._arrays = {
            "work": self.work,
            "scratch": _aligned(engine.scratch_size, engine.width),
            "constants": self.constants,
            "columns": schedule.columns,
            "zone": schedule.zone,
            "ends": schedule.ends,
            "series": self.series if program.series else None,
            "report": self._report,
            "own_columns": self.own_columns,
        }
        self._addresses = [_address(self._arrays.get(name)) for name in LANE_POINTERS]

    def run(self, start: int, stop: int) -> int | None:
        """Runs from step `start` towards `stop`. Gives the step that it reached, or None if a lane did not settle."""
        schedule = self._schedule
        row = schedule.row_of(start) if start else 0
        reached = self._engine.function(*self._addresses, len(schedule.ends), row, self._step_ms, start, stop)
        return reached if self._report[REPORTED_SETTLED] else None


def _address(array: np.ndarray | None) -> int | None:
    return None if array is None else array.ctypes.data


def _aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a line of the processor's cache, so that no vector lies across two."""
    size = int(np.prod(shape))
    cell = np.dtype(float).itemsize
    room = np.zeros(size + _CACHE_LINE // cell)
    first = -room.ctypes.data % _CACHE_LINE // cell
    return room[first : first + size].reshape(shape)
