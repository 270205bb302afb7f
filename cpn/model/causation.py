"""The causation graph of a net with Z (`cause`) and R (`confirm`) relations, after Chaikovskaya (2019).

In her method a chain of Z leads from measurements to a decision, and an R then confirms that decision. Each plain
transition that stands beside a Z or an R, in the same net or module, counts as a decision. The graph has an edge from
one transition to another where the first writes what the second reads.
"""

from __future__ import annotations

from collections import defaultdict

import networkx as nx

from cpn.model.expr import Expr
from cpn.model.net import Net, Transition
from cpn.model.past import variables_behind

_MEASURED_KINDS = ("input", "store", "time")


def causation_graph(net: Net) -> nx.DiGraph:
    """Nodes have a `role`: input, cause, decision or confirm. An edge says `through` which places, values or stores."""
    modules = {_module_of(transition) for transition in net.transitions if transition.role != "transition"}
    members = [transition for transition in net.transitions if _module_of(transition) in modules]
    writers = _writers(net, members)
    graph = nx.DiGraph()
    for transition in members:
        role = "decision" if transition.role == "transition" else transition.role
        graph.add_node(transition.name, role=role, origin=str(transition.origin))
    for transition in members:
        formulas = [transition.guard, *transition.assigns.values()]
        reads = dict.fromkeys([*transition.takes, *variables_behind(formulas, net.memories)])
        graph.nodes[transition.name]["measures"] = any(variable.kind in _MEASURED_KINDS for variable in reads)
        for variable in reads:
            if variable.kind == "input":
                graph.add_node(f"input {variable.name}", role="input")
                graph.add_edge(f"input {variable.name}", transition.name, through=[], tokens=False)
            for writer in writers[variable]:
                if writer != transition.name:
                    _link(graph, writer, transition, variable)
    return graph


def _module_of(transition: Transition) -> str:
    return transition.name.rpartition(".")[0]


def _writers(net: Net, members: list[Transition]) -> dict[Expr, list[str]]:
    """The transitions that mark or set each variable. A store is written by those that steer one of its flows."""
    stores = {store.name: store.expr for store in net.stores}
    steered: dict[Expr, set[Expr]] = defaultdict(set)
    for flow in net.flows:
        for variable in variables_behind([flow.expr], net.memories):
            steered[variable] |= {stores[end] for end in (flow.source, flow.target) if end in stores}
    writers: dict[Expr, list[str]] = defaultdict(list)
    for transition in members:
        marked = [place for place, gain in transition.changes.items() if gain > 0]
        written = {*marked, *transition.assigns}
        for variable in written.union(*(steered[changed] for changed in written)):
            writers[variable].append(transition.name)
    return writers


def _link(graph: nx.DiGraph, writer: str, reader: Transition, variable: Expr) -> None:
    if not graph.has_edge(writer, reader.name):
        graph.add_edge(writer, reader.name, through=[], tokens=False)
    edge = graph.edges[writer, reader.name]
    edge["through"].append(variable.name)
    edge["tokens"] |= variable in reader.takes


def unsupported_decisions(net: Net) -> list[str]:
    """A warning for each decision that no chain of Z leads to, or that no R confirms."""
    graph = causation_graph(net)
    roles = dict(graph.nodes(data="role"))
    chained = _chained_causes(net, graph)
    decisions = [name for name, role in roles.items() if role == "decision"]
    warnings = []
    for name in decisions:
        subject = f"the decision `{name}` ({graph.nodes[name]['origin']})"
        if chained.isdisjoint(graph.predecessors(name)):
            warnings.append(f"no chain of Z (`cause`) leads to {subject}")
        if not any(roles[later] == "confirm" for later in graph.successors(name)):
            warnings.append(f"no R (`confirm`) confirms {subject}")
    return warnings


def _chained_causes(net: Net, graph: nx.DiGraph) -> set[str]:
    """The Z that lie on a chain. One starts at a Z that has its tokens from the first, or that measures something."""
    causes = graph.subgraph(name for name, role in graph.nodes(data="role") if role == "cause")
    may_be_marked = {place.expr for place in net.places if place.initial.op != "const" or place.initial.data}
    ready = {transition.name for transition in net.transitions if may_be_marked.issuperset(transition.takes)}
    chained = set()
    for name in causes:
        measures = graph.nodes[name]["measures"] and graph.in_degree(name) > 0
        if name in ready or measures:
            chained |= {name, *nx.descendants(causes, name)}
    return chained
