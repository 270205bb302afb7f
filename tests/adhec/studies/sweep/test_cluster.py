"""Each way in which a cluster fails, on real Dask schedulers and workers on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import pytest

from adhec.studies.sweep.base import SweepBase
from adhec.studies.sweep.cluster import Waits
from adhec.studies.sweep.fingerprint import check_fingerprint, fingerprint
from adhec.studies.sweep.workers import in_parallel
from energy.errors import DataError
from tests.support.paths import ROOT

pytestmark = pytest.mark.thorough

PATIENCE_SECONDS = 300  # only so that a broken test ends
PATIENT = Waits(PATIENCE_SECONDS, PATIENCE_SECONDS, PATIENCE_SECONDS)
RESUMES = "The cases that are stored are kept, and the same command resumes."
WAITING = "The cluster has no workers. Waiting up to {} s for one to join.\n"


class Dask:
    """A scheduler, and workers that nothing restarts, each in a process of its own."""

    def __init__(self, folder, cleanup):
        self._folder = folder
        self._cleanup = cleanup
        contact = folder / "scheduler.json"
        self.scheduler = self._start(
            "dask_scheduler",
            "--port",
            "0",
            "--scheduler-file",
            contact,
            DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="1",
        )
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (contact.exists() and contact.read_text().rstrip().endswith("\n}")):
            assert self.scheduler.poll() is None and time.monotonic() < deadline
            time.sleep(0.01)
        self.address = json.loads(contact.read_text())["address"]

    def add_worker(self, *options):
        return self._start("dask_worker", self.address, "--nthreads", "1", "--no-nanny", *options)

    def _start(self, program, *options, **variables):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *options]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        variables |= {"DASK_TEMPORARY_DIRECTORY": str(self._folder), "PYTHONPATH": str(ROOT)}
        process = subprocess.Popen(command, cwd=self._folder, env=os.environ | variables, stderr=subprocess.DEVNULL)
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.kill)
        return process

    def run(self, work, batches, waits=PATIENT, proceed=lambda: True, check_files=None):
        return in_parallel(work, iter(batches), self.address, None, proceed, check_files=check_files, waits=waits)


@pytest.fixture
def dask(tmp_path):
    with ExitStack() as cleanup:
        yield Dask(tmp_path, cleanup)


def error_of(results):
    with pytest.raises(DataError) as raised:
        list(results)
    assert raised.value.fix.endswith(RESUMES)
    return raised.value.cause


def test_a_cluster_without_workers_then_with_one_that_joins_late_and_dies(dask, capfd, caplog):
    no_workers = f"the cluster at {dask.address} has no workers, and none joined within 0.1 s"
    impatient = PATIENT._replace(for_a_worker=0.1)
    assert error_of(dask.run(abs, [-1], impatient)) == no_workers
    assert capfd.readouterr().err == WAITING.format(0.1)

    workers = []

    def add_a_worker_once_it_waits():
        if capfd.readouterr().err == WAITING.format(PATIENCE_SECONDS):
            workers.append(dask.add_worker())
        return True

    assert sorted(dask.run(abs, range(-9, 0), proceed=add_a_worker_once_it_waits)) == list(range(1, 10))
    assert len(workers) == 1

    results = dask.run(abs, range(1000), impatient)
    next(results)
    workers[0].kill()
    assert error_of(results) == no_workers
    assert capfd.readouterr().err == WAITING.format(0.1)
    assert not caplog.records


def test_a_scheduler_that_is_lost_in_mid_sweep(dask, capfd, caplog):
    dask.add_worker()
    results = dask.run(abs, range(1000))
    next(results)
    capfd.readouterr()
    dask.scheduler.kill()
    assert error_of(results).startswith(f"the scheduler at {dask.address} was lost")
    assert capfd.readouterr().err == ""
    assert not caplog.records


@pytest.mark.beyond_ci
@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
def test_a_scheduler_that_falls_silent(dask):
    def silence_it():
        dask.scheduler.send_signal(signal.SIGSTOP)
        return True

    results = dask.run(abs, [1], PATIENT._replace(for_an_answer=1), silence_it)
    assert error_of(results).startswith(f"the scheduler at {dask.address} was lost")


@pytest.mark.beyond_ci
def test_a_batch_that_kills_one_worker_after_another(dask):
    for _ in range(2):
        dask.add_worker()
    assert error_of(dask.run(os._exit, [1])) == "one batch of cases was on 2 workers in turn, and each of them died"


@pytest.mark.beyond_ci
@pytest.mark.parametrize(
    ("preload", "cause"),
    [
        ("import sys; sys.modules['adhec'] = None", "does not have adhec"),
        ("import sys; sys.modules['adhec.studies.sweep.cluster_task'] = None", "has another version of adhec"),
        ("import nets; nets.__path__ = [nets.__path__[0] + '/library']", "has another version of adhec"),
    ],
)
def test_a_worker_without_the_same_adhec(dask, preload, cause):
    dask.add_worker("--preload", preload)
    assert cause in error_of(dask.run(abs, [1]))


def test_a_worker_without_the_same_files(dask, tmp_path):
    dask.add_worker()
    net = tmp_path / "a.cpn"
    net.write_text("step 1 h\nflow served : -> = 1 kW")
    site = tmp_path / "a.toml"
    site.write_text('net = "a"')
    base = SweepBase.of(str(site), None, None, {}, [])
    check = partial(check_fingerprint, replace(base, fingerprint=fingerprint(base, base.open(), ())), ())
    assert list(dask.run(abs, [-1], check_files=check)) == [1]

    net.write_text("step 1 h\nflow served : -> = 2 kW")
    assert error_of(dask.run(abs, [-1], check_files=check)).endswith("files: one of them is missing or differs")
    site.unlink()
    assert "a.toml" in error_of(dask.run(abs, [-1], check_files=check))
