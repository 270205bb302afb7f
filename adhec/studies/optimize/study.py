"""Runs an optimisation: shares out the time among the search, the proofs and the explanation."""

from __future__ import annotations

from contextlib import suppress

from adhec.studies.optimize.caveats import RIVAL_CUT_SHORT, SPARSE_SEARCH, warnings_of
from adhec.studies.optimize.clock import Clock, Progress
from adhec.studies.optimize.explanation import Explainer
from adhec.studies.optimize.fallback import Fallback
from adhec.studies.optimize.judge import Judge
from adhec.studies.optimize.problem import Problem
from adhec.studies.optimize.proving import Prover, is_worth_proving
from adhec.studies.optimize.results import Ending, Optimum, Status
from adhec.studies.optimize.screen import Screen
from adhec.studies.optimize.search import Search
from adhec.studies.optimize.trials import Trial, Trials
from cpn.check.budget import OutOfTime
from energy.errors import DataError

DEFAULT_TIMEOUT = 115.0  # seconds

# Shares of the time that is left when each begins.
_SHARE_FOR_THE_SAMPLE = 0.15
_SHARE_FOR_LISTING = 0.6
_SHARE_FOR_THE_FIRST_SEARCH = 0.45
_SHARE_FOR_A_SAFE_SEARCH = 0.3
_SHARE_FOR_A_LATER_SEARCH = 0.6
_SHARE_FOR_EXPLAINING = 0.1

_MOST_SECONDS_FOR_EXPLAINING = 3.0
_LEAST_SECONDS_TO_SEARCH = 1.0
_MARGIN_ON_A_PROOF = 1.5
_MOST_POINTS_LISTED = 5000
_LESSONS_BEFORE_A_RETREAT = 3  # leaders that the verifier refutes
_FRUITLESS_RETREATS = 2
_TOO_LITTLE_FOR_A_NEW_PROOF = 30.0  # seconds; the one under way is then the likelier to end


def optimize(problem: Problem, seconds: float, *, seed: int = 0, progress: Progress | None = None) -> Optimum:
    """When the time is up, or at a Ctrl-C, it returns the best that is proved by then."""
    if seed < 0:
        raise DataError(f"the seed is {seed}", "give a whole number, 0 or more")
    return _Study(problem, seconds, seed, progress).run()


class _Study:
    def __init__(self, problem: Problem, seconds: float, seed: int, progress: Progress | None) -> None:
        self._problem = problem
        self._seed = seed
        self._clock = clock = Clock(seconds, progress)
        self._trials = trials = Trials(problem, clock)
        self._screen = screen = Screen(problem, clock)
        self._judge = Judge(problem, trials, screen, clock)
        self._fallback = Fallback(problem, trials, self._judge, clock)
        self._search = Search(problem, trials, screen, clock, seed)
        self._prover = Prover(problem.space, trials, screen, clock, self._proves)
        self._is_listed = False
        self._is_rival_sought = True  # or there was no need to

    def run(self) -> Optimum:
        clock = self._clock
        explaining = min(_MOST_SECONDS_FOR_EXPLAINING, _SHARE_FOR_EXPLAINING * clock.seconds)
        ending = Ending.TIMEOUT
        try:
            with clock.stage(clock.seconds - explaining):
                clock.on_tick = self._fallback.attend
                self._search_first()
                self._search_with_proof()
                self._search_for_a_rival()
                if self._is_searched and clock.left > 0:
                    ending = Ending.LISTED if self._is_listed else Ending.CONVERGED
        except KeyboardInterrupt:
            ending = Ending.INTERRUPTED
        finally:
            self._fallback.stop()
        clock.detach(explaining)
        has_unknown = any(trial.status is Status.UNKNOWN for trial in self._trials)
        if ending in (Ending.TIMEOUT, Ending.INTERRUPTED) or has_unknown or self._trials.best_proved() is None:
            self._fallback.hand_over()
        return self._explained(ending)

    def _search_first(self) -> None:
        clock, space = self._clock, self._problem.space
        clock.activity = "searching"
        with clock.stage(_SHARE_FOR_THE_SAMPLE * clock.left):
            self._search.sample()
        self._search.make_do()
        with clock.stage(_SHARE_FOR_LISTING * clock.left):
            if space.size <= _MOST_POINTS_LISTED and self._seconds_to_list() < clock.left:
                self._trials.at(space)
        self._refuse_if_nothing_runs()
        self._is_listed = len(self._trials) == space.size
        if not self._is_listed:
            with clock.stage(_SHARE_FOR_THE_FIRST_SEARCH * clock.seconds - clock.elapsed):
                self._search.descend()

    def _seconds_to_list(self) -> float:
        return (self._problem.space.size - len(self._trials)) * self._trials.seconds_for_one

    @property
    def _is_searched(self) -> bool:
        """False if the last search was stopped, to leave time for a proof."""
        return self._is_listed or self._search.is_settled

    def _refuse_if_nothing_runs(self) -> None:
        trials = list(self._trials)
        if trials and all(trial.status is Status.ERROR for trial in trials):
            values = ", ".join(f"{name} = {text}" for name, text in self._problem.space.texts(trials[0].point).items())
            cause = f"none of the {len(trials):,} plants that were tried can be simulated"
            raise DataError(f"{cause}. With {values}: {trials[0].reasons[0]}", "check the ranges")

    def _search_with_proof(self) -> None:
        lessons = _LESSONS_BEFORE_A_RETREAT
        fruitless = 0
        while fruitless < _FRUITLESS_RETREATS or self._is_listed:
            leader = self._next_leader()
            best = self._trials.best_proved()
            if leader is None or not self._may_beat(leader, best):
                if self._is_searched or not self._has_time_to_search():
                    return
                continue
            chosen = self._prover.in_place_of(leader)
            began, known = self._clock.elapsed, self._screen.lessons
            if self._proves(chosen):
                if self._is_searched or not self._has_time_to_search():
                    return
            elif self._screen.lessons > known and lessons:
                lessons -= 1
            else:
                self._prover.retreat(chosen, self._clock.elapsed - began)
                now_best = self._trials.best_proved()
                if now_best is not None and chosen.status is Status.UNKNOWN and not self._is_listed:
                    return
                fruitless += now_best is None or (best is not None and not is_worth_proving(now_best, best))

    def _may_beat(self, leader: Trial, best: Trial | None) -> bool:
        if best is None:
            return True
        return leader.objective < best.objective if self._is_listed else is_worth_proving(leader, best)

    def _has_time_to_search(self) -> bool:
        return self._seconds_to_search() > max(_LEAST_SECONDS_TO_SEARCH, self._trials.seconds_for_one)

    def _seconds_to_search(self) -> float:
        """Once it is known how long a proof takes, only time for the next is kept back."""
        left = self._clock.left
        if self._judge.longest_proof:
            return min(_SHARE_FOR_A_LATER_SEARCH * left, left - _MARGIN_ON_A_PROOF * self._judge.longest_proof)
        return _SHARE_FOR_A_SAFE_SEARCH * left

    def _next_leader(self) -> Trial | None:
        """There is another search first, if the screen has learnt something since the last, or that was stopped."""
        clock, search = self._clock, self._search
        clock.activity = "searching"
        clock.check()
        leader = search.leader()
        has_learnt = self._screen.lessons > search.lessons_used and (search.is_settled or bool(self._judge.history))
        may_go_on = not search.is_settled and (leader is None or bool(self._judge.proofs))
        if self._is_listed or not (has_learnt or may_go_on):
            return leader
        with clock.stage(self._seconds_to_search()):
            if has_learnt and not search.lessons_used:  # all so far was done in the belief that none fails
                search.descend()
            else:
                search.descend_near_the_leader()
        return search.leader()

    def _search_for_a_rival(self) -> None:
        """The search has kept away from the plants that fail, so the cheapest of those is still to be found."""
        clock = self._clock
        best = self._trials.best_proved()
        if self._is_listed or best is None or not self._screen.ruled_out:
            return
        clock.activity = "finding what the proof costs"
        clock.on_tick = lambda: None
        self._is_rival_sought = False
        with clock.stage(_SHARE_FOR_A_LATER_SEARCH * clock.left):
            self._search.descend_among_the_unsafe()
            self._is_rival_sought = True
            leader = self._search.leader()
            if leader is not None and is_worth_proving(leader, best):  # a safe one that was missed
                self._proves(self._prover.in_place_of(leader))

    def _proves(self, trial: Trial) -> bool:
        """The verifier gets all cores."""
        clock, fallback = self._clock, self._fallback
        if trial.status is not Status.UNJUDGED or not self._screen.withstands(trial):
            return trial.status is Status.PROVED
        clock.activity = f"proving, at {self._problem.objective.name} {trial.objective:,.6g}"
        clock.on_tick = lambda: None
        if clock.left < _TOO_LITTLE_FOR_A_NEW_PROOF and not fallback.has_a_proof and not self._judge.proofs:
            fallback.wait()
        fallback.stop()
        is_proved = self._judge.proves(trial)
        clock.on_tick = fallback.attend
        return is_proved

    def _explained(self, ending: Ending) -> Optimum:
        problem, trials = self._problem, self._trials
        explainer = Explainer(problem, trials, self._screen, self._judge)
        best = trials.best_proved()
        if best is not None:
            with suppress(OutOfTime):
                explainer.look_around(best)
        plant = explainer.plant(best) if best else None
        proof_seconds = self._judge.proofs[best].seconds if best else 0
        warnings = warnings_of(problem, trials, plant, ending, proof_seconds)
        if self._search.is_sparse and ending is Ending.CONVERGED:
            warnings.append(SPARSE_SEARCH)
        if not self._is_rival_sought:
            warnings.append(RIVAL_CUT_SHORT)
        return Optimum(
            base=problem.case,
            varied=problem.varied,
            objective=problem.objective,
            limits=problem.limits,
            scenarios=list(problem.scenarios),
            most_faults=problem.faults,
            only=problem.only,
            seed=self._seed,
            best=plant,
            rival=explainer.rival(best),
            binding=explainer.binding(best) if best else [],
            sensitivity=explainer.sensitivity(best) if best else [],
            candidates=[trials.candidate(trial) for trial in trials],
            judgements=self._judge.history,
            cases=trials.case_count,
            ruled_out=self._screen.ruled_out,
            ending=ending,
            seconds=self._clock.elapsed,
            warnings=warnings,
        )
