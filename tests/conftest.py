import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from adhec.cli.app import run
from cpn.engines.code_cache import FOLDER_VARIABLE
from tests.support.paths import ROOT

# The same examples on every run, and no limit that depends on the machine's speed.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_configure(config):
    """The run has a cache of compiled code of its own. Its workers and the commands that it starts inherit it."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="adhec-cache-", ignore_cleanup_errors=True)
        config.add_cleanup(folder.cleanup)
        os.environ[FOLDER_VARIABLE] = folder.name


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the folder ../shared, with other people's files")
    return folder


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def verdicts(self):
        return {judged["name"]: judged["verdict"] for judged in self.json["properties"]}


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return Ended(status, *capsys.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    def to_file(name, text, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return to_file


@pytest.fixture
def start(tmp_path):
    """Starts a command as a process of its own."""

    def process(*arguments, **options):
        command = [sys.executable, "-m", "adhec", *map(str, arguments)]
        return subprocess.Popen(
            command, cwd=tmp_path, text=True, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        )

    return process


@pytest.fixture
def broker(tmp_path):
    from tests.support.live_rig import Broker

    started = Broker(tmp_path)
    yield started
    started.stop()


@pytest.fixture
def equipment(broker):
    from tests.support.live_rig import Equipment

    with closing(Equipment(broker)) as connected:
        yield connected


@pytest.fixture
def control():
    """Starts controllers in threads, and stops them after the test."""
    from tests.support.live_rig import Running

    with ExitStack() as stack:

        def begin(*arguments, **options):
            running = Running(*arguments, **options)
            stack.callback(running.stop)
            return running

        yield begin


@pytest.fixture
def pump(write, control, broker):
    """Starts a controller for the net `PUMP` in a thread, under the prefix `p`."""
    from tests.support.live_rig import PLANT_CLOCK, PUMP

    def begin(live=PLANT_CLOCK, net=PUMP, **options):
        live_file = write("live.toml", live)
        return control(write("pump.cpn", net), file=live_file, broker=broker.address, prefix="p", **options)

    return begin
