"""Divides a run's energy balance in two where heat enters behind the loads, as at a heat pump or a cold store.

In one table, that heat would stand among the plant's sources, and their shares would mean nothing.
"""

from __future__ import annotations

from adhec.model.roles import roles_of
from adhec.simulation.results import ClockedRun, EnergyBalance
from cpn.model.net import Flow, Net


def balance_sides(net: Net, run: ClockedRun) -> tuple[EnergyBalance, EnergyBalance] | None:
    """The balance of the plant, and that of what lies behind its loads. None if nothing else enters there.

    What a load draws is a use in the first, and a source in the second.
    """
    flows = [flow for flow in net.flows if run.flows[flow.name].in_kw]
    behind = _behind_loads(net, flows)
    entering = [flow for flow in flows if flow.target in behind]
    if not any(flow.source is None or run.balance.losses.get(flow.name, 0) < 0 for flow in entering):
        return None
    plant = {end for flow in flows for end in (flow.source, flow.target) if end} | set(run.balance.stored)
    # A flow between the two sides is measured at the plant's end, so its loss lies behind.
    losing_behind = {flow.name for flow in flows if flow.source in behind or flow.target in behind}
    losing_in_plant = {flow.name for flow in flows} - losing_behind
    return _balance_of(plant - behind, flows, losing_in_plant, run), _balance_of(behind, flows, losing_behind, run)


def _behind_loads(net: Net, flows: list[Flow]) -> set[str]:
    """The buses and stores that loads lead to, and those that only feed these, as a cold room feeds its chiller."""
    roles = roles_of(net)
    behind = {node.name for node in (*net.buses, *net.stores)} & roles.behind_load
    if not behind:
        return behind
    import networkx as nx

    joins = nx.Graph([(flow.source, flow.target) for flow in flows if flow.source and flow.target])
    with_roles = {end for flow in flows if flow.name in roles.role_of for end in (flow.source, flow.target)}
    parts = list(nx.connected_components(joins.subgraph(set(joins) - behind)))
    return behind.union(*(part for part in parts if nx.node_boundary(joins, part) and not part & with_roles))


def _balance_of(nodes: set[str], flows: list[Flow], losing: set[str], run: ClockedRun) -> EnergyBalance:
    """The balance of some buses and stores, with the losses of the flows in `losing`."""
    sources: dict[str, float] = {}
    uses: dict[str, float] = {}
    losses: dict[str, float] = {}
    for flow in flows:
        sent = run.flows[flow.name].total
        lost = run.balance.losses.get(flow.name, 0)
        loses_here = flow.name in losing
        if flow.target in nodes and flow.source not in nodes:
            sources[flow.name] = sent if loses_here else sent - lost
        if flow.source in nodes and flow.target not in nodes:
            uses[flow.name] = sent - lost if loses_here else sent
        if loses_here and lost > 0:
            losses[flow.name] = lost
        elif loses_here and lost < 0:
            sources[f"gained by {flow.name}"] = -lost
    stored = {name: gain for name, gain in run.balance.stored.items() if name in nodes}
    spent = sum([*uses.values(), *losses.values(), *stored.values()])
    return EnergyBalance(sources, uses, losses, stored, residual=sum(sources.values()) - spent)
