"""Judges every mutant of a verified case within one time limit.

Two workers first screen them all. The verifier then takes those that are left, in rounds: each gets its share of the
time, and one that stays undecided gets what the others have left over.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from adhec.model.case import Case
from adhec.studies.mutants.results import Judgement, Mutant, MutationAnalysis, Outcome
from adhec.studies.mutants.screening import Screen
from adhec.studies.mutants.trial import Trial
from adhec.studies.verify import DEFAULT_TIMEOUT, Verification, verify
from cpn.check.budget import Budget
from cpn.check.portfolio import Progress
from cpn.check.worker_pool import Crashed, SharedFlag, WorkerPool
from cpn.errors import NetError
from cpn.model.net import Binding
from cpn.model.verdict import Verdict
from dsl.build import Checked
from dsl.syntax.statements import MeritStatement, TransitionStatement
from dsl.tools.mutation.change import ChangeKind, Rule
from dsl.tools.mutation.mutator import InvalidMutant, Mutator
from energy.errors import DataError

_WORKERS = 2
_SHARE_FOR_SCREENING = 2 / 3  # at most
_LEAST_SECONDS_FOR_A_PROOF = 4.0
_GROWTH = 2  # of the time that a mutant gets, from one round to the next
_POLL_SECONDS = 0.2
_WORKER_MODULES = ("cpn.check.symbolic.prover", "cpn.check.symbolic.refuter", "cpn.engines.compiled")


def seconds_for_the_net_itself(seconds: float) -> float:
    """Its share of the whole time: what a plain verification gets, or a fifth if that is more, but half at most."""
    return min(max(DEFAULT_TIMEOUT, seconds / 5), seconds / 2)


def text_of(case: Case) -> Checked:
    """The checked text that the mutants are made from. Refuses a case that has none, or has more than that."""
    if not isinstance(case.checked, Checked):
        fix = "write one with `adhec convert`, and state the properties in it"
        raise DataError("mutants are made from the text of a `.cpn` file", fix)
    if len(case.net.properties) > len(case.checked.net.properties):
        raise DataError(
            "mutants are judged by the net's own properties", "state them in the net, without `--properties`"
        )
    return case.checked


def verify_with_mutants(
    case: Case, seconds: float, *, only: list[str], faults: int | None, library: bool
) -> MutationAnalysis:
    """Verify the net itself, and then judge its mutants, all within `seconds`."""
    budget = Budget(seconds)
    text_of(case)
    verification = verify(case, seconds_for_the_net_itself(seconds), only=only, faults=faults)
    return analyse_mutants(verification, budget.left, only=only, library=library)


def analyse_mutants(
    verification: Verification,
    seconds: float,
    *,
    only: Iterable[str] = (),
    library: bool = False,
    progress: Progress | None = None,
) -> MutationAnalysis:
    """What is not decided after `seconds`, or at a Ctrl-C, is undecided. `only` is what the verification was given."""
    budget = Budget(seconds)
    case = verification.case
    trial = Trial(verification, only)
    interrupted = verification.answer.interrupted
    if not trial.watching and not interrupted:
        raise _no_property_holds(verification)

    mutator = Mutator(text_of(case), case.binding, case.ranges())
    of_library = [rule for rule in mutator.rules if rule.in_library]
    with_library = library or not any(_decides(rule) for rule in mutator.rules if not rule.in_library)
    rules = [rule for rule in mutator.rules if with_library or not rule.in_library]
    rules.sort(key=lambda rule: rule.in_library)

    schedule = _Schedule(mutator, rules, trial, progress)
    try:
        if not interrupted:
            schedule.screen(budget.part(_SHARE_FOR_SCREENING * budget.left))
            schedule.prove(budget)
    except KeyboardInterrupt:
        interrupted = True
    return MutationAnalysis(
        mutants=schedule.mutants(),
        watching=trial.watching,
        not_watching=[judged.name for judged in verification.properties if judged.verdict is not Verdict.HOLDS],
        library_rules_changed=len(of_library) if with_library else 0,
        library_rules_left=0 if with_library else len(of_library),
        warnings=list(dict.fromkeys(trial.warnings)),
        interrupted=interrupted,
    )


def _no_property_holds(verification: Verification) -> DataError:
    if not verification.properties:
        return DataError("there is no property that could notice a change", "state one, as in `never NAME : CONDITION`")
    first = verification.properties[0]
    state = "fails" if first.verdict is Verdict.FAILS else "is unknown"
    cause = f"no property holds, so none could notice a change: `{first.name}` {state}"
    return DataError(cause, "verify the net without mutants, and mend it first")


def _decides(rule: Rule) -> bool:
    """Whether it is more than the wiring of modules. A net that has no such rule is all in its library modules."""
    if isinstance(rule.statement, TransitionStatement | MeritStatement):
        return True
    return any(change.kind in (ChangeKind.GUARD_DROPPED, ChangeKind.TURNED) for change in rule.changes)


class _Screened(NamedTuple):
    """A worker's message."""

    number: int
    judgement: Judgement


class _Schedule:
    """Shares out the time among the mutants, and keeps their judgements. A mutant is known by its number."""

    def __init__(self, mutator: Mutator, rules: list[Rule], trial: Trial, progress: Progress | None) -> None:
        self._mutator = mutator
        self._changes = [(rule, change) for rule in rules for change in rule.changes]
        self._trial = trial
        self._progress = progress
        self._judgements = [Judgement(Outcome.UNDECIDED)] * len(self._changes)
        self._decided = 0

    def mutants(self) -> list[Mutant]:
        judged = zip(self._changes, self._judgements, strict=True)
        return [Mutant(rule, change, judgement) for (rule, change), judgement in judged]

    def screen(self, budget: Budget) -> None:
        if self._trial.original.net.clocked:
            for name in _WORKER_MODULES:  # once, and not in each of the many workers
                import_module(name)
        stopping = SharedFlag()
        shared_budget = budget.part(budget.left, stopping.is_set)
        shares = [range(first, len(self._changes), _WORKERS) for first in range(_WORKERS)]
        pool = WorkerPool[_Screened]([partial(self._screen_share, share, shared_budget) for share in shares])
        try:
            while pool.running and not budget.spent:
                message = pool.receive(min(_POLL_SECONDS, budget.left))
                if isinstance(message, Crashed):
                    self._trial.warnings.append(f"the screening of mutants stopped early: {message.cause}")
                elif message is not None:
                    self._note(*message)
        finally:
            stopping.set()
            pool.stop()

    def prove(self, budget: Budget) -> None:
        least = _LEAST_SECONDS_FOR_A_PROOF
        waiting = [number for number, judged in enumerate(self._judgements) if judged.outcome is Outcome.UNDECIDED]
        while waiting:
            out_of_time = []
            for position, number in enumerate(waiting):
                if budget.spent:
                    return
                turn = budget.part(max(least, budget.left / (len(waiting) - position)))
                judgement = self._judged(number, partial(self._trial.judge, budget=turn))
                assert judgement is not None
                self._note(number, judgement)
                if judgement.outcome is Outcome.UNDECIDED and turn.left < _POLL_SECONDS:  # else more time is no help
                    out_of_time.append(number)
            waiting = out_of_time
            least *= _GROWTH

    def _screen_share(self, numbers: range, budget: Budget, send: Callable[[_Screened], None]) -> None:
        screen = Screen(self._trial)
        for number in numbers:
            if budget.spent:
                return
            if judgement := self._judged(number, partial(screen.judge, budget=budget)):
                send(_Screened(number, judgement))

    def _judged(self, number: int, judge: Callable[[Binding], Judgement | None]) -> Judgement | None:
        try:
            return judge(self._mutator.mutant(*self._changes[number]))
        except InvalidMutant as error:
            return Judgement(Outcome.INVALID, cause=str(error))
        except NetError as error:  # as from a user's function, which is now called with other numbers
            return Judgement(Outcome.INVALID, cause=error.cause)

    def _note(self, number: int, judgement: Judgement) -> None:
        self._judgements[number] = judgement
        self._decided += judgement.outcome is not Outcome.UNDECIDED
        if self._progress is not None:
            self._progress(self._decided, len(self._changes))
