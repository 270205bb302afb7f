"""Writes the run of a clocked net as one LLVM function, which is this loop:

    for each row of the inputs:
        Sample, and compute all that depends on the inputs alone
        for each step that the row holds for:
            Settle, Observe, Advance

It returns at the step `stop`, or sooner when a step does not settle or `FIRINGS_PER_CALL` is passed.
"""

from __future__ import annotations

from collections.abc import Mapping

from llvmlite import ir

from cpn.engines.llvm_builder import EndOfStep, NetFunctionBuilder
from cpn.engines.llvm_expr import DOUBLE, INT64
from cpn.engines.llvm_large import LargeFunctionBuilder
from cpn.engines.llvm_settle import write_settle
from cpn.engines.program import FIRINGS_PER_CALL, Program
from cpn.model.calendar import DATE, ZONE_VARIABLES
from cpn.model.expr import Expr, Level
from cpn.model.net import MS_PER_DAY, TIME_OF_DAY

LARGE_NET = 1000  # nodes; the straight-line code of fewer fits in the processor's caches


def write_kernel(program: Program) -> NetFunctionBuilder:
    kernel = NetFunctionBuilder(program) if len(program.nodes) < LARGE_NET else LargeFunctionBuilder(program)
    write_run(kernel)
    return kernel


def write_run(kernel: NetFunctionBuilder) -> None:
    build = kernel.build
    stop = kernel.arguments["stop"]
    row_head = kernel.new_block()
    step_head = kernel.new_block()

    entry = kernel.enter(row_head)
    row = kernel.phi(kernel.arguments["row"], entry)
    first_step_of_row = kernel.phi(kernel.arguments["start"], entry)
    firings_before_row = kernel.phi(INT64(0), entry)
    row_end = kernel.load("ends", row)
    row_end = build.select(build.icmp_signed("<", row_end, stop), row_end, stop)
    _sample(kernel, row, first_step_of_row)

    sampled = kernel.enter(step_head)
    step = kernel.phi(first_step_of_row, sampled)
    firings_before_step = kernel.phi(firings_before_row, sampled)
    firings = _step(kernel, step, firings_before_step)

    next_step = build.add(step, INT64(1))
    may_go_on = build.icmp_signed("<", firings, INT64(FIRINGS_PER_CALL))
    next_row = kernel.new_block()
    done = kernel.new_block()
    step.add_incoming(next_step, build.block)
    firings_before_step.add_incoming(firings, build.block)
    build.cbranch(build.and_(may_go_on, build.icmp_signed("<", next_step, row_end)), step_head, next_row)

    build.position_at_end(next_row)
    row.add_incoming(build.add(row, INT64(1)), next_row)
    first_step_of_row.add_incoming(next_step, next_row)
    firings_before_row.add_incoming(firings, next_row)
    build.cbranch(build.and_(may_go_on, build.icmp_signed("<", next_step, stop)), row_head, done)

    build.position_at_end(done)
    kernel.finish(next_step, firings, settled=True)


def _sample(kernel: NetFunctionBuilder, row: ir.Value, step: ir.Value) -> None:
    program = kernel.program
    for line, variable in enumerate(program.inputs):
        kernel.keep(variable, kernel.read_input(line, row))
    kernel.hoist(program.roots, Level.ROW)
    if TIME_OF_DAY in program.nodes or DATE in program.nodes:
        _sample_time(kernel, row, step)
    for line, variable in enumerate(ZONE_VARIABLES):
        if variable in program.nodes:
            kernel.keep(variable, DOUBLE(0))
            with kernel.build.if_then(kernel.is_given("zone")):
                kernel.keep(variable, kernel.read_row("zone", line, row))


def _sample_time(kernel: NetFunctionBuilder, row: ir.Value, step: ir.Value) -> None:
    build = kernel.build
    day = INT64(MS_PER_DAY)
    at_step_zero = build.fptosi(kernel.read_row("columns", len(kernel.program.inputs), row), INT64)
    now = build.add(at_step_zero, build.mul(step, kernel.arguments["step_ms"]))
    remainder = build.srem(now, day)  # negative before 1970
    time_of_day = build.select(build.icmp_signed("<", remainder, INT64(0)), build.add(remainder, day), remainder)
    kernel.keep(TIME_OF_DAY, build.sitofp(time_of_day, DOUBLE))
    if DATE in kernel.program.nodes:
        kernel.keep(DATE, build.sitofp(build.sdiv(build.sub(now, time_of_day), day), DOUBLE))


def _step(kernel: NetFunctionBuilder, step: ir.Value, firings: ir.Value) -> ir.Value:
    """Writes one step, and gives the number of firings of this call after it."""
    with kernel.expressions.scope():
        _watch(kernel, kernel.program.sample_watches, step)
    if kernel.program.machine.moves:
        firings = write_settle(kernel, step, firings)
    with kernel.end_of_step(step) as end, kernel.expressions.scope():
        _observe(kernel, end, step)
        _advance(kernel, end)
    return firings


def _watch(kernel: NetFunctionBuilder, watches: Mapping[Expr, int], step: ir.Value) -> None:
    for condition, slot in watches.items():
        kernel.watch(kernel.expressions.value(condition), slot, step)


def _observe(kernel: NetFunctionBuilder, end: EndOfStep, step: ir.Value) -> None:
    build = kernel.build
    program = kernel.program
    _watch(kernel, end.watches, step)
    for term, slot in end.sums.items():
        kernel.add_to(slot, kernel.expressions.number(term))
    for term, slot in end.peaks.items():
        number = kernel.expressions.number(term)
        cell = kernel.cell("work", slot)
        peak = build.load(cell)
        build.store(build.select(build.fcmp_ordered(">", number, peak), number, peak), cell)
    with build.if_then(kernel.is_given("series"), likely=False), kernel.expressions.scope():
        line = build.mul(build.sub(step, kernel.arguments["start"]), INT64(len(program.series)))
        for column, term in enumerate(program.series):
            number = kernel.expressions.number(term)
            kernel.store_slot("series", build.add(line, INT64(column)), number)


def _advance(kernel: NetFunctionBuilder, end: EndOfStep) -> None:
    kernel.assign(end.advance)
    if TIME_OF_DAY in kernel.scratch:
        _advance_time(kernel)


def _advance_time(kernel: NetFunctionBuilder) -> None:
    build = kernel.build
    step_ms = kernel.arguments["step_ms"]
    day = DOUBLE(MS_PER_DAY)
    stride = build.sitofp(build.srem(step_ms, INT64(MS_PER_DAY)), DOUBLE)
    later = build.fadd(kernel.fetch(TIME_OF_DAY), stride)
    is_before_midnight = build.fcmp_ordered("<", later, day)
    kernel.keep(TIME_OF_DAY, build.select(is_before_midnight, later, build.fsub(later, day)))
    if DATE in kernel.scratch:
        whole_days = build.sitofp(build.sdiv(step_ms, INT64(MS_PER_DAY)), DOUBLE)
        date = build.fadd(kernel.fetch(DATE), whole_days)
        kernel.keep(DATE, build.select(is_before_midnight, date, build.fadd(date, DOUBLE(1))))
