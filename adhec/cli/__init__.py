"""The `adhec` command line. `main` starts it, `app` lists the commands, and each command has a file of its name.

The commands share `options`, `outcome`, `progress` and `deadline`. Each imports what else it needs when it runs, so
that the others start quickly.
"""

from __future__ import annotations

import gc
import io
import os
import sys

import adhec.cli.deadline  # noqa: F401 (starts the clock of `--timeout`)

_BROKEN_PIPE = 141  # as a shell reports it
_NEW_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # Python's own 700 spend much of a short command on scanning its imports


def main(arguments: list[str] | None = None) -> None:
    """Runs one command, and exits with its status."""
    gc.set_threshold(_NEW_OBJECTS_BETWEEN_COLLECTIONS)
    # Before NumPy loads. No matrix here is large enough for threads, and a process that has some cannot fork workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a name may be in a script that the terminal lacks
    from adhec.cli.app import run

    try:
        status = run(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _BROKEN_PIPE
    gc.freeze()  # spares Python a search through every object as it exits
    sys.exit(status)
