"""Watches a user's Python function while it runs: which code it reaches, and which errors pass through that code.

A value alone does not show that a function has caught an error, or has gone another way than before. This uses the
hook that debuggers use, and looks only at the user's own files.
"""

from __future__ import annotations

import io
import sys
import sysconfig
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import lru_cache
from pathlib import Path
from random import SystemRandom
from types import CodeType, FrameType
from typing import Any, NamedTuple

_MOST_EVENTS = 1_000_000  # in one call
_PROJECT = Path(__file__).resolve().parents[2]
_NOT_THE_USERS = (
    *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    *(_PROJECT / package for package in ("adhec", "cpn", "dsl", "energy")),
)
_streams_lock = threading.RLock()  # all threads share `sys.stdout`


@lru_cache(maxsize=1024)
def is_users_file(name: str) -> bool:
    """Whether a file is no part of Python, of an installed package, or of adhec."""
    if name.startswith("<frozen"):
        return False
    path = Path(name).resolve()
    return "site-packages" not in path.parts and not any(map(path.is_relative_to, _NOT_THE_USERS))


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Keeps what a user's code prints out of the results on standard output."""
    with _streams_lock, redirect_stdout(sys.stderr):
        yield


class Endless(BaseException):
    """Ends a call that takes too many steps. It is no `Exception`, which the function might catch."""


class Raised(NamedTuple):
    """An error that has passed through the user's code."""

    error: BaseException
    where: str  # such as `pipe.py:6`


def place_in(code: CodeType, line: int | None) -> str:
    return f"{Path(code.co_filename).name}:{line or code.co_firstlineno}"


class CodeWatch:
    """Makes silent calls of a function from `own_file`. With `by_instruction`, it notes each instruction that runs."""

    def __init__(self, own_file: str, *, by_instruction: bool = False) -> None:
        self._own_file = own_file
        self._by_instruction = by_instruction
        self._events = 0
        self.reached: dict[CodeType, dict[str, Any]] = {}  # in all calls; each with its globals
        self.instructions: set[tuple[CodeType, int]] = set()  # in all calls; each by its offset
        self.raised: list[Raised] = []  # in the latest call
        self.drew_a_seed = False  # from the system, as a generator does that is given none

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The function's result. Raises what it raises, or `Endless`."""
        self.raised = []
        self._events = 0
        ignored = io.StringIO()
        with _streams_lock, redirect_stdout(ignored), redirect_stderr(ignored), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            earlier_hook = sys.gettrace()
            sys._getframe().f_trace_opcodes = self._by_instruction  # Python 3.12 must know before the hook is set
            sys.settrace(self._enter)
            try:
                return function(*arguments)
            finally:
                sys.settrace(earlier_hook)

    def _enter(self, frame: FrameType, event: str, argument: Any) -> Any:
        file = frame.f_code.co_filename
        self.drew_a_seed |= frame.f_code is SystemRandom.getrandbits.__code__
        if file != self._own_file and not is_users_file(file):
            return None
        self.reached.setdefault(frame.f_code, frame.f_globals)
        frame.f_trace = self._step
        frame.f_trace_opcodes = self._by_instruction
        return self._step

    def _step(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "opcode":
            self.instructions.add((frame.f_code, frame.f_lasti))
        elif event == "exception":
            self.raised.append(Raised(argument[1], place_in(frame.f_code, frame.f_lineno)))
        else:
            self._events += 1
            if self._events > _MOST_EVENTS:
                raise Endless
        return self._step
