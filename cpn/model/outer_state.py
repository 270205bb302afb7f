"""Copies all that a user's function could keep something in between calls, to see it change and to put it back.

That is its globals, closures and defaults, and the containers and the user's own objects that these lead to.
A library's objects are not looked into.
"""

from __future__ import annotations

import inspect
import operator
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from types import CellType, CodeType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from cpn.model.code_watch import is_users_file

_CONTAINERS = (dict, list, deque, set, bytearray, np.ndarray, CellType)
_PLAIN = (int, float, complex, str, bytes, np.generic, type(None))


class _Copy(NamedTuple):
    """What one container or class held. The members of a namespace are known by their own names."""

    name: str
    holder: Any
    is_namespace: bool
    keys: list[Any]
    values: list[Any]

    @property
    def is_current(self) -> bool:
        if isinstance(self.holder, np.ndarray):
            return bool(self.holder.tobytes() == self.values[0].tobytes())
        keys, values = _contents(self.holder, is_namespace=self.is_namespace)
        return len(values) == len(self.values) and all(map(operator.is_, keys + values, self.keys + self.values))

    def name_of(self, key: Any) -> str:
        if not self.is_namespace:
            return self.name
        return f"{self.name}.{key}" if inspect.isclass(self.holder) else str(key)


class OuterState:
    """As it is when this is made."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._copies: list[_Copy] = []
        self.names: set[str] = set()  # of all that the function, or one that it calls, names outside itself
        seen = set()
        pending = deque([(function.__name__, function), *_read_by(function)])
        self._add("", function.__globals__, is_namespace=True)
        while pending:
            name, value = pending.popleft()
            self.names.add(name)
            if not isinstance(value, _PLAIN) and id(value) not in seen:
                seen.add(id(value))
                pending += self._look_into(name, value)

    def now(self) -> OuterState:
        """This one, unless something has been written since."""
        return self if all(copy.is_current for copy in self._copies) else OuterState(self._function)

    def differences(self, other: OuterState) -> list[str]:
        """The names under which the two hold different things."""
        if other is self:
            return []
        return [name for name in self._by_name | other._by_name if self._by_name.get(name) != other._by_name.get(name)]

    def holds_any(self, kind: type) -> bool:
        return any(isinstance(value, kind) for copy in self._copies for value in copy.values)

    def put_back(self) -> None:
        for copy in self._copies:
            if not copy.is_current:
                _put_back(copy)

    @cached_property
    def _by_name(self) -> dict[str, list[object]]:
        found: dict[str, list[object]] = {}
        for copy in self._copies:
            for position, value in enumerate(copy.values):
                key = copy.keys[position] if copy.keys else position
                found.setdefault(copy.name_of(key), []).append((_likeness(key), _likeness(value)))
        return found

    def _add(self, name: str, holder: Any, *, is_namespace: bool = False) -> _Copy:
        keys, values = _contents(holder, is_namespace=is_namespace)
        self._copies.append(_Copy(name, holder, is_namespace, keys, values))
        return self._copies[-1]

    def _look_into(self, name: str, value: Any) -> list[tuple[str, Any]]:
        """Copies what can change in it, and gives what it leads to."""
        if isinstance(value, _CONTAINERS):
            held = self._add(name, value).values
            return [] if isinstance(value, np.ndarray) else [(name, part) for part in held]
        if inspect.isfunction(value) and (value is self._function or _is_users(value)):
            if value.__globals__ is not self._function.__globals__:
                self._add("", value.__globals__, is_namespace=True)
            return [
                *_read_by(value),
                *((name, part) for part in (value.__defaults__, value.__kwdefaults__, vars(value))),
            ]
        if (inspect.ismodule(value) or inspect.isclass(value)) and _is_users(value):
            copy = self._add(name, value if inspect.isclass(value) else vars(value), is_namespace=True)
            members = [(copy.name_of(key), member) for key, member in zip(copy.keys, copy.values, strict=True)]
            return [*members, *((name, part) for part in _special_parts(value))]
        return [(name, part) for part in _parts_of(value)]


def _is_users(definition: Any) -> bool:
    """Of a function, a class or a module."""
    if inspect.isfunction(definition):
        return is_users_file(definition.__code__.co_filename)
    module = inspect.getmodule(definition)
    if module is None:  # a physics file need not be among Python's modules
        return True
    file = getattr(module, "__file__", None)
    return file is not None and is_users_file(file)


def _read_by(function: Any) -> list[tuple[str, Any]]:
    """The globals that its code names, and the cells of its closure."""
    named = [
        (name, function.__globals__[name]) for name in _names_in(function.__code__) if name in function.__globals__
    ]
    return [*named, *zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _special_parts(definition: Any) -> list[Any]:
    """The bases of a class, and its methods such as `__call__`."""
    if not inspect.isclass(definition):
        return []
    return [*definition.__bases__, *filter(inspect.isfunction, vars(definition).values())]


def _parts_of(value: Any) -> list[Any]:
    """Of something that changes only through its parts."""
    if isinstance(value, tuple | frozenset):
        return list(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__self__, value.__func__]
    if isinstance(value, SimpleNamespace) or _is_users(type(value)):
        return [type(value), getattr(value, "__dict__", None)]
    return [getattr(value, "__wrapped__", None)] if callable(value) or isinstance(value, classmethod) else []


def _contents(holder: Any, *, is_namespace: bool) -> tuple[list[Any], list[Any]]:
    """Its keys, if it has any, and its values."""
    if is_namespace:
        members = vars(holder) if inspect.isclass(holder) else holder
        keys = [key for key in members if not (key.startswith("__") and key.endswith("__"))]
        return keys, [members[key] for key in keys]
    if isinstance(holder, dict):
        return list(holder), list(holder.values())
    if isinstance(holder, np.ndarray):
        return [], [holder.copy()]
    if isinstance(holder, CellType):
        with suppress(ValueError):  # it is empty
            return [], [holder.cell_contents]
        return [], []
    return [], list(holder)


def _put_back(copy: _Copy) -> None:
    holder = copy.holder
    if copy.is_namespace:
        is_class = inspect.isclass(holder)
        for key in set(_contents(holder, is_namespace=True)[0]) - set(copy.keys):
            (delattr if is_class else operator.delitem)(holder, key)
        for key, value in zip(copy.keys, copy.values, strict=True):
            (setattr if is_class else operator.setitem)(holder, key, value)
    elif isinstance(holder, np.ndarray):
        holder[...] = copy.values[0]
    elif isinstance(holder, CellType):
        holder.cell_contents = copy.values[0] if copy.values else None
    else:
        holder.clear()
        if isinstance(holder, dict):
            for key, value in zip(copy.keys, copy.values, strict=True):
                holder[key] = value
        elif isinstance(holder, set):
            holder.update(copy.values)
        else:
            holder.extend(copy.values)


def _likeness(value: Any) -> object:
    """It is the same for equal plain values. What an object holds is listed apart from it."""
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, tuple | frozenset):
        return tuple(map(_likeness, value))
    return value if inspect.isroutine(value) and not inspect.ismethod(value) else type(value)
