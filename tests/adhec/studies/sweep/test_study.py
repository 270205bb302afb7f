"""Whole sweeps: on this machine, and on a Dask scheduler with two worker processes on loopback."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress

import pandas as pd
import pytest

NET = """
step 1 h
param rated = 1 kW
param price = 1
input load : kW
let unserved = max(load - rated, 0)
flow served : -> = load - unserved
output fuel : L/h = price * served * 1 L/kWh
"""
SITE = """
net = "a"
inputs.load = "3 kW"
"""

# A sweep of this net stands still at a known case, for as long as a test needs: its physics holds the first worker
# that is given a price of 11. The 30 cases go in batches of one, so 10 come before that one.
HELD_NET = """
step 1 h
import gate
param price = 1
input load : kW
output fuel : L/h = gate.hold_once(price) * load * 1 L/kWh
"""
GATE = '''
import os
import time
from pathlib import Path
from typing import Annotated

FOLDER = Path(__file__).parent


def hold_once(price: Annotated[float, ""]) -> Annotated[float, ""]:
    """`float` keeps this from being traced, so it is called with the price of each case."""
    # As text, since loading a function calls it with each number that it names.
    if str(float(price)) == "11.0" and not (FOLDER / "held").exists():
        (FOLDER / "pid").write_text(str(os.getpid()))
        (FOLDER / "pid").rename(FOLDER / "held")
        while not (FOLDER / "released").exists():
            time.sleep(0.01)
    return price
'''
CASES = 30
CASES_BEFORE_THE_GATE = 10
PATIENCE_SECONDS = 300  # only so that a broken test ends


class HeldSweep:
    """The files and the command of a sweep that stands still at its gate."""

    def __init__(self, folder, write):
        self._folder = folder
        write("a.cpn", HELD_NET)
        self.command = (
            "sweep",
            write("a.toml", SITE),
            "--physics",
            write("gate.py", GATE),
            "--vary",
            f"price=1..{CASES}",
        )

    def wait_for_gate(self, process):
        """Return the process id of the worker that is held."""
        wait_until((self._folder / "held").exists, process)
        return int((self._folder / "held").read_text())

    def release(self):
        (self._folder / "released").touch()


@pytest.fixture
def held_sweep(tmp_path, write):
    sweep = HeldSweep(tmp_path, write)
    yield sweep
    sweep.release()


@pytest.fixture
def site(write):
    write("a.cpn", NET)
    return write("a.toml", SITE)


def wait_until(condition, process):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def stored_count(folder):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{folder}/sweep.sqlite?mode=ro", uri=True)) as store:
        return store.execute("SELECT total(cases) FROM blocks").fetchone()[0]
    return 0


def assert_has_every_case(table):
    cases = pd.read_csv(table)
    assert cases["price"].tolist() == list(range(1, CASES + 1))
    assert cases["fuel"].tolist() == [price * 3 * 8760 for price in cases["price"]]


def test_the_table_the_front_and_a_failing_case(cli, site):
    ended = cli("sweep", site, "--vary", "rated=1 kW, 2 kW, 3 kWh, 3 kW", "--vary", "price=2,1", "-o", "out", "--json")
    assert ended.status == 0
    assert ended.json["done"] == 8
    assert ended.json["failed"] == 2
    assert "rated = 3 kWh" in ended.err
    assert [(case["price"], case["fuel"], case["unserved_kWh"]) for case in ended.json["front"]] == [
        ("1", 8760, 17520),
        ("1", 17520, 8760),
        ("1", 26280, 0),
    ]
    assert pd.read_csv("out/cases.csv")["error"].notna().sum() == 2

    site.write_text(SITE.replace("3 kW", "1 kW"))
    after_change = cli("sweep", site, "--vary", "rated=1 kW", "--vary", "price=1", "-o", "out", "--json").json
    assert after_change["resumed"] == 0
    assert after_change["front"][0]["unserved_kWh"] == 0


def test_a_case_that_breaks_a_property_is_marked_and_errors_are_told_by_cause(cli, write, tmp_path):
    write("a.cpn", NET + "always fuse : price >= 2\nparam top = 1 kWh\nstore tank : kWh = 0 in 0 .. top")
    site = write("a.toml", SITE + "costs = { years = 1, discount = 0, parts.a = { size = 'price', price = 10 } }")
    command = ("sweep", site, "--vary", "price=1 .. 3", "--vary", "top=1 kWh, -1 kWh", "-o", "out", "--jobs", 1)
    ended = cli(*command)
    assert "1 case broke a property: fuse in 1." in ended.out
    assert [line.split() for line in ended.out.splitlines() if "17,520" in line] == [
        ["2", "1", "kWh", "20", "17,520"],
        ["1", "1", "kWh", "10", "17,520", "FAILS", "fuse"],
    ]
    assert "price = 1, top = -1 kWh (and 2 more like it): " in ended.out
    assert "the range of `tank` is empty" in ended.out
    assert pd.read_csv("out/front.csv", keep_default_na=False)["fails"].tolist() == ["fuse", ""]
    assert "At price = 2, top = 1 kWh" in (tmp_path / "out/report.html").read_text()

    resumed = cli(*command, "--json")
    assert (resumed.json["best"]["price"], resumed.json["broken_by_property"]) == ("2", {"fuse": 1})
    assert [error["cases"] for error in resumed.json["errors"]] == [3]
    assert "the net's fuel has no price" in resumed.err


@pytest.mark.thorough
def test_equipment_years_and_seeds(cli, write):
    write("a.cpn", "step 1 h\ninput solar : kW\nflow pv : -> = solar")
    site = """
net = "a"
weather = "pvlib:723170TYA.CSV"
inputs.solar = { pv = "1 kW", fails_every = "500 h" }
"""
    varied = ("--vary", "solar=1 kW, 3 kW", "--vary", "seed=0..1", "--vary", "year=2023..2024")
    assert cli("sweep", write("a.toml", site), *varied, "-o", "out", "--jobs", 1).status == 0
    energy = pd.read_csv("out/cases.csv").set_index(["solar", "seed", "year"])["pv_kWh"]
    assert (energy["3 kW"] / energy["1 kW"]).tolist() == pytest.approx([3] * 4)
    assert energy.nunique() == 8


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
def test_ctrl_c_keeps_the_batches_under_way_and_the_sweep_resumes(cli, start, held_sweep, tmp_path):
    process = start(*held_sweep.command, "-o", "out", "--jobs", 1)
    held_sweep.wait_for_gate(process)
    process.send_signal(signal.SIGINT)
    held_sweep.release()
    process.communicate(timeout=PATIENCE_SECONDS)
    assert process.returncode == 130

    # The held batch was under way, and at most two more can have been handed out behind it.
    kept = len(pd.read_csv(tmp_path / "out/cases.csv"))
    assert CASES_BEFORE_THE_GATE + 1 <= kept <= CASES_BEFORE_THE_GATE + 3
    assert cli(*held_sweep.command, "-o", "out", "--jobs", 1, "--json").json["resumed"] == kept
    assert_has_every_case("out/cases.csv")


@pytest.mark.thorough
def test_a_killed_sweep_resumes_after_its_last_stored_batch(cli, start, held_sweep, tmp_path):
    process = start(*held_sweep.command, "-o", "out", "--jobs", 1)
    held_sweep.wait_for_gate(process)
    wait_until(lambda: stored_count(tmp_path / "out") == CASES_BEFORE_THE_GATE, process)
    process.kill()
    process.communicate(timeout=PATIENCE_SECONDS)  # this returns only when the held worker has ended too

    assert cli(*held_sweep.command, "-o", "out", "--jobs", 1, "--json").json["resumed"] == CASES_BEFORE_THE_GATE
    assert_has_every_case("out/cases.csv")


@contextmanager
def dask_workers(address, folder, count):
    """Start worker processes that nothing restarts, and give them by their process ids."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address]
    command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    workers = [subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL, env=environment) for _ in range(count)]
    try:
        yield {worker.pid: worker for worker in workers}
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()


@pytest.mark.thorough
def test_a_cluster_that_loses_a_worker_in_mid_case_gives_the_same_results(cli, start, held_sweep, tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address=None) as cluster,
        Client(cluster) as client,
        dask_workers(cluster.scheduler_address, tmp_path, count=2) as workers,
    ):
        client.wait_for_workers(2, timeout=PATIENCE_SECONDS)
        process = start(*held_sweep.command, "-o", "far", "--scheduler", cluster.scheduler_address)
        held_worker = workers[held_sweep.wait_for_gate(process)]
        held_worker.kill()
        printed, _ = process.communicate(timeout=PATIENCE_SECONDS)

    assert printed.startswith(f"{CASES} of {CASES}")
    assert_has_every_case(tmp_path / "far/cases.csv")
    assert cli(*held_sweep.command, "-o", "near", "--jobs", 1).status == 0
    assert (tmp_path / "far/cases.csv").read_bytes() == (tmp_path / "near/cases.csv").read_bytes()


def test_it_warns_of_a_forgotten_per_cent_and_of_lucky_years_and_tells_what_it_resumed(cli, site, write):
    write("a.cpn", NET + "param share = 50 %")
    ended = cli("sweep", site, "--vary", "share=0.5, 30", "--vary", "year=2023 .. 2024", "-o", "out", "--jobs", 1)
    assert "`30` has no unit, so it counts as 3000 %" in ended.err
    assert "Each case has one year, so the front shows a plant at its luckiest" in ended.err
    ended = cli("sweep", site, "--vary", "share=0.5", "--vary", "year=2023 .. 2024", "-o", "out")
    assert "2 of them were stored from before." in ended.out
    assert "luckiest" not in ended.err
