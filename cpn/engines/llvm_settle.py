"""Writes Settle as LLVM blocks: fire the first enabled transition, and repeat until none is enabled.

The guards form a chain of blocks, in the order of the file. Two things keep that fast in a large net:

- After a firing, the chain is entered at the first transition that reads something which the firing changed.
- Large parts that many guards share are kept in memory, and computed again only after a firing that changes them.

      refresh ──► dispatch ──► guard 0 ─no─► guard 1 ─no─► … ─no─► settled
         ▲           ▲            │ yes         │ yes
         └─ stale ───┴── fired ◄── fire 0, fire 1, …
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from llvmlite import ir

from cpn.engines.llvm_builder import REPORTED_FIRINGS, NetFunctionBuilder
from cpn.engines.llvm_expr import INT64
from cpn.model.expr import Expr, Level, variables, walk
from cpn.model.semantics import MAX_FIRINGS, Move

_REPEAT_LIMIT = 200  # instructions that guards may spend on repeating one shared node
_SMALL = 4  # instructions, up to which computing a node again is as cheap as loading it
_SELDOM = [1, 100]  # the odds that a guard is true, for LLVM's layout of the blocks


class _Firing(NamedTuple):
    """What each transition's block tells the one block that follows every firing."""

    transition: ir.PhiInstr
    resume_at: ir.PhiInstr  # the first guard that may have become true
    stale: ir.PhiInstr  # 1 if the shared parts must be computed again


def write_settle(kernel: NetFunctionBuilder, step: ir.Value, firings_before: ir.Value) -> ir.Value:
    """Writes it at the builder's position, and gives the number of firings of this call after it."""
    build = kernel.build
    moves = kernel.program.machine.moves
    kernel.hoist([root for move in moves for root in _roots_of(move)], Level.STEP)
    shared = _widely_shared(moves)
    resume_points = _resume_points(moves)
    refresh = kernel.new_block()
    dispatch = kernel.new_block()
    fired = kernel.new_block()
    guards = [kernel.new_block() for _ in range(len(moves) + 1)]  # the last is reached when none is enabled
    kernel.store("report", REPORTED_FIRINGS, firings_before)

    before = kernel.enter(refresh)
    resume_after_refresh = kernel.phi(INT64(0), before)
    kernel.compute_and_keep(shared)
    refreshed = build.block
    build.cbranch(build.icmp_signed("==", resume_after_refresh, INT64(0)), guards[0], dispatch)

    build.position_at_end(dispatch)
    resume_at = kernel.phi(resume_after_refresh, refreshed)
    switch = build.switch(resume_at, guards[0])
    for point in sorted(set(resume_points) - {0}):
        switch.add_case(INT64(point), guards[point])

    build.position_at_end(fired)
    firing = _Firing(build.phi(INT64), build.phi(INT64), build.phi(INT64))
    _count_firing(kernel, step, firing.transition, firings_before)
    resume_after_refresh.add_incoming(firing.resume_at, build.block)
    resume_at.add_incoming(firing.resume_at, build.block)
    build.cbranch(build.icmp_signed("==", firing.stale, INT64(1)), refresh, dispatch)

    read_by_shared = set(variables(shared))
    for index, move in enumerate(moves):
        build.position_at_end(guards[index])
        kernel.skip_idle_guards(index, guards)
        fire = _try_move(kernel, index, otherwise=guards[index + 1])
        stale = not read_by_shared.isdisjoint(move.updates)
        firing.transition.add_incoming(INT64(index), fire)
        firing.resume_at.add_incoming(INT64(resume_points[index]), fire)
        firing.stale.add_incoming(INT64(int(stale)), fire)
        build.branch(fired)

    build.position_at_end(guards[-1])
    return kernel.load("report", REPORTED_FIRINGS)


def _try_move(kernel: NetFunctionBuilder, index: int, otherwise: ir.Block) -> ir.Block:
    """Writes the move's test and its updates, and gives the block in which it has fired."""
    fire = kernel.new_block()
    with kernel.expressions.scope():
        enabled = kernel.expressions.value(kernel.program.machine.moves[index].enabled)
        kernel.build.cbranch(kernel.in_any_case(enabled), fire, otherwise).set_weights(_SELDOM)
        kernel.build.position_at_end(fire)
        kernel.fire(index, enabled)
    return fire


def _count_firing(kernel: NetFunctionBuilder, step: ir.Value, transition: ir.Value, firings_before: ir.Value) -> None:
    """Counts and records one firing, and returns from the function if this step has had too many."""
    build = kernel.build
    earlier = kernel.load("report", REPORTED_FIRINGS)
    with build.if_then(kernel.is_given("events")):
        for column, value in enumerate((step, transition)):  # two cells for each firing
            kernel.store("events", build.add(build.add(earlier, earlier), INT64(column)), value)
    in_this_step = build.sub(earlier, firings_before)
    with build.if_then(build.icmp_signed(">=", in_this_step, INT64(MAX_FIRINGS)), likely=False):
        kernel.finish(step, firings_before, settled=False)
    kernel.store("report", REPORTED_FIRINGS, build.add(earlier, INT64(1)))


def _roots_of(move: Move) -> list[Expr]:
    return [move.enabled, *move.updates.values()]


def _widely_shared(moves: list[Move]) -> list[Expr]:
    """Large parts that many moves read. They are computed once per firing, which keeps the code linear in size."""

    def in_memory(node: Expr) -> bool:
        return node.level < Level.FIRING or node.op == "var"

    roots = [root for move in moves for root in _roots_of(move)]
    computed = [node for node in walk(roots, in_memory) if not in_memory(node)]
    readers = Counter(arg for node in computed for arg in set(node.args))
    readers.update(root for move in moves for root in set(_roots_of(move)))
    instructions: dict[Expr, int] = {}
    shared = []
    for node in computed:
        size = 1 + sum(instructions.get(arg, 0) for arg in set(node.args))
        if size > _SMALL and size * (readers[node] - 1) > _REPEAT_LIMIT:
            shared.append(node)
        else:
            instructions[node] = size
    return shared


def _resume_points(moves: list[Move]) -> list[int]:
    """For each move, the first that can be enabled after it: itself, or an earlier one that reads its changes."""
    first_reader: dict[Expr, int] = {}
    for index, move in enumerate(moves):
        for node in walk([move.enabled], first_reader.__contains__):
            first_reader.setdefault(node, index)
    points = []
    for index, move in enumerate(moves):
        readers = [first_reader[changed] for changed in move.updates if changed in first_reader]
        points.append(min([index, *readers]))
    return points
