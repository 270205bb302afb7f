"""Words the warnings of an optimisation: what its answer leaves out, or may hide."""

from __future__ import annotations

import re

from adhec.simulation.results import NEGLIGIBLE_KWH
from adhec.studies.optimize.problem import Problem
from adhec.studies.optimize.results import Ending, ProvedPlant, Status
from adhec.studies.optimize.trials import Trials
from adhec.studies.sweep.swept_case import UNSERVED, UNSERVED_HOURS, UNSERVED_SHARE

RIVAL_CUT_SHORT = "the search for a cheaper, unsafe plant was stopped, so the proof may cost more than is shown"
SPARSE_SEARCH = "the simulations are slow, so the search made do with few of them; give a longer --timeout"
_OF_WHOLE_NUMBERS = re.compile(r"\s*\d+\s*\.\.\s*([2-9]|\d\d+)\s*")  # `0 .. 1` is that of a share
_SLOW_PROOF = 35  # seconds; on a busier machine it may not end in the default time of `adhec verify`


def warnings_of(
    problem: Problem, trials: Trials, best: ProvedPlant | None, ending: Ending, proof_seconds: float
) -> list[str]:
    warnings = [*_cut_short(ending, is_proved=best is not None), *_errors(trials), *problem.warnings]
    if best is not None:
        warnings += [*_fractions(problem, best), *_unserved(problem, best)]
        warnings += [*best.verification.warnings, *trials.caveats]
        if problem.faults is None and problem.case.net.faults:
            warnings.append("the proof covers no fault; `--faults 1` asks for a plant that is safe under any one")
        if problem.only:
            warnings.append(f"only {', '.join(problem.only)} had to hold; the answer may break other properties")
    if proof_seconds > _SLOW_PROOF:
        warnings.append(f"the proof took {proof_seconds:.0f} s, so `adhec verify` may need a longer --timeout for it")
    return list(dict.fromkeys(warnings))


def _cut_short(ending: Ending, *, is_proved: bool) -> list[str]:
    outcome = "this is the best plant proved so far" if is_proved else "no plant was proved by then"
    if ending is Ending.TIMEOUT:
        return [f"the search was cut short by the time limit, and {outcome}; give a longer --timeout"]
    if ending is Ending.INTERRUPTED:
        return [f"the search was cut short by Ctrl-C, and {outcome}"]
    return []


def _errors(trials: Trials) -> list[str]:
    failed = [trial for trial in trials if trial.status is Status.ERROR]
    if not failed:
        return []
    values = ", ".join(f"{name} = {text}" for name, text in trials.candidate(failed[0]).values.items())
    return [f"{len(failed):,} of {len(trials):,} plants could not be simulated. With {values}: {failed[0].reasons[0]}"]


def _fractions(problem: Problem, best: ProvedPlant) -> list[str]:
    """A range of bare whole numbers, such as `1 .. 12`, may well be meant to count something."""
    return [
        f'`{name}` was searched in fractions too; for whole numbers, write "{text} by 1" or declare it `: int`'
        for name, text in problem.varied.items()
        if _OF_WHOLE_NUMBERS.fullmatch(text) and "." in best.candidate.values[name]
    ]


def _unserved(problem: Problem, best: ProvedPlant) -> list[str]:
    """Shedding load saves fuel and equipment, so a search that may do it will."""
    limited = {limit.figure.column for limit in problem.limits if limit.is_upper} | {problem.objective.column}
    worst = max((run.figures for run in best.runs), key=lambda figures: figures.get(UNSERVED, 0))
    if limited & {UNSERVED, UNSERVED_HOURS, UNSERVED_SHARE} or worst.get(UNSERVED, 0) < NEGLIGIBLE_KWH:
        return []
    amount = f"{worst[UNSERVED]:,.0f} kWh" if worst[UNSERVED] >= 10 else f"{worst[UNSERVED]:.2g} kWh"
    if UNSERVED_SHARE in worst:
        amount = f"{100 * worst[UNSERVED_SHARE]:.3g} % of the demand ({amount})"
    bound = "unserved_share <= 0.1 %" if UNSERVED_SHARE in worst else "unserved <= 0 kWh"
    return [f'the answer leaves {amount} unserved, which costs it nothing; bound that with --limit "{bound}"']
