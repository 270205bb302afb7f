"""Settle as a formula: the state after it, in terms of the state before."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import networkx as nx

from cpn.expr import FALSE, TRUE, Expr, Sort, all_of, any_of, eq, ite, substitute, variables
from cpn.verify.question import Budget
from cpn.verify.smt import Query, Theory
from cpn.verify.termination import Step, always_ends

_MAX_ROUNDS = 48


def same(a: Expr, b: Expr) -> Expr:
    return TRUE if a is b else ite(a, b, ~b) if a.sort is Sort.BOOL else eq(a, b)


def blocks_of(steps: list[Step]) -> list[list[int]]:
    """Groups of transitions that can be settled one group after the other, with the same result.

    A group may read what another writes only if all of that one comes before it in the file.
    """
    graph, writers = nx.DiGraph(), defaultdict(list)
    graph.add_nodes_from(range(len(steps)))
    for index, step in enumerate(steps):
        for variable in step.updates:
            writers[variable].append(index)
    for indices in writers.values():
        graph.add_edges_from([*pairwise(indices), (indices[-1], indices[0])])
    for index, step in enumerate(steps):
        graph.add_edges_from((writers[read][0], index) for read in step.reads if read in writers)
    while True:
        groups = nx.condensation(graph)
        members = {group: sorted(groups.nodes[group]["members"]) for group in groups}
        late = [(members[reader][0], members[writer][0]) for writer, reader in groups.edges
                if members[writer][-1] > members[reader][0]]  # fmt: skip
        if not late:
            return sorted(members.values())
        graph.add_edges_from(late)


@dataclass
class _Round:
    state: dict[Expr, Expr]
    enabled: list[Expr]
    chosen: list[Expr]
    updates: list[dict[Expr, Expr]]


def _rounds(steps: list[Step], state: dict[Expr, Expr]) -> Iterator[_Round]:
    """In each, the first enabled transition fires, if there is one."""
    roots = [root for step in steps for root in (step.enabled, *step.updates.values())]
    while True:
        values = iter(substitute(roots, state))
        current, earlier = _Round(state, [], [], []), FALSE
        for step in steps:
            enabled = next(values)
            current.enabled.append(enabled)
            current.chosen.append(enabled & ~earlier)
            current.updates.append({target: next(values) for target in step.updates})
            earlier |= enabled
        yield current
        state = dict(state)
        for chosen, updates in zip(current.chosen, current.updates, strict=True):
            for target, update in updates.items():
                state[target] = ite(chosen, update, state.get(target, target))


def _circles(rounds: list[_Round], written: list[Expr]) -> Expr:
    """A state that returns while a transition is enabled will return for ever."""
    last = rounds[-1].state
    return any_of(all_of(same(each.state.get(v, v), last.get(v, v)) for v in written) for each in rounds[:-1])


@dataclass
class Settling:
    state: dict[Expr, Expr] = field(default_factory=dict)
    ends: list[Expr] = field(default_factory=list)  # true of a step that settles
    endless: Expr = FALSE  # true of a step that may not
    fires: dict[int, Expr] = field(default_factory=dict)
    blocks: list[list[int]] = field(default_factory=list)
    rounds: dict[int, tuple[list[_Round], int]] = field(
        default_factory=dict
    )  # of each move's block, and its place there

    def conflict(self, first: int, second: int) -> Expr:
        """Both are enabled, and the first disables the second, or sets a value that the second then overwrites."""
        (rounds, a), (others, b) = self.rounds[first], self.rounds[second]
        clashes = []
        for now, then in pairwise(rounds) if rounds is others else ():
            shared = [target for target in now.updates[a] if target in now.updates[b] and target.kind == "value"]
            results = [(now.updates[a][v], now.updates[b][v], then.updates[b][v]) for v in shared]
            overruled = any_of(same(after, alone) & ~same(after, mine) for mine, alone, after in results)
            clashes.append(now.chosen[a] & now.enabled[b] & (~then.enabled[b] | overruled))
        return any_of(clashes)


def settle(steps: list[Step], theory: Theory, given: list[Expr], lasting: list[Expr], budget: Budget) -> Settling:
    """`lasting` holds between any two firings, and `given` at the start of each step."""
    result = Settling(blocks=blocks_of(steps))
    for block in result.blocks:
        own = [steps[index] for index in block]
        written = list(dict.fromkeys(target for step in own for target in step.updates))
        read = {variable for step in own for variable in step.reads} | set(written)
        facts = [fact for fact in (*given, *lasting) if not read.isdisjoint(variables([fact]))]
        depth, circles, complete = _depth(own, written, theory, facts, budget)
        rounds = [each for each, _ in zip(_rounds(own, result.state), range(depth + 1), strict=False)]
        result.state = dict(rounds[-1].state)
        busy = any_of(rounds[-1].enabled) if circles or not complete else FALSE
        for position, index in enumerate(block):
            result.rounds[index] = rounds, position
            result.fires[index] = any_of(each.chosen[position] for each in rounds[:-1]) | busy & (
                rounds[-1].chosen[position] if complete else TRUE
            )
        if complete:
            result.ends.append(~busy)
        else:  # it may go on to any state in which nothing is enabled
            result.state |= {v: ite(busy, theory.abstraction.fresh(v.sort), result.state.get(v, v)) for v in written}
            kept = [fact for fact in lasting if not set(written).isdisjoint(variables([fact]))]
            result.ends += [
                *substitute([~any_of(step.enabled for step in own), *kept], result.state),
                ~(busy & _circles(rounds, written)),
            ]
        if busy is not FALSE and not always_ends(own, theory, facts, budget):
            result.endless |= busy
    return result


def _depth(
    steps: list[Step], written: list[Expr], theory: Theory, facts: list[Expr], budget: Budget
) -> tuple[int, bool, bool]:
    """How many rounds to write out; whether the block may run in a circle; and whether those rounds cover all else."""
    query, rounds = Query(theory, budget), list[_Round]()
    query.add(theory.linear(facts))
    most = min(_MAX_ROUNDS, max(14, 2 * len(steps) + 2))
    for depth, current in zip(range(most + 1), _rounds(steps, {}), strict=False):
        rounds.append(current)
        busy, circles = theory.linear([any_of(current.enabled), _circles(rounds, written)])
        if not query.possible((busy, 0), refine=False):
            return depth, False, True
        if depth >= min(len(steps), 4) and not query.possible((busy, 0), (~circles, 0), refine=False):
            return depth, True, True
    return min(most, 2 * len(steps) + 4), True, False
