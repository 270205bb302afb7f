"""Gives the flows of one `Balance` their rates: checks its conditions and limits, and has the model work them out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from cpn.model.expr import ONE, TRUE
from cpn.model.merit import decided_rates
from cpn.model.net import Flow, Merit, MeritMember
from dsl.checking.clauses import ClauseChecker
from dsl.checking.expressions import ExpressionChecker
from dsl.checking.flows import WrittenRate
from dsl.checking.orders import Balance, Listed, Order
from dsl.checking.scopes import Entry, Formula
from dsl.checking.typed import Type, Typed
from dsl.diagnostics import AlreadyReported
from dsl.syntax.nodes import Node
from dsl.syntax.statements import FlowStatement
from energy.units import HOUR


class Decision(NamedTuple):
    merits: list[Merit]
    rates: dict[Entry, Typed]


def formulas_read(balance: Balance) -> Iterator[Formula]:
    """The expressions that its rates rest on, besides the ranges and the fixed flows."""
    for entry, statement, positions in balance.orders:
        limits = [listed.member.limit for position in positions for listed in position]
        yield from (Formula(node, entry.scope) for node in (statement.condition, *limits) if node is not None)
    for flow in balance.flows:
        efficiency = _efficiency_that_counts(flow, balance)
        if efficiency is not None:
            yield Formula(efficiency, flow.scope)


def decide(balance: Balance, written: Mapping[Entry, WrittenRate], checker: ExpressionChecker) -> Decision:
    decided = [flow for flow in balance.flows if balance.decides(flow)]
    if any(flow not in written for flow in decided):
        raise AlreadyReported
    merits = [_merit(order, balance, written, checker) for order in balance.orders]
    rates = decided_rates(merits, [_as_the_balance_sees(flow, balance, written, checker) for flow in balance.flows])
    return Decision(merits, {flow: replace(written[flow].rate, expr=rates[flow.name]) for flow in decided})


def _efficiency_that_counts(flow: Entry, balance: Balance) -> Node | None:
    """That of a flow which leaves the buses does not, so it may rest on the flow's own rate."""
    assert isinstance(flow.statement, FlowStatement)
    return flow.statement.efficiency if balance.flows[flow].target in balance.buses else None


def _as_the_balance_sees(
    flow: Entry, balance: Balance, written: Mapping[Entry, WrittenRate], checker: ExpressionChecker
) -> Flow:
    source, target = balance.flows[flow]
    rate = written[flow].rate if balance.decides(flow) else checker.typed_of(flow)
    return Flow(
        name=flow.name,
        expr=rate.expr,
        source=source.name if source else None,
        target=target.name if target else None,
        efficiency=ClauseChecker(flow, checker).efficiency(_efficiency_that_counts(flow, balance)) or ONE,
        scale=rate.unit.scale * HOUR.scale,
        range=written[flow].range,
    )


def _merit(order: Order, balance: Balance, written: Mapping[Entry, WrittenRate], checker: ExpressionChecker) -> Merit:
    entry, statement, positions = order
    clauses = ClauseChecker(entry, checker)

    def member(listed: Listed) -> MeritMember:
        node = listed.member.limit
        wanted = Type(unit=written[listed.flow].rate.unit)
        limit = None if node is None else clauses.expression(node, wanted, f"the limit of `{listed.flow.name}`")
        return MeritMember(listed.flow.name, listed.bus.name, listed.arrives, limit, node.span.text if node else "")

    return Merit(
        name=entry.name,
        origin=entry.origin,
        caption="" if statement.condition is None else statement.condition.span.text,
        bus=balance.bus.name,
        condition=TRUE if statement.condition is None else clauses.condition(statement.condition),
        positions=tuple(tuple(map(member, position)) for position in positions),
        converters=tuple(flow.name for flow in balance.converters),
    )
