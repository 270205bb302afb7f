"""Runs batches of work in parallel, in processes on this machine or on a Dask cluster.

Only a few batches are under way at a time. So millions of cases take little memory, and a stop takes effect soon.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import chain, islice
from typing import TYPE_CHECKING, TypeVar

from energy.errors import DataError

if TYPE_CHECKING:
    from adhec.studies.sweep.cluster import Waits

Batch = TypeVar("Batch")
Result = TypeVar("Result")

_BATCHES_PER_WORKER = 3  # under way at once, so that no worker waits for its next
_POLL_SECONDS = 0.5


def in_parallel(
    work: Callable[[Batch], Result],
    batches: Iterator[Batch],
    scheduler: str | None,
    jobs: int | None,
    proceed: Callable[[], bool],
    *,
    check_files: Callable[[], None] | None = None,
    waits: Waits | None = None,
) -> Iterator[Result]:
    """Yield the result of each batch as soon as it is done, and start no more once `proceed` returns false.

    After such a stop, this machine's processes finish what they have been given, but a cluster is not waited for.
    Each worker of a cluster calls `check_files` before its first batch. That raises if it has not the same files.
    """
    if scheduler is None:
        return _on_this_machine(work, batches, jobs or usable_cores(), proceed)
    return _on_a_cluster(work, batches, scheduler, proceed, check_files, waits)


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _on_this_machine(
    work: Callable[[Batch], Result], batches: Iterator[Batch], jobs: int, proceed: Callable[[], bool]
) -> Iterator[Result]:
    first_batches = list(islice(batches, jobs))
    size = len(first_batches)  # no more workers than batches
    if not size:
        return
    batches = chain(first_batches, batches)
    context = multiprocessing.get_context("fork" if _can_fork() else "spawn")
    with ProcessPoolExecutor(size, context, initializer=_start_worker, initargs=(os.getpid(),)) as pool:
        running: set[Future[Result]] = set()
        try:
            while True:
                if proceed():
                    room = _BATCHES_PER_WORKER * size - len(running)
                    running |= {pool.submit(work, batch) for batch in islice(batches, room)}
                if not running:
                    return
                done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                for future in done:
                    yield future.result()
        except BrokenProcessPool:
            cause = "a worker process was killed, perhaps for lack of memory"
            raise DataError(cause, "run it again: it resumes") from None


def _can_fork() -> bool:
    """A forked worker starts at once, with all that its parent has imported, opened and compiled.

    But it would wait for ever for a lock that another thread held. Python does not know the threads of libraries such
    as HiGHS and Z3, so Linux is asked.
    """
    try:
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


def _start_worker(parent_pid: int) -> None:
    """Leave Ctrl-C to the parent process, and end if the parent does, even if it is killed."""
    gc.freeze()  # what a forked worker inherits, such as a connection to SQLite, is not for it to collect and close
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # by which the pool ends its other workers once one is killed

    def end_with_parent() -> None:
        while os.getppid() == parent_pid:
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _on_a_cluster(
    work: Callable[[Batch], Result],
    batches: Iterator[Batch],
    scheduler: str,
    proceed: Callable[[], bool],
    check_files: Callable[[], None] | None,
    waits: Waits | None,
) -> Iterator[Result]:
    """Dask gives the batch of a lost worker to another."""
    from adhec.studies.sweep.cluster import Waits, connect

    with connect(scheduler, check_files, waits or Waits()) as cluster:
        running: set[Future[Result]] = set()
        while proceed():
            # Workers come and go. With none, a batch still waits at the scheduler for the first that joins.
            room = _BATCHES_PER_WORKER * max(1, cluster.thread_count) - len(running)
            running |= {cluster.submit(work, batch) for batch in islice(batches, max(0, room))}
            if not running:
                return
            cluster.check_health()
            done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
            for future in sorted(done, key=_has_failed):  # so that the good results are stored first
                yield cluster.result_of(future)


def _has_failed(future: Future[Result]) -> bool:
    return future.cancelled() or future.exception() is not None
