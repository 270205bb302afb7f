"""What a Dask worker runs for each batch. It first checks that it would give the same results as the sweep's machine.

Each batch carries the check, since a worker may join at any time. Only bytes and texts travel, so that Dask can pass
them on without adhec.
"""

from __future__ import annotations

import hashlib
import pickle
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from adhec.errors import InputError, public_errors

_PACKAGES = ("adhec", "cpn", "dsl", "energy", "nets")
_SOURCE_SUFFIXES = (".py", ".lark", ".cpn")
_checking = threading.Lock()

_Outcome = bytes | tuple[str, str, str]


class Order(NamedTuple):
    """What all the batches of a sweep ask of their worker."""

    sweep_id: str  # so that a worker checks its files again for the next sweep
    code: str  # see `code_digest`
    pickled_check: bytes  # a function that raises if the files differ, or None


class Refusal(NamedTuple):
    """Why a worker cannot take part."""

    worker: str  # its address
    cause: str
    fix: str


@cache
def code_digest() -> str:
    """A hash of adhec's own source, since two checkouts may differ and still have one version number."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        folder = Path(import_module(package).__path__[0])
        sources = [path for path in folder.rglob("*") if path.suffix in _SOURCE_SUFFIXES and path.is_file()]
        for path in sorted(sources, key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def portable_task() -> Callable[[str, str, bytes, bytes], _Outcome]:
    """A function of an `Order` and a pickled batch, which gives the pickled result or the fields of a `Refusal`.

    Dask sends a nested function whole, and not by its name. So it runs even on a worker that lacks this file.
    """

    def sweep_batch(sweep_id: str, code: str, pickled_check: bytes, pickled_batch: bytes) -> _Outcome:
        from distributed import get_worker

        worker = get_worker().address
        install = 'install the same "adhec[cluster]" there as here, and start the worker again'
        try:
            from adhec.studies.sweep import cluster_task
        except ImportError as error:
            if find_spec("adhec") is None:
                return worker, "does not have adhec", install
            return worker, f"has another version of adhec, or only a part of it ({error})", install
        if cluster_task.code_digest() != code:
            return worker, "has another version of adhec", install
        if fault := cluster_task.fault_in_files(sweep_id, pickled_check):
            fix = "put the same files at the same paths there, and start the worker again"
            return worker, f"does not have the sweep's files: {fault}", fix
        work, batch = pickle.loads(pickled_batch)
        return pickle.dumps(work(batch))

    return sweep_batch


def fault_in_files(sweep_id: str, pickled_check: bytes) -> str:
    """Empty if there is none. One thread looks for all, since only the first sees each file that physics reads."""
    with _checking:
        return _fault_in_files(sweep_id, pickled_check)


@lru_cache(maxsize=8)
def _fault_in_files(sweep_id: str, pickled_check: bytes) -> str:
    check = pickle.loads(pickled_check)
    try:
        with public_errors():
            if check is not None:
                check()
    except (InputError, OSError) as error:
        return str(error).splitlines()[0].replace("error: ", "", 1)
    return ""
