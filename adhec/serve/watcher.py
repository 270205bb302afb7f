"""Watches a net's files for `adhec serve`, and reads and verifies them again at each save.

Three kinds of thread meet here: the one that watches, the one that collects verdicts, and those of the server.
They share one immutable `PageState`, which is replaced under a lock.
"""

from __future__ import annotations

import threading
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from adhec.model.opening import resolve
from adhec.model.physics_sources import files_of_latest_load
from adhec.model.pnml_files import is_pnml
from adhec.serve.background import BackgroundVerification
from adhec.serve.game import Game, GameState, Moves
from adhec.serve.listing import list_file
from adhec.serve.reading import Reading, read_files
from adhec.serve.request import Request
from adhec.serve.state import PageState
from adhec.serve.verdicts import Verdicts
from energy.errors import DataError

_POLL_SECONDS = 0.15


class _Stamp(NamedTuple):
    """What changes when a file is saved. Some editors put a new file in its place, which has another inode."""

    modified_ns: int
    size: int
    inode: int


_Stamps = dict[Path, _Stamp | None]  # None for a file that is missing


class NetWatcher:
    """Keeps the page's state and the token game up to date with the files."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._target = resolve(request.target)
        if not self._target.is_file():
            raise DataError("there is no such file", "create it, or check its path", file=self._target)
        self.closed = threading.Event()  # setting it ends `watch`

        # Only for the thread that watches.
        self._stamps: _Stamps = {}  # of every file that has ever mattered, at the latest reading
        self._own_files = [self._target]  # always listed: the target, and the net of a site
        self._verification: BackgroundVerification | None = None

        # Guarded by `_changed`.
        self._changed = threading.Condition()
        self._state = PageState()
        self._game: Game | None = None

    def state_after(self, revision: int, seconds: float) -> PageState | None:
        """Wait for a state other than the revision that the page has. None if there is none in time."""

        def has_news() -> bool:
            return self._state.revision not in (revision, 0)

        with self._changed:
            return self._state if self._changed.wait_for(has_news, seconds) else None

    def play(self, moves: Moves) -> GameState:
        """Play the moves, if they are meant for the net as it is now."""
        with self._changed:
            game = self._game if moves.version == self._state.version else None
        if game is None:
            raise DataError("the net has changed", "wait for the page to show it")
        return game.play(moves)

    def watch(self) -> None:
        """Read the files now and after each change, until `closed` is set."""
        try:
            self._read()
            previous = self._stamps
            while not self.closed.wait(_POLL_SECONDS):
                current = _stamps_of(self._stamps)
                # An editor may save in several writes, so the files must stand still for one poll.
                if current != self._stamps and current == previous:
                    self._read()
                previous = current
        finally:
            self._cancel_verification()

    def _read(self) -> None:
        self._cancel_verification()
        # The stamps are taken first, so that a save during the reading is not missed.
        self._stamps = _stamps_of([*self._stamps, self._target, *map(Path, self._request.physics)])
        reading = read_files(self._request)
        listed = self._follow_files(reading)
        listings = [list_file(path) for path in listed if not is_pnml(path)]
        net = reading.net
        with self._changed:
            self._game = None if net is None else net.game
            state = replace(
                self._state,
                version=self._state.version + 1,
                sound=net is not None,
                messages=reading.messages,
                listings=listings,
                verdicts=None,
                net=self._state.net if net is None else net.drawn,
            )
            self._publish(state)
        if net is not None:
            self._verification = BackgroundVerification(self._request, partial(self._show_verdicts, state.version))

    def _follow_files(self, reading: Reading) -> list[Path]:
        """Start to watch the files that the reading has come upon, and give those that the page is to list."""
        named = [Path(message.file) for message in reading.messages if message.file]
        others = []
        if reading.net is not None:
            others = reading.net.other_files
            net_of_site = reading.net.net_of_site
            self._own_files = [self._target] if net_of_site is None else [net_of_site, self._target]
        behind_physics = [file for path in self._request.physics for file in files_of_latest_load(Path(path))]
        self._stamps = _stamps_of([*self._own_files, *named, *others, *behind_physics]) | self._stamps
        named_nets = [path for path in named if path.suffix.lower() == ".cpn"]
        return list(dict.fromkeys([*self._own_files, *named_nets]))

    def _show_verdicts(self, version: int, verdicts: Verdicts) -> None:
        with self._changed:
            if self._state.version == version:
                self._publish(replace(self._state, verdicts=verdicts))

    def _publish(self, state: PageState) -> None:
        """Make this the next revision, and wake the requests that wait for one. The caller holds `_changed`."""
        self._state = replace(state, revision=self._state.revision + 1)
        self._changed.notify_all()

    def _cancel_verification(self) -> None:
        if self._verification is not None:
            self._verification.cancel()
            self._verification = None


def _stamps_of(paths: Iterable[Path]) -> _Stamps:
    return {path: _stamp_of(path) for path in paths}


def _stamp_of(path: Path) -> _Stamp | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return _Stamp(status.st_mtime_ns, status.st_size, status.st_ino)
