"""Copies all that a user's function could keep something in between calls, to see it change and to put it back.

That is its globals, closures and defaults, and the containers and the user's own objects that these lead to.
"""

from __future__ import annotations

import dis
import importlib.util
import inspect
import io
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from queue import Queue
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from cpn.model.code_watch import is_users_file, printing_to_stderr
from cpn.model.holders import ClassAttributes, Contents, Globals, Holder, Sealed, Slots, holder_of

_PLAIN = (int, float, complex, str, bytes, np.generic, type(None))
_ABSENT = object()

Named = tuple[str, Any]


class OuterState:
    """As it is when this is made."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.contents: dict[Holder, Contents] = {}
        self.names: set[str] = set()  # of all that the function, or one that it calls, names outside itself
        self.iterators: list[str] = []  # their state cannot be seen
        self._modules: list[ModuleType] = []
        self._attributes: dict[str, None] = {}  # all names in the code, of which some are those modules' members
        self._seen: dict[int, Any] = {}  # by its id, which is its own only while it lives

        pending: deque[Named] = deque([(function.__name__, function)])
        while pending:
            name, value = pending.popleft()
            self.names.add(name)
            if self._is_new(value):
                self._seen[id(value)] = value
                pending += self._look_into(name, value)
            if not pending:
                pending += self._new_members_of_modules()

    def writes(self) -> list[tuple[Holder, Any]]:
        """Each holder and key at which something else stands by now."""
        found = []
        for holder, before in self.contents.items():
            now = holder.read()
            found += [
                (holder, key) for key in before | now if not _is_same(before.get(key, _ABSENT), now.get(key, _ABSENT))
            ]
        return found

    def lasting_changes(self) -> list[str]:
        """The names of what has changed and cannot be put back."""
        return [holder.name for holder, _ in self.writes() if isinstance(holder, Sealed)]

    def now(self) -> OuterState:
        """This one, unless something has been written since."""
        return OuterState(self._function) if self.writes() else self

    def put_back(self) -> None:
        for holder in dict(self.writes()):
            holder.write(self.contents[holder])

    def differences(self, other: OuterState) -> list[str]:
        """The names under which the two hold different things."""
        if other is self:
            return []
        return [name for name in self._by_name | other._by_name if self._by_name.get(name) != other._by_name.get(name)]

    def holds_any(self, kind: type) -> bool:
        return any(isinstance(value, kind) for value in self._seen.values())

    @cached_property
    def _by_name(self) -> dict[str, list[object]]:
        found: dict[str, list[object]] = {}
        for holder, contents in self.contents.items():
            for key, value in contents.items():
                found.setdefault(holder.name_of(key), []).append((_likeness(key), _likeness(value)))
        return found

    def _is_new(self, value: Any) -> bool:
        return not isinstance(value, _PLAIN) and id(value) not in self._seen

    def _copy(self, holder: Holder) -> list[Named]:
        self.contents[holder] = holder.read()
        return [(holder.name_of(key), value) for key, value in self.contents[holder].items()]

    def _copy_globals(self, namespace: Contents) -> None:
        if self._is_new(namespace):
            self._seen[id(namespace)] = namespace
            self._copy(Globals("", namespace))

    def _look_into(self, name: str, value: Any) -> list[Named]:
        """Copies what can change in it, and gives what it leads to."""
        if holder := holder_of(name, value):
            return self._copy(holder)
        if inspect.isfunction(value) and (value is self._function or _is_users(value)):
            return self._look_into_function(name, value)
        if inspect.ismodule(value) and _is_users(value):
            self._copy_globals(vars(value))
            self._modules.append(value)
            return []
        if inspect.isclass(value) and _is_users(value):
            special = [*value.__bases__, *filter(inspect.isfunction, vars(value).values())]  # as `__call__` is
            return [*self._copy(ClassAttributes(name, value)), *((name, part) for part in special)]
        if _is_users(type(value)) or isinstance(value, SimpleNamespace):
            own = [type(value), getattr(value, "__dict__", None), *_parts_of(value)]
            slots = self._copy(Slots(name, value)) if hasattr(type(value), "__slots__") else []
            return [*slots, *((name, part) for part in own)]
        if _gives_items(value):
            self.iterators.append(name)
        return [(name, part) for part in _parts_of(value)]

    def _look_into_function(self, name: str, function: Any) -> list[Named]:
        namespace = function.__globals__
        self._copy_globals(namespace)
        found: list[Named] = []
        for code in _with_inner_code(function.__code__):
            self._attributes |= dict.fromkeys(code.co_names)
            for step in dis.get_instructions(code):
                if step.opname.endswith("_GLOBAL"):
                    found.append((step.argval, namespace.get(step.argval)))
                elif step.opname == "IMPORT_NAME":
                    found.append((step.argval, _users_module(step.argval)))
        found += zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        return [*found, *((name, part) for part in (function.__defaults__, function.__kwdefaults__, vars(function)))]

    def _new_members_of_modules(self) -> list[Named]:
        members = [(name, vars(module).get(name)) for module in self._modules for name in self._attributes]
        self.names.update(name for name, member in members if member is not None)
        return [(name, member) for name, member in members if self._is_new(member)]


def _is_users(definition: Any) -> bool:
    """Of a function, a class or a module."""
    if inspect.isfunction(definition):
        return is_users_file(definition.__code__.co_filename)
    module = inspect.getmodule(definition)
    if module is None:  # a physics file need not be among Python's modules
        return True
    file = getattr(module, "__file__", None)
    return file is not None and is_users_file(file)


def _users_module(name: str) -> ModuleType | None:
    """One that a function imports when it is called. It is imported now, so that its first state is known."""
    with suppress(Exception), printing_to_stderr():  # it is the user's code, and the call will tell of an error
        spec = importlib.util.find_spec(name.partition(".")[0])
        if spec is not None and spec.has_location and is_users_file(str(spec.origin)):
            return importlib.import_module(name)
    return None


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)


def _gives_items(value: Any) -> bool:
    if isinstance(value, io.IOBase):
        return not value.closed and value.readable()
    return isinstance(value, Iterator)


def _parts_of(value: Any) -> list[Any]:
    """Of something that changes only through its parts."""
    if isinstance(value, tuple | frozenset):
        return list(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, Queue):
        return [value.queue]
    if inspect.ismethod(value):
        return [value.__self__, value.__func__]
    if inspect.isbuiltin(value) or inspect.ismethodwrapper(value):
        return [value.__self__]
    return [getattr(value, "__wrapped__", None)] if callable(value) or isinstance(value, classmethod) else []


def _is_same(first: Any, second: Any) -> bool:
    return first is second or (isinstance(first, _PLAIN) and type(first) is type(second) and bool(first == second))


def _likeness(value: Any) -> object:
    """It is the same for equal plain values. What an object holds is listed apart from it."""
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, tuple | frozenset):
        return tuple(map(_likeness, value))
    return value if inspect.isfunction(value) else type(value)
