"""The worker that explores an untimed net, in exact numbers: every state if it can, and else long runs and Z3's."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Iterable
from contextlib import suppress

from cpn.arithmetic import to_float
from cpn.semantics import Machine
from cpn.untimed import GeneratedGame, State
from cpn.verify.board import Board, Finding, Moment, Witness
from cpn.verify.bounded import Unrolling
from cpn.verify.question import Budget, OutOfTime, Question, goals_of
from cpn.verify.system import CHOICE, System

MAX_CELLS = 40_000_000  # states × variables, which is about 1 GB
_KEPT_MOMENTS = 12


def explore(question: Question, board: Board, budget: Budget) -> None:
    with suppress(OutOfTime):
        Explorer(question, board, budget).run()


class Explorer:
    def __init__(self, question: Question, board: Board, budget: Budget) -> None:
        self._question, self._board, self._budget = question, board, budget
        self._machine = machine = Machine(question.net)
        watches = [goal.watch or machine.moves[goal.moves[0]].enabled for goal in goals_of(machine, question)]
        self._game = GeneratedGame(machine, question.binding, watches)
        self._came_by: dict[State, tuple[State, int] | None] = {self._game.initial: None}
        self._frontier = deque([self._game.initial])
        self._unseen = set(range(len(watches)))
        self._random = random.Random(1)

    def run(self) -> None:
        board, budget, seconds, unrolling = self._board, self._budget, 1.0, None
        while True:
            if self._list_states(budget.part(seconds)):
                for goal in self._unseen:
                    board.post(Finding(goal, False, f"exhaustive search ({len(self._came_by):,} states)"))
            board.tell("sampled")
            board.tell("states", len(self._came_by))
            if not board.properties():
                return
            self._walk(budget.part(seconds / 4))
            with suppress(OutOfTime):
                unrolling = unrolling or self._unrolling()
                self._ask_z3(unrolling, budget.part(seconds / 4))
            budget.check()
            seconds *= 2

    def _list_states(self, budget: Budget) -> bool:
        """Breadth first, so that each run found is a shortest one. True when every state has been seen."""
        game, came_by, most = self._game, self._came_by, MAX_CELLS // (12 + len(self._game.initial))
        visited = 0
        while self._frontier:
            visited += 1
            if len(came_by) > most or not self._unseen or (visited % 64 == 0 and budget.spent):
                return False
            state = self._frontier.popleft()
            if reached := self._newly_reached(state):
                self._report(reached, self._path_to(state), "exhaustive search", shortest=True)
            for transition in game.enabled(state):
                if (after := game.fire(state, transition)) not in came_by:
                    came_by[after] = state, transition
                    self._frontier.append(after)
        return True

    def _newly_reached(self, state: State) -> list[int]:
        observed = self._game.observe(state)
        return [goal for goal in self._unseen if observed[goal]]

    def _path_to(self, state: State) -> list[int]:
        path = []
        while (step := self._came_by[state]) is not None:
            state = step[0]
            path.append(step[1])
        return path[::-1]

    def _walk(self, budget: Budget) -> None:
        """Each walk favours some transitions, since even chances seldom go far."""
        game, draw = self._game, self._random
        while not budget.spent and self._unseen:
            weights, state, path = [draw.random() ** 8 for _ in self._machine.moves], game.initial, list[int]()
            for _ in range(int(10 ** draw.uniform(1, 6))):
                if not (enabled := game.enabled(state)) or (len(path) % 256 == 0 and budget.spent):
                    break
                path += draw.choices(enabled, [weights[each] + 1e-300 for each in enabled])
                state = game.fire(state, path[-1])
                if reached := self._newly_reached(state):
                    self._report(reached, path, "random walk")

    def _unrolling(self) -> Unrolling:
        return Unrolling(System(self._question, self._budget), self._budget)

    def _ask_z3(self, unrolling: Unrolling, budget: Budget) -> None:
        unrolling.query.budget = budget
        while goals := self._board.properties():
            if (goal := unrolling.reach(goals)) is not None:
                self._report([goal], [int(choice) for (choice,) in unrolling.values([CHOICE])[:-1]], "bounded search")
            if goal is None or not self._board.closed[goal]:
                unrolling.deepen()

    def _report(self, goals: Iterable[int], path: list[int], method: str, shortest: bool = False) -> None:
        """Replay the run, leaving out choices that are not enabled, and post the goals that its end reaches."""
        game, net, state = self._game, self._question.net, self._game.initial
        names, firings = [each.name for each in (*net.places, *net.values)], list[str]()
        first, last = [(0, state)], deque[tuple[int, State]](maxlen=_KEPT_MOMENTS)
        for transition in path:
            if transition in game.enabled(state):
                state = game.fire(state, transition)
                firings.append(net.transitions[transition].name)
                (first if len(first) < _KEPT_MOMENTS else last).append((len(firings), state))
        moments = [Moment(step, firings[step - 1 : step], dict(zip(names, map(to_float, values), strict=True)))
                   for step, values in (*first, *last)]  # fmt: skip
        for goal in (goal for goal in goals if game.observe(state)[goal]):
            self._unseen.discard(goal)
            self._board.post(
                Finding(goal, True, method, Witness(len(firings), moments=moments, firings=firings, shortest=shortest))
            )
