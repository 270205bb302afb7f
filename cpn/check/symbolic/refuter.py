"""The worker that looks for runs of a clocked net that reach its goals, and so break its properties.

It begins with a quick round of simulation (`sampler`). Then, with twice the time in each round, it takes turns at
bounded model checking from the start, at simulation with inputs that Z3 suggests, at driving numbers to their extremes,
and at bounded model checking from states that simulation has reached.
A run is replayed and reported at once, and reported again when it has been shrunk.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple, Protocol

from cpn.check.budget import Budget, OutOfTime
from cpn.check.goal_queue import GoalQueue
from cpn.check.goals import lenient
from cpn.check.messages import DepthSearched, Finding, SamplingDone, ShrinkingDone, ShrinkingStarted
from cpn.check.question import Question
from cpn.check.symbolic.bounded_model_checking import Unrolling
from cpn.check.symbolic.concrete_runs import RunEnd, Runner
from cpn.check.symbolic.dead_ends import DeadEndWatcher
from cpn.check.symbolic.extreme_runs import Aim, ExtremeRuns, aims_for
from cpn.check.symbolic.input_hints import input_hints
from cpn.check.symbolic.input_rows import Rows, Vector, first_steps, step_count
from cpn.check.symbolic.sampler import Sampler
from cpn.check.symbolic.shrinking import Shrinker
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.arithmetic import to_float
from cpn.model.expr import Expr
from cpn.model.remembering import ages_of_starts
from cpn.model.sort import Sort

# The quick first round.
_FIRST_SECONDS = 2  # but a third of the budget at most
_FIRST_TRIALS = 1500
_FIRST_HOLD = 2**16  # steps
_WAY_GIVEN = 2  # times as long as that round took
_MOST_SECONDS_GIVEN_WAY = 2.5
_POLL_SECONDS = 0.02

# The later rounds.
_FIRST_TURN_SECONDS = 0.5
_HOLD_GROWTH = 4
_MAX_HOLD = 2**27
_ENDLESS_TRIALS = 10**9
_DEPTHS_FROM_REACHED_STATES = (0, 1, 3)
_TURNS_FOR_EXTREMES = 8
_MOST_AIMS = 8
_FIRST_WIDTH = 24
_WIDENING = 1.4
_MOST_WIDTH = 500
_LONG_STRIDE_MS = 15 * 60_000

_MOST_SHRINKING_SECONDS = 1.0  # for each stage of one run
_SHORT_RUN = 60  # steps; for a run no longer than this, Z3 is asked for the shortest
_PLAIN_DIGITS = 4  # as a sensor gives; with many more, a sum of inputs can be steered into the tolerance
_LARGEST_INPUT = 1e300

# The methods, in words for the user.
_SIMULATION = "simulation"
_BOUNDED_SEARCH = "bounded search"


def refute(question: Question, queue: GoalQueue, budget: Budget) -> None:
    """The worker. It ends when the budget is spent, or a round after the last property is decided."""
    with suppress(OutOfTime):
        Refuter(question, queue, budget).run()


class _FailingRun(NamedTuple):
    """A run as it was first found."""

    start_time: int
    rows: Rows
    method: str


class Screen(Protocol):
    """Holds some runs back, and looks into them itself."""

    def passes(self, goal: int, start_time: int, rows: Rows) -> bool: ...

    def follow_up(self) -> None:
        """Is called between two rounds."""


class Refuter:
    """Schedules the searches, and checks, reports and shrinks the runs that they find."""

    def __init__(self, question: Question, queue: GoalQueue, budget: Budget, screen: Screen | None = None) -> None:
        self._question = question
        self._screen = screen
        self._queue = queue
        self._budget = budget
        self._runner = Runner(question)
        self._sampler = Sampler(self._runner, self._report)
        self._method = _SIMULATION  # the one at work, which gets the credit for what is reported
        self._hints_taken = False
        self._false_alarms: dict[int, int] = {}  # by goal: the depth at which Z3's run did not replay
        self._failing_runs: dict[int, _FailingRun] = {}  # by goal
        self._shrunk: set[int] = set()
        self._extreme_runs: dict[Aim, ExtremeRuns] = {}
        self._extreme_searches: Counter[Aim] = Counter()  # begun so far

    @cached_property
    def _system(self) -> TransitionSystem:
        """This is built late, since the first round needs no formulas."""
        return TransitionSystem(self._question, self._budget)

    @cached_property
    def _lenient_runner(self) -> Runner:
        return Runner(self._question, lenient)

    def run(self) -> None:
        began = time.monotonic()
        self._first_round()
        self._give_way(min(_MOST_SECONDS_GIVEN_WAY, _WAY_GIVEN * (time.monotonic() - began)))
        if not self._queue.open_goals():
            return
        self._sampler.on_end = DeadEndWatcher(self._system, self._queue, self._state_at, self._budget).look_at
        from_start = Unrolling(self._system, self._budget)
        from_anywhere = self._unrollings_from_anywhere()
        seconds = _FIRST_TURN_SECONDS
        longest_hold = _FIRST_HOLD
        while True:
            properties = self._queue.open_properties()
            is_needless = partial(self._round_is_needless, properties)
            turn = partial(self._budget.part, seconds, is_needless)
            longest_hold = min(_HOLD_GROWTH * longest_hold, _MAX_HOLD)
            with suppress(OutOfTime):
                self._search_from_start(from_start, turn())
            self._method = _SIMULATION
            with suppress(OutOfTime):
                self._take_hints(turn())
            self._sampler.hold_favourites(longest_hold, turn())
            self._sampler.explore(_ENDLESS_TRIALS, turn())
            if not self._runner.slow:
                self._search_extremes(self._budget.part(_TURNS_FOR_EXTREMES * seconds, is_needless))
            with suppress(OutOfTime):
                self._search_from_reached_states(from_anywhere, turn())
            self._shrink_new_runs()
            self._budget.check()
            if not properties:
                return  # that round was for the advice alone
            if self._queue.open_properties():
                seconds *= 2

    def _first_round(self) -> None:
        budget = self._budget.part(min(_FIRST_SECONDS, self._budget.left / 3))
        self._sampler.hold_favourites(_FIRST_HOLD, budget.part(budget.left / 2))
        self._sampler.explore(_FIRST_TRIALS, budget)
        self._queue.send(SamplingDone())
        self._shrink_new_runs()

    def _give_way(self, seconds: float) -> None:
        """What survives the first round is mostly true, and its proof comes sooner if it has the processor alone."""
        waiting = self._budget.part(min(seconds, self._budget.left / 10))
        while not waiting.spent and self._queue.open_properties():
            time.sleep(_POLL_SECONDS)

    def _round_is_needless(self, properties: list[int]) -> bool:
        """Whether the properties that the round began for are decided; or all goals, if it began for advice."""
        return all(map(self._queue.is_closed, properties or self._queue.open_goals()))

    def _take_hints(self, budget: Budget) -> None:
        """Add Z3's hints to the sampler's favourite inputs. If time runs out, the next round begins them again."""
        if self._hints_taken:
            return
        for hint in input_hints(self._system, budget):
            vector = self._as_vector(hint)
            if vector not in self._sampler.favourites:
                self._sampler.favourites.append(vector)
        self._hints_taken = True

    # Reporting

    def _report(self, goal: int, start_time: int, rows: Rows, *, shortest: bool = False) -> bool:
        """Post a run that reaches the goal, if it stands up to a replay. Advice needs no witness."""
        if self._queue.goals[goal].advisory:
            self._queue.post(Finding(goal, reached=True, method=self._method))
            return True
        if not self._has_plain_inputs(goal, start_time, rows) or not self._passes(goal, start_time, rows):
            return False
        witness = self._runner.replay(goal, start_time, rows, lambda steps_done: not self._budget.spent)
        if witness is None:
            return False
        breaks_property = self._queue.goals[goal].kind != "reachable"
        if self._question.polish and breaks_property and goal not in self._failing_runs:
            self._failing_runs[goal] = _FailingRun(start_time, rows, self._method)
            self._queue.send(ShrinkingStarted(goal))
        witness = replace(witness, shortest=shortest or witness.steps == 1)
        self._queue.post(Finding(goal, reached=True, method=self._method, witness=witness))
        return True

    def _has_plain_inputs(self, goal: int, start_time: int, rows: Rows) -> bool:
        """Whether the run reaches the goal with its inputs rounded, or else even as a proof reads the property.

        A run that needs an input tuned to within the tolerance of a threshold is no fault of the net's.
        """
        rounded = [(count, self._runner.fitted(list(map(_rounded, vector)))) for count, vector in rows]
        if rounded == rows or _reaches(self._runner, goal, start_time, rounded):
            return True
        return _reaches(self._lenient_runner, goal, start_time, rows)

    # Bounded model checking

    def _unrollings_from_anywhere(self) -> list[Unrolling]:
        unrollings = [Unrolling(self._system, self._budget, from_start=False) for _ in _DEPTHS_FROM_REACHED_STATES]
        for unrolling, depth in zip(unrollings, _DEPTHS_FROM_REACHED_STATES, strict=True):
            while unrolling.depth < depth:
                unrolling.deepen()
        return unrollings

    def _search_from_start(self, unrolling: Unrolling, budget: Budget) -> None:
        """Go one step deeper whenever no open goal can be reached at the present depth."""
        unrolling.query.budget = budget
        while open_goals := self._queue.open_goals():
            budget.check()
            goals = [goal for goal in open_goals if self._false_alarms.get(goal) != unrolling.depth]
            reached = unrolling.reach(goals) if goals else None
            if reached is None:
                unrolling.deepen()
                cleared = [goal for goal in goals if goal not in self._false_alarms]
                self._queue.send(DepthSearched(unrolling.depth, cleared))
            elif not self._confirm_on_engine(unrolling, reached, origin=None):
                self._false_alarms[reached] = unrolling.depth

    def _search_from_reached_states(self, unrollings: list[Unrolling], budget: Budget) -> None:
        """Look a few steps ahead of the states that runs have reached."""
        while open_goals := self._queue.open_goals():
            origin = self._sampler.draw_state()
            for unrolling in unrollings:
                unrolling.query.budget = budget
                untried = open_goals
                while untried:
                    reached = unrolling.reach(untried, self._state_at(origin))
                    if reached is None:
                        break
                    self._confirm_on_engine(unrolling, reached, origin)
                    untried = [goal for goal in untried if goal != reached and not self._queue.is_closed(goal)]

    def _confirm_on_engine(self, unrolling: Unrolling, goal: int, origin: RunEnd | None) -> bool:
        """Run Z3's inputs, and if they miss the goal, run them again clear of thresholds. True if it is now closed."""
        self._method = _BOUNDED_SEARCH
        if self._run_model(unrolling, goal, origin):
            return True
        return unrolling.move_off_thresholds() and self._run_model(unrolling, goal, origin)

    def _run_model(self, unrolling: Unrolling, goal: int, origin: RunEnd | None) -> bool:
        start = origin or self._start_of(unrolling)
        end = self._sampler.extend(start, self._rows_of(unrolling)).end
        if self._queue.goals[goal].kind == "conflict" and end.step >= start.step + unrolling.depth:
            # The engine cannot see a conflict, but it got as far as the step in which Z3 does.
            self._queue.post(Finding(goal, reached=True, method=self._method))
        return self._queue.is_closed(goal)

    def _start_of(self, unrolling: Unrolling) -> RunEnd:
        clock = self._system.time
        values = {variable: unrolling.query.value(variable) for variable in clock.next}
        return self._runner.start(clock.first_instant_of(values))

    def _rows_of(self, unrolling: Unrolling) -> Rows:
        inputs = self._system.with_params(declared.expr for declared in self._question.net.inputs)
        return [(1, self._as_vector(values)) for values in unrolling.values(inputs)]

    def _as_vector(self, values: Sequence[Fraction | bool]) -> Vector:
        return self._runner.fitted([max(-_LARGEST_INPUT, min(_LARGEST_INPUT, to_float(value))) for value in values])

    def _state_at(self, end: RunEnd) -> dict[Expr, Fraction | float | bool]:
        """The value of each of the transition system's state variables."""
        system = self._system
        cells = end.work.tolist()
        in_engine = {
            variable: bool(cells[slot]) if variable.sort is Sort.BOOL else cells[slot]
            for variable, slot in self._runner.program.state.items()
        }
        state = {variable: value for variable, value in in_engine.items() if variable in system.next}
        for starts in system.recent_starts.values():
            state |= starts.with_ages(ages_of_starts(starts.memory, in_engine.__getitem__))
        state |= {each.count: round(in_engine[each.memory.var] / each.portion) for each in system.counted_totals}
        state |= {system.faults.chosen[name]: True for name in end.faults}
        return state | system.time.at(self._runner.time_of(end))

    # Driving a number to its extreme

    def _search_extremes(self, budget: Budget) -> None:
        """Share the time among the numbers that the open properties read. A search that ends begins again, wider."""
        goals = self._queue.open_properties()
        aims = list(dict.fromkeys(aim for goal in goals for aim in aims_for(self._runner, self._sampler, goal)))[
            :_MOST_AIMS
        ]
        for position, aim in enumerate(aims):
            share = budget.part(budget.left / (len(aims) - position))
            with suppress(OutOfTime):
                while not share.spent:
                    if aim not in self._extreme_runs:
                        self._extreme_runs[aim] = self._new_extreme_runs(aim)
                    self._extreme_runs[aim].search(share)
                    del self._extreme_runs[aim]

    def _new_extreme_runs(self, aim: Aim) -> ExtremeRuns:
        """At short steps, every other one holds its inputs for a while, to get through a day."""
        earlier = self._extreme_searches[aim]
        self._extreme_searches[aim] += 1
        stride = 1 if earlier % 2 else max(1, _LONG_STRIDE_MS // self._runner.step_ms)
        return ExtremeRuns(
            self._runner,
            self._sampler,
            aim,
            min(_MOST_WIDTH, round(_FIRST_WIDTH * _WIDENING ** min(earlier, 20))),
            stride,
        )

    # Shrinking

    def _shrink_new_runs(self) -> None:
        for goal, run in list(self._failing_runs.items()):
            if goal not in self._shrunk:
                shrinker = self._shrink(goal, run)
                self._method = run.method
                self._report(goal, shrinker.start_time, shrinker.rows, shortest=shrinker.shortest)
                self._shrunk.add(goal)
                self._queue.send(ShrinkingDone(goal))
        if self._screen:
            self._screen.follow_up()

    def _shrink(self, goal: int, run: _FailingRun) -> Shrinker:
        """Shrink the run, and if it is then short, look for the shortest and shrink that."""
        fair_share = self._budget.left / (2 * len(self._failing_runs) + 2)
        stage = partial(self._budget.part, min(_MOST_SHRINKING_SECONDS, fair_share))
        shrinker = self._shrinker(goal, run.start_time, run.rows)
        shrinker.shrink(self._sampler.favourites, stage())
        if 1 < step_count(shrinker.rows) <= _SHORT_RUN:
            with suppress(OutOfTime):
                shrinker = self._shortest_run(goal, shrinker, stage())
                shrinker.shrink(self._sampler.favourites, stage())
        return shrinker

    def _shrinker(self, goal: int, start_time: int, rows: Rows, *, shortest: bool = False) -> Shrinker:
        return Shrinker(self._runner, goal, start_time, rows, partial(self._passes, goal), shortest=shortest)

    def _passes(self, goal: int, start_time: int, rows: Rows) -> bool:
        return self._screen is None or self._screen.passes(goal, start_time, rows)

    def _shortest_run(self, goal: int, known: Shrinker, budget: Budget) -> Shrinker:
        """A run that Z3 proves to be the shortest; or the `known` one as it is, if Z3's does not replay."""
        unrolling = Unrolling(self._system, budget)
        while unrolling.depth + 1 < step_count(known.rows):
            if unrolling.reach([goal]) is not None:
                unrolling.move_off_thresholds()
                start = self._start_of(unrolling)
                rows = first_steps(self._rows_of(unrolling), unrolling.depth + 1)
                if self._runner.extend(start, rows).reached.get(goal) != unrolling.depth:
                    return known
                if not self._passes(goal, start.start_time, rows):
                    return known
                return self._shrinker(goal, start.start_time, rows, shortest=True)
            unrolling.deepen()
        return self._shrinker(goal, known.start_time, known.rows, shortest=True)


def _rounded(value: float) -> float:
    """The value with few decimals and few significant digits."""
    return float(f"{round(value, _PLAIN_DIGITS):.{_PLAIN_DIGITS}g}")


def _reaches(runner: Runner, goal: int, start_time: int, rows: Rows) -> bool:
    return goal in runner.extend(runner.start(start_time), rows).reached
