"""Turns an LLVM module into machine code that this process can call, or finds that code in the `code_cache`."""

from __future__ import annotations

import ctypes
import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
from llvmlite import ir

import cpn
from cpn.engines import code_cache

_WORD = ir.IntType(64)
_SOURCE_FOLDERS = ("engines", "model")  # of `cpn`: all that the writers of code can import


class MachineCode:
    """An object file, loaded into this process. It owns the memory that its functions live in, so it must be kept."""

    def __init__(self, object_code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _host_machine(0))
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
        self._engine.finalize_object()

    def address(self, function: str) -> int:
        return int(self._engine.get_function_address(function))

    def integers(self, name: str) -> list[int]:
        """What `export_integers` put in the module."""
        address = self._engine.get_global_value_address(name)
        count = ctypes.c_int64.from_address(address).value
        return list((ctypes.c_int64 * (1 + count)).from_address(address))[1:]


def export_integers(module: ir.Module, name: str, values: Sequence[int]) -> None:
    """Keeps numbers with the code, for a caller that finds the code in the cache and so never sees the module."""
    array = ir.ArrayType(_WORD, 1 + len(values))
    variable = ir.GlobalVariable(module, array, name)
    variable.global_constant = True
    variable.initializer = array([len(values), *values])


def generate(module: ir.Module, effort: int, optimise: bool = False) -> bytes:
    """The object file for this processor. `effort` is LLVM's level, from 0 to 3.

    It applies to the code generator alone, unless LLVM is to `optimise` the module first.
    """
    machine = _host_machine(effort)
    parsed = llvm.parse_assembly(str(module))
    parsed.triple = machine.triple
    parsed.data_layout = str(machine.target_data)
    parsed.verify()
    if optimise:
        tuning = llvm.create_pipeline_tuning_options(speed_level=effort)
        tuning.loop_vectorization = False  # our loops are short
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(parsed, passes)
    return bytes(machine.emit_object(parsed))


def load(description: str, make: Callable[[], bytes]) -> MachineCode:
    """The code that `make` would `generate`, from the cache if it is there.

    The description must cover all that `make` depends on, but for the source of `cpn`, LLVM and the processor.
    """
    toolchain = _toolchain()
    if toolchain is None:
        return MachineCode(make())
    key = hashlib.sha256(toolchain + description.encode(errors="backslashreplace")).hexdigest()
    object_code = code_cache.read(key)
    if object_code is None:
        object_code = make()
        code_cache.write(key, object_code)
    return MachineCode(object_code)


def _host() -> tuple[str, str, str]:
    """The triple, the processor and its features."""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _host_machine(effort: int) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features = _host()
    return llvm.Target.from_triple(triple).create_target_machine(cpu=cpu, features=features, opt=effort, jit=True)


def _toolchain() -> bytes | None:
    """A digest of all that turns a description into code. None if the source that is running cannot be known."""
    digest = hashlib.sha256(repr((llvmlite.__version__, llvm.llvm_version_info, _host())).encode())
    package = Path(cpn.__file__).parent
    sources = sorted(path for folder in _SOURCE_FOLDERS for path in (package / folder).rglob("*.py"))
    if Path(__file__) not in sources:
        return None
    try:
        for path in sources:
            digest.update(hashlib.sha256(path.read_bytes()).digest())
            status = path.stat()
            if max(status.st_mtime, status.st_ctime) > cpn.IMPORTED_AT:
                return None  # upgraded meanwhile: this process may run the earlier source
    except OSError:
        return None
    return digest.digest()
