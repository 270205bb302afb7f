"""Keeps the time of an optimisation, tells its progress, and stops it when it is asked to."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from cpn.check.budget import OutOfTime

Progress = Callable[[float, float | None, str], bool]
"""Is told the seconds gone, those allowed and what is being done. It answers whether to go on."""

_TELL_EVERY = 0.1  # seconds


class Clock:
    """`check` raises `OutOfTime` at the end of the present stage, and `KeyboardInterrupt` if asked to stop."""

    def __init__(self, seconds: float, progress: Progress | None = None) -> None:
        self.seconds = seconds
        self.activity = ""
        self.on_tick: Callable[[], None] = lambda: None
        self._progress = progress
        self._began = time.monotonic()
        self._end = seconds
        self._told_at = -_TELL_EVERY

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        """Of the present stage."""
        return self._end - self.elapsed

    def check(self, seconds_needed: float = 0) -> None:
        self.tick()
        if self.left <= seconds_needed:
            raise OutOfTime

    def tick(self) -> None:
        if self.elapsed - self._told_at < _TELL_EVERY:
            return
        self._told_at = self.elapsed
        if self._progress is not None and not self._progress(self.elapsed, self.seconds, self.activity):
            raise KeyboardInterrupt
        self.on_tick()

    @contextmanager
    def stage(self, seconds: float) -> Iterator[None]:
        """Work that is given up after so long, or when the stage around it ends."""
        outer_end = self._end
        self._end = min(outer_end, self.elapsed + seconds)
        try:
            with suppress(OutOfTime):
                yield
        finally:
            self._end = outer_end

    def detach(self, seconds: float | None = None) -> None:
        """From now on, mind only the time: all that is left of it, or these seconds."""
        self._progress = None
        self.on_tick = lambda: None
        self._end = self.seconds if seconds is None else self.elapsed + seconds
