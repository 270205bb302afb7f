"""Reads a text file as editors and spreadsheets save it. Every reader goes through here."""

import codecs
from pathlib import Path

from energy.errors import DataError

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text with "\\n" line ends and no byte-order mark."""
    try:
        if path.is_dir():
            raise DataError("this is a folder, not a file", "name a file inside it", file=path)
        with path.open("rb") as stream:
            raw = stream.read(max_bytes + 1) if path.stat().st_size <= max_bytes else None
    except (OSError, ValueError) as error:
        if isinstance(error, DataError):
            raise
        cause = getattr(error, "strerror", None) or error
        raise DataError(f"cannot read the file: {cause}", "check its path and permissions", file=path) from None
    if raw is None or len(raw) > max_bytes:
        raise DataError(f"the file is larger than the limit of {max_bytes // 10**6} MB", "split it", file=path)
    return normalise(_decode(raw, path))


def normalise(text: str) -> str:
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None) or _unmarked_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise DataError("the text is not UTF-8 or UTF-16", "save the file as UTF-8", file=path, line=line) from None
    if "\0" in text:
        raise DataError("this is not a text file", "save it as plain text in UTF-8", file=path)
    return text


def _unmarked_encoding(raw: bytes) -> str:
    """UTF-16 without a mark shows as a zero in the high byte of every space, digit and line end."""
    even, odd = raw[:4096:2].count(0), raw[1:4096:2].count(0)
    return "utf-8" if even == odd else "utf-16-le" if odd > even else "utf-16-be"
