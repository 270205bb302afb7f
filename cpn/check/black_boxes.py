"""What the Python functions that cannot be traced do to the verdicts that depend on them.

Each is named where it may stand in the way of a proof. One with state, chance or a clock in it also voids the verdict:
a proof takes one call to have one value, and a run that a search has found cannot be repeated.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from cpn.check.answer import PropertyVerdict
from cpn.check.goals import Goal
from cpn.check.question import Question
from cpn.model.expr import Expr, walk
from cpn.model.semantics import Machine
from cpn.model.verdict import Verdict

DEPENDS_ON_IMPURE = "it depends on a function that is not pure"
"""How the method of such a verdict begins."""


def with_black_boxes(question: Question, goals: list[Goal], verdicts: list[PropertyVerdict]) -> list[PropertyVerdict]:
    """The verdicts, with `unknown` for each that an impure function bears on, and the black box in each obstacle."""
    in_a_setting = any(not call.data.is_pure for call in _calls_behind(question.binding.settings.values(), {}))
    if not question.net.calls_impure and not in_a_setting and not any(judged.obstacle for judged in verdicts):
        return verdicts
    machine = Machine(question.net)
    sources = _sources(question, machine)
    assumed = [rule.condition for rule in question.net.assumptions]
    assumed += [end for declared in question.net.inputs for end in (declared.low, declared.high) if end is not None]
    guards = [move.enabled for move in machine.moves]
    watches = {(goal.name, goal.kind): [goal.watch] for goal in goals if goal.watch is not None}

    def judged_again(judged: PropertyVerdict) -> PropertyVerdict:
        read = watches.get((judged.name, judged.kind), [])
        is_about_firing = judged.kind in ("settles", "ctl")
        calls = _calls_behind([*read, *assumed, *(guards if is_about_firing else ())], sources)
        if impure := [call.data.name for call in calls if not call.data.is_pure]:
            return PropertyVerdict(judged.name, judged.kind, Verdict.UNKNOWN, f"{DEPENDS_ON_IMPURE}, `{impure[0]}`")
        varying = [call.data.name for call in calls if not call.static]
        if varying and judged.obstacle:
            return replace(judged, obstacle=replace(judged.obstacle, black_box=varying[0]))
        return judged

    return [judged_again(judged) for judged in verdicts]


def _sources(question: Question, machine: Machine) -> dict[Expr, list[Expr]]:
    """For each variable, the formulas that give it a value, or that decide whether it gets one."""
    sources: dict[Expr, list[Expr]] = defaultdict(list)
    for param in question.net.params:
        sources[param.expr].append(question.binding.settings.get(param.name, param.initial))
    for variable, formula in (*machine.initial.items(), *machine.advance.items()):
        sources[variable].append(formula)
    for move in machine.moves:
        for variable, formula in move.updates.items():
            sources[variable] += [formula, move.enabled]
    return sources


def _calls_behind(roots: Iterable[Expr], sources: dict[Expr, list[Expr]]) -> list[Expr]:
    """The calls of black boxes in the cone of influence of the roots, the nearest first."""
    calls: list[Expr] = []
    seen: set[Expr] = set()
    pending = list(roots)
    while pending:
        nodes = [node for node in walk(pending, seen.__contains__) if node not in seen]
        calls += [node for node in nodes if node.op == "call"]
        seen.update(nodes)
        pending = [formula for node in nodes for formula in sources.get(node, ())]
    return calls
