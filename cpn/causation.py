"""The causation graph of a net with Z (`cause`) and R (`confirm`) relations, after Chaikovskaya.

Each plain transition that stands beside one of those, in the same net or module, is a decision.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import networkx as nx

from cpn.errors import NetError
from cpn.expr import Expr, variables
from cpn.net import Net, Transition


def _scope(transition: Transition) -> str:
    return transition.name.rpartition(".")[0]


def causation_graph(net: Net) -> Any:
    """Nodes have a `role`: input, cause, decision or confirm. An edge says `through` which places, values or stores."""
    scopes = {_scope(each) for each in net.transitions if each.role != "transition"}
    members = [each for each in net.transitions if _scope(each) in scopes]
    graph, writers, stores = nx.DiGraph(), defaultdict(list), {each.name: each.expr for each in net.stores}
    driven: dict[Expr, set[Expr]] = defaultdict(set)
    for flow in net.flows:
        for variable in variables([flow.expr]):
            driven[variable] |= {stores[end] for end in (flow.source, flow.target) if end in stores}
    for each in members:
        graph.add_node(each.name, role="decision" if each.role == "transition" else each.role, origin=str(each.origin))
        written = [*(place for place, gain in each.changes.items() if gain > 0), *each.assigns]
        for variable in {*written, *(store for changed in written for store in driven[changed])}:
            writers[variable].append(each.name)
    for each in members:
        reads = dict.fromkeys([*each.takes, *variables([each.guard, *each.assigns.values()])])
        graph.nodes[each.name]["measures"] = any(read.kind in ("input", "store", "time") for read in reads)
        for read in reads:
            if read.kind == "input":
                graph.add_node(f"input {read.name}", role="input")
                graph.add_edge(f"input {read.name}", each.name, through=[], tokens=False)
            for writer in (writer for writer in writers[read] if writer != each.name):
                graph.add_edge(writer, each.name)
                edge = graph.edges[writer, each.name]
                edge.update(
                    through=[*edge.get("through", ()), read.name], tokens=edge.get("tokens") or read in each.takes
                )
    return graph


def unsupported_decisions(net: Net) -> list[str]:
    """A chain of Z starts at a cause that measures something, or that nothing else feeds."""
    graph = causation_graph(net)
    roles = dict(graph.nodes(data="role"))
    causes = graph.subgraph(name for name, role in roles.items() if role == "cause")
    marked = {place.expr for place in net.places if place.initial.op != "const" or place.initial.data}
    ready = {each.name for each in net.transitions if marked.issuperset(each.takes)}
    firsts = [name for name in causes if name in ready or (graph.nodes[name]["measures"] and graph.in_degree(name))]
    chained = {name for first in firsts for name in (first, *nx.descendants(causes, first))}
    warnings = []
    for name in (name for name, role in roles.items() if role == "decision"):
        subject = f"the decision `{name}` ({graph.nodes[name]['origin']})"
        if chained.isdisjoint(graph.predecessors(name)):
            warnings.append(f"no chain of Z (`cause`) leads to {subject}")
        if not any(roles[later] == "confirm" for later in graph.successors(name)):
            warnings.append(f"no R (`confirm`) confirms {subject}")
    return warnings


def draw_causation(net: Net, form: str) -> bytes:
    """From measurements through Z to the decisions, and on to R. What leads back for the next round is left out."""
    from cpn.draw import ROLES, label, new_graph, render

    graph, picture = causation_graph(net), new_graph(f"{net.name}: causation", "TB")
    if not graph:
        raise NetError(f"`{net.name}` has no `cause` or `confirm` transitions", "draw it without `--causes`")
    roles, stages = dict(graph.nodes(data="role")), ("input", "cause", "decision", "confirm")
    order = {
        name: (stages.index(role), 0 if role == "decision" else at) for at, (name, role) in enumerate(roles.items())
    }
    forward = nx.DiGraph((a, b, edge) for a, b, edge in graph.edges(data=True)
                         if order[a] < order[b] and (roles[a], roles[b]) != ("cause", "confirm"))  # fmt: skip
    ids = {name: f"n{index}" for index, name in enumerate(graph)}
    for name, role in roles.items():
        colour, letter = ROLES.get(role, ("#1a1a1a", role))
        shape = {"input": "plaintext", "decision": "diamond"}.get(role, "box")
        picture.node(
            ids[name], label(name.removeprefix("input "), letter, colour), shape=shape, color=colour, penwidth="1.6"
        )
    essential, bundles = nx.transitive_reduction(forward), defaultdict(list)
    for first, second, edge in forward.edges(data=True):
        if edge["tokens"] or roles[first] == "input" or essential.has_edge(first, second):
            bundles[", ".join(name.rpartition(".")[2] for name in edge["through"][:1]), edge["tokens"]].append(
                (first, second)
            )
    for at, ((through, tokens), pairs) in enumerate(bundles.items()):
        style, (tails, heads) = (
            "solid" if tokens else "dashed",
            (dict.fromkeys(ends) for ends in zip(*pairs, strict=True)),
        )
        if through and len(pairs) == len(tails) * len(heads) > 2:  # all to all, drawn through one node
            picture.node(f"hub{at}", label(through), shape="ellipse", height="0.3")
            arcs = [(ids[tail], f"hub{at}", "") for tail in tails] + [(f"hub{at}", ids[head], "") for head in heads]
        else:
            arcs = [(ids[first], ids[second], through) for first, second in pairs]
        for tail, head, words in arcs:
            picture.edge(tail, head, label("", words), style=style)
    return render(picture, form, len(graph))
