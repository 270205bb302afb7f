"""A controller's memory over 105,120 steps behind Mosquitto, beside its own after 10,000. Linux only."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from common import print_machine

from adhec.live.servers import HOST, free_port

ADHEC = [sys.executable, "-m", "adhec"]
SITE = ["island", "--step", "5 min"]
MARKS = (10_000, 25_000, 50_000, 75_000, 100_000)


def steps_taken(state: Path) -> int:
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"{state.as_uri()}?mode=ro", uri=True)) as database:
        return database.execute("SELECT max(step) FROM journal").fetchone()[0] or 0
    return 0


def megabytes(pid: int) -> float:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def soak(folder: Path, stack: ExitStack) -> None:
    def started(*command: object, out: int = subprocess.DEVNULL) -> subprocess.Popen:
        process = stack.enter_context(subprocess.Popen(list(map(str, command)), stdout=out, stderr=subprocess.DEVNULL))
        stack.callback(process.terminate)
        return process

    port, live, state = free_port(), folder / "loop/live.toml", folder / "state/state.sqlite"
    (folder / "broker.conf").write_text(f"listener {port} {HOST}\nallow_anonymous true\nset_tcp_nodelay true\n")
    started(shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin"), "-c", folder / "broker.conf")
    options = ["--mqtt", f"{HOST}:{port}", "--speed", "max", "-o", live.parent, "--json"]
    plant = started(*ADHEC, "emulate", *SITE, *options, out=subprocess.PIPE)
    while not live.exists() and plant.poll() is None:
        time.sleep(0.1)
    live.write_text(live.read_text().replace("[live]\n", "[live]\njournal = 10_000\n"))
    controller = started(*ADHEC, "run", *SITE, "--act", "--live", live, "--state", state.parent)
    began, first = time.perf_counter(), 0.0
    print("| Steps | Memory | Ratio | state.sqlite |\n|---|---|---|---|")
    for mark in MARKS:
        while steps_taken(state) < mark:
            if controller.poll() is not None or plant.poll() is not None:
                raise SystemExit("the loop ended early")
            time.sleep(0.5)
        now = megabytes(controller.pid)
        first = first or now
        print(f"| {mark:,} | {now:.1f} MB | {now / first:.3f} | {state.stat().st_size / 1e6:.1f} MB |", flush=True)
    played = json.loads(plant.communicate()[0])
    seconds = time.perf_counter() - began
    print(f"\n{played['steps']:,} steps in {seconds:.0f} s; {played['differing_steps']} differ from the simulation")


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as name, ExitStack() as processes:
        soak(Path(name), processes)
