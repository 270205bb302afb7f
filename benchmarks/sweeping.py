"""Hourly plant-years in a sweep, beside Microgrids.py on the same cores."""

import os
import sys
import tempfile
from multiprocessing import Pool

from common import print_machine, whole_process
from simulation import SERIES, microgrids_year

if __name__ == "__main__":
    print_machine()
    with Pool() as pool:
        peer = sum(seconds for seconds, _ in pool.map(microgrids_year, [1] * 200)) * 8760 / 200 / (os.cpu_count() or 1)
    for sizes in (100, 1000)[: int(sys.argv[1]) if sys.argv[1:] else 2]:
        with tempfile.TemporaryDirectory() as folder:
            varied = ["--vary", f"capacity=0 .. 20 MWh : {sizes}", "--vary", "diesel_rated=500 .. 1800 kW : 100"]
            seconds, megabytes = whole_process(
                "-m", "adhec", "sweep", "load_following", "--input", SERIES, *varied, "-o", folder
            )
        print(
            f"{100 * sizes:,}: {seconds:.1f} s, {megabytes:.0f} MB, {peer * 100 * sizes / seconds:.0f} times the peer"
        )
