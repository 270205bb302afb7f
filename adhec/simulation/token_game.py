"""Simulates an untimed net by the token game: a seeded run that fires one enabled transition at random at a time."""

from __future__ import annotations

from adhec.model.case import Case
from adhec.simulation.channels import plain_value
from adhec.simulation.recording import Visitor
from adhec.simulation.results import PropertyResult, UntimedRun
from adhec.simulation.runner import Progress
from adhec.simulation.verdicts import verdict_of, without_unbroken_lemmas
from cpn.engines.simulator import check_engine
from cpn.engines.token_game import GeneratedGame, Play, SnakesGame, State, play
from cpn.model.semantics import OF_ALL_STATES, Machine
from cpn.model.verdict import Verdict
from energy.errors import DataError

_GAMES: dict[str, type[GeneratedGame | SnakesGame]] = {"compiled": GeneratedGame, "snakes": SnakesGame}  # by engine
_FIRINGS_BETWEEN_PROGRESS = 256


def simulate_untimed(
    case: Case, steps: int, seed: int, engine: str, visit: Visitor | None = None, progress: Progress | None = None
) -> UntimedRun:
    """Fire up to `steps` transitions. The run ends sooner in a deadlock."""
    check_engine(engine)
    if steps < 0:
        raise DataError("the number of steps is negative", "give 0 or more")
    net = case.net
    machine = Machine(net)
    game = _GAMES[engine](machine, case.binding, [check.trips for check in machine.checks])

    def proceed(step: int, fired: int | None, state: State) -> bool:
        if visit is not None:
            visit(step, fired, state)
        if progress is not None and step % _FIRINGS_BETWEEN_PROGRESS == 0:
            return progress(step, steps)
        return True

    played = play(game, len(net.transitions), steps, seed, proceed)
    final = dict(zip(machine.initial, played.final, strict=True))
    return UntimedRun(
        net=net.name,
        steps=played.steps,
        seed=seed,
        deadlock=played.dead,
        complete=played.dead or played.steps == steps,
        firings={transition.name: count for transition, count in zip(net.transitions, played.firings, strict=True)},
        marking={place.name: int(final[place.expr]) for place in net.places},
        values={value.name: plain_value(value.expr, final[value.expr]) for value in net.values},
        properties=_judge_properties(machine, played),
        warnings=list(case.warnings),
    )


def _judge_properties(machine: Machine, played: Play) -> list[PropertyResult]:
    checked = [
        PropertyResult(check.name, verdict_of(check, tripped=step is not None), step)
        for check, step in zip(machine.checks, played.first_true, strict=True)
    ]
    about_all_states = [
        PropertyResult(declared.name, Verdict.UNKNOWN, method="one run cannot judge it")
        for declared in machine.net.properties
        if declared.kind in OF_ALL_STATES
    ]
    return without_unbroken_lemmas(machine.net, checked + about_all_states)
