"""Reads the bytecode of a user's function for what it names: constants, outside objects, and tests of a type."""

from __future__ import annotations

import dis
import inspect
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from types import CodeType
from typing import Any

from cpn.model.code_watch import place_in

Reached = Mapping[CodeType, dict[str, Any]]
"""Pieces of code, each with its globals."""

_TYPE_TESTS = frozenset({"isinstance", "type", "hasattr", "getattr", "isscalar", "callable", "__class__", "id"})
_TO_TEXT = frozenset({"str", "repr", "format"})
_ATTRIBUTE_STEPS = ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR")
_MOST_ITEMS_READ = 200  # of one container


def named_objects(reached: Reached) -> Iterator[tuple[str, Any]]:
    """The globals and modules that the code names, and what it takes from those that are modules or classes."""
    for code, namespace in reached.items():
        for first, *attributes in _dotted_names(code):
            if first not in namespace and first not in sys.modules:
                continue
            path = first
            value = namespace.get(first, sys.modules.get(first))
            yield path, value
            for attribute in attributes:
                if not (inspect.ismodule(value) or inspect.isclass(value)):
                    break
                path += f".{attribute}"
                value = getattr(value, attribute, None)
                yield path, value


@lru_cache(maxsize=256)
def _dotted_names(code: CodeType) -> list[list[str]]:
    """Each name from outside the code, with the attributes that follow it: `np.random.normal` has three parts."""
    names: list[list[str]] = []
    imported: dict[str, list[str]] = {}  # by the local name that an `import` in the code gives it
    module: list[str] = []
    for before, step in pairwise(dis.get_instructions(code)):
        if step.opname == "IMPORT_NAME":
            module = step.argval.split(".")
        elif step.opname == "STORE_FAST" and before.opname == "IMPORT_NAME":
            imported[step.argval] = module[:1]
        elif step.opname == "STORE_FAST" and before.opname == "IMPORT_FROM":
            imported[step.argval] = [*module, before.argval]

    current: list[str] = []
    for step in dis.get_instructions(code):
        if step.opname in _ATTRIBUTE_STEPS:
            current.append(step.argval)
        elif step.opname in ("LOAD_GLOBAL", "STORE_GLOBAL"):
            current = [step.argval]
            names.append(current)
        elif step.opname.startswith("LOAD_FAST") and step.argval in imported:
            current = list(imported[step.argval])
            names.append(current)
        elif step.opname != "EXTENDED_ARG":
            current = []
    return names


def named_numbers(reached: Reached) -> list[float]:
    """The finite numbers among the code's constants and globals, in rising order."""
    constants = [constant for code in reached for constant in code.co_consts]
    outside = [value for _, value in named_objects(reached)]
    return sorted(set(_numbers_in([*constants, *outside], depth=2)))


def _numbers_in(values: Iterable[Any], depth: int) -> Iterator[float]:
    for value in values:
        if isinstance(value, int | float) and abs(value) < sys.float_info.max and not math.isnan(value):
            yield float(value)
        elif depth and isinstance(value, tuple | list | set | frozenset | dict):
            yield from _numbers_in(list(value)[:_MOST_ITEMS_READ], depth - 1)


def first_type_test(reached: Reached) -> str:
    """The first thing in the code that can tell a symbol from a number, with its place; or "" if there is none."""
    for code in reached:
        for step in dis.get_instructions(code):
            if step.opname.startswith("LOAD") and step.opname != "LOAD_CONST" and step.argval in _TYPE_TESTS | _TO_TEXT:
                return f"`{step.argval}` at {_place_of(code, step)}"
            if step.opname == "MATCH_CLASS":
                return f"`match` at {_place_of(code, step)}"
            if step.opname == "IS_OP":
                return f"`is` at {_place_of(code, step)}"
            if step.opname.startswith("FORMAT_"):
                return f"the text that is made at {_place_of(code, step)}"
    return ""


def uses_inversion(reached: Reached) -> bool:
    """Whether the code has a `~`, which is `not` for NumPy's truths but makes -2 of Python's `True`."""
    return any(step.opname == "UNARY_INVERT" for code in reached for step in dis.get_instructions(code))


def first_comparison(instructions: Iterable[tuple[CodeType, int]]) -> str:
    """The place of the first of these instructions that compares; or "" if none does."""
    for code, offset in sorted(instructions, key=lambda found: (found[0].co_firstlineno, found[1])):
        for step in dis.get_instructions(code):
            if step.offset == offset and step.opname in ("COMPARE_OP", "CONTAINS_OP"):
                return _place_of(code, step)
    return ""


def _place_of(code: CodeType, step: dis.Instruction) -> str:
    return place_in(code, step.positions.lineno if step.positions else None)
