"""Finds the values of one param at which the properties are proved: the study behind `adhec verify --find`.

The search is our own. It verifies the net on a grid of values, and bisects between each proved value and an unproved
neighbour down to three digits. Proofs at single values say nothing of those between them, so it then tries to prove
each interval as a whole, with the param left free. Where that fails, it looks for a hole and bisects again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from adhec.model.case import Case
from adhec.studies.site_run import SiteRun, run_site
from adhec.studies.site_verdicts import overruled_answer
from adhec.studies.verify import Verification, question_of
from cpn.check import portfolio
from cpn.check.answer import Answer
from cpn.check.budget import Budget, OutOfTime
from cpn.check.dead_end import DeadEnd
from cpn.check.question import Question
from cpn.errors import NetError
from cpn.model.expr import variables
from cpn.model.net import Variable
from cpn.model.sort import Sort
from cpn.model.verdict import Verdict
from dsl.diagnostics import SourceError
from energy.errors import DataError, did_you_mean
from energy.units import parse_quantity

DIGITS = 3  # to which a limit is found
_GRID_INTERVALS = 8
_FINEST_SHARE = Fraction(1, 10**4)  # of the range's own last digit; it ends the bisection towards 0

# The range that is searched if the user gives none.
_DEFAULT_REACH = Fraction(100)  # for a percentage, or a param that is 0
_REACH_FACTOR = 4  # for any other: times the param's own value
_WIDENING_FACTOR = 8
_MOST_WIDENINGS = 2

# One verification gets a share of the time left, but some seconds at least.
_TRIALS_PER_BUDGET = 6
_LEAST_TRIAL_SECONDS = 3


@dataclass(frozen=True)
class Trial:
    """The outcome of verifying the net at one value of the param."""

    value: float
    verdict: Verdict | None  # the worst of all properties; None if the net refuses the value
    properties: list[str]  # those that have this verdict, unless it is `holds`
    dead_end: DeadEnd | None = None  # if that is why they are unknown


@dataclass(frozen=True)
class SafeInterval:
    """A stretch in which the properties were proved at every value tried."""

    low: float
    high: float
    proved_throughout: bool  # the safety properties are also proved for all the values between
    values_proved: int
    below: Trial | None  # the nearest trials outside it, where there are any
    above: Trial | None
    dead_end: DeadEnd | None = None  # if that is why it is not proved throughout


@dataclass(frozen=True)
class SafeValues:
    """The result of the search."""

    param: str
    unit: str
    searched: tuple[float, float]
    complete: bool  # false if the time ran out
    safe: list[SafeInterval]
    trials: list[Trial]  # by rising value
    at_limit: Verification  # the verdicts at the first limit found; else at the first value that the net accepted

    @property
    def verdict(self) -> Verdict:
        """`holds` if safe values were found, `fails` if all that were tried are ruled out, and else `unknown`."""
        if not self.complete:
            return Verdict.UNKNOWN
        if self.safe:
            return Verdict.HOLDS
        if any(trial.verdict is Verdict.UNKNOWN for trial in self.trials):
            return Verdict.UNKNOWN
        return Verdict.FAILS


def find_safe_values(
    case: Case,
    param: str,
    seconds: float,
    *,
    between: tuple[str, str] | None = None,
    only: Iterable[str] = (),
    faults: int | None = None,
    progress: Callable[[str], object] = lambda activity: None,
) -> SafeValues:
    """Search `between` two quantities, or else in a range that suits the param's own value.

    With `faults`, a value is safe only if the properties hold with every set of at most so many.
    """
    return _Search(case, _numeric_param(case, param), between, list(only), faults, Budget(seconds), progress).run()


def _numeric_param(case: Case, name: str) -> Variable:
    params = {param.name: param for param in case.net.params}
    if name in case.net.arrays:
        fix = f"name one, such as `{case.net.arrays[name][0]}`; or let them all follow one param, and name that"
        raise DataError(f"`{name}` is an array, and a limit is found for one number", fix)
    if name not in params:
        fix = did_you_mean(name, params) or f"it has {', '.join(params) or 'none'}"
        raise DataError(f"the net has no param `{name}`", fix)
    if params[name].expr.sort is Sort.BOOL:
        raise DataError(f"`{name}` is true or false, and has no limit", "verify each with `--set`")
    return params[name]


def _default_range(own_value: Fraction, unit: str) -> tuple[Fraction, Fraction]:
    is_percentage = unit == "%" and 0 < own_value <= 100
    reach = _DEFAULT_REACH if own_value == 0 or is_percentage else _REACH_FACTOR * abs(own_value)
    low = -reach if own_value < 0 else Fraction(0)
    return low, reach


def _last_digit(first: Fraction, second: Fraction) -> Fraction:
    """The place value of the last digit that is told apart, in the smaller of two numbers (unless that is 0)."""
    size = min(abs(first), abs(second)) or max(abs(first), abs(second))
    return Fraction(10) ** (math.floor(math.log10(size)) + 1 - DIGITS)


class _Search:
    """One search, with the verifier's answer at each value tried so far."""

    def __init__(
        self,
        case: Case,
        param: Variable,
        between: tuple[str, str] | None,
        only: list[str],
        faults: int | None,
        budget: Budget,
        progress: Callable[[str], object],
    ) -> None:
        self._case = case
        self._param = param
        self._only = only
        self._faults = faults
        self._budget = budget
        self._progress = progress
        self._own_value = Fraction(case.binding.value(param.expr))
        self._may_widen = between is None
        if between is None:
            self._low, self._high = _default_range(self._own_value, param.unit)
        else:
            self._low, self._high = sorted(parse_quantity(end, param.unit) for end in between)
        self._answers: dict[Fraction, Answer | None] = {}  # None where the net refuses the value
        self._site_runs: dict[Fraction, SiteRun] = {}
        self._proved_throughout: set[tuple[Fraction, Fraction]] = set()
        self._dead_ends: dict[tuple[Fraction, Fraction], DeadEnd] = {}  # that the proofs of whole intervals met
        question_of(case, only, faults=faults)  # refuses an unknown property, or a wrong number, before any work

    def run(self) -> SafeValues:
        try:
            self._scan_range()
            self._bisect()
            self._prove_intervals()
        except OutOfTime:
            return self._result(complete=False)
        return self._result(complete=True)

    def _scan_range(self) -> None:
        """Try the param's own value and a grid over the range, which grows while no safe value is found."""
        if self._low <= self._own_value <= self._high:
            self._try(self._own_value)
        self._scan(self._low, self._high)
        for _ in range(_MOST_WIDENINGS):
            if self._may_widen and not self._safe_stretches():
                searched_up_to = self._high
                self._high *= _WIDENING_FACTOR
                self._scan(searched_up_to, self._high)

    def _scan(self, low: Fraction, high: Fraction) -> None:
        """Try both ends as they are, and round values evenly spread between them."""
        self._try(low)
        for index in range(1, _GRID_INTERVALS):
            value = low + (high - low) * index / _GRID_INTERVALS
            grain = _last_digit(value, high - low) if high > low else Fraction(0)
            self._try(self._rounded(value, grain))
        self._try(high)

    def _bisect(self) -> None:
        """Halve each gap between a proved value and one that is not, down to the last digit."""
        while (middle := self._next_middle()) is not None:
            self._try(middle)

    def _next_middle(self) -> Fraction | None:
        for low, high in pairwise(sorted(self._answers)):
            if self._is_safe(low) != self._is_safe(high):
                middle = self._rounded((low + high) / 2, _last_digit(low, high))
                if low < middle < high:
                    return middle
        return None

    def _prove_intervals(self) -> None:
        """Try once to prove each safe stretch as a whole. A hole splits it into new ones, which get their turn."""
        asked: set[tuple[Fraction, Fraction]] = set()
        while True:
            intervals = [(values[0], values[-1]) for values in self._safe_stretches()]
            waiting = [interval for interval in intervals if interval not in asked]
            if not waiting:
                return
            low, high = waiting[0]
            asked.add((low, high))
            if low < high and not self._step_uses_params():
                self._prove_or_find_hole(low, high)
                if self._has_hole(low, high):
                    self._bisect()

    def _step_uses_params(self) -> bool:
        """A proof with a free param needs a step that is fixed."""
        step = self._case.net.step
        return step is not None and any(variable.kind == "param" for variable in variables([step]))

    def _prove_or_find_hole(self, low: Fraction, high: Fraction) -> None:
        """Ask for one proof of all values from `low` to `high`. Without one, try more values between them."""
        name = self._param.name
        case = self._case.with_params({name: low})
        if name in case.net.shaping_params:
            self._try_each_whole_number(low, high)
            return
        self._progress(f"proving all of {self._in_words(low)} .. {self._in_words(high)}")
        question = self._question(case.with_compared_physics({name: (low, high)}))
        # From the goals, and not from the verdicts at `low`: those leave out each `finite` that holds there.
        safety_properties = frozenset(goal.name for goal in question.goals() if goal.kind != "reachable")
        answer = self._verify(replace(question, free={name: (low, high)}, only=safety_properties))
        # A proof says nothing of the site's run at the values between, unless it covers the site's data.
        if answer.all_hold and all(run.is_covered for value, run in self._site_runs.items() if low <= value <= high):
            self._proved_throughout.add((low, high))
            return
        if answer.dead_end is not None and answer.dead_end.restrictions:
            self._dead_ends[low, high] = answer.dead_end
        if answer.suspect is not None:
            self._try(Fraction(repr(float(answer.suspect[name]))))  # the nearest value that a user can type
        if not self._has_hole(low, high):
            self._scan(low, high)

    def _try_each_whole_number(self, low: Fraction, high: Fraction) -> None:
        """Each value of a param that sizes an array gives another net, so no one proof covers two of them."""
        for value in range(math.ceil(low), math.floor(high) + 1):
            self._try(Fraction(value))
        if self._param.expr.sort is Sort.INT and not self._has_hole(low, high):
            self._proved_throughout.add((low, high))

    def _try(self, value: Fraction) -> None:
        if value in self._answers:
            return
        self._progress(f"trying {self._param.name} = {self._in_words(value)}")
        try:
            case = self._case.with_params({self._param.name: value})
        except (NetError, SourceError):
            self._answers[value] = None
        else:
            self._answers[value] = self._judge(value, case)

    def _judge(self, value: Fraction, case: Case) -> Answer:
        """The site is run in this process, so that its data are read once for all values."""
        question = self._question(case)
        answer = self._verify(question)
        is_broken = any(judged.verdict is Verdict.FAILS and judged.witness for judged in answer.verdicts)
        if case.site is None or is_broken:
            return answer
        self._site_runs[value] = run_site(case, question, self._budget)
        return overruled_answer(answer, self._site_runs[value], case.net)

    def _question(self, case: Case) -> Question:
        self._budget.check()
        return question_of(case, self._only, advice=False, polish=False, faults=self._faults)

    def _verify(self, question: Question) -> Answer:
        left = self._budget.left
        seconds = max(left / _TRIALS_PER_BUDGET, min(_LEAST_TRIAL_SECONDS, left))
        answer = portfolio.verify(question, seconds, stop_at_failure=True)
        if answer.interrupted:
            raise KeyboardInterrupt
        return answer

    def _in_words(self, value: Fraction) -> str:
        return f"{float(value):.12g} {self._param.unit}".rstrip()

    def _rounded(self, value: Fraction, grain: Fraction) -> Fraction:
        """The nearest multiple of `grain`, or of a coarser grain if the param's type or the range calls for one."""
        counts_elements = self._param.name in self._case.net.shaping_params and self._own_value.denominator == 1
        if self._param.expr.sort is Sort.INT or counts_elements:
            grain = max(grain, Fraction(1))
        width = self._high - self._low
        if width:
            grain = max(grain, _last_digit(width, width) * _FINEST_SHARE)
        return round(value / grain) * grain if grain else value

    def _is_safe(self, value: Fraction) -> bool:
        answer = self._answers[value]
        return answer is not None and answer.all_hold

    def _has_hole(self, low: Fraction, high: Fraction) -> bool:
        return any(not self._is_safe(value) for value in self._answers if low < value < high)

    def _safe_stretches(self) -> list[list[Fraction]]:
        """The proved values in rising order, split wherever an unproved one lies between."""
        return [list(values) for safe, values in groupby(sorted(self._answers), self._is_safe) if safe]

    def _result(self, *, complete: bool) -> SafeValues:
        return SafeValues(
            param=self._param.name,
            unit=self._param.unit,
            searched=(float(self._low), float(self._high)),
            complete=complete,
            safe=[self._interval(values) for values in self._safe_stretches()],
            trials=[self._trial(value) for value in sorted(self._answers)],
            at_limit=Verification(self._case, self._answer_at_limit() or Answer([], []), self._faults),
        )

    def _trial(self, value: Fraction) -> Trial:
        answer = self._answers[value]
        if answer is None:
            return Trial(float(value), None, [])
        for verdict in (Verdict.FAILS, Verdict.UNKNOWN):
            names = answer.names_with(verdict)
            if names:
                return Trial(float(value), verdict, names, answer.dead_end if verdict is Verdict.UNKNOWN else None)
        return Trial(float(value), Verdict.HOLDS, [])

    def _interval(self, values: list[Fraction]) -> SafeInterval:
        low = values[0]
        high = values[-1]
        below = [value for value in self._answers if value < low]
        above = [value for value in self._answers if value > high]
        return SafeInterval(
            low=float(low),
            high=float(high),
            proved_throughout=low == high or (low, high) in self._proved_throughout,
            values_proved=len(values),
            below=self._trial(max(below)) if below else None,
            above=self._trial(min(above)) if above else None,
            dead_end=self._dead_ends.get((low, high)),
        )

    def _answer_at_limit(self) -> Answer | None:
        stretches = self._safe_stretches()
        if not stretches:
            return next((answer for answer in self._answers.values() if answer is not None), None)
        first = stretches[0]
        has_lower_limit = first[0] > min(self._answers)
        return self._answers[first[0] if has_lower_limit else first[-1]]
