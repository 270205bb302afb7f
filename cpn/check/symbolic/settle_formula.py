"""Writes the firings of one step (Settle) as a formula: the state after them, in terms of the state before.

Settle is a loop, which fires the first enabled transition until none is left. A formula has no loops, so this one is
unrolled, by a method of our own. The transitions are split into independent blocks. Each block is written out as some
sweeps over its transitions, and Z3 is asked how many sweeps are enough. Where no small number is, the formula lets the
block end in any state that it might settle in: proofs stay right, but fewer succeed.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from cpn.check.budget import Budget, OutOfTime
from cpn.check.symbolic.conditions import same
from cpn.check.symbolic.firing_rule import FiringRule, blocks_of
from cpn.check.symbolic.smt import Query, Theory
from cpn.check.symbolic.termination import always_ends
from cpn.model.expr import FALSE, Expr, all_of, any_of, ite, substitute, variables

# The most sweeps that are tried: two for each transition of the block, but within these limits.
_SWEEPS_FOR_SMALL_BLOCK = 12
_SWEEPS_FOR_LARGE_BLOCK = 36
_SECONDS_PER_BLOCK = 3.0  # after that a coarser formula serves
_RULES_PER_EXTRA_SECOND = 20

State = dict[Expr, Expr]
"""The value of each variable that firings have written, in terms of the state before Settle."""


@dataclass(frozen=True)
class _Turn:
    """One transition's chance to fire in one sweep."""

    fires: Expr
    before: State
    after: State  # if it fires


class _Sweeps:
    """A block's Settle, unrolled into sweeps.

    A sweep gives each transition a turn, in order, and breaks off when a firing leaves an earlier one enabled.
    So it fires as Settle does, and a chain of transitions in the order of the file takes only one sweep.
    """

    def __init__(self, rules: list[FiringRule], state: State) -> None:
        self.rules = rules
        self.states = [state]  # before the first sweep, and after each
        self.turns: list[list[_Turn]] = []  # of each sweep
        self.written: list[Expr] = list(dict.fromkeys(target for rule in rules for target in rule.updates))
        self._breaks_off = [_preempting(rules, position) for position in range(len(rules))]

    def add(self) -> None:
        """Unroll one more sweep."""
        state = self.states[-1]
        broken_off = FALSE
        turns = []
        for rule, preempting in zip(self.rules, self._breaks_off, strict=True):
            enabled, *results = substitute([rule.enabled, *rule.updates.values()], state)
            fires = enabled & ~broken_off
            after = state | dict(zip(rule.updates, results, strict=True))
            turns.append(_Turn(fires, state, after))
            broken_off |= fires & any_of(substitute(preempting, after))
            state = state | {target: ite(fires, after[target], _read(state, target)) for target in rule.updates}
        self.states.append(state)
        self.turns.append(turns)

    @property
    def busy(self) -> Expr:
        """The condition that a transition is still enabled after the last sweep."""
        return any_of(substitute((rule.enabled for rule in self.rules), self.states[-1]))

    @property
    def repeats(self) -> Expr:
        """The condition that the last state is an earlier one. If it is busy too, it will return for ever."""
        *earlier_states, last = self.states
        return any_of(self._same_state(earlier, last) for earlier in earlier_states)

    def _same_state(self, first: State, second: State) -> Expr:
        return all_of(same(_read(first, variable), _read(second, variable)) for variable in self.written)


def _read(state: State, variable: Expr) -> Expr:
    return state.get(variable, variable)


def _preempting(rules: list[FiringRule], position: int) -> list[Expr]:
    """The conditions under which, once this rule has fired, Settle goes back to it or to an earlier one."""
    fired = rules[position]
    conditions = [earlier.enabled for earlier in rules[:position] if _may_enable(fired, earlier)]
    if not fired.once_per_step:
        conditions.append(fired.enabled)
    return conditions


def _may_enable(fired: FiringRule, other: FiringRule) -> bool:
    """Taking tokens and resetting clocks enables nothing, unless a guard counts those tokens."""
    if not other.guard_reads.isdisjoint(fired.updates):
        return True
    return any(gain > 0 and place in other.reads for place, gain in fired.changes.items())


class _Depth(NamedTuple):
    """How far a block is unrolled, and what is proved of a step that is still busy after that."""

    sweeps: int
    may_stay_busy: bool
    exact: bool  # a step that is still busy never settles


class SettleFormula:
    """Settle of a whole net. `invariants` hold between any two firings, and `given` of what no firing changes."""

    def __init__(
        self,
        rules: list[FiringRule],
        theory: Theory,
        given: list[Expr],
        invariants: list[Expr],
        budget: Budget,
        patience: float = 1,
    ) -> None:
        self.blocks = blocks_of(rules)
        self.state: State = {}  # after Settle
        self.settled: list[Expr] = []  # these are true of every step that settles
        self.endless = FALSE  # true of every step that does not, and perhaps of others
        self.may_be_long = False  # some block is proved to end, but not within any number of firings
        self.fires: dict[int, Expr] = {}  # by transition: true of every step in which it fires, and perhaps of others
        self.turns: dict[int, list[Expr]] = {}  # by transition: that it fires, in each sweep
        self._theory = theory
        self._patience = patience
        self._given = given
        self._invariants = invariants
        self._location: dict[int, tuple[_Sweeps, int]] = {}  # by transition: its block, and its position in it
        for block in self.blocks:
            self._add_block(block, [rules[index] for index in block], budget)

    def conflict(self, first: int, second: int) -> Expr:
        """Both are enabled, and the first disables the second, or sets a value that the second then overwrites."""
        sweeps, first_position = self._location[first]
        other_sweeps, second_position = self._location[second]
        if sweeps is not other_sweeps:
            return FALSE
        earlier = sweeps.rules[first_position]
        later = sweeps.rules[second_position]
        shared = [target for target in earlier.updates if target in later.updates and target.kind == "value"]
        return any_of(_clash(turns[first_position], later, shared) for turns in sweeps.turns)

    def _add_block(self, block: list[int], rules: list[FiringRule], budget: Budget) -> None:
        sweeps = _Sweeps(rules, self.state)
        used = set(sweeps.written).union(*(rule.reads for rule in rules))
        facts = _mentioning(used, [*self._given, *self._invariants])
        depth = _depth_needed(rules, self._theory, facts, budget, self._patience)
        for _ in range(depth.sweeps):
            sweeps.add()
        self.state = dict(sweeps.states[-1])
        busy = sweeps.busy if depth.may_stay_busy else FALSE

        for position, transition in enumerate(block):
            self._location[transition] = (sweeps, position)
            self.turns[transition] = [turns[position].fires for turns in sweeps.turns]
            self.fires[transition] = any_of(self.turns[transition])
            if not depth.exact:
                self.fires[transition] |= busy  # it may fire in a sweep that is not written out
        if depth.exact:
            self.settled.append(~busy)
        else:
            self._settle_anywhere(sweeps, busy)
        if busy is FALSE:
            return
        if always_ends(rules, self._theory, facts, budget.part(self._patience * _SECONDS_PER_BLOCK)):
            self.may_be_long |= not depth.exact
        else:
            self.endless |= busy

    def _settle_anywhere(self, sweeps: _Sweeps, busy: Expr) -> None:
        """Let a block that is still busy go on to any state that keeps the invariants and enables nothing."""
        for variable in sweeps.written:
            anything = self._theory.abstraction.fresh(variable.sort)
            self.state[variable] = ite(busy, anything, _read(self.state, variable))
        nothing_enabled = ~any_of(rule.enabled for rule in sweeps.rules)
        invariants = _mentioning(set(sweeps.written), self._invariants)
        self.settled += substitute([nothing_enabled, *invariants], self.state)
        self.settled.append(~(busy & sweeps.repeats))


def _mentioning(wanted: set[Expr], conditions: list[Expr]) -> list[Expr]:
    return [condition for condition in conditions if not wanted.isdisjoint(variables([condition]))]


def _clash(turn: _Turn, later: FiringRule, shared: list[Expr]) -> Expr:
    """The condition that this turn's firing is in conflict with a later rule. Both write the `shared` values."""
    asked = [later.enabled, *(later.updates[target] for target in shared)]
    enabled_before, *values_before = substitute(asked, turn.before)
    enabled_after, *values_after = substitute(asked, turn.after)
    # The later rule writes the same whether or not this one fired, and that is not what this one wrote.
    overwritten = any_of(
        same(after, before) & ~same(after, turn.after[target])
        for target, before, after in zip(shared, values_before, values_after, strict=True)
    )
    return turn.fires & enabled_before & (~enabled_after | overwritten)


def _depth_needed(
    rules: list[FiringRule], theory: Theory, facts: list[Expr], budget: Budget, patience: float
) -> _Depth:
    """Add sweeps until Z3 proves that no step is busy after them, or none but those that run in a circle."""
    query = Query(theory, budget.part(patience * (_SECONDS_PER_BLOCK + len(rules) / _RULES_PER_EXTRA_SECOND)))
    query.add(theory.linear(facts))
    sweeps = _Sweeps(rules, {})
    most_sweeps = max(_SWEEPS_FOR_SMALL_BLOCK, min(2 * len(rules), _SWEEPS_FOR_LARGE_BLOCK))
    with suppress(OutOfTime):
        for count in range(most_sweeps + 1):
            busy, repeats = theory.linear([sweeps.busy, sweeps.repeats])
            if not query.possible((busy, 0), refine=False):
                return _Depth(count, may_stay_busy=False, exact=True)
            if count > 1 and not query.possible((busy, 0), (~repeats, 0), refine=False):
                return _Depth(count, may_stay_busy=True, exact=True)
            sweeps.add()
    budget.check()
    # Any number of sweeps is right for the coarser formula. A few keep the short Settles exact.
    few_sweeps = max(2, min(len(sweeps.turns), len(rules) + 3))
    return _Depth(few_sweeps, may_stay_busy=True, exact=False)
