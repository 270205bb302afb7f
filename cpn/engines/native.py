"""A just-in-time compiler for small Python functions of whole numbers and flat arrays, which we call kernels.

`run(kernel, *arguments)` reads the kernel's source, has `native_codegen` translate it into LLVM's language, lets LLVM
optimise that, and calls the machine code. This takes about a tenth of a second, once for each kernel and each
combination of array types, and later processes find the code in the cache. The searches in `cpn.check.explicit` are
written this way. The compiler is our own; docs/architecture.md says why.

An argument is a whole number, a NumPy array of whole numbers or booleans, a function, or a named tuple of those.
`native_codegen` lists the Python that a kernel may use. It means what it means in Python, except that:

- numbers have 64 bits, and wrap around when they overflow; an array keeps only the bits that fit its type;
- nothing is checked. An index must lie inside its array and not be negative, a divisor must not be 0, a shift must be
  by 0 to 63 bits, and a variable must be set before it is read. So the tests also run each kernel as plain Python.
"""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir

from cpn.engines import machine_code
from cpn.engines.native_codegen import Record, Value, write_inlined_call
from cpn.engines.native_instructions import WORD, Array

Kernel = Callable[..., int | None]
Argument = int | np.integer | np.ndarray | Kernel | tuple["Argument", ...]

_ENTRY_POINT = "run"
_OPTIMISATION_LEVEL = 2
_WHOLE_NUMBER_KINDS = "biu"  # NumPy's letters for boolean, signed and unsigned

_compiled: dict[Hashable, _MachineCode] = {}
_compiling = threading.Lock()


class Fixed(int):
    """An argument that is compiled into the code as a constant. Each new value costs a compilation."""


def run(kernel: Kernel, *arguments: Argument) -> int:
    """Calls `kernel` as machine code, which holds no GIL. A kernel that returns nothing gives 0.

    No two of the arrays may overlap. Raises `NotCompilable` if the kernel uses Python outside the subset.
    """
    leaves = list(_flattened(arguments))
    key = (kernel, *map(_what_is_compiled_in, leaves))
    with _compiling:
        if key not in _compiled:
            _compiled[key] = _MachineCode(_translate(kernel, arguments))
    return _compiled[key].call(leaf for leaf in leaves if not _is_constant(leaf))


def _flattened(arguments: Iterable[Argument]) -> Iterator[Argument]:
    """The arguments, with each named tuple replaced by its fields. Raises `TypeError` on one that cannot be passed."""
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if not argument.flags.c_contiguous or argument.dtype.kind not in _WHOLE_NUMBER_KINDS:
                raise TypeError("an array must be contiguous, and hold whole numbers")
            yield argument
        elif isinstance(argument, int | np.integer) or callable(argument):
            yield argument
        elif isinstance(argument, tuple) and hasattr(argument, "_fields"):
            yield from _flattened(argument)
        else:
            raise TypeError(f"a kernel cannot take a {type(argument).__name__}")


def _is_constant(leaf: Argument) -> bool:
    return isinstance(leaf, Fixed) or callable(leaf)


def _what_is_compiled_in(leaf: Argument) -> tuple[str, object]:
    """All that the machine code assumes of this argument."""
    if isinstance(leaf, np.ndarray):
        return "array", leaf.dtype
    if _is_constant(leaf):
        return "constant", leaf
    return "number", None


def _translate(kernel: Kernel, arguments: tuple[Argument, ...]) -> ir.Function:
    """An LLVM function that does what the kernel does. It has a parameter for each array and each varying number."""
    passed = [leaf for leaf in _flattened(arguments) if not _is_constant(leaf)]
    signature = ir.FunctionType(WORD, [_parameter_type(leaf) for leaf in passed])
    function = ir.Function(ir.Module(), signature, _ENTRY_POINT)
    parameters = iter(function.args)
    values = [_bind(argument, parameters) for argument in arguments]
    builder = ir.IRBuilder(function.append_basic_block())
    builder.ret(write_inlined_call(builder, kernel, values))
    return function


def _parameter_type(leaf: Argument) -> ir.Type:
    if isinstance(leaf, np.ndarray):
        return ir.IntType(8 * leaf.itemsize).as_pointer()
    return WORD


def _bind(argument: Argument, parameters: Iterator[ir.Argument]) -> Value:
    """What stands for the argument in the code. It takes as many of the function's `parameters` as it needs."""
    if isinstance(argument, tuple):
        names = argument._fields  # type: ignore[attr-defined]
        return Record({name: _bind(field, parameters) for name, field in zip(names, argument, strict=True)})
    if isinstance(argument, Fixed):
        return WORD(int(argument))
    if callable(argument):
        return argument
    parameter = next(parameters)
    if isinstance(argument, np.ndarray):
        parameter.add_attribute("noalias")
        return Array(parameter, signed=argument.dtype.kind == "i")
    return parameter


class _MachineCode:
    """An LLVM function, optimised and loaded into this process."""

    def __init__(self, function: ir.Function) -> None:
        module = function.module
        self._code = machine_code.load(
            f"optimised\n{module}", lambda: machine_code.generate(module, _OPTIMISATION_LEVEL, optimise=True)
        )
        c_types = [ctypes.c_int64 if parameter.type == WORD else ctypes.c_void_p for parameter in function.args]
        self._entry = ctypes.CFUNCTYPE(ctypes.c_int64, *c_types)(self._code.address(_ENTRY_POINT))

    def call(self, passed: Iterable[Any]) -> int:
        words = [leaf.ctypes.data if isinstance(leaf, np.ndarray) else int(leaf) for leaf in passed]
        return int(self._entry(*words))
