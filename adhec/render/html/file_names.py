"""Takes the folders out of the paths in a message, since a report goes to people who have no use for them."""

from __future__ import annotations

import os
import re

_FILE_NAME = re.compile(r"[/\\]([^/\\\n]+?\.\w+)(?![\w/\\]|\.\w)")
_START_OF_WORD = re.compile(r"""(?<![^\s`'"(=])\S""")


def without_folders(message: str) -> str:
    """The message with `farm.cpn` for each path to that file. Only the disk tells a path from `kWh/m3`."""
    return "\n".join(map(_line_without_folders, message.split("\n")))


def _line_without_folders(line: str) -> str:
    shortened = ""
    done = 0
    for name in _FILE_NAME.finditer(line):
        # A folder's name may have spaces, so the path may begin at any earlier word.
        starts = [word.start() for word in _START_OF_WORD.finditer(line, done, name.start() + 1)]
        start = next((start for start in starts if os.path.isfile(line[start : name.end()])), None)
        if start is not None:
            shortened += line[done:start] + name[1]
            done = name.end()
    return shortened + line[done:]
