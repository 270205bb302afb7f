"""Compares `adhec optimize` with the best proved point of a fine grid, and sizes the two large shipped sites.

The grid's point is found with no part of the optimiser: a sweep's cases, sorted, go to the verifier one by one.
Give `grids` or `sites` to run only that half.
"""

import json
import subprocess
import sys
import time
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from common import print_machine, print_table_heading

from adhec.studies.sweep.base import SweepBase, case_for
from adhec.studies.sweep.cases import run_batch
from adhec.studies.sweep.grid import read_values
from adhec.studies.verify import verify_until_failure

PLANTS = Path(__file__).with_name("plants")
SEEDS = range(5)
PROOF_SECONDS = 20
BATCH = 500


class GridProblem(NamedTuple):
    target: str
    column: str  # that is minimised
    ranges: dict[str, tuple[str, int]]  # each with the number of its values on the grid
    at_most: tuple[str, float] | None = None
    faults: int | None = None


GRID_PROBLEMS = [
    GridProblem("island", "diesel_kWh", {"capacity": ("30 .. 100 kWh", 71), "start_level": ("5 .. 40 kWh", 71)}),
    GridProblem(
        str(PLANTS / "cabin.toml"),
        "npc",
        {"solar": ("0 .. 15 kW", 31), "capacity": ("5 .. 35 kWh", 31), "start_level": ("2 .. 12 kWh", 21)},
    ),
    GridProblem(
        str(PLANTS / "tower.toml"),
        "npc",
        {"volume": ("50 .. 150 m3", 41), "start_below": ("40 .. 90 m3", 11), "rate": ("20 .. 40 m3/h", 11)},
        at_most=("priming_starts", 1500),
        faults=1,
    ),
    GridProblem(
        "peak-shaving",
        "npc",
        {"capacity": ("10 .. 210 kWh", 21), "power": ("10 .. 110 kW", 21), "limit": ("90 .. 190 kW", 21)},
    ),
    GridProblem(
        "wind-park",
        "npc",
        {"turbines": ("20 .. 140", 121), "batteries": ("500 .. 7000", 66)},
        at_most=("unserved_share", 0.05),
    ),
]

SITES = {
    "minigrid": [
        *("--vary", "solar=0 .. 800 kW", "--vary", "capacity=100 .. 2500 kWh"),
        *("--vary", "rated[1]=20 .. 150 kW by 5 kW", "--vary", "rated[2]=20 .. 150 kW by 5 kW"),
        *("--vary", "rated[3]=20 .. 150 kW by 5 kW", "--vary", "cycle_charge=false, true"),
        *("--vary", "follow.start_soc=20 .. 60 %", "--vary", "cycle.start_soc=20 .. 60 %"),
        *("--vary", "cycle.stop_soc=60 .. 95 %"),
        *("--minimize", "npc", "--limit", "unserved_share <= 0.1 %", "--faults", "1"),
    ],
    "house": [
        *("--vary", "solar=0 .. 12 kW", "--vary", "capacity=1 .. 30 kWh"),
        *("--vary", "cheap_below=0.1 .. 0.25 GBP/kWh", "--vary", "dear_above=0.1 .. 0.4 GBP/kWh"),
        *("--minimize", "npc"),
    ],
}


def best_proved_on_grid(problem: GridProblem) -> tuple[int, float]:
    """The number of the grid's points, and the least objective of those that are proved."""
    base = replace(SweepBase.of(problem.target, None, None, {}, []), with_modes=True)
    values = [read_values(f"{text} : {count}") for text, count in problem.ranges.values()]
    choices = [tuple(zip(problem.ranges, point, strict=True)) for point in product(*values)]
    cases = [
        case for first in range(0, len(choices), BATCH) for case in run_batch(base, choices[first : first + BATCH])
    ]
    cases = [case for case in cases if not case.failed and not case.error]
    if problem.at_most:
        column, most = problem.at_most
        cases = [case for case in cases if case.figures[column] <= most]
    for case in sorted(cases, key=lambda case: case.figures[problem.column]):
        if verify_until_failure(case_for(base, case.choice), PROOF_SECONDS, faults=problem.faults).answer.all_hold:
            return len(choices), case.figures[problem.column]
    raise SystemExit(f"no point of the grid of {problem.target} is proved")


def options_of(problem: GridProblem) -> list[str]:
    options = [word for name, (text, _) in problem.ranges.items() for word in ("--vary", f"{name}={text}")]
    options += ["--limit", "{} <= {}".format(*problem.at_most)] if problem.at_most else []
    options += ["--faults", str(problem.faults)] if problem.faults else []
    return [*options, "--minimize", problem.column]


def adhec(*arguments: str) -> tuple[dict, float]:
    """What a whole process prints, and its seconds. It must end with the status 0."""
    began = time.perf_counter()
    ended = subprocess.run([sys.executable, "-m", "adhec", *arguments, "--json"], capture_output=True, text=True)
    if ended.returncode:
        raise SystemExit(f"adhec {' '.join(arguments)} ended with {ended.returncode}:\n{ended.stderr}")
    return json.loads(ended.stdout), time.perf_counter() - began


def compare_with_grids() -> None:
    print_table_heading("Site", "Grid points", "Grid's best", "Against it, best seed", "Worst seed", "Cases", "Seconds")
    for problem in GRID_PROBLEMS:
        points, on_grid = best_proved_on_grid(problem)
        runs = [adhec("optimize", problem.target, *options_of(problem), "--seed", str(seed)) for seed in SEEDS]
        gaps = [100 * (found["objective"] / on_grid - 1) for found, _ in runs]
        most_cases = max(found["cases"] for found, _ in runs)
        print(
            f"| `{Path(problem.target).stem}` | {points:,} | {on_grid:,.0f} | {min(gaps):+.2f} % | {max(gaps):+.2f} % "
            f"| {most_cases:,} | {max(seconds for _, seconds in runs):.0f} |",
            flush=True,
        )


def size_the_sites() -> None:
    """Each answer is then proved again, by `adhec verify` with its default time."""
    print_table_heading("Site", "npc", "Ending", "Cases", "Seconds", "Seconds to verify", "Answer")
    for site, options in SITES.items():
        found, seconds = adhec("optimize", site, *options)
        settings = [word for name, value in found["best"].items() for word in ("--set", f"{name}={value}")]
        _, to_verify = adhec("verify", site, *settings, *(options[-2:] if "--faults" in options else []))
        print(
            f"| `{site}` | {found['objective']:,.0f} | {found['search']['ending']} | {found['cases']:,} "
            f"| {seconds:.0f} | {to_verify:.0f} | {', '.join(settings[1::2])} |",
            flush=True,
        )


if __name__ == "__main__":
    print_machine()
    for half, run in {"grids": compare_with_grids, "sites": size_the_sites}.items():
        if sys.argv[1:] in ([], [half]):
            run()
            print()
