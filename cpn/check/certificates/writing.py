"""Writes a certificate in a worker, so that the caller keeps its deadline whatever Z3 is doing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from cpn.check.budget import Budget, OutOfTime
from cpn.check.certificates.certificate import Certificate, ProofFile
from cpn.check.proof_log import LogEntry
from cpn.check.question import Question
from cpn.check.worker_pool import Crashed, WorkerPool

OUT_OF_TIME = "the time ran out; a longer --timeout may give one"
CRASHED = "the writer stopped before it came to this"
NO_INDUCTION = "no proof by induction was found"
_MOST_PATIENCE = 10
_SECONDS_FOR_PLAIN_PATIENCE = 20
_SHARE_FOR_A_SOURCE = 1 / 2  # of the time that is left


@dataclass(frozen=True)
class _Outcome:
    """The files of a goal's proof, or why it has none so far."""

    name: str
    files: list[str]
    obstacle: str = ""


_Message = ProofFile | _Outcome


def write_certificate(
    question: Question, log: Sequence[LogEntry], names: Sequence[str], head: Sequence[str], seconds: float
) -> Certificate:
    """The files that prove the goals of these names out of reach. The lines of `head` go into each as comments."""
    certificate = Certificate(list(head))
    if not names:
        return certificate
    budget = Budget(seconds)
    obstacles: dict[str, str] = {}
    otherwise = OUT_OF_TIME
    pool = WorkerPool[_Message]([partial(_work, replace(question, advice=False), log, names, head, budget)])
    try:
        while pool.running and not budget.spent:
            match pool.receive(budget.left):
                case ProofFile() as file:
                    certificate.files.append(file)
                case _Outcome(name, [], obstacle):
                    obstacles[name] = obstacle
                case _Outcome(name, files):
                    certificate.proofs[name] = files
                case Crashed(cause):
                    certificate.warnings.append(f"the writer of the certificate stopped: {cause}")
                    otherwise = CRASHED
                    obstacles.clear()
    finally:
        pool.stop()
    needed = {file for files in certificate.proofs.values() for file in files}
    certificate.files = [file for file in certificate.files if file.name in needed]
    certificate.missing = {name: obstacles.get(name, otherwise) for name in names if name not in certificate.proofs}
    certificate.is_unfinished = any(cause != NO_INDUCTION for cause in certificate.missing.values())
    return certificate


def _work(
    question: Question,
    log: Sequence[LogEntry],
    names: Sequence[str],
    head: Sequence[str],
    budget: Budget,
    send: Callable[[_Message], None],
) -> None:
    """Z3 is imported here, since it is slow to load."""
    from cpn.check.certificates.certifier import Certifier
    from cpn.check.certificates.draft import NotProved
    from cpn.check.certificates.other_proofs import SOURCES
    from cpn.check.symbolic.transition_system import TransitionSystem

    def is_proved(name: str) -> bool:
        try:
            send(_Outcome(name, certifier.prove(name)))
        except NotProved:
            send(_Outcome(name, [], NO_INDUCTION))
        except OutOfTime:
            send(_Outcome(name, [], OUT_OF_TIME))
        else:
            return True
        return False

    with suppress(OutOfTime):
        # A Settle that is unrolled less exactly than the prover's might not carry its proofs.
        patience = max(1, min(_MOST_PATIENCE, budget.left / _SECONDS_FOR_PLAIN_PATIENCE))
        certifier = Certifier(TransitionSystem(question, budget, patience), head, send, budget)
        certifier.prove_structure()
        certifier.extend(log)
        unproved = [name for name in names if not is_proved(name)]
        for source in SOURCES:
            if unproved and (more := source(question, unproved, budget.part(budget.left * _SHARE_FOR_A_SOURCE))):
                certifier.extend(more)
                unproved = [name for name in unproved if not is_proved(name)]
