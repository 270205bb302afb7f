"""Finds the flows across a net's border that belong to one machine, from the expressions of their rates.

A net may write a heat pump as two flows with nothing between them:

    flow pump : ac -> = rated while heating
    flow heat : -> room = pump * cop

The electricity leaves the net and the heat enters it, but the second rate is 0 whenever the first is. That ties them.
A ranged flow's rate reads its whole merit order, so its ties are sought in the high end of its range.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import networkx as nx

from adhec.model.plant.formulas import potential
from cpn.model.expr import ZERO, Expr, walk
from cpn.model.net import Flow

_FlowsAt = Callable[[Expr], list[Flow]]
"""Gives the flows that a node of an expression stands for."""


@dataclass(frozen=True)
class Conversion:
    """The flows of one machine. A chiller only takes, and an engine whose heat is used only gives."""

    taken: tuple[Flow, ...]  # these leave the net
    given: tuple[Flow, ...]  # these enter it


def conversions(flows: Sequence[Flow], traded: Sequence[Flow]) -> list[Conversion]:
    """The machines among these flows of power. What is `traded` with the grid belongs to none."""
    ties = _Ties(flows, traded)
    ties.tie_inputs_to_outputs()
    ties.join_pieces(_drivers)
    ties.join_pieces(_contributors)
    return ties.machines()


def lifted_heat(flows: Sequence[Flow]) -> dict[str, Flow]:
    """By name, the flows from outside that only come along with a flow inside the net, and that flow for each.

    That is the other way to write a heat pump: `pump : ac -> room`, and `ambient : -> room = pump * (cop - 1)`.
    """
    found = {}
    for flow in flows:
        if flow.source is None:
            beside = [other for other in flows if other.source is not None and other.target == flow.target]
            drivers = _drivers(potential(flow), defaultdict(list, _by_rate(beside)).__getitem__)
            if len(drivers) == 1:
                found[flow.name] = drivers[0]
    return found


def flows_read_by(rate: Expr, flows: Sequence[Flow]) -> list[Flow]:
    """Those of `flows` that a rate is worked out from, such as the generator whose fuel it is."""
    by_rate = _by_rate(flows)
    read = [flow for node in walk([rate], by_rate.__contains__) for flow in by_rate.get(node, [])]
    conditions = set(walk([rate]))
    # Like machines may share a rate, and then differ only in when they run.
    return [flow for flow in flows if flow in read and flow.condition in conditions] or read


def _by_rate(flows: Sequence[Flow]) -> dict[Expr, list[Flow]]:
    """The flows that each expression stands for."""
    by_rate: dict[Expr, list[Flow]] = {}
    for flow in flows:
        for rate in {flow.expr, _without_condition(flow)}:
            if rate.op != "const":
                by_rate.setdefault(rate, []).append(flow)
    return by_rate


class _Ties:
    """The flows across the border, and which of them have been tied to each other."""

    def __init__(self, flows: Sequence[Flow], traded: Sequence[Flow]) -> None:
        crossing = [flow for flow in flows if (flow.source is None) != (flow.target is None)]
        self._border = [flow for flow in crossing if flow not in traded]
        self._machines = nx.utils.UnionFind()  # of the flows' names
        self._pieces = nx.utils.UnionFind()  # of buses and stores
        self._paths = nx.DiGraph()
        self._paths.add_nodes_from(map(_inner_end, crossing))
        for flow in flows:
            if flow.source is not None and flow.target is not None:
                self._paths.add_edge(flow.source, flow.target)
                self._pieces.union(flow.source, flow.target)
        self._flows_by_rate = _by_rate(self._border)
        self._readers = [flow for flow in self._border if not self._only_passes_on(flow)]

    def tie_inputs_to_outputs(self) -> None:
        """Tie each flow to those that drive it, where one leaves the net and the other enters it."""
        for flow in self._readers:
            for driver in _drivers(potential(flow), partial(self._flows_at, flow, self._may_convert)):
                self._tie(flow, driver)

    def join_pieces(self, find: Callable[[Expr, _FlowsAt], list[Flow]]) -> None:
        """Tie flows on weaker evidence, but only between parts of the plant that nothing else joins."""
        for flow in self._readers:
            for other in find(potential(flow), partial(self._flows_at, flow, self._are_apart)):
                self._tie(flow, other)

    def machines(self) -> list[Conversion]:
        groups: dict[str, list[Flow]] = defaultdict(list)
        for flow in self._border:
            groups[self._machines[flow.name]].append(flow)
        return [
            Conversion(
                taken=tuple(flow for flow in group if flow.target is None),
                given=tuple(flow for flow in group if flow.source is None),
            )
            for group in groups.values()
            if len(group) > 1
        ]

    def _flows_at(self, reader: Flow, may_tie: Callable[[Flow, Flow], bool], node: Expr) -> list[Flow]:
        flows = self._flows_by_rate.get(node, [])
        if node.static:  # two machines may well have the same rating
            flows = [flow for flow in flows if flow.condition is reader.condition]
        return [flow for flow in flows if may_tie(reader, flow)]

    def _only_passes_on(self, flow: Flow) -> bool:
        """Whether it leaves at the rate of what feeds it, as a radiator gives off its boiler's heat."""
        return flow.target is None and bool(_drivers(potential(flow), partial(self._flows_at, flow, self._is_fed_by)))

    def _is_fed_by(self, leaving: Flow, other: Flow) -> bool:
        return other.source is None and nx.has_path(self._paths, other.target, leaving.source)

    def _may_convert(self, first: Flow, second: Flow) -> bool:
        """Whether one leaves and one enters. A source that merely follows its own load is no conversion of it."""
        entering, leaving = (first, second) if first.source is None else (second, first)
        if entering.source is not None or leaving.target is not None:
            return False
        return not self._is_fed_by(leaving, entering)

    def _are_apart(self, first: Flow, second: Flow) -> bool:
        return self._pieces[_inner_end(first)] != self._pieces[_inner_end(second)]

    def _tie(self, first: Flow, second: Flow) -> None:
        self._machines.union(first.name, second.name)
        self._pieces.union(_inner_end(first), _inner_end(second))


def _inner_end(flow: Flow) -> str | None:
    return flow.source or flow.target


def _without_condition(flow: Flow) -> Expr:
    """The rate before its `while`, which another flow may share through a let."""
    rate = flow.expr
    return rate.args[1] if rate.op == "ite" and rate.args[0] is flow.condition else rate


def _drivers(rate: Expr, flows_at: _FlowsAt) -> list[Flow]:
    """Flows such that the rate is 0 whenever they all are. The list is empty if there are none."""
    found: dict[Expr, list[Flow] | None] = {}  # None where a node can be other than 0 on its own
    for node in walk([rate], lambda node: bool(flows_at(node))):
        if node is ZERO or flows_at(node):
            found[node] = flows_at(node)
        else:
            found[node] = _drivers_of_operator(node.op, [found[arg] for arg in node.args])
    return found[rate] or []


def _drivers_of_operator(op: str, of_args: list[list[Flow] | None]) -> list[Flow] | None:
    if op in ("mul", "min"):
        return next(filter(None, of_args), None)
    if op in ("div", "neg", "abs"):
        return of_args[0]
    if op in ("add", "sub", "max", "ite"):
        left, right = of_args[-2:]
        if left is not None and right is not None:
            return left + [flow for flow in right if flow not in left]
    return None


def _contributors(rate: Expr, flows_at: _FlowsAt) -> list[Flow]:
    """The flows that add to a rate: not those that it subtracts, divides by, or reads in a condition."""
    found: list[Flow] = []
    seen = set()
    pending = [rate]
    while pending:
        node = pending.pop()
        if node in seen:
            continue
        seen.add(node)
        if flows_at(node):
            found += flows_at(node)
        elif node.op == "ite":
            pending += node.args[1:]
        elif node.op in ("sub", "div"):
            pending.append(node.args[0])
        elif node.op != "neg":
            pending += node.args
    return found
