"""Has cvc5 check the files of a certificate. It is given their text, and nothing else of adhec's."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from cpn.check.budget import Budget
from cpn.check.certificates.certificate import Outcome
from cpn.check.worker_pool import WorkerPool
from cpn.errors import NetError

_WORKERS = 2
_FIRST_SECONDS = 10  # for a file, before it waits until the others have had their turn
_MOST_SECONDS = 1e6


def require_cvc5() -> None:
    if importlib.util.find_spec("cvc5") is None:
        raise NetError("checking a certificate needs the solver cvc5", 'install it with `pip install "adhec[check]"`')


def check_files(texts: Mapping[str, str], seconds: float) -> dict[str, Outcome]:
    """The outcome of each text, by its name, all within the time."""
    budget = Budget(seconds)
    outcomes: dict[str, Outcome] = {}
    files = list(texts.items())
    shares = [files[first::_WORKERS] for first in range(min(_WORKERS, len(files)))]
    pool = WorkerPool[tuple[str, Outcome]]([partial(_work, share, budget) for share in shares])
    try:
        while pool.running and not budget.spent:
            message = pool.receive(budget.left)
            if isinstance(message, tuple):
                name, outcome = message
                outcomes[name] = outcome
    finally:
        pool.stop()
    unanswered = Outcome.OUT_OF_TIME if budget.spent else Outcome.UNDECIDED
    return {name: outcomes.get(name, unanswered) for name in texts}


def _work(files: Sequence[tuple[str, str]], budget: Budget, send: Callable[[tuple[str, Outcome]], None]) -> None:
    slow = []
    for name, text in files:
        outcome = ask_cvc5(text, min(_FIRST_SECONDS, budget.left))
        send((name, outcome))
        if outcome is Outcome.OUT_OF_TIME:
            slow.append((name, text))
    for position, (name, text) in enumerate(slow):
        send((name, ask_cvc5(text, budget.left / min(2, len(slow) - position))))


def ask_cvc5(text: str, seconds: float) -> Outcome:
    import cvc5

    if seconds <= 0:
        return Outcome.OUT_OF_TIME
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("incremental", "false")  # as its own command line has it
    solver.setOption("tlimit-per", str(max(1, int(min(seconds, _MOST_SECONDS) * 1000))))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "certificate")
    said = ""
    try:
        while not (command := parser.nextCommand()).isNull():
            said += command.invoke(solver, parser.getSymbolManager())
    except RuntimeError:  # it could not read the text
        return Outcome.REJECTED
    answer = said.strip()
    if answer == "unsat":
        return Outcome.CONFIRMED
    if answer.startswith("unknown"):
        return Outcome.OUT_OF_TIME if "TIMEOUT" in answer else Outcome.UNDECIDED
    return Outcome.REJECTED
