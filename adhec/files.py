"""Writes files whole or not at all, and replaces only those that adhec wrote and nobody has changed since."""

from __future__ import annotations

import hashlib
import json
import os
import re
import secrets
import shutil
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from energy.errors import DataError

MANIFEST = ".adhec.json"
_SEAL = re.compile(rb"adhec-seal 1 ([0-9a-f]{16})")
_COMMENTS = {".svg": b"<!-- %s -->\n", ".html": b"<!-- %s -->\n", ".pnml": b"<!-- %s -->\n", ".dot": b"// %s\n",
             ".pdf": b"%% %s\n", ".cpn": b"# %s\n"}  # fmt: skip
_PNG_END = 12


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot write here: {error.strerror or error}"
        raise DataError(cause, "check the path, its permissions and the free space", file=path) from None


def _beside(path: Path) -> Path:
    return path.with_name(f".adhec-{secrets.token_hex(6)}.part")


def _not_ours(path: Path) -> DataError:
    return DataError(
        "this file exists, and is not as adhec wrote it", "choose another name, or add `--force`", file=path
    )


def _has_content(path: Path) -> bool:
    if path.is_dir():
        raise DataError("this is a folder, not a file", "name a file", file=path)
    if path.exists() and not path.is_file():
        raise DataError("this is not a plain file", "name a file", file=path)
    return path.exists() and path.stat().st_size > 0


def write_whole(path: Path, content: bytes) -> None:
    with writing(path):
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        part = _beside(path)
        try:
            with part.open("xb") as stream:
                stream.write(content)
                os.fsync(stream.fileno())
            if path.exists():
                shutil.copymode(path, part)
            part.replace(path)
        finally:
            part.unlink(missing_ok=True)


def _sealed(content: bytes, suffix: str) -> bytes:
    """The content with its own hash in a comment, by which it is known again."""
    seal = b"adhec-seal 1 " + hashlib.sha256(content).hexdigest()[:16].encode()
    if suffix != ".png":
        return content + _COMMENTS[suffix] % seal if suffix in _COMMENTS else content
    chunk = b"tEXtComment\0" + seal
    chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return content[:-_PNG_END] + chunk + content[-_PNG_END:]


def _is_sealed(path: Path) -> bool:
    content, suffix = path.read_bytes(), path.suffix.lower()
    if not _SEAL.search(content[-100:]):
        return False
    added = len(_sealed(b"", suffix))
    original = content[: -_PNG_END - added] + content[-_PNG_END:] if suffix == ".png" else content[:-added]
    return _sealed(original, suffix) == content


def write_file(path: Path, content: bytes, force: bool = False) -> None:
    content = _sealed(content, path.suffix.lower())
    with writing(path):
        if _has_content(path) and not (force or _is_sealed(path) or path.read_bytes() == content):
            raise _not_ours(path)
    write_whole(path, content)


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class Folder:
    """The results of one command. Its files appear together when the block ends well, and else not at all."""

    def __init__(self, path: Path, names: Iterable[str], force: bool = False) -> None:
        self.path, self._force, self._parts = path, force, dict[str, Path]()
        self._streams: list[IO[bytes]] = []
        with writing(path):
            if path.exists() and not path.is_dir():
                raise DataError("this is a file, not a folder", "name a folder for the results", file=path)
            self._made = not path.exists()
            for name in names:
                self._claim(name)
            path.mkdir(parents=True, exist_ok=True)

    def _known(self) -> dict[str, str]:
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
            return dict(json.loads((self.path / MANIFEST).read_bytes())["files"])
        return {}

    def _claim(self, name: str) -> None:
        target = self.path / name
        if _has_content(target) and not self._force and self._known().get(name) != _digest(target):
            raise _not_ours(target)

    def open(self, name: str) -> IO[bytes]:
        with writing(self.path / name):
            self._claim(name)
            self._parts[name] = _beside(self.path / name)
            self._streams.append(self._parts[name].open("xb"))
        return self._streams[-1]

    def write(self, name: str, content: str | bytes) -> None:
        with writing(self.path / name), self.open(name) as stream:
            stream.write(content.encode() if isinstance(content, str) else content)

    def __enter__(self) -> Folder:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with writing(self.path):
            try:
                for stream in self._streams:
                    stream.close()
                if isinstance(error, OSError):
                    raise error
                if error is None and self._parts:
                    self._commit()
            finally:
                for part in self._parts.values():
                    part.unlink(missing_ok=True)
                if self._made and error is not None:
                    with suppress(OSError):
                        self.path.rmdir()

    def _commit(self) -> None:
        known = self._known() | {name: _digest(part) for name, part in self._parts.items()}
        for name, part in self._parts.items():
            part.replace(self.path / name)
        write_whole(self.path / MANIFEST, json.dumps({"version": 1, "files": known}, indent=1).encode())
