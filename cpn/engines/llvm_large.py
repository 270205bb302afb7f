"""Writes the run of a large net, for one case.

Straight-line code for hundreds of transitions overflows the processor's caches of instructions. So here:

- Isomorphic guards, clocks, flows and measurements are computed in loops, several at a time in a vector.
  The slots of `work` are rearranged, so that the operands of a loop lie side by side.
- Settle is skipped if those loops find no transition enabled.
- Its chain of guards skips each block of transitions whose input places are all empty.

Nothing is remembered from one call to the next, so a caller may change `work` between them.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import NamedTuple

from llvmlite import ir

from cpn.engines.isomorphism import Column, Shapes
from cpn.engines.llvm_builder import EndOfStep, NetFunctionBuilder
from cpn.engines.llvm_expr import DOUBLE, INT64, spread
from cpn.engines.llvm_loop import WIDTH, VectorLoop
from cpn.engines.program import Program
from cpn.model.expr import Expr, Level, var, walk
from cpn.model.semantics import Move

_BLOCK = 16  # transitions that are skipped together
_COMMON_GUARDS = 0.75  # the share of the guards that loops must cover, for a look at them all before Settle to pay
_COMMON_NODES = 0.6  # the share of Observe and Advance that must be common, for loops to save more than they cost

Statement = Callable[[VectorLoop, Column], None]
"""Writes what a loop does with a column of expressions."""
Measure = Callable[[VectorLoop, Column, ir.Value], ir.Value]
"""Takes a column of terms and their measurements so far, and gives those after this step."""


class _Group(NamedTuple):
    members: Column
    write: Statement


class LargeFunctionBuilder(NetFunctionBuilder):
    """Its `program` has the slots that the function uses, and `work_order` tells where each comes from."""

    def __init__(self, program: Program) -> None:
        super().__init__(copy.copy(program))
        self.work_order = list(range(program.size))
        self._column_of: dict[Expr, int] = {}  # for the state variables that lie side by side with their like
        self._arrange_state()

    # The order of the slots

    def _arrange_state(self) -> None:
        program = self.program
        guards = [move.enabled for move in program.machine.moves]
        for roots in (guards, list(program.machine.advance.values())):
            shapes = Shapes(roots, self._home_before_sampling, self.risky, fewest=1)
            for group in shapes.groups(roots):
                columns = shapes.columns_below(tuple(roots[index] for index in group), limit=float("inf"))
                for column in columns or []:
                    if column[0] in program.state:
                        unplaced = [variable for variable in column if variable not in self._column_of]
                        self._column_of |= dict.fromkeys(unplaced, len(self._column_of))
        program.state = self._rearranged(program.state, first=self._column_of)

    def _home_before_sampling(self, node: Expr) -> Hashable:
        return self._home_of(node) or ("kept" if node.op == "var" or node.level <= Level.ROW else None)

    def _home_of(self, node: Expr) -> Hashable:
        if node.static:
            return "constants"
        if node in self.program.state:
            return "work", self._column_of.get(node)
        return "kept" if node in self.scratch else None

    def _rearranged(self, slots: dict[Expr, int], first: Iterable[Expr]) -> dict[Expr, int]:
        """The same slots, given out anew: to `first`, and then to the others."""
        rearranged = dict(zip(dict.fromkeys([*first, *slots]), sorted(slots.values()), strict=True))
        for expr, slot in rearranged.items():
            self.work_order[slot] = slots[expr]
        return rearranged

    # Loops

    def _groups(self, shapes: Shapes, exprs: Sequence[Expr]) -> list[list[int]]:
        """The positions of the expressions that fill whole vectors. The others are left to straight-line code."""
        return [group[: len(group) - len(group) % WIDTH] for group in shapes.groups(exprs)]

    def _columns(self, shapes: Shapes, exprs: Sequence[Expr]) -> list[Column]:
        return [tuple(exprs[index] for index in group) for group in self._groups(shapes, exprs)]

    def _write_loops(self, shapes: Shapes, groups: Iterable[_Group]) -> None:
        """Groups of one length share a loop, and so what they have in common. None may read what another writes."""
        by_length = defaultdict(list)
        for group in groups:
            by_length[len(group.members)].append(group)
        for length, fused in by_length.items():
            loop = VectorLoop(self, shapes, length)
            for group in fused:
                group.write(loop, group.members)
            loop.close()

    def _allot_scratch(self, nodes: Iterable[Expr]) -> list[int]:
        return [self.scratch.setdefault(node, len(self.scratch)) for node in nodes]

    def _keep_stages(self, shapes: Shapes) -> None:
        def keep(loop: VectorLoop, column: Column) -> None:
            numbers = loop.number(column)
            loop.store("scratch", self._allot_scratch(column), numbers)

        with self.expressions.scope():
            for stage in shapes.stages():
                self._write_loops(shapes, [_Group(column, keep) for column in self._columns(shapes, stage)])
                for node in stage:
                    if node not in self.scratch:
                        self.keep(node, self.expressions.number(node))

    def compute_and_keep(self, nodes: Iterable[Expr]) -> None:
        wanted = [node for node in nodes if self._home_of(node) is None]
        self._keep_stages(Shapes(wanted, self._home_of, self.risky, wanted))

    def hoist(self, roots: list[Expr], level: Level) -> None:
        """A single operator on stores is left to the guard that reads it, which may well be skipped."""
        frontier = [node for node in walk(roots, lambda node: node.level <= level) if node.level == level]
        if level == Level.STEP:
            frontier = [node for node in frontier if not all(map(self._in_memory, node.args))]
        self.compute_and_keep(frontier)

    # Settle

    def skip_idle_guards(self, index: int, guards: Sequence[ir.Block]) -> None:
        moves = self.program.machine.moves
        if index == 0:
            self._skip_if_none_is_enabled(to=guards[-1])
        if index % _BLOCK == 0:
            block = moves[index : index + _BLOCK]
            self._skip_if_unmarked(block, to=guards[index + len(block)])

    def _skip_if_none_is_enabled(self, to: ir.Block) -> None:
        conditions = list(dict.fromkeys(move.enabled for move in self.program.machine.moves))
        shapes = Shapes(conditions, self._home_of, self.risky, fewest=1)
        columns = self._columns(shapes, conditions)
        in_loops = {condition for column in columns for condition in column}
        if len(in_loops) < _COMMON_GUARDS * len(conditions):
            return
        with self.expressions.scope():
            truths = [self._any_of(shapes, column) for column in columns]
            truths += [self.expressions.value(condition) for condition in conditions if condition not in in_loops]
        self._skip_unless(reduce(self.build.or_, truths), to)

    def _any_of(self, shapes: Shapes, conditions: Column) -> ir.Value:
        build = self.build
        loop = VectorLoop(self, shapes, len(conditions))
        before = loop.carry(spread(build, INT64(0), WIDTH))
        found = build.or_(before, build.sext(loop.value(conditions), before.type))
        before.add_incoming(found, build.block)
        loop.close()
        lanes = [build.extract_element(found, INT64(lane)) for lane in range(WIDTH)]
        return build.icmp_unsigned("!=", reduce(build.or_, lanes), INT64(0))

    def _skip_if_unmarked(self, moves: Sequence[Move], to: ir.Block) -> None:
        """Looks at one input place of each move."""
        places = [_an_input_place(move) for move in moves]
        if None in places:
            return
        bits = [self.build.bitcast(self.fetch(place), INT64) for place in dict.fromkeys(places) if place is not None]
        self._skip_unless(self.build.icmp_unsigned("!=", reduce(self.build.or_, bits), INT64(0)), to)

    def _skip_unless(self, condition: ir.Value, to: ir.Block) -> None:
        go_on = self.new_block()
        self.build.cbranch(condition, go_on, to)
        self.build.position_at_end(go_on)

    # Observe and Advance

    @contextmanager
    def end_of_step(self, step: ir.Value) -> Iterator[EndOfStep]:
        program = self.program
        advance = program.machine.advance
        roots = [*program.watches, *program.sums, *program.peaks, *advance.values(), *program.series]
        shapes = Shapes(roots, self._home_of, self.risky)
        if shapes.common_share < _COMMON_NODES:
            yield EndOfStep(program.watches, program.sums, program.peaks, advance)
            return
        self._keep_stages(shapes)
        now = spread(self.build, self.build.sitofp(step, DOUBLE), WIDTH)
        groups: list[_Group] = []
        watches = self._measure_in_loops(shapes, program.watches, partial(self._first_step, now), groups)
        sums = self._measure_in_loops(shapes, program.sums, self._sum, groups)
        peaks = self._measure_in_loops(shapes, program.peaks, self._peak, groups)

        # Every update reads the state before any of them, so the loops' results wait in `scratch`.
        variables = list(advance)
        updates = self._groups(shapes, list(advance.values()))
        advanced = [tuple(variables[index] for index in group) for group in updates]
        waiting = [self._allot_scratch(map(_next_value, column)) for column in advanced]
        for column, slots in zip(advanced, waiting, strict=True):
            groups.append(_Group(tuple(advance[variable] for variable in column), _storing_in_scratch(slots)))
        self._write_loops(shapes, groups)

        in_loops = {variable for column in advanced for variable in column}
        others = {variable: update for variable, update in advance.items() if variable not in in_loops}
        yield EndOfStep(watches, sums, peaks, others)

        for column, slots in zip(advanced, waiting, strict=True):
            loop = VectorLoop(self, shapes, len(column))
            loop.store("work", [program.state[variable] for variable in column], loop.load("scratch", slots))
            loop.close()

    def _first_step(self, now: ir.Value, loop: VectorLoop, conditions: Column, so_far: ir.Value) -> ir.Value:
        earliest = self.build.select(self.build.fcmp_ordered("<", now, so_far), now, so_far)
        return self.build.select(loop.value(conditions), earliest, so_far)

    def _sum(self, loop: VectorLoop, terms: Column, so_far: ir.Value) -> ir.Value:
        return self.build.fadd(so_far, loop.number(terms))

    def _peak(self, loop: VectorLoop, terms: Column, so_far: ir.Value) -> ir.Value:
        numbers = loop.number(terms)
        return self.build.select(self.build.fcmp_ordered(">", numbers, so_far), numbers, so_far)

    def _measure_in_loops(
        self, shapes: Shapes, slots: dict[Expr, int], measure: Measure, groups: list[_Group]
    ) -> dict[Expr, int]:
        """Adds to `groups` the measurements that loops can take, and gives the others with their slots."""
        columns = self._columns(shapes, list(slots))
        in_loops = dict.fromkeys(term for column in columns for term in column)
        rearranged = self._rearranged(slots, first=in_loops)

        def take(loop: VectorLoop, terms: Column) -> None:
            own = [rearranged[term] for term in terms]
            loop.store("work", own, measure(loop, terms, loop.load("work", own)))

        groups += [_Group(column, take) for column in columns]
        return {term: slot for term, slot in rearranged.items() if term not in in_loops}


def _an_input_place(move: Move) -> Expr | None:
    return next((place for place, weight in move.transition.takes.items() if weight > 0), None)


def _next_value(variable: Expr) -> Expr:
    """A name for its slot in `scratch`."""
    return var("value", f"next {variable.kind} {variable.name}")


def _storing_in_scratch(slots: list[int]) -> Statement:
    return lambda loop, column: loop.store("scratch", slots, loop.number(column))
