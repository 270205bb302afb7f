"""Writes files whole or not at all, and replaces only those that adhec wrote and nobody has changed since.

A file is written beside its place under a temporary name, and then renamed. A single file is known again by its
*seal*, a hash of its content in a comment at its end. The files of a `Folder` are known by the hashes in its manifest.
"""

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
_MANIFEST_VERSION = 1
_SEAL = re.compile(rb"adhec-seal 1 ([0-9a-f]{16})")
_SEAL_WITHIN = 100  # bytes of a file's end
_COMMENT_FORMS = {
    ".svg": b"<!-- %s -->\n",
    ".html": b"<!-- %s -->\n",
    ".pnml": b"<!-- %s -->\n",
    ".dot": b"// %s\n",
    ".pdf": b"%% %s\n",
    ".cpn": b"# %s\n",
}
_PNG_END = 12  # bytes of the closing chunk, which must stay last


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure of the file system into a message about `path`."""
    try:
        yield
    except OSError as error:
        cause = f"cannot write here: {error.strerror or error}"
        raise DataError(cause, "check the path, its permissions and the free space", file=path) from None


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".adhec-{secrets.token_hex(6)}.part")


def _not_ours(path: Path) -> DataError:
    return DataError(
        "this file exists, and is not as adhec wrote it", "choose another name, or add `--force`", file=path
    )


def _has_content(path: Path) -> bool:
    """Whether writing there would lose something. Refuses what is no plain file."""
    if path.is_dir():
        raise DataError("this is a folder, not a file", "name a file", file=path)
    if path.exists() and not path.is_file():
        raise DataError("this is not a plain file", "name a file", file=path)
    return path.exists() and path.stat().st_size > 0


def write_whole(path: Path, content: bytes) -> None:
    """Replaces the file in one move, whatever it holds, and keeps its permissions."""
    with writing(path):
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        part = _temporary_beside(path)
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
    if suffix == ".png":
        return content[:-_PNG_END] + _png_comment(seal) + content[-_PNG_END:]
    if suffix in _COMMENT_FORMS:
        return content + _COMMENT_FORMS[suffix] % seal
    return content


def _png_comment(text: bytes) -> bytes:
    """A PNG chunk: the length of its data, its type, the data, and a checksum."""
    chunk_type = b"tEXt"
    data = b"Comment\0" + text
    return struct.pack(">I", len(data)) + chunk_type + data + struct.pack(">I", zlib.crc32(chunk_type + data))


def _is_sealed(path: Path) -> bool:
    """Whether the file has a seal, and is as it was when that was made."""
    content = path.read_bytes()
    suffix = path.suffix.lower()
    if not _SEAL.search(content[-_SEAL_WITHIN:]):
        return False
    seal_length = len(_sealed(b"", suffix))
    if suffix == ".png":
        original = content[: -_PNG_END - seal_length] + content[-_PNG_END:]
    else:
        original = content[:-seal_length]
    return _sealed(original, suffix) == content


def write_file(path: Path, content: bytes, force: bool = False) -> None:
    """Writes a sealed file. Without `force`, it refuses to replace one that holds anything of the user's."""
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
        """`names` are checked at once, so that a refusal comes before the work."""
        self.path = path
        self._force = force
        self._parts: dict[str, Path] = {}  # the temporary file of each name
        self._streams: list[IO[bytes]] = []
        self._outdated: list[str] = []
        with writing(path):
            if path.exists() and not path.is_dir():
                raise DataError("this is a file, not a folder", "name a folder for the results", file=path)
            self._is_new = not path.exists()
            for name in names:
                self._check_replaceable(name)
            path.mkdir(parents=True, exist_ok=True)

    def _recorded_digests(self) -> dict[str, str]:
        """From the manifest. One that is missing or damaged vouches for no file."""
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
            return dict(json.loads((self.path / MANIFEST).read_bytes())["files"])
        return {}

    def _check_replaceable(self, name: str) -> None:
        target = self.path / name
        if _has_content(target) and not self._force and self._recorded_digests().get(name) != _digest(target):
            raise _not_ours(target)

    def written_before(self) -> list[str]:
        """The files in the folder that the manifest lists. They may have been changed since."""
        recorded = self._recorded_digests()
        with writing(self.path):
            return sorted(file.name for file in self.path.iterdir() if file.name in recorded and file.is_file())

    def remove(self, name: str) -> None:
        """One of `written_before` goes when the others appear, unless it has been changed."""
        self._outdated.append(name)

    def open(self, name: str) -> IO[bytes]:
        with writing(self.path / name):
            self._check_replaceable(name)
            self._parts[name] = _temporary_beside(self.path / name)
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
                    raise error  # again, for `writing` to put into words
                if error is None and self._parts:
                    self._commit()
            finally:
                for part in self._parts.values():
                    part.unlink(missing_ok=True)
                if self._is_new and error is not None:
                    with suppress(OSError):
                        self.path.rmdir()

    def _commit(self) -> None:
        digests = self._recorded_digests()
        for name in self._outdated:
            if digests.pop(name, None) == _digest(self.path / name):
                (self.path / name).unlink()
        digests |= {name: _digest(part) for name, part in self._parts.items()}
        for name, part in self._parts.items():
            part.replace(self.path / name)
        manifest = {"version": _MANIFEST_VERSION, "files": digests}
        write_whole(self.path / MANIFEST, json.dumps(manifest, indent=1).encode())
