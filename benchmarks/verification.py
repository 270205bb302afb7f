"""Times the proofs of `adhec verify` beside Z3's Spacer alone on the same formulas, on ever harder plants."""

import time
from collections.abc import Callable
from functools import partial

from common import print_machine, print_table_heading
from fleet import fleet

import adhec
import nets
from adhec.model.case import Case
from cpn.check.budget import Budget
from cpn.check.fault_scope import FaultScope
from cpn.check.question import Question
from cpn.check.symbolic.proved_invariants import ProvedInvariants
from cpn.check.symbolic.spacer import spacer
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.check.worker_pool import WorkerPool

PORTFOLIO_SECONDS = 120
SPACER_SECONDS = 20
PROVED = "proved"

ISLAND_START_LEVELS = {"15 min": "11.2 kWh", "5 min": "10.2 kWh", "1 min": "9.7 kWh", "1 s": "9.581 kWh"}
"""For each step, a battery level at which starting the generator is only just safe."""


def _prove_with_spacer(case: Case, faults: int, send: Callable[[str], None]) -> None:
    """Send `PROVED` if Spacer proves every goal. It is given the place invariants, and only properties that hold."""
    system = TransitionSystem(Question(case.binding, advice=False, faults=FaultScope(faults)), Budget(SPACER_SECONDS))
    budget = Budget(SPACER_SECONDS)
    invariants = ProvedInvariants(system)
    for index, goal in enumerate(system.goals):
        if goal.kind != "reachable" and spacer(invariants, index, budget, forks=False) is None:
            return
    send(PROVED)


def spacer_seconds(case: Case, faults: int) -> float | None:
    """The time of Spacer's proof, or None if it has none in time. It runs in a worker, which can be stopped."""
    began = time.perf_counter()
    workers = WorkerPool[str]([partial(_prove_with_spacer, case, faults)])
    message = workers.receive(SPACER_SECONDS)
    workers.stop()
    return time.perf_counter() - began if message == PROVED else None


def compare_proofs(title: str, model: adhec.Model, faults: int | None = None) -> None:
    """Print the table's row for one net."""
    began = time.perf_counter()
    holds = model.verify(timeout=PORTFOLIO_SECONDS, faults=faults).holds
    our_seconds = time.perf_counter() - began
    ours = f"{our_seconds:.1f} s" if holds else f"{our_seconds:.1f} s, NOT PROVED"

    peer_seconds = spacer_seconds(model._case, faults or 0)
    if peer_seconds is None:
        peer = f"no proof in {SPACER_SECONDS} s"
        ratio = ""
    else:
        peer = f"{peer_seconds:.1f} s"
        ratio = f"{peer_seconds / our_seconds:.1f}"
    print(f"| {title} | {ours} | {peer} | {ratio} |", flush=True)


def main() -> None:
    print_machine()
    print_table_heading("Net", "Portfolio", "Spacer alone", "Ratio")
    for step, level in ISLAND_START_LEVELS.items():
        island = adhec.load(nets.NETS["island"]).set(step=step, start_level=level)
        compare_proofs(f"island, {step}, start at {level}", island)
    for name, path in nets.NETS.items():
        if name != "minigrid":  # it is not proved at this step
            compare_proofs(f"{name}, 1 min", adhec.load(path).set(step="1 min"))
    compare_proofs("house, 30 min", adhec.load("house"))
    compare_proofs("minigrid, 15 min, with any one fault", adhec.load("minigrid"), faults=1)
    for units in (1, 2, 5, 10):
        compare_proofs(f"{units} × battery and generator, 1 min", adhec.parse(fleet(units)))


if __name__ == "__main__":
    main()
