"""Words the verifier's warnings: dead transitions, places never marked, properties that say nothing, and conflicts."""

from __future__ import annotations

from cpn.check.goals import Goal, GoalKind, triggers_of
from cpn.check.question import Question
from cpn.check.tally import Tally
from cpn.model.expr import FALSE, Expr, variables
from cpn.model.net import Net, Transition, Variable
from cpn.model.printer import show
from cpn.model.verdict import Verdict

CRASHED = "one method stopped early, which is a fault of adhec's"


def warnings_of(question: Question, goals: list[Goal], tally: Tally) -> list[str]:
    """All warnings of a verification. An advisory goal that stayed undecided gives none."""
    net = question.net
    warnings = [f"{CRASHED}: {cause}" for cause in tally.crashes]
    if tally.no_input_allowed:
        blamed = tally.dead_end.restrictions if tally.dead_end else []
        where = ", ".join(str(rule.origin) for rule in blamed or net.assumptions)
        warnings.append(f"the assumptions ({where}) exclude every input, so there is no run to prove anything of")
        return warnings
    if not tally.proofs_count:
        return [*warnings, tally.dead_end.warning] if tally.dead_end else warnings
    if net.clocked:
        warnings += _early_ends(tally)

    def decided(kind: GoalKind, *, reached: bool) -> list[Goal]:
        found = [goals[index] for index, finding in sorted(tally.findings.items()) if finding.reached == reached]
        return [goal for goal in found if goal.kind == kind]

    dead = [net.transitions[goal.moves[0]] for goal in decided("fires", reached=False)]
    proviso = _proviso(question)
    if proviso:
        dead = _not_waiting_for_faults(net, dead)
    if any(judged.rounding and judged.rounding.decides for judged in tally.verdicts()):
        proviso += " with exact numbers"
    never_marked = _places_never_marked(question, dead) if question.advice else []
    warnings += [
        f"the transition `{transition.name}` ({transition.origin}) can never fire{proviso}"
        for transition in dead
        if not _is_unused_feature(transition, never_marked)
    ]
    warnings += [
        f"the place `{place.name}` ({place.origin}) is never marked{proviso}"
        for place in never_marked
        if not place.origin.in_library
    ]
    holding = {judged.name for judged in tally.verdicts() if judged.verdict is Verdict.HOLDS}
    unreachable_triggers = [goal for goal in decided("trigger", reached=False) if goal.name in holding]
    warnings += _vacuous_properties(net, unreachable_triggers, proviso)
    warnings += [_conflict(net, goal) for goal in decided("conflict", reached=True)]
    return warnings


def _early_ends(tally: Tally) -> list[str]:
    """A warning if proofs stand beside a run on which the engines halt, or may."""
    verdicts = tally.verdicts()
    halting = [f"`{judged.name}`" for judged in verdicts if judged.witness is not None and judged.witness.firings]
    if not any(judged.verdict is Verdict.HOLDS for judged in verdicts):
        return []
    if halting:
        return [f"the run that breaks {halting[0]} cannot go on, so what holds is proved only up to such a step"]
    if tally.open_halts:
        return [
            f"`{tally.open_halts[0]}` is not proved, so a run may halt; what holds is proved only up to such a step"
        ]
    return []


def _proviso(question: Question) -> str:
    """What must be added to a "never", if the question leaves out some sets of faults."""
    most = question.faults.at_most
    if most >= len(question.net.faults):
        return ""
    return f" with at most {most} of the faults" if most else " without a fault"


def _not_waiting_for_faults(net: Net, dead: list[Transition]) -> list[Transition]:
    """The dead transitions but those that react to a fault, or to such a reaction. More faults may let those fire."""
    awaited = {fault.expr for fault in net.faults}
    reads = {transition.name: {*variables([transition.guard]), *transition.takes} for transition in dead}
    while waiting := [transition for transition in dead if reads[transition.name] & awaited]:
        dead = [transition for transition in dead if not reads[transition.name] & awaited]
        for transition in waiting:
            awaited.update(transition.gives, transition.assigns)
    return dead


def _places_never_marked(question: Question, dead: list[Transition]) -> list[Variable]:
    """Each place that starts empty, and to which only dead transitions give."""
    dead_names = {transition.name for transition in dead}
    fed: set[Expr] = set()
    for transition in question.net.transitions:
        if transition.name not in dead_names:
            fed.update(transition.gives)
    return [
        place for place in question.net.places if place.expr not in fed and not question.binding.value(place.initial)
    ]


def _is_unused_feature(dead: Transition, never_marked: list[Variable]) -> bool:
    """Whether it is a library module's, and is switched off by a constant port or follows one that never fires."""
    switched_off = dead.guard is FALSE
    waits_in_vain = any(place.expr in dead.takes for place in never_marked)
    return dead.origin.in_library and (switched_off or waits_in_vain)


def _vacuous_properties(net: Net, unreachable_triggers: list[Goal], proviso: str) -> list[str]:
    """A warning for each of these triggers' properties, which names the first that never comes."""
    first_trigger: dict[str, int] = {}
    for goal in unreachable_triggers:
        first_trigger.setdefault(goal.name, goal.trigger)
    names = {named.expr: named.name for named in (*net.lets, *net.outputs, *net.flows) if named.expr.args}
    warnings = []
    for claim in net.properties:
        if claim.name in first_trigger:
            trigger = show(triggers_of(claim, net)[first_trigger[claim.name]], names)
            warnings.append(
                f"`{claim.name}` ({claim.origin}) holds only because its trigger is unreachable: "
                f"`{trigger}` is never true{proviso}"
            )
    return warnings


def _conflict(net: Net, goal: Goal) -> str:
    first, second = (net.transitions[index] for index in goal.moves)
    return (
        f"`{first.name}` ({first.origin}) and `{second.name}` ({second.origin}) are in conflict: "
        "both can be enabled at once, and only their order in the file decides the result"
    )
