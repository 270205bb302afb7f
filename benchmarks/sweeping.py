"""Times `adhec sweep` over many hourly years of the Ouessant plant, beside Microgrids.py on the same cores.

    python benchmarks/sweeping.py [SWEEPS]

With a number for SWEEPS, only the first so many are run. Each is a whole process, with an empty cache of compiled code.
"""

import csv
import math
import os
import sys
import tempfile
from multiprocessing import Pool
from pathlib import Path
from statistics import median

from common import Cost, print_machine, print_table_heading, whole_process
from peer_simulators import BATTERY_KWH, GENERATOR_KW, HOURS_PER_YEAR, SERIES, microgrids_year

from adhec.studies.sweep.workers import usable_cores
from cpn.engines.code_cache import FOLDER_VARIABLE
from cpn.engines.lanes import host_width

SWEEPS = ((100, 100), (1000, 100), (100_000, 1), (10_000, 100))
"""How many sizes of the battery and of the generator each has."""
TRIES = 3
PEER_YEARS = 100


def peer_seconds_per_year() -> float:
    """The wall time that Microgrids.py takes for each plant's year, while it keeps all cores busy."""
    with Pool(usable_cores()) as pool:
        years = pool.map(microgrids_year, [1] * PEER_YEARS)
    return median(year.seconds_per_step for year in years) * HOURS_PER_YEAR / usable_cores()


def time_sweep(battery_sizes: int, generator_sizes: int) -> Cost:
    """The grid begins with the peer's own plant, whose result is checked."""
    command = ["-m", "adhec", "sweep", "load_following", "--input", SERIES]
    command += ["--set", "eta_discharge=1 / 1.05"]  # the losses of the peer's battery
    command += ["--vary", f"capacity={BATTERY_KWH} .. 20000 kWh : {battery_sizes}"]
    command += ["--vary", f"diesel_rated={GENERATOR_KW} .. 500 kW : {generator_sizes}"]
    with tempfile.TemporaryDirectory() as folder:
        os.environ[FOLDER_VARIABLE] = str(Path(folder, "cache"))
        cost = whole_process(*command, "-o", Path(folder, "out"))
        with Path(folder, "out/cases.csv").open(newline="") as table:
            generator_kwh = float(next(csv.DictReader(table))["diesel.power_kWh"])
    if not math.isclose(generator_kwh, microgrids_year(1).generator_kwh, rel_tol=1e-9):
        raise SystemExit("the sweep and the peer differ")
    return cost


def compare_sweep(battery_sizes: int, generator_sizes: int) -> None:
    """Each try follows its own timing of the peer, as the machine's speed drifts. The middle ratio is shown."""
    plants = battery_sizes * generator_sizes
    tries = []
    for _ in range(TRIES):
        peer_seconds = peer_seconds_per_year()
        ours = time_sweep(battery_sizes, generator_sizes)
        tries.append((peer_seconds * plants / ours.seconds, ours))
    tries.sort()
    ratio, ours = tries[TRIES // 2]
    grid = f"{battery_sizes:,} × {generator_sizes:,}"
    spread = f"{tries[0][0]:.0f} to {tries[-1][0]:.0f}"
    print(f"| {plants:,} | {grid} | {ours.seconds:.1f} s | {ours.megabytes:.0f} MB | {ratio:.0f} | {spread} |")


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else len(SWEEPS)
    print_machine()
    print(f"{host_width()} cases side by side\n")
    print_table_heading("Plant-years", "Grid", "Time", "Memory of the largest process", "Ratio", "In three tries")
    for sizes in SWEEPS[:count]:
        compare_sweep(*sizes)


if __name__ == "__main__":
    main()
