"""What a certificate must show for `settles`, of which the prover's own goal leaves out all that it knows to end.

For each block of transitions, either nothing is enabled after the sweeps that are written out, or ranking functions
show that its firings end, however many there are.
"""

from __future__ import annotations

from cpn.check.budget import Budget
from cpn.check.certificates.draft import Statement
from cpn.check.symbolic.smt import Query
from cpn.check.symbolic.termination import LEAST_FALL, Ranking, find_rankings
from cpn.check.symbolic.transition_system import TransitionSystem
from cpn.model.expr import TRUE, ZERO, Expr, apply, le, substitute, total
from cpn.model.printer import show


def nothing_enabled(system: TransitionSystem) -> list[Expr]:
    """For each transition, that it is not enabled when the sweeps of Settle are over."""
    return system.theory.linear(system.when_settled(~rule.enabled for rule in system.rules))


def allowed_throughout(system: TransitionSystem) -> list[Expr]:
    """Those conditions on a step's inputs that no firing can change."""
    written = {variable for rule in system.rules for variable in rule.updates}
    return [condition for condition in system.allowed if written.isdisjoint(system.support(condition))]


def rank_long_blocks(system: TransitionSystem, budget: Budget) -> tuple[list[Ranking], list[int]]:
    """The rankings of the blocks that may outlast their sweeps, and all transitions that these do not cover."""
    if not system.settled:
        return [], list(range(len(system.rules)))
    idle = nothing_enabled(system)
    facts = [*system.structural, *allowed_throughout(system)]
    query = Query(system.theory, budget)
    query.add([*system.structural, *system.allowed])
    rankings = []
    unranked = []
    for block in system.blocks:
        rules = [system.rules[index] for index in block]
        found = None
        if any(query.possible((~idle[index], 0), refine=False) for index in block):
            found = find_rankings(rules, system.theory, facts, budget.part(budget.left / 4))
        if found is None:
            unranked += block
            continue
        if waiting := [rule for rule in rules if rule.once_per_step]:
            clocks = dict.fromkeys(target for rule in waiting for target in rule.updates if target.kind == "clock")
            rankings.append(Ranking(TRUE, total(clocks), rules, waiting))
        rankings += found
    return rankings, unranked


def ranking_claims(system: TransitionSystem, ranking: Ranking) -> tuple[str, list[Statement]]:
    """What the ranking says, in words and as a condition for each transition."""
    names = {rule: transition.name for rule, transition in zip(system.rules, system.net.transitions, strict=True)}
    ended = ", ".join(names[rule] for rule in ranking.ended)
    case = "" if ranking.case is TRUE else f"Take a step in which {show(ranking.case)}, which these firings keep. "
    measure = ranking.measure
    if measure is None:
        words = f"{case}These are never enabled: {ended}."
        claims = {rule: ~rule.enabled for rule in ranking.ended}
    else:
        words = f"{case}Of the transitions that are left, none raises {show(measure)}. "
        words += f"These lower it, and need it not to be negative, so they fire only finitely often: {ended}."
        claims = {}
        for rule in ranking.rules:
            [after] = substitute([measure], rule.updates)
            falls = le(ZERO, measure) & apply("finite", measure) & le(after, measure - LEAST_FALL)
            does_not_rise = TRUE if after is measure else le(after, measure)
            claims[rule] = ~rule.enabled | (falls if rule in ranking.ended else does_not_rise)
    conditions = system.theory.linear(~ranking.case | claim for claim in claims.values())
    return words, [Statement(condition, 0, names[rule]) for rule, condition in zip(claims, conditions, strict=True)]
