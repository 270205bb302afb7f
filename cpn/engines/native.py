"""Compiles a Python function of whole numbers and flat arrays to machine code, in about a tenth of a second.

Numbers are 64-bit and wrap; `>>` and `%` are unsigned; indices are not checked. An argument is a number, an array,
a named tuple of those, or a function. Calls are inlined. See docs/architecture.md for why this is not numba.
"""

from __future__ import annotations

import ast
import ctypes
import inspect
import threading
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

_WORD, _INT32 = ir.IntType(64), ir.IntType(32)
_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Mod: "urem", ast.BitAnd: "and_", ast.BitOr: "or_",
              ast.BitXor: "xor", ast.LShift: "shl", ast.RShift: "lshr"}  # fmt: skip
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_compiled: dict[Any, tuple[Any, Any]] = {}
_lock = threading.Lock()


class Fixed(int):
    """A number that is compiled into the code."""


def prefetch(array: np.ndarray, index: int) -> None:
    """Asks the processor to start loading this item."""


def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


def host_machine(effort: int) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), opt=effort, jit=True
    )


def run(function: Callable[..., int], *arguments: Any) -> int:
    """Call `function` as machine code, which holds no GIL. No two of its arrays may overlap."""
    leaves = list(_leaves(arguments))
    key = (function, *(each.dtype if isinstance(each, np.ndarray) else _is_fixed(each) and (each,) for each in leaves))
    with _lock:
        if key not in _compiled:
            _compiled[key] = _compile(function, arguments)
    numbers = (
        each.ctypes.data if isinstance(each, np.ndarray) else int(each) for each in leaves if not _is_fixed(each)
    )
    return int(_compiled[key][0](*numbers))


def _is_fixed(argument: Any) -> bool:
    return callable(argument) or isinstance(argument, Fixed)


def _leaves(arguments: tuple[Any, ...]) -> Iterator[Any]:
    for each in arguments:
        if isinstance(each, np.ndarray) and not (each.flags.c_contiguous and each.dtype.kind in "biu"):
            raise TypeError("an array must be contiguous, and hold whole numbers")
        yield from _leaves(each) if isinstance(each, tuple) else [each]


def _compile(function: Callable[..., int], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    passed = [each for each in _leaves(arguments) if not _is_fixed(each)]
    types = [ir.IntType(8 * each.itemsize).as_pointer() if isinstance(each, np.ndarray) else _WORD for each in passed]
    target = ir.Function(ir.Module(), ir.FunctionType(_WORD, types), "run")
    unused = iter(target.args)

    def bind(each: Any) -> Any:
        if isinstance(each, tuple):
            return dict(zip(each._fields, map(bind, each), strict=True))  # type: ignore[attr-defined]
        if _is_fixed(each):
            return each if callable(each) else _WORD(int(each))
        argument = next(unused)
        if isinstance(each, np.ndarray):
            argument.add_attribute("noalias")
            return argument, each.dtype.kind == "i"
        return argument

    builder = ir.IRBuilder(target.append_basic_block())
    builder.ret(_Inlined(builder, function, list(map(bind, arguments))).result)
    machine, module = host_machine(2), llvm.parse_assembly(str(target.module))
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = False  # the loops are short
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    code = llvm.create_mcjit_compiler(module, machine)
    code.finalize_object()
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, *(ctypes.c_int64 if t is _WORD else ctypes.c_void_p for t in types))
    return signature(code.get_function_address("run")), code


@cache
def _syntax(function: Callable[..., Any]) -> Any:
    return ast.parse(inspect.getsource(function)).body[0]


class _Inlined:
    """Writes one call of a function. There is a method for each kind of syntax that is allowed."""

    def __init__(self, builder: Any, function: Any, arguments: list[Any]) -> None:
        self._build, self._globals, self._names = builder, function.__globals__, dict[str, Any]()
        self._loops: list[tuple[Any, Any]] = []
        self._end, syntax = builder.append_basic_block(), _syntax(function)
        for parameter, argument in zip(syntax.args.args, arguments, strict=True):
            self._set(parameter.arg, argument)
        self._set("return", _WORD(0))
        self._block(syntax.body, self._end)
        builder.position_at_end(self._end)
        self.result = builder.load(self._names["return"])

    def _emit(self, node: Any) -> Any:
        return getattr(self, f"_{type(node).__name__.lower()}")(node)

    def _set(self, name: str, value: Any) -> None:
        if not isinstance(value, ir.Value):
            self._names[name] = value
            return
        if name not in self._names:
            here = self._build.block
            self._build.position_at_start(self._build.function.entry_basic_block)
            self._names[name] = self._build.alloca(_WORD)
            self._build.position_at_end(here)
        self._build.store(value, self._names[name])

    def _block(self, statements: list[Any], then: Any) -> None:
        for statement in statements:
            self._emit(statement)
        if not self._build.block.is_terminated:
            self._build.branch(then)

    def _branch(self, test: Any, yes: Any, no: Any) -> None:
        if isinstance(test, ast.BoolOp):
            for operand in test.values[:-1]:
                later = self._build.append_basic_block()
                self._branch(operand, *((later, no) if isinstance(test.op, ast.And) else (yes, later)))
                self._build.position_at_end(later)
            return self._branch(test.values[-1], yes, no)
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            return self._branch(test.operand, no, yes)
        self._build.cbranch(self._truth(test), yes, no)

    def _truth(self, node: Any) -> Any:
        return self._build.icmp_signed("!=", self._emit(node), _WORD(0))

    def _if(self, node: ast.If) -> None:
        yes, no, after = (self._build.append_basic_block() for _ in range(3))
        self._branch(node.test, yes, no)
        for block, statements in ((yes, node.body), (no, node.orelse)):
            self._build.position_at_end(block)
            self._block(statements, after)
        self._build.position_at_end(after)

    def _loop(self, body: list[Any], enter: Callable[[Any, Any], None]) -> None:
        head, inside, after = (self._build.append_basic_block() for _ in range(3))
        self._build.branch(head)
        self._build.position_at_end(head)
        enter(inside, after)
        self._loops.append((head, after))
        self._build.position_at_end(inside)
        self._block(body, head)
        self._loops.pop()
        self._build.position_at_end(after)

    def _while(self, node: ast.While) -> None:
        self._loop(node.body, lambda inside, after: self._branch(node.test, inside, after))

    def _for(self, node: Any) -> None:
        start, stop = [_WORD(0), *map(self._emit, node.iter.args)][-2:]
        counter = f"for {node.lineno}"
        self._set(counter, start)

        def enter(inside: Any, after: Any) -> None:
            index = self._build.load(self._names[counter])
            self._set(node.target.id, index)
            self._set(counter, self._build.add(index, _WORD(1)))
            self._build.cbranch(self._build.icmp_signed("<", index, stop), inside, after)

        self._loop(node.body, enter)

    def _continue(self, node: ast.Continue) -> None:
        self._build.branch(self._loops[-1][0])

    def _break(self, node: ast.Break) -> None:
        self._build.branch(self._loops[-1][1])

    def _return(self, node: ast.Return) -> None:
        self._set("return", self._emit(node.value))
        self._build.branch(self._end)

    def _expr(self, node: ast.Expr) -> None:
        if not isinstance(node.value, ast.Constant):
            self._emit(node.value)

    def _assign(self, node: ast.Assign) -> None:
        self._store(node.targets[0], self._emit(node.value))

    def _augassign(self, node: ast.AugAssign) -> None:
        self._store(node.target, self._binop(ast.BinOp(node.target, node.op, node.value)))

    def _store(self, target: Any, value: Any) -> None:
        if isinstance(target, ast.Tuple):
            for each, part in zip(target.elts, value, strict=True):
                self._store(each, part)
        elif isinstance(target, ast.Name):
            self._set(target.id, value)
        else:
            array, _ = self._emit(target.value)
            item = self._build.gep(array, [self._emit(target.slice)])
            self._build.store(self._build.trunc(value, array.type.pointee), item)

    def _tuple(self, node: ast.Tuple) -> list[Any]:
        return list(map(self._emit, node.elts))

    def _constant(self, node: ast.Constant) -> Any:
        return _WORD(int(node.value))  # type: ignore[arg-type]

    def _name(self, node: ast.Name) -> Any:
        found = self._names[node.id] if node.id in self._names else self._globals[node.id]
        if isinstance(found, ir.Value):
            return self._build.load(found)
        return _WORD(found) if isinstance(found, int) else found

    def _attribute(self, node: ast.Attribute) -> Any:
        return self._emit(node.value)[node.attr]

    def _subscript(self, node: ast.Subscript) -> Any:
        array, signed = self._emit(node.value)
        item = self._build.load(self._build.gep(array, [self._emit(node.slice)]))
        return (self._build.sext if signed else self._build.zext)(item, _WORD)

    def _binop(self, node: ast.BinOp) -> Any:
        return getattr(self._build, _OPERATORS[type(node.op)])(self._emit(node.left), self._emit(node.right))

    def _unaryop(self, node: ast.UnaryOp) -> Any:
        return {ast.USub: self._build.neg, ast.Invert: self._build.not_}[type(node.op)](self._emit(node.operand))

    def _compare(self, node: ast.Compare) -> Any:
        (sign,), (right,) = node.ops, node.comparators
        truth = self._build.icmp_signed(_COMPARISONS[type(sign)], self._emit(node.left), self._emit(right))
        return self._build.zext(truth, _WORD)

    def _ifexp(self, node: ast.IfExp) -> Any:
        return self._build.select(self._truth(node.test), self._emit(node.body), self._emit(node.orelse))

    def _call(self, node: Any) -> Any:
        build, name, arguments = self._build, node.func.id, list(map(self._emit, node.args))
        if name in ("min", "max"):
            return build.select(build.icmp_signed("<" if name == "min" else ">", *arguments), *arguments)
        if name == "lowest_bit":
            return build.cttz(arguments[0], ir.IntType(1)(0))
        if name == "prefetch":
            address = build.bitcast(build.gep(arguments[0][0], arguments[1:]), ir.IntType(8).as_pointer())
            kind = ir.FunctionType(ir.VoidType(), [address.type, *[_INT32] * 3])
            hint = build.module.globals.get("llvm.prefetch.p0") or ir.Function(build.module, kind, "llvm.prefetch.p0")
            return build.call(hint, [address, _INT32(0), _INT32(3), _INT32(1)])
        return _Inlined(build, self._name(node.func), arguments).result
