"""The kinds of object in which Python code can keep something, each with a way to read it and to write it back."""

from __future__ import annotations

import inspect
import sqlite3
from abc import ABC, abstractmethod
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from types import CellType, MemberDescriptorType
from typing import Any, ClassVar

import numpy as np

Contents = dict[Any, Any]


@dataclass(frozen=True, eq=False)
class Holder(ABC):
    name: str  # of the global, or the like, that leads to it
    target: Any
    has_entries: ClassVar[bool] = True  # each of which may be set to anything, and apart from the others

    @abstractmethod
    def read(self) -> Contents: ...

    @abstractmethod
    def write(self, contents: Contents) -> None: ...

    def name_of(self, key: Any) -> str:
        return self.name


class Entries(Holder):
    """A dict, or an object's own attributes."""

    def read(self) -> Contents:
        return dict(self.target)

    def write(self, contents: Contents) -> None:
        for key in self.read().keys() - contents.keys():
            del self.target[key]
        for key, value in contents.items():
            self.target[key] = value


class Globals(Entries):
    def read(self) -> Contents:
        return _without_special_names(self.target)

    def name_of(self, key: Any) -> str:
        return str(key)


class ClassAttributes(Holder):
    def read(self) -> Contents:
        return _without_special_names(vars(self.target))

    def write(self, contents: Contents) -> None:
        present = self.read()
        for key in present.keys() - contents.keys():
            delattr(self.target, key)
        for key, value in contents.items():
            if key not in present or present[key] is not value:
                setattr(self.target, key, value)

    def name_of(self, key: Any) -> str:
        return f"{self.name}.{key}"


class Slots(Holder):
    """Of an object whose class has `__slots__`. The keys are their descriptors."""

    def read(self) -> Contents:
        contents = {}
        members = (member for base in type(self.target).__mro__ for member in vars(base).values())
        for slot in members:
            if isinstance(slot, MemberDescriptorType):
                with suppress(AttributeError):  # it is not set
                    contents[slot] = slot.__get__(self.target)
        return contents

    def write(self, contents: Contents) -> None:
        for slot in self.read().keys() - contents.keys():
            slot.__delete__(self.target)
        for slot, value in contents.items():
            slot.__set__(self.target, value)


class Cell(Holder):
    """A variable of a closure."""

    def read(self) -> Contents:
        with suppress(ValueError):  # it is not set
            return {0: self.target.cell_contents}
        return {}

    def write(self, contents: Contents) -> None:
        self.target.cell_contents = contents.get(0)


class Items(Holder):
    """A list, a set or the like."""

    has_entries = False

    def read(self) -> Contents:
        return dict(enumerate(self.target))

    def write(self, contents: Contents) -> None:
        self.target.clear()
        add_all = self.target.update if isinstance(self.target, set) else self.target.extend
        add_all(contents.values())


class Array(Holder):
    """One of numbers."""

    has_entries = False

    def read(self) -> Contents:
        return {0: self.target.tobytes()}

    def write(self, contents: Contents) -> None:
        self.target[...] = np.frombuffer(contents[0], self.target.dtype).reshape(self.target.shape)


class Sealed(Holder):
    """A library's table, queue or database. A change in it can be seen, but not undone."""

    has_entries = False

    def read(self) -> Contents:
        if isinstance(self.target, SimpleQueue):
            return {0: self.target.qsize()}
        if isinstance(self.target, sqlite3.Connection):
            with suppress(sqlite3.Error):  # it is closed
                return {0: self.target.total_changes}
            return {}
        table = np.asarray(self.target)
        return {0: repr(table.tolist()) if table.dtype.hasobject else table.tobytes()}

    def write(self, contents: Contents) -> None:
        return


def holder_of(name: str, value: Any) -> Holder | None:
    """For a container of Python's or of a library's."""
    if isinstance(value, dict):
        return Entries(name, value)
    if isinstance(value, list | deque | set | bytearray):
        return Items(name, value)
    if isinstance(value, CellType):
        return Cell(name, value)
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return Array(name, value)
    is_table = isinstance(value, np.ndarray) or inspect.isfunction(getattr(type(value), "to_numpy", None))
    if is_table or isinstance(value, SimpleQueue | sqlite3.Connection):
        return Sealed(name, value)
    return None


def _without_special_names(members: Any) -> Contents:
    return {name: value for name, value in members.items() if not (name.startswith("__") and name.endswith("__"))}
