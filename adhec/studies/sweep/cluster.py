"""Hands batches to a Dask cluster, and turns each way in which a cluster can fail into an error that says what to do.

Dask itself waits for ever for a worker, or for a scheduler that has fallen silent.
"""

from __future__ import annotations

import asyncio
import logging
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from adhec.studies.sweep.cluster_task import Order, Refusal, code_digest, portable_task
from energy.errors import DataError

Batch = TypeVar("Batch")
Result = TypeVar("Result")

_RESUMES = "The cases that are stored are kept, and the same command resumes."
_SECONDS_BETWEEN_CHECKS = 0.5
_SECONDS_TO_CLOSE = 2


class Waits(NamedTuple):
    """How long a cluster is waited for, in seconds."""

    to_connect: float = 10
    for_an_answer: float = 30  # of the scheduler, which others may keep busy
    for_a_worker: float = 30


@contextmanager
def connect(address: str, check_files: Callable[[], None] | None, waits: Waits) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise DataError("a cluster needs Dask", 'install it with `pip install "adhec[cluster]"`') from None
    with _without_dasks_logs():
        try:
            client = Client(address, timeout=waits.to_connect, set_as_default=False)
        except (OSError, ValueError) as error:
            raise DataError(f"cannot reach the scheduler: {error}", "check its address") from None
        try:
            yield Cluster(client, address, check_files, waits)
        finally:
            with suppress(OSError):  # a lost scheduler takes no leave
                client.close(timeout=_SECONDS_TO_CLOSE)


@contextmanager
def _without_dasks_logs() -> Iterator[None]:
    """Dask logs a traceback for each batch that a fault touches, where one message says it all."""
    disabled_before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(disabled_before)


class Cluster:
    """A connection to a scheduler, for one sweep."""

    def __init__(self, client: Any, address: str, check_files: Callable[[], None] | None, waits: Waits) -> None:
        self._client = client
        self._address = address
        self._waits = waits
        self._task = portable_task()
        self._order = Order(uuid.uuid4().hex, code_digest(), pickle.dumps(check_files))
        self._without_workers_since: float | None = None
        self._count_threads()

    def submit(self, work: Callable[[Batch], Result], batch: Batch) -> Future[Result]:
        """Dask's own executor is not used, since its futures never end if a result is lost on the way."""
        try:
            task = self._client.submit(self._task, *self._order, pickle.dumps((work, batch)), pure=False)
        except Exception:  # Dask has no one class for a closed client
            if self._client.status == "running":
                raise
            raise self._lost_scheduler() from None

        async def outcome() -> Any:
            return await task

        return asyncio.run_coroutine_threadsafe(outcome(), self._client.loop.asyncio_loop)

    def result_of(self, future: Future[Result]) -> Result:
        """What a batch that is done gave."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            outcome: Any = future.result()
        except (CancelledError, CommClosedError):
            raise self._lost_scheduler() from None
        except KilledWorker as error:
            cause = f"one batch of cases was on {error.allowed_failures + 1} workers in turn, and each of them died"
            if not error.allowed_failures:
                cause = "a worker died during a batch of cases, and the scheduler allows no second try"
            fix = f"see the log of {error.last_worker.address}: it may lack memory, or your physics may crash it."
            raise DataError(cause, f"{fix} {_RESUMES}") from None
        if not isinstance(outcome, bytes):
            refusal = Refusal(*outcome)
            raise DataError(f"the worker {refusal.worker} {refusal.cause}", f"{refusal.fix}. {_RESUMES}")
        result: Result = pickle.loads(outcome)
        return result

    def check_health(self) -> None:
        """Raise if the scheduler is lost, or has been without workers for too long."""
        if time.monotonic() - self._counted_at > _SECONDS_BETWEEN_CHECKS:
            self._count_threads()
        seconds = self._waits.for_a_worker
        if self.thread_count:
            self._without_workers_since = None
        elif self._without_workers_since is None:
            self._without_workers_since = time.monotonic()
            print(f"The cluster has no workers. Waiting up to {seconds:g} s for one to join.", file=sys.stderr)
        elif self._counted_at - self._without_workers_since > seconds:
            cause = f"the cluster at {self._address} has no workers, and none joined within {seconds:g} s"
            fix = f"start one with `dask worker {self._address}`, or leave out `--scheduler`."
            raise DataError(cause, f"{fix} {_RESUMES}")

    def _count_threads(self) -> None:
        client = self._client
        scheduler = client.scheduler  # None while Dask tries to connect again
        if scheduler is None or client.status != "running":
            raise self._lost_scheduler()
        try:
            threads_by_worker = client.sync(scheduler.ncores, callback_timeout=self._waits.for_an_answer)
        except (OSError, RuntimeError, CancelledError):  # a timeout is an `OSError`, a closed pool a `RuntimeError`
            raise self._lost_scheduler() from None
        self.thread_count: int = sum(threads_by_worker.values())
        self._counted_at: float = time.monotonic()

    def _lost_scheduler(self) -> DataError:
        cause = f"the scheduler at {self._address} was lost: it has stopped, was restarted or does not answer"
        return DataError(cause, f"see that it runs and can be reached, or leave out `--scheduler`. {_RESUMES}")
