"""Keeps machine code on disk between processes, in a folder that only its user can write to.

What is read here will be run. So an entry counts only if it is the user's own, and its checksum fits its key and its
code. Nothing here raises: with a bad entry, a full disk or no home folder, the caller compiles again.
"""

from __future__ import annotations

import hashlib
import os
import re
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

FOLDER_VARIABLE = "ADHEC_CACHE"
"""An absolute path moves the cache. Any other value, such as `off`, turns it off."""
MAX_BYTES = 100_000_000
MAX_ENTRIES = 500

_HEADER = b"adhec machine code, version 1\n"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OUR_FILES = re.compile(r"[0-9a-f]{64}\.code(\.\w+\.part)?")  # entries, and those that a killed process left half done
_NO_LINK_AND_NO_WAIT = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


def read(key: str) -> bytes | None:
    """The code that was stored under a key, which is a SHA-256 digest in hexadecimal."""
    folder = _private_folder()
    if folder is None:
        return None
    path = folder / f"{key}.code"
    try:
        with open(path, "rb", opener=lambda name, flags: os.open(name, flags | _NO_LINK_AND_NO_WAIT)) as file:
            status = os.fstat(file.fileno())  # of the file that is open, whatever has its name by now
            if not stat.S_ISREG(status.st_mode) or not _is_private(status):
                return None
            entry = file.read(MAX_BYTES)
    except OSError:
        return None
    code = entry[len(_HEADER) + _CHECKSUM_BYTES :]
    if entry != _entry(key, code):
        return None
    with suppress(OSError):
        os.utime(path)  # so that it is among the last to be dropped
    return code


def write(key: str, code: bytes) -> None:
    """Stores the code if it can. Other processes see the whole entry or none of it."""
    folder = _private_folder()
    if folder is None:
        return
    with suppress(OSError):
        descriptor, part = tempfile.mkstemp(prefix=f"{key}.code.", suffix=".part", dir=folder)
        try:
            with open(descriptor, "wb") as file:
                file.write(_entry(key, code))
            os.replace(part, folder / f"{key}.code")
        finally:
            Path(part).unlink(missing_ok=True)
            _drop_least_recently_used(folder)


def is_entry(path: Path) -> bool:
    return bool(_OUR_FILES.fullmatch(path.name))


def _entry(key: str, code: bytes) -> bytes:
    return _HEADER + hashlib.sha256(key.encode() + code).digest() + code


def _private_folder() -> Path | None:
    """The cache's folder, made if need be. None if there is none that can be trusted."""
    try:
        base = _base_folder()
        if not base.is_absolute():  # it would lie in the working folder, which may have come from anyone
            return None
        folder = base / "compiled"
        base.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, RuntimeError):  # the latter if there is no home folder
        return None
    return folder if stat.S_ISDIR(status.st_mode) and _is_private(status) else None


def _base_folder() -> Path:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("adhec", appauthor=False)


def _is_private(status: os.stat_result) -> bool:
    """Whether it is this user's, and nobody else may write to it."""
    if sys.platform == "win32":  # which has no such modes, and shields a user's folders with access lists
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _drop_least_recently_used(folder: Path) -> None:
    files = []
    for path in folder.iterdir():
        if _OUR_FILES.fullmatch(path.name):
            with suppress(FileNotFoundError):  # another process has dropped it
                status = path.lstat()
                files.append((status.st_mtime_ns, status.st_size, path))
    total_bytes = 0
    for count, (_, size, path) in enumerate(sorted(files, reverse=True), 1):
        total_bytes += size
        if count > MAX_ENTRIES or total_bytes > MAX_BYTES:
            with suppress(OSError):
                path.unlink()
